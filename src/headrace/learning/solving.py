"""The true Q of one past day: at the bids of its design, or at any others."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.schedule import Schedule
from headrace.dispatch.compiled import Dispatch, Structures
from headrace.recourse.second_stage import Recourse, WarmStart
from headrace.solver.effort import Effort
from headrace.standing.days import PastDay, Solves
from headrace.standing.outlook import Outlook
from headrace.standing.reach import Reach

# How far a point strays, as a share of the reach: over the whole day, and in each hour.
DAY_NOISE, HOUR_NOISE = 0.03, 0.12
MOST_STRUCTURES = 16

# Days come in their order, so each process keeps only the latest few compiled models.
_STRUCTURES: Structures = {}


@dataclass(frozen=True, eq=False)
class Operated:
    """A day that has been bid and run, and whose Q is still to be solved."""

    day: date
    case: Case
    schedule: Schedule
    outcome: Scenario
    made_mw: Floats


def solve_day(operated: Operated, points: int, seed: int) -> PastDay:
    """Solve the bid of hindsight, the deterministic bid, and `points` others around it."""
    case, outcome, grid = operated.case, operated.outcome, operated.case.grid
    start = warm_start(case, outcome)
    reach = Reach.of(start.dispatch, grid.delivery_means(operated.schedule.bid_mw))
    outlook = Outlook.of(case, operated.schedule, reach)
    rng = np.random.default_rng([seed, operated.day.toordinal()])
    design = _design(outlook, grid.delivery_means(outcome.price_eur_mwh), points, rng)
    recourse = Recourse(start, Effort())
    hindsight = recourse.solve(outcome, None)
    solved = [recourse.solve(outcome, bids_mw) for bids_mw in design]
    solves = Solves(
        reach,
        design,
        np.array([one.value_eur for one in solved]),
        np.array([one.slopes_eur_per_mw for one in solved]),
        hindsight.bids_mw,
        hindsight.value_eur,
    )
    return PastDay(**vars(operated), solves=solves)


def warm_start(case: Case, outcome: Scenario) -> WarmStart:
    """Solve a day with its outcome known, as the start of every solve of its Q."""
    if len(_STRUCTURES) > MOST_STRUCTURES:
        _STRUCTURES.clear()
    return WarmStart(Dispatch(case.knowing(outcome), structures=_STRUCTURES))


def _design(
    outlook: Outlook, prices_eur_mwh: Floats, points: int, rng: np.random.Generator
) -> Floats:
    """The deterministic bids, then what rough curves would have sold at the real prices."""
    hour = (np.arange(len(prices_eur_mwh)) * outlook.period_hours).astype(int)
    distances = [np.zeros(len(hour))]
    for _ in range(points):
        followed = outlook.response(prices_eur_mwh) * rng.uniform(0, 0.6)
        noise = DAY_NOISE * rng.normal() + HOUR_NOISE * rng.normal(size=hour[-1] + 1)[hour]
        distances.append(followed + noise)
    return outlook.moved_mw(np.array(distances))
