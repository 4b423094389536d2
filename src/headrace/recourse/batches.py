"""Many solves of the true Q, cut into batches that any worker solves to the same result."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import PRICE_MEMBER, Members, Scenario
from headrace.case.errors import OutOfTimeError
from headrace.case.fingerprint import code_fingerprint, data_fingerprint
from headrace.case.uncertain import INFLOW, UNCERTAIN
from headrace.dispatch.compiled import Dispatch
from headrace.recourse.second_stage import Recourse, WarmStart
from headrace.solver.effort import Effort

BATCH_POINTS = 50
MOST_STARTS = 12
SOLVING_PACKAGES = ("case", "solver", "dispatch", "recourse")

# Cleared bids, or None for perfect foresight, in a scenario.
Point = tuple[Floats | None, Members]


@dataclass(frozen=True, eq=False)
class Batch:
    """Some points with all that a worker needs to solve them, so that it shares no folder."""

    case: Case
    case_key: str
    effort: Effort
    point_seconds: float
    positions: Ints
    """Where its points stand in the list that they were cut from."""
    points: list[tuple[Floats | None, Scenario]]

    @cached_property
    def key(self) -> str:
        """A hash of all that its rows depend on, the code included."""
        return data_fingerprint(self.case_key, self.effort.gap, self.point_seconds, self.points)


def make_batches(
    case: Case, points: Sequence[Point], effort: Effort, point_seconds: float = math.inf
) -> list[Batch]:
    """Cut points into batches, each with one price member, in order from dry to wet.

    From a warm start, new prices cost four times as much as new inflows, and new bids far less.
    """
    slim = replace(case.knowing(case.reference), history=None, warnings=())
    key = data_fingerprint(code_fingerprint(*SOLVING_PACKAGES), effort.solver, slim)
    wetness = case.inflows.members.sum(axis=(1, 2))

    def rank(position: int) -> tuple[float, ...]:
        members = points[position][1]
        return members[PRICE_MEMBER], wetness[members[UNCERTAIN.index(INFLOW)]], *members

    batches = []
    ordered = sorted(range(len(points)), key=rank)
    for _, same_prices in groupby(ordered, key=lambda position: points[position][1][PRICE_MEMBER]):
        group = np.array(list(same_prices))
        for positions in np.array_split(group, math.ceil(len(group) / BATCH_POINTS)):
            own = [(points[at][0], case.scenario(points[at][1])) for at in positions]
            batches.append(Batch(slim, key, effort, point_seconds, positions, own))
    return batches


_STARTS: dict[str, WarmStart] = {}
_STARTS_LOCK = threading.Lock()


def _warm_start(batch: Batch) -> WarmStart:
    """Each process compiles a case once, and keeps the latest few: a backtest has several."""
    with _STARTS_LOCK:
        if batch.case_key not in _STARTS:
            if len(_STARTS) >= MOST_STARTS:
                del _STARTS[next(iter(_STARTS))]
            _STARTS[batch.case_key] = WarmStart(Dispatch(batch.case), batch.effort.solver)
        return _STARTS[batch.case_key]


def solve_batch(batch: Batch) -> pd.DataFrame:
    """Solve a batch to a row a point: `q_eur`, `penalised`, `timed_out` (Q is NaN), `seconds`."""
    recourse, rows = Recourse(_warm_start(batch), batch.effort), []
    for bids_mw, scenario in batch.points:
        began = time.monotonic()
        recourse.effort = replace(batch.effort, deadline=began + batch.point_seconds)
        try:
            outcome = recourse.solve(scenario, bids_mw)
            # Rounding drops the last bits, which depend on the path that the solver took.
            rows.append((round(outcome.value_eur, 4), outcome.penalised, False, outcome.seconds))
        except OutOfTimeError:
            rows.append((np.nan, False, True, time.monotonic() - began))
    return pd.DataFrame(rows, columns=["q_eur", "penalised", "timed_out", "seconds"])
