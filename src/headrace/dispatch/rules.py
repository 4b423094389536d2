"""Operating limits in Pyomo (Appendix A.2), either hard or with a price on breaking them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core import Block, ConstraintList, NonNegativeReals, VarList

from headrace.case.base import Floats
from headrace.case.cascade import Cascade, Quantity
from headrace.case.grid import TimeGrid
from headrace.case.limits import Bounds
from headrace.dispatch.river import River, Term, hm3_per_unit

# What breaking a limit costs, against using the same water at the dearest hour. A final volume is
# only a target, so it gives way first; a reservoir below empty is not physical, so it comes last.
FINAL_WEIGHT, LIMIT_WEIGHT, RAMP_WEIGHT, EMPTY_WEIGHT = 1.0, 2.0, 4.0, 200.0


@dataclass
class Rule:
    """Where one limit stands in the model, so that its duals can be named."""

    asset: str
    quantity: str
    kind: str
    """`level`, `ramp`, `final` or `empty`."""
    scale: float
    """The user's unit of the quantity, for one unit of the model's."""
    steps: list[int] = field(default_factory=list)
    holders: list[Any] = field(default_factory=list)
    """For each step the constraint, or the variable whose bounds are the limit."""


class Rules:
    """Adds limits to a model. If it is elastic, each gets slack, summed in `excess_mwh`."""

    def __init__(self, model: Block, elastic: bool) -> None:
        model.rules = self.block = Block()
        self.block.rows = ConstraintList()
        self.block.slack = VarList(within=NonNegativeReals)
        self.elastic = elastic
        self.excess_mwh: list[Term] = []
        self.added: list[Rule] = []

    def add(
        self, rule: Rule, value: Callable[[int], Term], low: Floats, high: Floats, mwh: float
    ) -> None:
        """Keep `value` between `low` and `high`; `mwh` weighs one unit of excess in one step."""
        for step in np.flatnonzero(np.isfinite(low) | np.isfinite(high)).tolist():
            rule.steps.append(step)
            rule.holders.append(self._hold(value(step), float(low[step]), float(high[step]), mwh))
        if rule.steps:
            self.added.append(rule)

    def _hold(self, value: Term, low: float, high: float, mwh: float) -> Any:
        if not self.elastic and value.is_variable_type():
            value.setlb(max(low, -math.inf if value.lb is None else value.lb))
            value.setub(min(high, math.inf if value.ub is None else value.ub))
            return value
        for bound, sign in ((low, 1), (high, -1)) if self.elastic else ():
            if math.isfinite(bound):
                slack = self.block.slack.add()
                self.excess_mwh.append(mwh * slack)
                value = value + sign * slack
        return self.block.rows.add((low, value, high))


def water_mw_per_m3s(cascade: Cascade) -> float:
    """The most power that one m³/s can make on its way down the river."""
    best = {
        plant.name: max(power / flow for flow, power in plant.power_curve[1:])
        for plant in cascade.plants
    }
    courses = (cascade.course_from(name) for name in best)
    return max(sum(best[plant.name] for plant in course) for course in courses) or 1.0


def add_limits(
    rules: Rules, river: River, index: int, quantity: Quantity, bounds: Bounds, worth_mw: float
) -> None:
    """Bounds and ramps on one quantity; the first step ramps from the observed past."""
    grid, name = river.grid, river.cascade.plants[index].name
    scale = hm3_per_unit(grid) if quantity == "volume_hm3" else 1.0

    def level(step: int) -> Term:
        return river.quantity(quantity, index, step)

    def change(step: int) -> Term:
        return level(step) - level(step - 1)

    low, high = bounds.low / scale, bounds.high / scale
    weight = LIMIT_WEIGHT * worth_mw * grid.step_hours
    rules.add(Rule(name, quantity, "level", scale), level, low, high, weight)
    ramp = bounds.ramp_per_hour * grid.step_hours / scale
    rule = Rule(name, quantity, "ramp", scale / grid.step_hours)
    rules.add(rule, change, -ramp, ramp, RAMP_WEIGHT * worth_mw)


def add_final(rules: Rules, rule: Rule, surplus: Term, grid: TimeGrid, mwh: float) -> None:
    """A store ends the horizon with at least its target."""
    low = np.append(np.full(grid.steps - 1, -np.inf), 0.0)
    rules.add(rule, lambda _: surplus, low, np.full(grid.steps, np.inf), FINAL_WEIGHT * mwh)


def add_volume_floors(rules: Rules, river: River, index: int, worth_mw: float) -> None:
    """The final volume; and in an elastic model the empty reservoir, as the very last resort."""
    grid, block, name = river.grid, river.blocks[index], river.cascade.plants[index].name
    mwh, scale = worth_mw * grid.step_hours, hm3_per_unit(grid)
    surplus = block.volume[grid.steps - 1] - block.given.final_volume
    add_final(rules, Rule(name, "volume_hm3", "final", scale), surplus, grid, mwh)
    if rules.elastic:
        low, high = np.zeros(grid.steps), np.full(grid.steps, np.inf)
        rule = Rule(name, "volume_hm3", "empty", scale)
        rules.add(rule, block.volume.__getitem__, low, high, EMPTY_WEIGHT * mwh)
