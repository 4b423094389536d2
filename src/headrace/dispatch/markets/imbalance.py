"""The settlement of what is made and not sold, or sold and not made (Appendix A.3)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyomo.core import Block, NonNegativeReals, Var, quicksum

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.schedule import Schedule
from headrace.case.situation import ImbalanceBand, Market
from headrace.dispatch.audit import Audit, agree
from headrace.dispatch.part import Model, Numbers, Part, Solved
from headrace.dispatch.river import Term
from headrace.dispatch.rules import FINAL_WEIGHT, Rule

MARKET = "the market position"
# At a price of 0 an imbalance is free and any bid is optimal; this makes the bid follow the power.
LEAST_COST_EUR_MWH = 1e-4


def planning_costs_eur_mwh(market: Market, price_eur_mwh: Floats) -> tuple[Floats, Floats]:
    """Return what a surplus and a shortfall cost in the model: never quite nothing."""
    surplus, shortfall = market.imbalance_costs_eur_mwh(price_eur_mwh)
    return np.maximum(surplus, LEAST_COST_EUR_MWH), np.maximum(shortfall, LEAST_COST_EUR_MWH)


def settled_eur(case: Case, scenario: Scenario, imbalance_mw: Floats) -> Floats:
    """Return what the imbalance of each step earns; a shortfall earns less than nothing."""
    price = scenario.price_eur_mwh
    cost = np.where(imbalance_mw > 0, *case.situation.market.imbalance_costs_eur_mwh(price))
    return case.grid.step_hours * (price * imbalance_mw - cost * np.abs(imbalance_mw))


@dataclass(frozen=True, eq=False)
class Imbalance(Part):
    """A surplus earns less than the day-ahead price, and a shortfall costs more."""

    band: ImbalanceBand | None

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(case.situation.market.imbalance_mw)

    def declare(self, model: Model) -> None:
        market, steps = model.market, model.steps
        market.surplus = Var(steps, within=NonNegativeReals)
        market.shortfall = Var(steps, within=NonNegativeReals)
        market.given.surplus_price, market.given.shortfall_price = Var(steps), Var(steps)

    def constrain(self, model: Model) -> None:
        market, given, grid = model.market, model.market.given, model.grid

        def imbalance(step: int) -> Term:
            return market.surplus[step] - market.shortfall[step]

        @market.Constraint(model.steps)
        def balance(_: Block, step: int) -> Term:
            made = quicksum(power(step) for power in model.power_mw)
            return made - quicksum(sold(step) for sold in model.sold_mw) - imbalance(step) == 0

        settled = quicksum(
            given.surplus_price[t] * market.surplus[t]
            - given.shortfall_price[t] * market.shortfall[t]
            for t in model.steps
        )
        model.revenue_eur.append(grid.step_hours * settled)
        if band := self.band:
            low = np.full(grid.steps, -np.inf if band.min is None else band.min)
            high = np.full(grid.steps, np.inf if band.max is None else band.max)
            rule = Rule(MARKET, "imbalance_mw", "level", low, high)
            model.rules.add(rule, imbalance, FINAL_WEIGHT * grid.step_hours)

    def scenario_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        price = scenario.price_eur_mwh
        return _prices(price, *planning_costs_eur_mwh(case.situation.market, price))

    def exact_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        price = scenario.price_eur_mwh
        return _prices(price, *case.situation.market.imbalance_costs_eur_mwh(price))

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        schedule.market["imbalance_mw"] = solved["market.surplus"] - solved["market.shortfall"]

    def replay(self, audit: Audit) -> None:
        case, schedule = audit.case, audit.schedule
        made_mw = schedule.output_mw + case.fixed_generation_mw
        imbalance_mw = made_mw - case.commitment_mw - schedule.bid_mw
        agree("the imbalance", imbalance_mw, schedule.imbalance_mw)
        if self.band:
            audit.within(MARKET, "imbalance_mw", self.band.min, self.band.max, imbalance_mw)
        audit.revenue_eur += settled_eur(case, audit.scenario, schedule.imbalance_mw).sum()


def _prices(price: Floats, surplus_cost: Floats, shortfall_cost: Floats) -> Numbers:
    return {
        "market.given.surplus_price": price - surplus_cost,
        "market.given.shortfall_price": price + shortfall_cost,
    }
