"""Choose among equally good solutions, with a second solve that cannot lose any objective."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.solver.discrete import Problem, dive
from headrace.solver.effort import Effort, Solver
from headrace.solver.program import Program, Solution

# A smaller dual is a tie: the solver's own tolerance.
LEAST_DUAL = 1e-7


@dataclass(frozen=True, eq=False)
class Wishes:
    """What makes one of two equally good solutions the better one."""

    cost: Floats
    """What a unit of each column is worth."""
    steady: list[tuple[Ints, float | None, float]] = field(default_factory=list)
    """Series that should change little: their columns, steps by terms, the value before the first
    step if there is one, and the cost of a unit of change."""


def preferred(
    problem: Problem, solution: Solution, wishes: Wishes, solver: Solver, effort: Effort
) -> Solution:
    """Return the solution of the same objective that best meets the wishes.

    It keeps the duals of the first, which hold for every solution of that objective.
    """
    tied = replace(problem, program=_wishing(_ties(problem.program, solution), wishes))
    best = solver.solve(tied.program, effort)
    if best.found:
        best = dive(tied.program, tied.chains, solver, effort, best)
    if not best.found:
        best = solver.solve(tied.pinned(solution.values), effort)
    if not best.found:
        return solution
    return replace(solution, values=best.values[: problem.program.width])


def _ties(program: Program, solution: Solution) -> Program:
    """Hold each column and row that has a dual, which leaves the objective as it is."""
    values = solution.values
    if not len(solution.row_duals):
        earned = (program.cost * values).sum()
        return program.with_rows(
            sparse.csr_array(program.cost[np.newaxis]), np.array([earned]), np.array([np.inf])
        )
    columns = np.flatnonzero(np.abs(solution.reduced_costs) > LEAST_DUAL)
    held, level = np.abs(solution.row_duals) > LEAST_DUAL, program.matrix @ values
    return replace(
        program.with_bounds(columns, values[columns], values[columns]),
        row_low=np.where(held, level.clip(program.row_low, program.row_high), program.row_low),
        row_high=np.where(held, level.clip(program.row_low, program.row_high), program.row_high),
    )


def _wishing(program: Program, wishes: Wishes) -> Program:
    """Make the wishes the objective, with a rise and a fall for each step that can still move."""
    cost = np.pad(wishes.cost, (0, program.width - len(wishes.cost)))
    free = program.low < program.high
    nows, befores, starts, weights = [], [], list[Floats](), []
    for columns, before, weight in wishes.steady:
        moves = free[columns].sum(axis=1) > 0
        kept = np.flatnonzero(moves | np.append(False, moves[:-1]))
        kept = kept[kept > 0] if before is None else kept
        rows = sum(map(len, starts)) + np.arange(len(kept))
        nows.append(_entries(rows, columns[kept]))
        befores.append(_entries(rows[kept > 0], columns[kept[kept > 0] - 1]))
        starts.append(np.where(kept == 0, before or 0.0, 0.0))
        weights.append(np.full(len(kept), weight))
    start, weight_of_row = np.concatenate(starts), np.concatenate(weights)
    each, zeros = np.arange(len(start)), np.zeros(2 * len(start))
    wider = replace(program, cost=cost, constant=0.0).with_columns(
        zeros, zeros + np.inf, -np.tile(weight_of_row, 2)
    )
    # One matrix for all series: at hourly steps, one for each took longer than the solves.
    plus = np.hstack([*nows, [each, program.width + len(each) + each]])
    minus = np.hstack([*befores, [each, program.width + each]])
    signs = np.repeat([1.0, -1.0], [plus.shape[1], minus.shape[1]])
    changes = sparse.csr_array((signs, tuple(np.hstack([plus, minus]))), (len(each), wider.width))
    return wider.with_rows(changes, start, start)


def _entries(rows: Ints, columns: Ints) -> Ints:
    """The row and the column of each entry, where each row has several columns."""
    return np.array([rows.repeat(columns.shape[1]), columns.ravel()])
