"""The water in Pyomo: flows, delays, the balance of each reservoir, starts and stops.

Volumes are in m³/s held for one step, which leaves only ones and delay shares in the balance.
Steps below 0 are the observed past.
"""

import math
from functools import cache
from typing import Any

from pyomo.core import Block, NonNegativeReals, Reals, Var, quicksum

from headrace.case.base import HM3_PER_M3S_HOUR
from headrace.case.cascade import Cascade, Plant, Quantity
from headrace.case.grid import TimeGrid
from headrace.dispatch.segments import Segments, whole_steps

# A Pyomo expression or relation; Pyomo has no common type for them.
Term = Any


def hm3_per_unit(grid: TimeGrid) -> float:
    return HM3_PER_M3S_HOUR * grid.step_hours


def past_steps(plant: Plant, step_minutes: int) -> int:
    """How far back the plant's past still matters."""
    longest = max(
        plant.discharge_delay_minutes,
        plant.spill_delay_minutes,
        plant.own_discharge_delay_minutes,
        plant.own_spill_delay_minutes,
        plant.min_up_minutes,
        plant.min_down_minutes,
    )
    return whole_steps(longest, step_minutes) + 2


@cache
def _lags(minutes: float, step_minutes: int) -> tuple[tuple[int, float], ...]:
    """A delay shared linearly between the two steps around it."""
    steps = minutes / step_minutes
    whole = math.floor(steps)
    shares = ((whole, 1 - (steps - whole)), (whole + 1, steps - whole))
    return tuple((lag, share) for lag, share in shares if share > 1e-9)


class River:
    """One Pyomo block a plant, and the flows that their variables make."""

    def __init__(self, model: Block, cascade: Cascade, grid: TimeGrid, elastic: bool) -> None:
        self.cascade, self.grid = cascade, grid
        self.segments = [Segments.of(plant) for plant in cascade.plants]
        self.upstream = [cascade.upstream_of(name) for name in cascade.plant_names]
        model.plant = Block(range(len(cascade.plants)))
        self.blocks = list(model.plant.values())
        self._flows = [self._declare(index, elastic) for index in range(len(self.blocks))]

    def _declare(self, index: int, elastic: bool) -> dict[str, dict[int, list[Term]]]:
        block, segments, steps = self.blocks[index], self.segments[index], range(self.grid.steps)
        past = range(-past_steps(self.cascade.plants[index], self.grid.step_minutes), 0)
        widths = segments.widths.tolist()
        block.segment = Var(steps, range(len(widths)), bounds=lambda _, t, k: (0, widths[k]))
        block.spill = Var(steps, within=NonNegativeReals)
        block.volume = Var(steps, within=Reals if elastic else NonNegativeReals)
        block.given = given = Block()
        given.natural_inflow = Var(steps)
        given.past_discharge, given.past_spill = Var(past), Var(past)
        given.past_running, given.past_start = Var(past), Var(past)
        given.start_volume, given.final_volume, given.water_value = Var(), Var(), Var()
        discharge = {t: [block.segment[t, k] for k in range(len(widths))] for t in steps}
        return {
            "discharge": {t: [given.past_discharge[t]] for t in past} | discharge,
            "spill": {t: [flow] for t, flow in [*given.past_spill.items(), *block.spill.items()]},
        }

    def _passed(self, index: int, step: int, discharge_delay: float, spill_delay: float) -> Term:
        """What the plant let go earlier and reaches a point in this step."""
        return quicksum(
            flow if share == 1 else share * flow
            for way, minutes in (("discharge", discharge_delay), ("spill", spill_delay))
            for lag, share in _lags(minutes, self.grid.step_minutes)
            for flow in self._flows[index][way][step - lag]
        )

    def discharge(self, index: int, step: int) -> Term:
        return quicksum(self._flows[index]["discharge"][step])

    def spill(self, index: int, step: int) -> Term:
        return self._flows[index]["spill"][step][0]

    def release(self, index: int, step: int) -> Term:
        return self._passed(index, step, 0, 0)

    def outflow(self, index: int, step: int) -> Term:
        plant = self.cascade.plants[index]
        delays = plant.own_discharge_delay_minutes, plant.own_spill_delay_minutes
        return self._passed(index, step, *delays)

    def inflow(self, index: int, step: int) -> Term:
        total = self.blocks[index].given.natural_inflow[max(step, 0)]
        for above in self.upstream[index]:
            plant = self.cascade.plants[above]
            total += self._passed(
                above, step, plant.discharge_delay_minutes, plant.spill_delay_minutes
            )
        return total

    def volume(self, index: int, step: int) -> Term:
        block = self.blocks[index]
        return block.volume[step] if step >= 0 else block.given.start_volume

    def power(self, index: int, step: int) -> Term:
        slopes = self.segments[index].slopes.tolist()
        filled = self._flows[index]["discharge"][step]
        return quicksum(slope * segment for slope, segment in zip(slopes, filled, strict=True))

    def quantity(self, name: Quantity, index: int, step: int) -> Term:
        return getattr(self, name.split("_")[0])(index, step)


def add_water_balance(river: River, index: int) -> None:
    """What flows into a reservoir and not out of it is stored (Appendix A.1)."""

    @river.blocks[index].Constraint(range(river.grid.steps))
    def water_balance(_: Block, step: int) -> Term:
        stored = river.volume(index, step) - river.volume(index, step - 1)
        return stored + river.outflow(index, step) - river.inflow(index, step) == 0


def add_fill_shares(river: River, index: int) -> None:
    """No segment is fuller than the one before: the curve's convex hull, without integers.

    Where the curve is concave and starts are free, earning more already sees to this.
    """
    segments = river.segments[index]
    if segments.concave and not segments.counts_starts:
        return
    widths = segments.widths.tolist()

    @river.blocks[index].Constraint(range(river.grid.steps), range(1, len(widths)))
    def fill_share(block: Block, step: int, k: int) -> Term:
        return block.segment[step, k] <= widths[k] / widths[k - 1] * block.segment[step, k - 1]


def add_starts(river: River, index: int) -> None:
    """Count the starts, and keep the least up and down times, the past included."""
    plant, block, grid = river.cascade.plants[index], river.blocks[index], river.grid
    if not river.segments[index].counts_starts:
        return
    steps, least = range(grid.steps), float(river.segments[index].widths[0])
    up = whole_steps(plant.min_up_minutes, grid.step_minutes)
    down = whole_steps(plant.min_down_minutes, grid.step_minutes)
    block.start = Var(steps, bounds=(0, 1))

    def running(step: int) -> Term:
        return block.segment[step, 0] / least if step >= 0 else block.given.past_running[step]

    def starts(step: int, window: int) -> Term:
        return quicksum(
            block.start[t] if t >= 0 else block.given.past_start[t]
            for t in range(step - window + 1, step + 1)
        )

    @block.Constraint(steps)
    def started(block: Block, step: int) -> Term:
        return block.start[step] >= running(step) - running(step - 1)

    @block.Constraint(steps if up > 1 else [])
    def stays_up(_: Block, step: int) -> Term:
        return starts(step, up) <= running(step)

    @block.Constraint(steps if down > 1 else [])
    def stays_down(_: Block, step: int) -> Term:
        return starts(step, down) <= 1 - running(step - down)
