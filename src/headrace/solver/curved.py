"""Successive linearisation, for a program some of whose rows only hold near one solution.

1. The relaxation is solved around its own solution a few times.
2. The discrete choices are made on that linear model.
3. With the choices held, the solution climbs within a trust region that shrinks.
4. What the rows depend on is frozen, which makes them exact.

A small problem may repeat the last three steps. The result is a local optimum: it has no bound.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from headrace.case.base import Floats
from headrace.case.settling import Settling
from headrace.solver.discrete import CURVED_GAP, Problem, solve_discrete
from headrace.solver.effort import Effort, Solver
from headrace.solver.patches import Region, patched
from headrace.solver.program import Program, Solution, Status
from headrace.solver.solvers import new_solver

EXACT = 1e-6
SHRINK = 0.25
# A larger model stops after the rounding of its choices, unless a gap is asked for.
SEARCHED_ASSET_STEPS = 600
MOST_RESTORATIONS, MOST_FAILURES = 40, 5


@dataclass(frozen=True)
class _Pace:
    """How long each step of the search goes on."""

    relaxed_rounds: int
    choice_rounds: int
    local_rounds: int
    first_region: Region
    """That of the local rounds. One that is free keeps the flows' points, and solves far faster."""
    tolerance: float
    """The share of the objective that is not worth another round."""


_SMALL = _Pace(8, 2, 30, Region(0.2, free=False), 1e-6)
_LARGE = _Pace(3, 1, 6, Region(0.2, free=False), 2e-5)
_QUICK = _Pace(2, 1, 2, Region(0.1, free=False), 1e-4)
_HEAVY = _Pace(2, 1, 1, Region(0.2, free=True), 3e-4)


@dataclass(frozen=True, eq=False)
class _Point:
    """A solution of a linear model, held against the exact rows."""

    solution: Solution
    merit: float
    """Its objective, less what its errors are worth at the duals."""
    mismatch: float


def solve_curved(
    problem: Problem,
    solver: Solver,
    effort: Effort,
    relaxed: Solution | None = None,
    *,
    quick: bool = False,
    near: Floats | None = None,
) -> Solution:
    """Return the best valid solution found. Without curves, that of `solve_discrete`.

    `near` takes the place of the first step.
    """
    if not problem.curves:
        return solve_discrete(problem, solver, effort, relaxed, quick=quick)
    search = _Iteration(problem, solver, effort, quick)
    if near is None:
        if not (relaxed := search.relax(relaxed)).found:
            return relaxed
        near = relaxed.values
    best, rounds = Solution.none(Status.INFEASIBLE), search.pace.choice_rounds
    for _ in range(rounds + MOST_FAILURES):
        chosen = search.choose(search.around(near, Region(math.inf, free=True)), quick)
        if not chosen.found:
            return best if best.found else chosen
        if best.found and search.same_choices(chosen, best):
            break
        found = search.polish(chosen)
        best = max(best, found, key=lambda solution: solution.objective)
        near, rounds = (found.values, rounds - 1) if found.found else (search.failed_at, rounds)
        # Where the linear model was right about its own choices, another would make the same.
        if not rounds or abs(found.objective - chosen.objective) < CURVED_GAP * abs(
            chosen.objective
        ):
            break
    return best


def solve_near(problem: Problem, hint: Floats, solver: Solver, effort: Effort) -> Solution:
    """Return the best solution of a curved problem that makes the discrete choices of `hint`."""
    search = _Iteration(problem, solver, effort, quick=False)
    return search.polish(replace(Solution.none(Status.FEASIBLE), values=hint))


def solve_relaxed(
    problem: Problem, solver: Solver, effort: Effort, relaxed: Solution | None = None
) -> Solution:
    """Return a solution of the relaxation around which the rows hold fairly well."""
    return _Iteration(problem, solver, effort, quick=False).relax(relaxed)


def frozen(problem: Problem, values: Floats) -> Problem:
    """Return the linear problem in which all that the curved rows depend on is as in `values`."""
    program = patched(problem.pinned(values), problem.curves, values, Region(0, free=False))
    return replace(problem, program=program, curves=())


class _Iteration:
    """The linear models of one problem, solved one after another on a warm solver."""

    def __init__(self, problem: Problem, solver: Solver, effort: Effort, quick: bool) -> None:
        self.problem, self.solver, self.effort = problem, solver, effort
        self.pace = _SMALL if problem.small else _QUICK if quick else _LARGE
        self.pace = _HEAVY if problem.program.heavy else self.pace
        self.failed_at: Floats = np.empty(0)
        self._rounds, self._promised = 0, 0.0
        # A solution is owed once there are choices, even at the time limit.
        self._patient = replace(effort, deadline=math.inf)

    def tolerance(self, solution: Solution) -> float:
        return self.pace.tolerance * max(abs(solution.objective), 1) if solution.found else 0

    def around(self, values: Floats, region: Region, program: Program | None = None) -> Program:
        return patched(program or self.problem.program, self.problem.curves, values, region)

    def relax(self, relaxed: Solution | None) -> Solution:
        relaxed = relaxed or self._solve(self.problem.program, self.effort)
        if not relaxed.found:
            return relaxed
        start, region = self._judged(relaxed), Region(1, free=True)
        return self._climb(self.problem.program, start, region, self.pace.relaxed_rounds)[
            0
        ].solution

    def choose(self, program: Program, quick: bool) -> Solution:
        relaxed = self._solve(program, self.effort)
        linear = replace(self.problem, program=program)
        quick = quick or linear.asset_steps > SEARCHED_ASSET_STEPS
        return solve_discrete(linear, self.solver, self.effort, relaxed, quick=quick)

    def same_choices(self, one: Solution, other: Solution) -> bool:
        pinned = self.problem.pinned
        return np.array_equal(pinned(one.values).low, pinned(other.values).low)

    def polish(self, chosen: Solution) -> Solution:
        """Climb with the choices held, and end on a solution for which the rows are exact."""
        held = self.problem.pinned(chosen.values)
        self.failed_at, start = chosen.values, chosen
        if not len(chosen.row_duals):
            # Only duals without a trust region tell what the program's own bounds cost.
            wide = self.around(chosen.values, Region(math.inf, free=True), held)
            if not (start := self._solve(wide, self._patient)).found:
                return self._fail()
        pace = self.pace
        point, radius = self._climb(held, self._judged(start), pace.first_region, pace.local_rounds)
        if (restored := self._restore(held, point, radius)) is None:
            return self._fail()
        exact, mismatch = restored
        late = self.effort.seconds_left <= 0
        return replace(
            start,
            status=Status.TIME_LIMIT if late else Status.FEASIBLE,
            values=exact.values,
            objective=exact.objective,
            bound=math.inf,
            settling=Settling(self._rounds, max(self._promised, 0), mismatch),
        )

    def _fail(self) -> Solution:
        """Keep the bounds that the curves set where the search failed, or it may circle."""
        there = self.around(self.failed_at, Region(math.inf, free=True))
        program = replace(self.problem.program, low=there.low, high=there.high)
        self.problem = replace(self.problem, program=program)
        return Solution.none(Status.INFEASIBLE)

    def _climb(
        self, program: Program, best: _Point, region: Region, rounds: int
    ) -> tuple[_Point, float]:
        for _ in range(rounds):
            trial = self._solve(self.around(best.solution.values, region, program), self.effort)
            if not trial.found:
                break
            point, self._promised = self._judged(trial), trial.objective - best.merit
            if point.merit - best.merit < self._promised / 2:
                region = replace(region, radius=SHRINK * region.radius)
            # A start that promises more than its own model allows has broken a row.
            if point.merit > best.merit or self._promised < 0:
                best = point
            if abs(self._promised) <= self.tolerance(trial):
                break
        return best, region.radius

    def _restore(
        self, held: Program, point: _Point, radius: float
    ) -> tuple[Solution, float] | None:
        """Shrink the region until freezing it is feasible, and costs next to nothing.

        Return the exact solution, and the mismatch of the last linear one.
        """
        kept = None
        for _ in range(MOST_RESTORATIONS):
            self.failed_at = (here := point.solution).values
            if point.mismatch <= EXACT:
                return here, point.mismatch
            cold = new_solver(self.effort)
            exact = cold.solve(self.around(here.values, Region(0, free=False), held), self._patient)
            self.solver.seconds += cold.seconds
            if exact.found and self._judged(exact).mismatch <= EXACT:
                kept = exact, point.mismatch
                hurried = self.effort.seconds_left <= 0
                if hurried or exact.objective >= point.merit - self.tolerance(exact):
                    break
            radius, trial = SHRINK * radius, Solution.none(Status.INFEASIBLE)
            while not trial.found and radius < 2:
                near = self.around(here.values, Region(radius, free=False), held)
                trial = self._solve(near, self._patient)
                radius *= 1 if trial.found else 2.5
            if not trial.found:
                break
            point = self._judged(trial)
        return kept

    def _solve(self, program: Program, effort: Effort) -> Solution:
        self._rounds += 1
        return self.solver.solve(program, effort)

    def _judged(self, solution: Solution) -> _Point:
        merit, mismatch = solution.objective, 0.0
        for curve in self.problem.curves:
            rows, errors, outside = curve.errors(solution.values)
            merit -= float((solution.row_duals[rows] * errors).sum())
            mismatch = max(mismatch, float(np.abs(errors).max()), outside)
        return _Point(solution, merit, mismatch)
