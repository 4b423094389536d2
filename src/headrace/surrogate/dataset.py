"""The Q data set (§3.3), and its parts for learning, searching and the final scores."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.uncertain import UNCERTAIN
from headrace.dispatch.compiled import Dispatch
from headrace.recourse.compute import Compute
from headrace.recourse.second_stage import Recourse, WarmStart
from headrace.solver.effort import Effort
from headrace.surrogate.scenarios import sample_members

MEMBER_COLUMNS = [kind.word for kind in UNCERTAIN]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Solved design points, in an order in which every prefix fills the space."""

    candidates_mw: Floats
    """The candidate bids, by delivery period."""
    points: pd.DataFrame
    """Positions `bid`, `inflow`, `price`, `generation`; then `q_eur`, `penalised`, `timed_out`."""

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: slice | Ints) -> Self:
        return type(self)(self.candidates_mw, self.points.iloc[rows])

    @property
    def bids_mw(self) -> Floats:
        """The bids of each point."""
        return self.candidates_mw[self.points["bid"].to_numpy()]

    @property
    def q_eur(self) -> Floats:
        """The true Q of each point."""
        return self.points["q_eur"].to_numpy()

    def scenarios(self, case: Case) -> list[Scenario]:
        """Return the scenario of each point."""
        # A data set may be older than a kind of series, which then had one member.
        members = self.points.reindex(columns=MEMBER_COLUMNS, fill_value=0).to_numpy()
        return [case.scenario(tuple(row)) for row in members]

    def first(self, size: int) -> Self:
        """Return those of these points that are among the design's first."""
        return self[np.flatnonzero(self.points.index < size)]

    def joined(self, other: Self) -> Self:
        """Return these points and others of the same design, in its order."""
        return type(self)(self.candidates_mw, pd.concat([self.points, other.points]).sort_index())

    def usable(self) -> Self:
        """Return the points to fit and score on.

        A penalty is a price that we chose, so penalised points are left out while most points
        are feasible. In a drought they are the day's reality, and stay.
        """
        solved = ~self.points["timed_out"].to_numpy()
        penalised = self.points["penalised"].to_numpy()
        if penalised.sum() < solved.sum() / 2:
            solved &= ~penalised
        return self[np.flatnonzero(solved)]

    def split(self, learning_share: float) -> tuple[Self, Self, Self]:
        """Learning, validation and test points, interleaved so that each part fills the space.

        With too few points to spare any, all three are the whole.
        """
        rows = np.arange(len(self))
        learns = np.diff(np.ceil(np.arange(len(self) + 1) * learning_share - 1e-9)) > 0
        rest = rows[~learns]
        if len(rest) < 4:
            return self, self, self
        return self[rows[learns]], self[rest[::2]], self[rest[1::2]]


def solve_design(
    case: Case,
    candidates_mw: Floats,
    design: Ints,
    effort: Effort,
    compute: Compute,
    point_seconds: float = math.inf,
) -> tuple[Dataset, Floats]:
    """Solve each design point. Return the data set and, apart from it, the solve times."""
    points = [(candidates_mw[bid], tuple(members)) for bid, *members in design.tolist()]
    solved = compute.solve(case, points, effort, "Solving the design", point_seconds)
    table = pd.DataFrame(design, columns=["bid", *MEMBER_COLUMNS]).join(solved)
    return Dataset(candidates_mw, table.drop(columns="seconds")), solved["seconds"].to_numpy()


def foresight_candidates(case: Case, count: int, effort: Effort, seed: int) -> Floats:
    """Candidate bids for a case without history: the optima of single scenarios."""
    recourse = Recourse(WarmStart(Dispatch(case), effort.solver), effort)
    scenarios = [case.reference, *map(case.scenario, sample_members(case, count - 1, seed))]
    bids = [recourse.solve(scenario, None, relaxed=True).bids_mw for scenario in scenarios]
    return np.unique(np.round(bids, 4) + 0.0, axis=0)
