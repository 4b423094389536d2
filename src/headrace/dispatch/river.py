"""How water travels between the plants: delays, inflows and outflows, as Pyomo terms.

Volumes are in m³/s held for one step, which leaves only ones and delay shares in the balance.
Steps below 0 are the observed past.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from pyomo.core import Block, Var, quicksum

from headrace.case.base import HM3_PER_M3S_HOUR
from headrace.case.cascade import Cascade, Plant, Quantity
from headrace.case.grid import TimeGrid

# A Pyomo expression or relation; Pyomo has no common type for them.
Term = Any


def hm3_per_unit(grid: TimeGrid) -> float:
    """Return the model's unit of volume in hm³."""
    return HM3_PER_M3S_HOUR * grid.step_hours


def whole_steps(minutes: float, step_minutes: int) -> int:
    """Return the fewest steps that last at least this long."""
    return math.ceil(minutes / step_minutes - 1e-9)


def past_steps(plant: Plant, step_minutes: int) -> int:
    """Return how many steps back the plant's past still matters."""
    longest = max(
        plant.discharge_delay_minutes,
        plant.spill_delay_minutes,
        plant.own_discharge_delay_minutes,
        plant.own_spill_delay_minutes,
        plant.min_up_minutes,
        plant.min_down_minutes,
    )
    return whole_steps(longest, step_minutes) + 2


def water_mw_per_m3s(cascade: Cascade) -> float:
    """Return the most power that one m³/s can make on its way down the river."""
    best = {
        plant.name: max(power / flow for flow, power in plant.usual_curve[1:])
        for plant in cascade.plants
    }
    courses = (cascade.course_from(name) for name in best)
    return max(sum(best[plant.name] for plant in course) for course in courses) or 1.0


@cache
def _lags(minutes: float, step_minutes: int) -> tuple[tuple[int, float], ...]:
    """A delay shared linearly between the two steps around it."""
    steps = minutes / step_minutes
    whole = math.floor(steps)
    shares = ((whole, 1 - (steps - whole)), (whole + 1, steps - whole))
    return tuple((lag, share) for lag, share in shares if share > 1e-9)


class River:
    """The flows around each plant, made of the variables that turbines and reservoirs declare."""

    def __init__(self, cascade: Cascade, grid: TimeGrid, blocks: list[Block]) -> None:
        self.cascade, self.grid, self.blocks = cascade, grid, blocks
        self._upstream = [cascade.upstream_of(name) for name in cascade.plant_names]
        self.ways: list[dict[str, Mapping[int, list[Term]]]] = [{} for _ in blocks]
        """For each plant, the terms of its `discharge` and of its `spill` in each step."""
        self.moved: list[list[Callable[[int], Term]]] = [[] for _ in blocks]
        """For each reservoir, what other assets put into it in a step; less than 0 if they take."""
        self.measures: list[dict[str, Callable[[int], Term]]] = [{} for _ in blocks]
        """For each plant, the quantities that other assets let a limit name."""

    def past(self, index: int) -> range:
        """Return the past steps that matter to a plant."""
        return range(-past_steps(self.cascade.plants[index], self.grid.step_minutes), 0)

    def discharges(self, index: int, flows: dict[int, list[Term]]) -> None:
        """Say what a plant's turbines take in each step. What they took before is given."""
        self.blocks[index].given.past_discharge = past = Var(self.past(index))
        self.ways[index]["discharge"] = flows | {step: [flow] for step, flow in past.items()}

    def _passed(self, index: int, step: int, discharge_delay: float, spill_delay: float) -> Term:
        """What the plant let go earlier and reaches a point in this step."""
        return quicksum(
            flow if share == 1 else share * flow
            for way, minutes in (("discharge", discharge_delay), ("spill", spill_delay))
            for lag, share in _lags(minutes, self.grid.step_minutes)
            for flow in self.ways[index][way][step - lag]
        )

    def discharge(self, index: int, step: int) -> Term:
        """Return what the turbines take."""
        return quicksum(self.ways[index]["discharge"][step])

    def spill(self, index: int, step: int) -> Term:
        """Return what passes the barrage."""
        return self.ways[index]["spill"][step][0]

    def release(self, index: int, step: int) -> Term:
        """Return discharge plus spill."""
        return self._passed(index, step, 0, 0)

    def outflow(self, index: int, step: int) -> Term:
        """Return what leaves the reservoir: the release, after the plant's own delays."""
        plant = self.cascade.plants[index]
        delays = plant.own_discharge_delay_minutes, plant.own_spill_delay_minutes
        return self._passed(index, step, *delays)

    def owed(self, index: int, step: int) -> Term:
        """Return what was released by the end of a step and has not yet left the reservoir."""
        plant = self.cascade.plants[index]
        delays = plant.own_discharge_delay_minutes, plant.own_spill_delay_minutes
        return quicksum(
            share * flow
            for way, minutes in zip(("discharge", "spill"), delays, strict=True)
            for lag, share in _lags(minutes, self.grid.step_minutes)
            for back in range(lag)
            for flow in self.ways[index][way][step - back]
        )

    def inflow(self, index: int, step: int) -> Term:
        """Return the natural inflow plus what arrives from the plants above."""
        total = self.blocks[index].given.natural_inflow[max(step, 0)]
        for above in self._upstream[index]:
            plant = self.cascade.plants[above]
            total += self._passed(
                above, step, plant.discharge_delay_minutes, plant.spill_delay_minutes
            )
        return total

    def volume(self, index: int, step: int) -> Term:
        """Return the volume at the end of a step."""
        block = self.blocks[index]
        return block.volume[step] if step >= 0 else block.given.start_volume

    def quantity(self, name: Quantity, index: int, step: int) -> Term:
        """Return the quantity that a limit names."""
        if name in self.measures[index]:
            # Its past is not known, so the first step is free of any ramp.
            return self.measures[index][name](max(step, 0))
        return getattr(self, name.split("_")[0])(index, step)
