"""The least and the most that can be bid in each delivery period, given the day's limits."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from headrace.case.base import Floats
from headrace.case.cascade import Plant
from headrace.case.grid import TimeGrid
from headrace.case.limits import resolve, unit_top_m3s
from headrace.case.situation import PlantState
from headrace.dispatch.assets.turbines import Turbines
from headrace.dispatch.assets.units import Units
from headrace.dispatch.compiled import Dispatch


@dataclass(frozen=True, eq=False)
class Reach:
    """The range of each period's bid. Outages, limits on flows and reserve narrow it."""

    low_mw: Floats
    high_mw: Floats
    capacity_mw: float
    """The width of the range without any limit: the unit in which a model measures power."""

    @classmethod
    def of(cls, dispatch: Dispatch, planned_mw: Floats) -> Self:
        """Find the range, which always holds the deterministic bids `planned_mw`."""
        case, grid = dispatch.case, dispatch.case.grid
        reserve_mw = case.reserve.sold_mw + np.nan_to_num(case.reserve.offered_mw)
        ranges = map(partial(_power_range_mw, grid), case.cascade.plants, case.states)
        least_mw, most_mw = np.sum([*ranges], axis=0)
        water = [part for part in dispatch.parts if isinstance(part, Turbines | Units)]
        lost_mw = sum(part.power_range_mw(case)[1] for part in water) - most_mw
        low, high = dispatch.bid_range_mw
        return cls(
            np.minimum(low + grid.delivery_means(least_mw + reserve_mw), planned_mw),
            np.maximum(high - grid.delivery_means(lost_mw + reserve_mw), planned_mw),
            float((high - low).min()),
        )


def _power_range_mw(grid: TimeGrid, plant: Plant, state: PlantState) -> tuple[Floats, Floats]:
    """The least and the most that its limits let a plant make in each step, at the usual head."""
    own = tuple(one for one in plant.limits + state.limits if one.min or one.max is not None)
    limits, least = resolve(own, grid), np.zeros(grid.steps)
    most = np.full(grid.steps, plant.max_discharge_m3s)
    for unit in plant.units:
        most -= (unit.flows_m3s[-1] - unit_top_m3s(unit.name, own, grid)).clip(0)
    if discharge := limits.get("discharge_m3s"):
        least, most = discharge.low, np.minimum(most, discharge.high)
    if release := limits.get("release_m3s"):
        spill = limits["spill_m3s"].low.clip(0) if "spill_m3s" in limits else 0
        most = np.minimum(most, release.high - spill)
    return plant.power_mw(least.clip(0, most.clip(0))), plant.power_mw(most.clip(0))
