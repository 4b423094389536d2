"""Warn of a ramp so slow that a plant cannot start, stop or cross a forbidden zone."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from headrace.case.base import Floats
from headrace.case.cascade import Cascade, Plant, Quantity
from headrace.case.checks.limits import Bound, LimitChecker
from headrace.case.grid import TimeGrid, span
from headrace.case.names import quoted


class _Jump(NamedTuple):
    """Discharges between which a plant cannot run, and the key that says so."""

    low_m3s: float
    high_m3s: float
    key: str


class _Ramp(NamedTuple):
    """A ramp limit, and the greatest change of a plant's discharge that it allows in each step."""

    subject: str
    bound: Bound
    room_m3s: Floats


def ramp_doubts(cascade: Cascade, limits: Mapping[str, LimitChecker], grid: TimeGrid) -> list[str]:
    """A warning for each ramp limit that allows less in a step than a plant has to jump."""
    doubts = []
    for plant in cascade.plants:
        for jump in _jumps(plant):
            for ramp in _ramps(plant, cascade, limits, grid):
                blocked = ramp.room_m3s < jump.high_m3s - jump.low_m3s - 1e-9
                for setter in np.unique(ramp.bound.setters[blocked]):
                    steps = np.flatnonzero(blocked & (ramp.bound.setters == setter))
                    first, when = (
                        steps[0],
                        span(grid.edges_s[[steps[0], steps[-1] + 1]], grid.timezone),
                    )
                    act = "cross its forbidden zone" if jump.low_m3s else "start or stop"
                    act = f"can never {act}" if blocked.all() else f"cannot {act} {when}"
                    doubts.append(
                        f"{ramp.bound.source(first)}: {quoted(plant.name)} {act}. With "
                        f"step_minutes {grid.step_minutes}, ramp_per_hour "
                        f"{ramp.bound.values[first]:g} on {ramp.subject} lets its discharge change "
                        f"by {ramp.room_m3s[first]:g} m³/s a step, but {jump.key} needs a jump of "
                        f"{jump.high_m3s - jump.low_m3s:g}. Raise ramp_per_hour or step_minutes."
                    )
    return doubts


def _jumps(plant: Plant) -> list[_Jump]:
    """The running minimum and the forbidden zones; those that overlap are one jump."""
    zones = [_Jump(*zone, "forbidden_discharge_m3s") for zone in plant.forbidden_discharge_m3s]
    if plant.min_discharge_m3s:
        zones.append(_Jump(0, plant.min_discharge_m3s, "min_discharge_m3s"))
    if plant.units:
        least_m3s = min(float(unit.flows_m3s[0]) for unit in plant.units)
        zones.append(_Jump(0, least_m3s, "the least discharge of a unit"))
    jumps: list[_Jump] = []
    for zone in sorted(zones):
        if not jumps or zone.low_m3s >= jumps[-1].high_m3s:
            jumps.append(zone)
        elif zone.high_m3s > (last := jumps[-1]).high_m3s:
            key = last.key if zone.key in last.key else f"{last.key} with {zone.key}"
            jumps[-1] = _Jump(last.low_m3s, zone.high_m3s, key)
    return jumps


def _ramps(
    plant: Plant, cascade: Cascade, limits: Mapping[str, LimitChecker], grid: TimeGrid
) -> Iterator[_Ramp]:
    """The ramps on each flow that the plant's discharge is part of."""
    own = limits[plant.name]
    bound = own.tightest("discharge_m3s", "ramp_per_hour")
    yield _Ramp("discharge_m3s", bound, bound.values * grid.step_hours)

    # The other flows include the spill, which can fall as the turbines start.
    low, high, ramp = (
        own.tightest("spill_m3s", side).values for side in ("min", "max", "ramp_per_hour")
    )
    before = np.maximum(np.arange(grid.steps) - 1, 0)
    widest = np.maximum(high[before] - low, high - low[before])
    give_m3s = np.minimum(widest, ramp * grid.step_hours).clip(0)
    flows: list[tuple[str, Quantity, float]] = [
        (plant.name, "release_m3s", 0),
        (plant.name, "outflow_m3s", plant.own_discharge_delay_minutes),
    ]
    # Another plant that feeds the same reservoir could make up for the jump.
    if plant.downstream in limits and len(cascade.upstream_of(str(plant.downstream))) == 1:
        flows.append((str(plant.downstream), "inflow_m3s", plant.discharge_delay_minutes))
    for name, quantity, delay_minutes in flows:
        bound = limits[name].tightest(quantity, "ramp_per_hour")
        # A delay that is no whole number of steps spreads the jump over two.
        late = delay_minutes / grid.step_minutes % 1
        room_m3s = bound.values * grid.step_hours / max(late, 1 - late) + give_m3s
        owner = "" if name == plant.name else f" of {quoted(name)}"
        yield _Ramp(f"{quantity}{owner}, with the limits on spill_m3s,", bound, room_m3s)
