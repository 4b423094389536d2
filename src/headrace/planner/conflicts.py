"""Explain why a case has no feasible plan: the limits that break, and those that force it."""

import time
from dataclasses import replace

import numpy as np

from headrace.case.plan import Violation
from headrace.dispatch.compiled import Dispatch, PlacedRule, PlacedRunningRule
from headrace.dispatch.limit_costs import limit_costs, sides
from headrace.solver.discrete import solve_discrete
from headrace.solver.effort import Effort
from headrace.solver.program import Solution, Status
from headrace.solver.solvers import new_solver

MOST_LINES = 12
SEARCH_SECONDS = 20

Suspect = PlacedRule | PlacedRunningRule


def refusal(elastic: Dispatch, violations: tuple[Violation, ...], effort: Effort) -> str:
    """Word the message for a case whose least-violating plan breaks these limits."""
    broken = {f"{violation.asset} {violation.rule}" for violation in violations}
    clashing = [name for name in _conflicting(elastic, effort) if name not in broken]
    lines = [f"No feasible plan: {violations[0]}."]
    lines += [f"Also, {violation}." for violation in violations[1:MOST_LINES]]
    if len(violations) > MOST_LINES:
        lines.append(f"And {len(violations) - MOST_LINES} more.")
    if clashing:
        lines.append(f"It clashes with: {'; '.join(clashing)}.")
    lines.append(
        "Loosen one of these limits, a final volume or a plant's running rules, or pass "
        "--allow-violations for the least-violating plan."
    )
    return "\n".join(lines)


def _conflicting(elastic: Dispatch, effort: Effort) -> list[str]:
    """With nothing but violations to pay for, the duals mark the limits that clash.

    If the relaxation breaks none, the cause is a discrete rule, which has no dual.
    """
    reference = elastic.case.reference
    excess = elastic.excess_cost(reference) / elastic.strictness
    program = replace(elastic.program(reference), cost=excess, constant=0.0)
    least = new_solver(effort).solve(program, effort)
    if least.found and least.objective < -1e-7:
        return _marked(elastic, least)
    deadline = min(effort.deadline, time.monotonic() + SEARCH_SECONDS)
    needed = _needed(elastic, replace(effort, gap=1.0, deadline=deadline))
    return list(dict.fromkeys(name for one in needed for name in _names(elastic, one)))


def _marked(elastic: Dispatch, least: Solution) -> list[str]:
    costs = limit_costs(elastic, least)
    names = [f"{cost.asset} {cost.rule}" for cost in costs if cost.rule != "volume_hm3 >= 0"]
    running = elastic.structure.running_rules
    return names + [one.name for one in running if np.abs(least.row_duals[one.rows]).sum() > 1e-7]


def _needed(elastic: Dispatch, effort: Effort) -> list[Suspect]:
    """Drop rules, many at a time and then fewer, for as long as the rest cannot be kept."""
    structure = elastic.structure
    limits = [one for one in structure.rules if one.rule.kind != "empty"]
    kept: list[Suspect] = [*limits, *structure.running_rules]
    batches = [kept]
    while batches:
        batch = batches.pop()
        rest = [one for one in kept if one not in batch]
        if _impossible(elastic, rest, effort):
            kept = rest
        elif len(batch) > 1:
            batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    return kept


def _impossible(elastic: Dispatch, kept: list[Suspect], effort: Effort) -> bool:
    structure, program = elastic.structure, elastic.program(elastic.case.reference)
    given_up = [one for one in structure.rules if one not in kept and one.rule.kind != "empty"]
    program = elastic.breaking_only(given_up, program)
    low, high, chains = program.row_low.copy(), program.row_high.copy(), dict(structure.choices)
    for one in structure.running_rules:
        if one not in kept:
            low[one.rows], high[one.rows] = -np.inf, np.inf
            chains.pop(one.chain or "", None)
    program = replace(program, cost=0 * program.cost, row_low=low, row_high=high)
    problem = replace(elastic.problem(program), copies=[list(chains.values())])
    return solve_discrete(problem, new_solver(effort), effort).status == Status.INFEASIBLE


def _names(elastic: Dispatch, suspect: Suspect) -> list[str]:
    if isinstance(suspect, PlacedRunningRule):
        return [suspect.name]
    return [
        f"{suspect.rule.asset} {label} {bound:g}"
        for label, bounds, _ in sides(elastic, suspect)
        for bound in np.unique(bounds[np.isfinite(bounds)])
    ]
