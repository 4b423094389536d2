"""The imbalance while the power ramps, which a model with one step a period cannot see.

A bid changes at once between two periods, and the plants need several steps to follow. A swing
of power is free up to what they can move in one step. Beyond that, one step is off its bid; beyond
three times that, two are; and so on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from pyomo.core import Block, Var, quicksum

from headrace.case.base import Floats
from headrace.case.cascade import Plant, Quantity
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid
from headrace.case.limits import Bounds, resolve
from headrace.dispatch.markets.imbalance import planning_costs_eur_mwh
from headrace.dispatch.part import Model, Numbers, Part
from headrace.dispatch.river import Term

RAMPS_ON_POWER = "discharge_m3s", "release_m3s", "outflow_m3s"
# Not every plant can ramp at each swing: some are at a bound, or wait for the water from above.
# Chosen on four Rhône days of 2013 and 2014.
USABLE_RAMP_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Swings(Part):
    """How fast the assets of a case with several steps a period can change their power."""

    steps_per_period: int
    free_mw: tuple[tuple[int, float], ...]
    """The periods into which a swing can be too large for one step, and the largest that is not."""

    @classmethod
    def hidden_in(cls, case: Case) -> tuple[Self, ...]:
        """Return the part that a case's coarse copy needs; none if every swing is free."""
        grid, cascade = case.grid, case.cascade
        if grid.steps_per_period == 1:
            return ()
        plants = zip(cascade.plants, case.states, strict=True)
        free_mw = np.sum(
            [
                _step_mw(one, resolve(one.limits + state.limits, grid), grid)
                for one, state in plants
            ],
            axis=0,
        )[:: grid.steps_per_period]
        slow = free_mw < sum(plant.max_power_mw for plant in cascade.plants) - 1e-6
        free_mw += sum(storage.charge_mw + storage.discharge_mw for storage in cascade.storages)
        # The bids meet a swing at each edge of a delivery period.
        edges = range(max(grid.delivery.start, 1), min(grid.delivery.stop + 1, grid.periods))
        found = tuple((period, float(free_mw[period])) for period in edges if slow[period])
        return (cls(grid.steps_per_period, found),) if found else ()

    def constrain(self, model: Model) -> None:
        """Charge the revenue for each change of power that takes more than one step."""
        model.revenue_eur.append(-_add_swings(model.pyomo, self, model.grid))

    def scenario_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        """Price a swing by the imbalance costs that steer the plan."""
        return _price(*planning_costs_eur_mwh(case.situation.market, scenario.price_eur_mwh))

    def exact_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        """Price a swing by the imbalance costs that are really paid."""
        return _price(*case.situation.market.imbalance_costs_eur_mwh(scenario.price_eur_mwh))


def _price(surplus: Floats, shortfall: Floats) -> Numbers:
    """A ramp leans to the cheaper side, which makes its price the harmonic mean of the two."""
    return {"market.given.swing_price": 2 * surplus * shortfall / (surplus + shortfall + 1e-12)}


def _step_mw(plant: Plant, limits: Mapping[Quantity, Bounds], grid: TimeGrid) -> Floats:
    """How far the plant's power can move into each step."""
    ramps = [limits[name].ramp_per_hour for name in limits if name in RAMPS_ON_POWER]
    step_m3s = grid.step_hours * np.min([np.full(grid.steps, np.inf), *ramps], axis=0)
    share = step_m3s / plant.max_discharge_m3s
    return plant.max_power_mw * np.where(share < 1, USABLE_RAMP_SHARE * share, 1)


def _add_swings(model: Block, swings: Swings, grid: TimeGrid) -> Term:
    """Split each swing by the number of steps that it puts off their bid; return what they cost."""
    market, free_mw = model.market, dict(swings.free_mw)
    tiers = range(swings.steps_per_period // 2)

    def width(_: Block, period: int, tier: int) -> tuple[float, float | None]:
        return 0, None if tier == tiers[-1] else 2 * free_mw[period]

    def power(period: int) -> Term:
        # The market's side of the balance has far fewer terms than the plants' side.
        sold = market.given.owed[period] + market.bid[period]
        wind = quicksum(farm.power[period] for farm in model.farm.values())
        return sold + market.surplus[period] - market.shortfall[period] - wind

    market.free_swing = Var(list(free_mw), bounds=lambda _, at: (-free_mw[at], free_mw[at]))
    market.rise = Var(list(free_mw), tiers, bounds=width)
    market.fall = Var(list(free_mw), tiers, bounds=width)
    market.given.swing_price = Var(range(grid.periods))

    @market.Constraint(list(free_mw))
    def swing(market: Block, period: int) -> Term:
        slow = quicksum(market.rise[period, tier] - market.fall[period, tier] for tier in tiers)
        return power(period) - power(period - 1) == market.free_swing[period] + slow

    hours = grid.period_hours / swings.steps_per_period
    return quicksum(
        hours / 2 * (tier + 1) * market.given.swing_price[side] * part[period, tier]
        for period in free_mw
        for side in (period - 1, period)
        for tier in tiers
        for part in (market.rise, market.fall)
    )
