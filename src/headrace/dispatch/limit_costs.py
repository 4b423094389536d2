"""What each binding limit costs, from the duals of a solution."""

from collections.abc import Iterator

import numpy as np

from headrace.case.base import Floats
from headrace.case.plan import LimitCost
from headrace.dispatch.audit import unit_of
from headrace.dispatch.compiled import Dispatch, PlacedRule
from headrace.solver.program import Solution


def limit_costs(dispatch: Dispatch, solution: Solution) -> tuple[LimitCost, ...]:
    """List what each binding limit costs, dearest first, with any discrete choices held."""
    if not len(solution.row_duals):
        return ()
    costs = [cost for one in dispatch.structure.rules for cost in _of(dispatch, one, solution)]
    return tuple(sorted(costs, key=lambda cost: -cost.eur_per_percent))


def _of(dispatch: Dispatch, placed: PlacedRule, solution: Solution) -> Iterator[LimitCost]:
    rule, hours = placed.rule, dispatch.case.grid.step_hours
    duals = (solution.row_duals if placed.in_rows else solution.reduced_costs)[placed.places]
    unit = unit_of(rule.quantity) + (" an hour" if rule.kind == "ramp" else "")
    named = sides(dispatch, placed)
    span = max((np.abs(b[np.isfinite(b)]).max(initial=0) for _, b, _ in named), default=0)
    for label, bounds, sign in named:
        gains = (sign * duals if sign else np.abs(duals)) / rule.scale
        binding = (gains > 1e-6) & np.isfinite(bounds)
        for bound in np.unique(bounds[binding]):
            steps = binding & (bounds == bound)
            gain = float(gains[steps].sum())
            yield LimitCost(
                *(rule.asset, f"{label} {bound:g}", float(steps.sum() * hours), gain, unit),
                eur_per_percent=float(gain * (abs(bound) or span) / 100),
            )


def sides(dispatch: Dispatch, placed: PlacedRule) -> list[tuple[str, Floats, int]]:
    """Name each side of a limit, with its bound in each step and its direction (0 for both)."""
    rule, name = placed.rule, placed.rule.quantity
    if placed.target is not None and rule.kind == "promise":
        return [(f"{name} >=", dispatch.morning[placed.target][rule.steps], -1)]
    if placed.target is not None:
        target = dispatch.morning[placed.target] * rule.scale
        return [(f"final_{name} >=", np.array([target]), -1)] if target else []
    if rule.kind == "empty":
        return []
    low, high = rule.low[rule.steps], rule.high[rule.steps]
    if rule.kind == "ramp":
        return [(f"{name} ramp_per_hour <=", high, 0)]
    return [(f"{name} >=", low, -1), (f"{name} <=", high, 1)]
