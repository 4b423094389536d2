"""The limits that bind, named from the duals."""

from collections.abc import Iterator

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.limits import resolve
from headrace.case.plan import LimitCost
from headrace.dispatch.compiled import Dispatch, PlacedRule
from headrace.dispatch.program import Solution
from headrace.dispatch.replay import MARKET, unit_of


def limit_costs(dispatch: Dispatch, solution: Solution) -> tuple[LimitCost, ...]:
    """What each binding limit costs, dearest first, with any discrete choices held."""
    if not len(solution.row_duals):
        return ()
    costs = [cost for rule in dispatch.structure.rules for cost in _of(dispatch, rule, solution)]
    return tuple(sorted(costs, key=lambda cost: -cost.eur_per_percent))


def _of(dispatch: Dispatch, rule: PlacedRule, solution: Solution) -> Iterator[LimitCost]:
    duals = (solution.row_duals if rule.in_rows else solution.reduced_costs)[rule.places]
    hours = dispatch.case.grid.step_hours
    unit = unit_of(rule.quantity) + (" an hour" if rule.kind == "ramp" else "")
    sides = _sides(dispatch.case, rule, duals / rule.scale)
    span = max((np.abs(b[np.isfinite(b)]).max(initial=0) for _, b, _ in sides), default=0)
    for label, bounds, gains in sides:
        binding = (gains > 1e-6) & np.isfinite(bounds)
        for bound in np.unique(bounds[binding]):
            steps = binding & (bounds == bound)
            gain = float(gains[steps].sum())
            yield LimitCost(
                *(rule.asset, f"{label} {bound:g}", float(steps.sum() * hours), gain, unit),
                eur_per_percent=float(gain * (abs(bound) or span) / 100),
            )


def _sides(case: Case, rule: PlacedRule, duals: Floats) -> list[tuple[str, Floats, Floats]]:
    """For each side of a limit: its name, its value and what loosening it earns, step by step."""
    name, count = rule.quantity, len(duals)
    if rule.kind == "final":
        states = case.situation.plants if name == "volume_hm3" else case.situation.storages
        target = getattr(states.get(rule.asset), f"final_{name}", None)
        return [(f"final_{name} >=", np.full(count, target), -duals)] if target else []
    if rule.asset == MARKET and (band := case.situation.market.imbalance_mw):
        low = np.full(count, -np.inf if band.min is None else band.min)
        high = np.full(count, np.inf if band.max is None else band.max)
        return [(f"{name} >=", low, -duals), (f"{name} <=", high, duals)]
    if rule.kind == "empty":
        return []
    plant = case.cascade.plants[case.cascade.plant_names.index(rule.asset)]
    limits = plant.limits + case.situation.plants[rule.asset].limits
    bounds = resolve(limits, case.grid)[name]  # type: ignore[index]
    if rule.kind == "ramp":
        return [(f"{name} ramp_per_hour <=", bounds.ramp_per_hour[rule.steps], np.abs(duals))]
    low, high = bounds.low[rule.steps], bounds.high[rule.steps]
    return [(f"{name} >=", low, -duals), (f"{name} <=", high, duals)]
