"""Intraday trade: the only way in which a balance responsible party may leave its position."""

from dataclasses import dataclass, replace

import numpy as np
from pyomo.core import Var

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.dispatch.markets.imbalance import LEAST_COST_EUR_MWH, planning_costs_eur_mwh
from headrace.dispatch.part import Model, Numbers, Part
from headrace.solver.program import Program

SELL, BUY = "market.intraday_sale", "market.intraday_purchase"
# An imbalance is the last resort: a surplus only just beats spilling the water, and a shortfall
# costs this many times the dearest energy.
SURPLUS_EUR_MWH, SHORTFALL_WEIGHT = 0.01, 2.0


@dataclass(frozen=True, eq=False)
class Intraday(Part):
    """Periods whose auction is over are kept in balance, and traded only once they are `opened`.

    It joins a case's own parts while the river is operated. Its trades then become commitments,
    so it has no columns of its own in a schedule.
    """

    spread_eur_mwh: float

    def declare(self, model: Model) -> None:
        market, size = model.market, model.grid.steps_per_period
        sale = market.intraday_sale = Var(range(model.grid.periods), bounds=(0, 0))
        purchase = market.intraday_purchase = Var(range(model.grid.periods), bounds=(0, 0))
        model.sold_mw.append(lambda step: sale[step // size] - purchase[step // size])

    def scenario_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        price, grid = scenario.price_eur_mwh, case.grid
        surplus, shortfall = planning_costs_eur_mwh(case.situation.market, price)
        closed = np.arange(grid.steps) < grid.delivery_steps.start
        worst = np.minimum(price - surplus - self.spread_eur_mwh, SURPLUS_EUR_MWH)
        dearest = SHORTFALL_WEIGHT * (np.abs(price) + shortfall + self.spread_eur_mwh).max()
        return {
            "market.given.surplus_price": np.where(closed, worst, price - surplus),
            "market.given.shortfall_price": np.where(closed, dearest, price + shortfall),
        }

    def exact_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        return {}

    def opened(
        self, program: Program, columns: dict[str, Ints], case: Case, room_mw: Floats
    ) -> Program:
        """Let the first periods trade. `room_mw` has a row for sales, then one for purchases."""
        count, grid = room_mw.shape[1], case.grid
        price = grid.period_means(case.prices.reference)[:count]
        spread = max(self.spread_eur_mwh, LEAST_COST_EUR_MWH)
        places = np.concatenate([columns[SELL][:count], columns[BUY][:count]])
        cost = program.cost.copy()
        cost[places] = grid.period_hours * np.concatenate([price - spread, -price - spread])
        return replace(program.with_bounds(places, np.zeros(2 * count), room_mw.ravel()), cost=cost)
