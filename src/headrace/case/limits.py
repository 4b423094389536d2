"""A plant's limits, resolved to one number a step."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from headrace.case.base import Flags, Floats
from headrace.case.cascade import Limit, Quantity
from headrace.case.grid import TimeGrid, epoch_seconds

QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)


@dataclass(frozen=True, eq=False)
class Bounds:
    """The tightest limits on one quantity in each step; infinite where there is none."""

    low: Floats
    high: Floats
    ramp_per_hour: Floats


def applies(limit: Limit, grid: TimeGrid) -> Flags:
    """Flag the steps in which a limit holds."""
    starts = grid.edges_s[:-1]
    active = np.ones(grid.steps, dtype=bool)
    if limit.months is not None:
        active &= np.equal.outer(limit.months, grid.months).any(axis=0)
    if limit.from_ is not None:
        active &= starts >= epoch_seconds(limit.from_, grid.timezone)
    if limit.to is not None:
        active &= starts < epoch_seconds(limit.to, grid.timezone)
    return active


def resolve(limits: tuple[Limit, ...], grid: TimeGrid) -> dict[Quantity, Bounds]:
    """Merge limits into the tightest bounds of each quantity that they name."""
    resolved: dict[Quantity, Bounds] = {}
    for limit in (one for one in limits if one.unit is None):
        if limit.quantity not in resolved:
            unlimited = (np.full(grid.steps, value) for value in (-np.inf, np.inf, np.inf))
            resolved[limit.quantity] = Bounds(*unlimited)
        bounds, active = resolved[limit.quantity], applies(limit, grid)
        if limit.min is not None:
            np.maximum(bounds.low, limit.min, out=bounds.low, where=active)
        if limit.max is not None:
            np.minimum(bounds.high, limit.max, out=bounds.high, where=active)
        if limit.ramp_per_hour is not None:
            ramp = bounds.ramp_per_hour
            np.minimum(ramp, limit.ramp_per_hour, out=ramp, where=active)
    return resolved


def unit_top_m3s(name: str, limits: tuple[Limit, ...], grid: TimeGrid) -> Floats:
    """Return the most that the limits on one unit let it discharge; infinite without any."""
    top_m3s = np.full(grid.steps, np.inf)
    for limit in limits:
        if limit.unit == name and limit.max is not None:
            np.minimum(top_m3s, limit.max, out=top_m3s, where=applies(limit, grid))
    return top_m3s
