"""A fixed set of scenarios, each with its own warm solver, solved again and again on all cores."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from headrace.case.base import Floats
from headrace.case.bids import Bids
from headrace.case.ensemble import Scenario
from headrace.recourse.compute import core_count
from headrace.recourse.second_stage import Outcome, Recourse, WarmStart
from headrace.solver.effort import Effort


class Pool:
    """Scenarios that each keep a solver, as new bids cost a tenth of a new scenario."""

    def __init__(self, start: WarmStart, scenarios: list[Scenario], effort: Effort) -> None:
        self.scenarios, self.solves = scenarios, 0
        self._recourses = [Recourse(start, effort) for _ in scenarios]
        grid = start.dispatch.case.grid
        self.prices_eur_mwh = np.array(
            [grid.delivery_means(one.price_eur_mwh) for one in scenarios]
        )

    @property
    def solver_seconds(self) -> float:
        """The time spent inside the solvers so far, summed over the scenarios."""
        return sum(recourse.solver_seconds for recourse in self._recourses)

    def solve(self, bids: Bids | None, *, relaxed: bool = False) -> list[Outcome]:
        """Solve every scenario for these bids or, without any, with perfect foresight."""
        cleared: Floats | None = None if bids is None else bids.cleared_mw(self.prices_eur_mwh)

        def solve(index: int) -> Outcome:
            bids_mw = None if cleared is None else cleared[index]
            return self._recourses[index].solve(self.scenarios[index], bids_mw, relaxed=relaxed)

        with ThreadPoolExecutor(core_count()) as threads:
            outcomes = list(threads.map(solve, range(len(self.scenarios))))
        self.solves += len(outcomes)
        return outcomes
