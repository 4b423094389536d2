"""Mixed-integer solving: relax, check, and bring in integers only where they are needed.

1. The relaxation gives the bound, and is often valid as it stands.
2. A dive rounds each offence to its nearest valid side and solves again, until none is left.
3. If the gap is still too wide, binaries come in: window by window, then over the whole horizon.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from headrace.case.base import Flags, Floats, Ints
from headrace.solver.binaries import with_binaries
from headrace.solver.chains import Chain
from headrace.solver.counts import Choice
from headrace.solver.effort import Effort, Solver
from headrace.solver.patches import Curve
from headrace.solver.program import Program, Solution, Status
from headrace.solver.solvers import new_solver

# A model of at most this many steps, summed over its assets, is solved exactly by default.
SMALL_ASSET_STEPS = 150
LARGE_GAP, ANY_GAP = 0.005, 1e9
DEFAULT_NODES = 5000
# A model that only stands for a nonlinear one is not worth solving any closer, or for longer.
CURVED_GAP, CURVED_NODES = 1e-3, 30
SLIDES = 16
WINDOW_ASSET_STEPS, WINDOW_NODES, WINDOW_SECONDS = 108, 20, 6
MOST_SWEEPS, LEAST_SWEEP_GAIN = 8, 1e-5


@dataclass(frozen=True, eq=False)
class Problem:
    """A relaxed program, with the segments that must fill in order and the whole numbers."""

    program: Program
    copies: list[list[Choice]]
    """The choices of each copy of a model that the program holds."""
    asset_steps: int
    """The size of one copy."""
    curves: tuple[Curve, ...] = ()
    """Rows that stand for something nonlinear, which only `solve_curved` follows."""

    @property
    def chains(self) -> list[Choice]:
        """The choices of all copies."""
        return [chain for copy in self.copies for chain in copy]

    @property
    def small(self) -> bool:
        """Whether it is solved exactly by default."""
        return self.asset_steps <= SMALL_ASSET_STEPS

    def pinned(self, values: Floats, below: Flags | bool = False) -> Program:
        """The linear program in which every discrete choice is that of a valid solution."""
        everywhere = [(chain, slice(None), chain.pinned(values, below)) for chain in self.chains]
        return _tightened(self.program, everywhere)


def solve_discrete(
    problem: Problem,
    solver: Solver,
    effort: Effort,
    relaxed: Solution | None = None,
    *,
    quick: bool = False,
) -> Solution:
    """The best valid solution found, with a proven bound.

    `quick` stops a large problem after the dive, unless a gap was asked for.
    """
    relaxed = relaxed or solver.solve(problem.program, effort)
    chains = problem.chains
    if not relaxed.found or not _offences(chains, relaxed.values).any():
        return relaxed
    search = _Search(problem, solver, effort, relaxed)
    search.keep(dive(problem.program, chains, solver, effort, relaxed))
    if not search.best.found and (problem.curves or not problem.small):
        search.branch(gap=ANY_GAP)
    if not problem.small:
        search.slide()
    if not (problem.small or (quick and effort.gap is None)):
        search.improve_by_windows()
    if problem.small or effort.gap is not None:
        bounded = effort.gap is None and search.best.found
        nodes = DEFAULT_NODES if bounded else None
        search.branch(search.gap, CURVED_NODES if problem.curves else nodes)
    return search.result()


def _offences(chains: list[Choice], values: Floats) -> Flags:
    return np.array([chain.offences(values) for chain in chains])


def _tightened(
    program: Program, changes: Sequence[tuple[Choice, slice | Ints, tuple[Floats, Floats]]]
) -> Program:
    low, high = program.low.copy(), program.high.copy()
    for chain, steps, (least, most) in changes:
        columns = chain.columns[steps]
        low[columns] = np.maximum(low[columns], least[steps])
        high[columns] = np.minimum(high[columns], most[steps])
    return replace(program, low=low, high=high)


def dive(
    program: Program, chains: list[Choice], solver: Solver, effort: Effort, solution: Solution
) -> Solution:
    """Make a solution valid: round all offences at once, or the earliest, or the other way."""
    batch = everything = sum(len(chain.columns) for chain in chains)
    while len(offences := np.argwhere(_offences(chains, solution.values).T)):
        batch, nearest = min(2 * batch, len(offences)), True
        while True:
            steps, owners = offences[:batch].T
            repairs = [
                (chains[i], steps[owners == i], chains[i].repair(solution.values, nearest=nearest))
                for i in np.unique(owners)
            ]
            trial = _tightened(program, repairs)
            moved = (trial.low > program.low).any() or (trial.high < program.high).any()
            if moved and (trial.low <= trial.high).all():
                attempt = solver.solve(trial, effort)
                if attempt.status != Status.INFEASIBLE:
                    break
            if not nearest:
                return Solution.none(Status.INFEASIBLE)
            batch, nearest = max(batch // 2, 1), batch > 1
        if not attempt.found:
            return attempt
        program, solution, batch = trial, attempt, batch if batch < len(offences) else everything
    return solution


class _Search:
    """The best valid solution and the best bound, while binaries are tried."""

    def __init__(self, problem: Problem, solver: Solver, effort: Effort, relaxed: Solution) -> None:
        self.problem, self.solver, self.effort = problem, solver, effort
        self.chains = problem.chains
        self.best, self.bound = Solution.none(Status.INFEASIBLE), relaxed.bound
        default = 0.0 if problem.small else LARGE_GAP
        self.gap = default if effort.gap is None else effort.gap
        self.gap = max(self.gap, CURVED_GAP if problem.curves else 0)
        self._suspect = _offences(self.chains, relaxed.values)
        self._mixed: tuple[Program, list[Ints]] | None = None

    @property
    def close_enough(self) -> bool:
        return self.best.found and replace(self.best, bound=self.bound).gap <= self.gap + 1e-9

    def keep(self, solution: Solution) -> None:
        if solution.found and solution.objective > self.best.objective:
            self.best = solution

    def result(self) -> Solution:
        late = self.effort.seconds_left <= 0
        if not self.best.found:
            return Solution.none(Status.TIME_LIMIT if late else Status.INFEASIBLE)
        short = Status.TIME_LIMIT if late else Status.FEASIBLE
        status = Status.OPTIMAL if self.close_enough else short
        return replace(self.best, status=status, bound=max(self.bound, self.best.objective))

    def branch(self, gap: float, nodes: int | None = None) -> None:
        """Branch and bound, with binaries for jumps and for the steps seen to need them."""
        effort = replace(self.effort, gap=gap)
        while not self.close_enough:
            solution = self._solve_mixed(self.problem.program, self._suspect, effort, nodes)
            if not solution.found:
                return
            self.bound = min(self.bound, solution.bound)
            offences = _offences(self.chains, solution.values) & ~self._suspect
            if not offences.any():
                return self._polish(solution)
            self._suspect |= offences.any(axis=1, keepdims=True) if self.problem.small else offences

    def slide(self) -> None:
        """Let steps that the dive left between two segments move into either; this never loses."""
        rng, steps = np.random.default_rng(0), self._suspect.shape[1]
        ordered = [isinstance(one, Chain) for one in self.chains]
        for _ in range(SLIDES if self._suspect[ordered].any() else 0):
            if not self.best.found or self.close_enough:
                return
            below = rng.choice([False, True], steps).repeat(rng.integers(1, 12))[:steps]
            self.keep(self.solver.solve(self.problem.pinned(self.best.values, below), self.effort))

    def improve_by_windows(self) -> None:
        """Free the discrete choices of a few hours at a time, and hold the others.

        If a gap was asked for, sweeps with shifted windows follow for as long as they gain.
        """
        patience = WINDOW_SECONDS if self.effort.gap is None else math.inf
        give_up = min(time.monotonic() + patience, self.effort.deadline)
        effort = replace(self.effort, gap=self.gap / 20, deadline=give_up)
        length = max(WINDOW_ASSET_STEPS // len(self.problem.copies[0]), 4)
        for sweep in range(1 if self.effort.gap is None else MOST_SWEEPS):
            before = self.best.objective
            self._sweep(length, sweep * (length // 2 + 1) % length, effort)
            if sweep and not self.best.objective > before + LEAST_SWEEP_GAIN * abs(before):
                return

    def _sweep(self, length: int, shift: int, effort: Effort) -> None:
        for first in range(-shift, self._suspect.shape[1], length):
            if not self.best.found or self.close_enough or effort.seconds_left <= 0:
                return
            inside = np.zeros_like(self._suspect)
            inside[:, max(first - length // 4, 0) : first + length] = True
            if (inside & self._suspect).any():
                outside = np.flatnonzero(~inside[0])
                held = _tightened(
                    self.problem.program,
                    [(chain, outside, chain.pinned(self.best.values)) for chain in self.chains],
                )
                solution = self._solve_mixed(held, inside, effort, WINDOW_NODES)
                if solution.found and solution.objective > self.best.objective:
                    self._polish(solution)

    def _polish(self, solution: Solution) -> None:
        """Solve again with the choices fixed, for exact zeros and for duals."""
        patient = replace(self.effort, deadline=math.inf)
        polished = self.solver.solve(self.problem.pinned(solution.values), patient)
        width = self.problem.program.width
        self.keep(polished if polished.found else replace(solution, values=solution.values[:width]))

    def _solve_mixed(
        self, relaxed: Program, steps: Flags, effort: Effort, nodes: int | None
    ) -> Solution:
        self._mixed = self._mixed or with_binaries(self.problem.program, self.chains)
        program, binaries = self._mixed
        low, high, integer = program.low.copy(), program.high.copy(), program.integer.copy()
        low[: relaxed.width], high[: relaxed.width] = relaxed.low, relaxed.high
        for chain, columns, needed in zip(self.chains, binaries, steps, strict=True):
            integer[columns] = (
                needed[:, np.newaxis] | chain.segments.jumps if isinstance(chain, Chain) else True
            )
        start = self._start(program.width, binaries) if self.best.found else None
        mixed = replace(program, low=low, high=high, integer=integer)
        solver = new_solver(self.effort)
        solution = solver.solve(mixed, effort, start, nodes)
        self.solver.seconds += solver.seconds
        return solution

    def _start(self, width: int, binaries: list[Ints]) -> Floats:
        values = self.best.values
        start = np.append(values, np.zeros(width - len(values)))
        for chain, columns in zip(self.chains, binaries, strict=True):
            if isinstance(chain, Chain):
                start[chain.columns], start[columns] = chain.in_order(values), chain.full(values)
        return start
