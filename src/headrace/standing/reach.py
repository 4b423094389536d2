"""The least and the most that can be bid in each delivery period, given the day's limits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case.base import Floats
from headrace.case.limits import resolve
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
        forced_mw = case.reserve.sold_mw + np.nan_to_num(case.reserve.offered_mw)
        lost_mw = forced_mw.copy()
        for plant, state in zip(case.cascade.plants, case.states, strict=True):
            flows = [
                one for one in (*plant.limits, *state.limits) if one.min or one.max is not None
            ]
            limits = resolve(tuple(flows), grid)
            most = full = np.full(grid.steps, plant.max_discharge_m3s)
            spill = limits["spill_m3s"].low.clip(0) if "spill_m3s" in limits else 0
            if discharge := limits.get("discharge_m3s"):
                most = np.minimum(most, discharge.high)
                forced_mw += plant.power_mw(discharge.low.clip(0, most))
            if release := limits.get("release_m3s"):
                most = np.minimum(most, release.high - spill)
            lost_mw += plant.power_mw(full) - plant.power_mw(most.clip(0))
        low, high = dispatch.bid_range_mw
        return cls(
            np.minimum(low + grid.delivery_means(forced_mw), planned_mw),
            np.maximum(high - grid.delivery_means(lost_mw), planned_mw),
            float((high - low).min()),
        )
