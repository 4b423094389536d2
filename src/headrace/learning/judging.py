"""What a model's bids would have earned on past days, by the true Q on what really happened."""

from collections.abc import Callable
from functools import partial

import numpy as np

from headrace.case.base import Floats
from headrace.case.confidence import of_days
from headrace.case.gain import Earned
from headrace.dispatch.compiled import Structures
from headrace.learning.solving import warm_start
from headrace.planner.methods import Planner
from headrace.planner.options import Options
from headrace.recourse.compute import Compute
from headrace.recourse.second_stage import Recourse, WarmStart
from headrace.solver.effort import Effort
from headrace.standing.days import PastDay
from headrace.standing.model import Rule, StandingModel


class Referee:
    """Judges bids on some days, each of which it keeps ready for a warm solve."""

    def __init__(self, days: list[PastDay], workers: int | None = None) -> None:
        self.days, self._compute = days, Compute(workers=workers)
        self._starts: dict[PastDay, WarmStart] = {}
        self._structures: Structures = {}

    def of_rule(self, rule: Rule) -> Earned:
        """Judge what a rule wants to sell at the real prices: quick, for a search."""
        return self._earned(lambda day: rule.quantities_mw(day.outlook, day.prices_eur_mwh))

    def of_model(self, model: StandingModel) -> Earned:
        """Judge the curves that the planner makes with a model, as they would have cleared."""
        options = Options(allow_violations=True)

        def cleared_mw(day: PastDay) -> Floats:
            planner = Planner(day.case, options, structures=self._structures)
            candidate = planner.solve_standing(model)
            bids = candidate.settled.bids if candidate else planner.baseline.bids
            return bids.cleared_mw(day.prices_eur_mwh)

        return self._earned(cleared_mw)

    def _earned(self, cleared_mw: Callable[[PastDay], Floats]) -> Earned:
        def gain_eur(day: PastDay) -> float:
            if day not in self._starts:
                self._starts[day] = warm_start(day.case, day.outcome)
            solved = Recourse(self._starts[day], Effort()).solve(day.outcome, cleared_mw(day))
            return solved.value_eur - day.solves.q_eur[0]

        gains: dict[str, float] = {}
        names = [str(day.day) for day in self.days]
        tasks = {name: partial(gain_eur, day) for name, day in zip(names, self.days, strict=True)}
        self._compute.run(tasks, gains.__setitem__)
        sales_eur = sum(day.sales_eur for day in self.days)
        total = of_days(np.array([gains[name] for name in names])).times(len(names))
        return Earned.of([day.day for day in self.days], total, sales_eur, biased=True)
