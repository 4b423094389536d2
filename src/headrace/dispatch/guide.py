"""Let the coarse copy of a large case with units say which of them run, and at what heads."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from headrace.case.base import Floats
from headrace.case.ensemble import Scenario
from headrace.dispatch.coarse import coarse_case, coarse_scenario
from headrace.dispatch.compiled import Dispatch
from headrace.solver.curved import solve_curved
from headrace.solver.effort import Effort, Solver
from headrace.solver.program import Program, Solution, Status
from headrace.solver.solvers import new_solver


class Guide:
    """Solves a dispatch within what its coarse copy chose, several times faster than without."""

    def __init__(self, fine: Dispatch) -> None:
        self.fine, self.coarse = fine, fine.of_another(coarse_case(fine.case))

    @classmethod
    def of(cls, dispatch: Dispatch) -> "Guide | None":
        """Return the guide of a dispatch, if it is worth having one."""
        has_coarse = dispatch.case.grid.steps_per_period > 1
        return cls(dispatch) if dispatch.compiled.base.heavy and has_coarse else None

    def solve(
        self, scenario: Scenario, bids_mw: Floats | None, solver: Solver, effort: Effort
    ) -> Solution:
        """Solve a scenario on a cold solver. It may find nothing where there is something."""
        grid, rough = self.fine.case.grid, new_solver(effort)
        problem = self.coarse.problem(self.coarse.program(coarse_scenario(scenario, grid), bids_mw))
        chosen = solve_curved(problem, rough, effort, quick=effort.gap is None)
        solver.seconds += rough.seconds
        if not chosen.found:
            return Solution.none(Status.INFEASIBLE)
        program = self.fine.program(scenario, bids_mw)
        return self.solve_like(self._on_steps(chosen.values), program, solver, effort)

    def solve_like(
        self, like: Floats, program: Program, solver: Solver, effort: Effort
    ) -> Solution:
        """Solve a program in which units switch within half a period of when they do in `like`."""
        reach = self.fine.case.grid.steps_per_period // 2
        for name, columns in self.fine.compiled.columns.items():
            if name.endswith(".count"):
                counts = np.pad(like[columns].round(), reach, mode="edge")
                nearby = sliding_window_view(counts, 2 * reach + 1)
                least, most = program.low[columns], program.high[columns]
                ends = nearby.min(axis=1), nearby.max(axis=1)
                program = program.with_bounds(columns, *(end.clip(least, most) for end in ends))
        near = np.pad(like, (0, program.width - len(like)))
        return solve_curved(
            self.fine.problem(program), solver, replace(effort, gap=None), near=near
        )

    def _on_steps(self, rough: Floats) -> Floats:
        """The counts, flows and volumes of a coarse solution, in the columns of the fine model."""
        case, values = self.fine.case, np.zeros(self.fine.compiled.base.width)
        size, theirs = case.grid.steps_per_period, self.coarse.compiled.columns
        for name, columns in self.fine.compiled.columns.items():
            if name.endswith((".count", ".flow", ".spill")):
                values[columns] = rough[theirs[name]].repeat(size)
        for index in range(len(case.cascade.plants)):
            start = self.fine.morning[f"plant[{index}].given.start_volume"]
            ends = np.append(start, size * rough[theirs[name := f"plant[{index}].volume"]])
            places = np.arange(1, case.grid.steps + 1) / size
            values[self.fine.compiled.columns[name]] = np.interp(places, np.arange(len(ends)), ends)
        return values
