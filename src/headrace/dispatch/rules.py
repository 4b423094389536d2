"""Operating limits in Pyomo, either hard or with a price on breaking them (Appendix A.2)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core import Block, ConstraintList, NonNegativeReals, Var, VarList

from headrace.case.base import Floats
from headrace.dispatch.river import Term

# What breaking a limit costs, against using the same water at the dearest hour. A final volume is
# only a target, so it gives way first; a reservoir below empty is not physical, so it comes last.
# Nor can a turbine that is out of service run.
FINAL_WEIGHT, LIMIT_WEIGHT, RAMP_WEIGHT, OUTAGE_WEIGHT, EMPTY_WEIGHT = 1.0, 2.0, 4.0, 100.0, 200.0


@dataclass(frozen=True, eq=False)
class Rule:
    """One limit of one asset, as a message names it, with its bounds in each step."""

    asset: str
    quantity: str
    kind: str
    """`level`, `ramp`, `final`, `promise` or `empty`."""
    low: Floats
    """In the user's unit, as is `high`. Both are infinite in a step without the limit."""
    high: Floats
    scale: float = 1.0
    """The user's unit of the quantity, for one unit of the model's."""
    target: Var | None = None
    """A given number, or one a step, that the bounds are measured from."""
    holders: list[Any] = field(default_factory=list)
    """For each of `steps` the constraint, or the variable whose bounds are the limit."""
    slacks: list[Any] = field(default_factory=list)
    """In an elastic model, the variables by which it is broken."""

    @classmethod
    def final(cls, asset: str, quantity: str, steps: int, target: Var, scale: float = 1) -> "Rule":
        """Make the rule that a store ends the horizon with at least a given target."""
        low = np.append(np.full(steps - 1, -np.inf), 0.0)
        return cls(asset, quantity, "final", low, np.full(steps, np.inf), scale, target)

    @property
    def steps(self) -> list[int]:
        """The steps in which it holds."""
        return np.flatnonzero(np.isfinite(self.low) | np.isfinite(self.high)).tolist()


@dataclass(frozen=True, eq=False)
class RunningRule:
    """A rule of a machine that is never broken, as a message names it."""

    name: str
    rows: list[Any] = field(default_factory=list)
    """The constraints that hold it."""
    chain: Var | None = None
    """The segments whose order and jumps hold it."""


class Rules:
    """The limits of a model. If it is elastic, each gets slack, summed in `excess_mwh`."""

    def __init__(self, elastic: bool) -> None:
        self.block = Block(concrete=True)
        self.block.rows = ConstraintList()
        self.block.slack = VarList(within=NonNegativeReals)
        self.elastic = elastic
        self.excess_mwh: list[Term] = []
        self.added: list[Rule] = []
        self.running: list[RunningRule] = []

    def add(self, rule: Rule, value: Callable[[int], Term], mwh: float | Floats) -> None:
        """Keep `value` within a rule; `mwh` weighs one unit of excess, in each step or in all."""
        low, high = (rule.low / rule.scale).tolist(), (rule.high / rule.scale).tolist()
        weights = np.broadcast_to(mwh, len(low)).tolist()
        for step in rule.steps:
            measured = value(step)
            if rule.target is not None:
                measured = measured - rule.target[step if rule.target.is_indexed() else None]
            rule.holders.append(self._hold(rule, measured, low[step], high[step], weights[step]))
        if rule.holders:
            self.added.append(rule)

    def _hold(self, rule: Rule, value: Term, low: float, high: float, mwh: float) -> Any:
        if not self.elastic and value.is_variable_type():
            value.setlb(max(low, -math.inf if value.lb is None else value.lb))
            value.setub(min(high, math.inf if value.ub is None else value.ub))
            return value
        for bound, sign in ((low, 1), (high, -1)) if self.elastic else ():
            if math.isfinite(bound):
                rule.slacks.append(slack := self.block.slack.add())
                self.excess_mwh.append(mwh * slack)
                value = value + sign * slack
        return self.block.rows.add((low, value, high))
