"""The Q data set over many days: operate them in a row, then solve each on what really happened."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import groupby
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from headrace.backtesting.ledger import Entry, Offer
from headrace.backtesting.result import BASELINE
from headrace.backtesting.run import Runner
from headrace.backtesting.settings import BacktestSettings
from headrace.backtesting.shift import shared_structures
from headrace.case.case import Case
from headrace.case.options import part_of
from headrace.case.records import Records
from headrace.case.schedule import Schedule
from headrace.learning.settings import DataSettings
from headrace.learning.solving import Operated, solve_day
from headrace.learning.spans import day_keys, runs_of_days
from headrace.planner.methods import Planner
from headrace.planner.options import Options
from headrace.recourse.compute import Compute
from headrace.standing.days import PastDay

LABEL = "Solving past days"


@dataclass(frozen=True, eq=False)
class Kept:
    """A solved day, with what is needed to trust it and to go on from it."""

    key: str
    """A hash of all that it depends on."""
    opening: Entry
    """The day before it, as operation left it."""
    solved: PastDay


class Shelf(Protocol):
    """Where solved days are kept, a month at a time."""

    def get(self, month: str) -> list[Kept]:
        """Return the days of a month, such as `2014-04`; none if they are missing or damaged."""
        ...

    def put(self, month: str, days: list[Kept]) -> None:
        """Keep the days of a month."""
        ...


@dataclass(frozen=True, eq=False)
class DataSet:
    """Past days of one river in their order."""

    days: list[PastDay]
    settings: DataSettings
    keys: tuple[str, ...]
    """For each day, a hash of all that it depends on."""
    new_days: int = 0
    """How many were solved by the run that made it."""

    def frame(self) -> pd.DataFrame:
        """Return a row a day: what the deterministic bids and those of hindsight earned."""
        return pd.DataFrame(
            {
                "day": day.day,
                "price_eur_mwh": day.prices_eur_mwh.mean(),
                "forecast_eur_mwh": day.outlook.forecast_eur_mwh.mean(),
                "bid_mw": day.solves.bids_mw[0].mean(),
                "made_mw": day.made_mw.mean(),
                "deterministic_eur": day.solves.q_eur[0],
                "hindsight_eur": day.solves.hindsight_eur,
            }
            for day in self.days
        )


def build_dataset(
    records: Records,
    settings: DataSettings,
    shelf: Shelf | None = None,
    compute: Compute | None = None,
) -> DataSet:
    """Return the data set of a span. Days on the shelf whose inputs are unchanged are not redone.

    After a gap in the records, operation starts again from the assumed state.
    """
    compute = compute or Compute()
    runs = [(run, day_keys(records, settings, run)) for run in runs_of_days(records, settings)]
    total, new_days = sum(len(keys) for _, keys in runs), 0
    found: list[Kept] = []

    def complete(month: _Month) -> None:
        kept = month.shelved | _solved(month.fresh, month.keys, settings, compute)
        if shelf and month.fresh:
            shelf.put(month.name, [kept[day] for day in sorted(kept)])
        found.extend(kept[day] for day in month.keys)

    for run, keys in runs:
        # One month is solved while the next is operated.
        with ThreadPoolExecutor(1) as background:
            solving = None
            compute.progress(LABEL, len(found), total)
            for month in _months(records, settings, run, keys, shelf):
                if solving:
                    solving.result()
                    compute.progress(LABEL, len(found), total)
                solving, new_days = background.submit(complete, month), new_days + len(month.fresh)
            if solving:
                solving.result()
    compute.progress(LABEL, total, total)
    solved, hashes = [one.solved for one in found], tuple(one.key for one in found)
    return DataSet(solved, settings, hashes, new_days)


class _Month(NamedTuple):
    name: str
    keys: dict[date, str]
    shelved: dict[date, Kept]
    fresh: list[tuple[Entry, Operated]]


def _months(
    records: Records,
    settings: DataSettings,
    run: list[date],
    keys: dict[date, str],
    shelf: Shelf | None,
) -> Iterator[_Month]:
    """Take a run's days from the shelf up to the first stale one, and operate all from there."""
    latest, operation = None, None
    for name, days in groupby(keys, key=lambda day: f"{day:%Y-%m}"):
        shelved = {one.solved.day: one for one in shelf.get(name)} if shelf else {}
        month = _Month(name, {day: keys[day] for day in days}, shelved, [])
        for day, key in month.keys.items():
            if operation is None and day in shelved and shelved[day].key == key:
                latest = shelved[day]
                continue
            operation = operation or _operate(records, settings, run, latest)
            month.fresh.append(next(operation))
        yield month


def _operate(
    records: Records, settings: DataSettings, run: list[date], latest: Kept | None
) -> Iterator[tuple[Entry, Operated]]:
    """Bid deterministically and run the river, from a run's start or after its `latest` day."""
    span = {"first_day": run[0], "last_day": run[-1], "methods": ()}
    runner = Runner(records, part_of(settings, BacktestSettings, **span))
    mornings: dict[date, tuple[Case, Schedule]] = {}

    def bid(day: date, case: Case) -> Offer:
        planner = Planner(case, Options(allow_violations=True), structures=shared_structures())
        plan = planner.baseline.schedule
        slim = replace(planner.case.knowing(case.reference), history=None, warnings=())
        mornings[day] = slim, Schedule(plan.plants, plan.assets, plan.market)
        return Offer.of(planner.baseline.bids, fell_back=False)

    runner.require(run)
    # A day's bids are made while the day before it runs, so that one is run again.
    day, before = (latest.solved.day, latest.opening) if latest else (run[0], None)
    opening = runner.shift(run, BASELINE, day, before).run(bid)
    for later in run[run.index(day) + 1 :]:
        shift = runner.shift(run, BASELINE, later, opening)
        entry = shift.run(bid)
        case, schedule = mornings.pop(later)
        outcome = shift.truth.foreseen(case).reference
        yield opening, Operated(later, case, schedule, outcome, np.array(entry.made_mw))
        opening = entry


def _solved(
    fresh: list[tuple[Entry, Operated]],
    keys: dict[date, str],
    settings: DataSettings,
    compute: Compute,
) -> dict[date, Kept]:
    solve = partial(solve_day, points=settings.points, seed=settings.case.seed)
    solved: dict[str, PastDay] = {}
    compute.run({keys[one.day]: partial(solve, one) for _, one in fresh}, solved.__setitem__)
    return {one.day: Kept(keys[one.day], opening, solved[keys[one.day]]) for opening, one in fresh}
