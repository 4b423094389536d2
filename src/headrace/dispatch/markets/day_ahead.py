"""The day-ahead auction: one bid a period, on top of what was committed before."""

from dataclasses import dataclass

from pyomo.core import Var, quicksum

from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import Audit, agree
from headrace.dispatch.part import Model, Numbers, Part, Solved


@dataclass(frozen=True, eq=False)
class DayAhead(Part):
    """Each period's bid earns the day-ahead price. Periods before the delivery are closed."""

    def declare(self, model: Model) -> None:
        market, grid, size = model.market, model.grid, model.grid.steps_per_period
        closed = grid.delivery.start
        market.bid = Var(range(grid.periods), bounds=lambda _, p: (0, 0) if p < closed else None)
        market.given.owed, market.given.price = Var(model.steps), Var(model.steps)
        model.sold_mw.append(lambda step: market.given.owed[step] + market.bid[step // size])

    def constrain(self, model: Model) -> None:
        market, size = model.market, model.grid.steps_per_period
        sales = quicksum(market.given.price[t] * market.bid[t // size] for t in model.steps)
        model.revenue_eur.append(model.grid.step_hours * sales)

    def morning_numbers(self, case: Case) -> Numbers:
        return {"market.given.owed": case.commitment_mw - case.fixed_generation_mw}

    def scenario_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        return {"market.given.price": scenario.price_eur_mwh}

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        schedule.market["bid_mw"] = solved["market.bid"].repeat(case.grid.steps_per_period)

    def replay(self, audit: Audit) -> None:
        grid, planned_mw = audit.case.grid, audit.schedule.bid_mw
        bids_mw = grid.period_means(planned_mw)
        bids_mw[: grid.delivery.start] = 0
        agree("the bid of a period", bids_mw.repeat(grid.steps_per_period), planned_mw)
        audit.revenue_eur += grid.step_hours * (audit.scenario.price_eur_mwh * planned_mw).sum()
