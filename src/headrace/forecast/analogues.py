"""Candidate bids: those of the past days that most resemble this one (§3.1)."""

from dataclasses import dataclass, fields, replace
from datetime import date
from math import gcd

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.grid import TimeGrid
from headrace.case.records import History
from headrace.forecast.calendar import Calendar, local_day, shifted
from headrace.forecast.scores import mean_crps_by_size

LEAST_HISTORY_DAYS = 20
METRICS = {"inflow": "cityblock", "power": "cityblock", "price": "euclidean"}


@dataclass(frozen=True, eq=False)
class Analogues:
    """The chosen past days, the nearest first, and the scores that chose their number."""

    bids_mw: Floats
    """Analogues by the delivery periods of the case."""
    days: tuple[date, ...]
    """The day on which each bid was delivered."""
    distance: str
    """`power` on the day before the bid, or the `inflow` or `price` forecast for delivery."""
    size: int
    scores: pd.DataFrame
    """`distance, size, crps_mw`: the mean over the test days (Figure 4)."""


def choose_analogues(case: Case, *, test_days: int = 365, max_size: int = 50) -> Analogues | None:
    """The distance and the number of analogues that best foretold the bids of recent days.

    Each test day picks among the days that were over when it was bid, and the least mean CRPS
    against the real bids wins. Days are matched by clock time, so those of 23 or 25 hours and
    other period lengths serve each other.
    """
    history = _known_history(case)
    if history is None:
        return None
    grid = case.grid
    calendar = _calendar(history, grid)
    delivery = calendar.position(grid.delivery_times[0].date())
    # An operator bids this many days after the last day that is over.
    lag = delivery - calendar.position(grid.times[0].date()) + 1
    hours = np.unique(grid.times[grid.delivery_steps].hour)
    bids = calendar.table(history.bid_mw)[:, hours]
    traits = _traits(case, history, calendar, delivery, lag)
    days, traits = _comparable(bids, traits, delivery)
    if len(days) < LEAST_HISTORY_DAYS:
        return None
    largest = min(max_size, len(days) // 2)
    # A test day needs that many earlier days to choose from.
    tests = days[days >= days[largest - 1] + lag][-test_days:]
    if not len(tests):
        return None
    scores = _scores(traits, bids, days, tests, lag, largest)
    best = scores.loc[scores["crps_mw"].idxmin()]
    distance, size = best["distance"], int(best["size"])
    [nearest] = _nearest(traits[distance], METRICS[distance], days, np.array([delivery]), lag)
    chosen = nearest[:size]
    bids_mw = _delivery_bids_mw(history, calendar, chosen, grid)
    return Analogues(bids_mw, tuple(map(calendar.day, chosen)), distance, size, scores)


def _known_history(case: Case) -> History | None:
    if case.history is None:
        return None
    series = (getattr(case.history, field.name) for field in fields(History))
    history = History(*(one.until(case.grid.start_s) for one in series))
    return history if len(history.bid_mw.values) else None


def _calendar(history: History, grid: TimeGrid) -> Calendar:
    first = local_day(history.bid_mw.starts_s[0], grid.timezone)
    return Calendar(grid.timezone, first, (grid.times[-1].date() - first).days + 1)


def _traits(
    case: Case, history: History, calendar: Calendar, delivery: int, lag: int
) -> dict[str, Floats]:
    """What each distance compares, as delivery days by hours, with this case's day filled in."""
    steps = case.grid.delivery_steps
    forecasts = pd.DataFrame(
        {"inflow": case.inflows.reference.sum(axis=0), "price": case.prices.reference}
    )
    upcoming = forecasts[steps].groupby(case.grid.times[steps].hour).mean()
    traits = {
        "power": shifted(calendar.table(history.power_mw), -lag),
        "inflow": calendar.table(history.inflow_forecast_m3s)[:, upcoming.index],
        "price": calendar.table(history.price_forecast_eur_mwh)[:, upcoming.index],
    }
    for name in upcoming:
        traits[name][delivery] = upcoming[name]
    for table in traits.values():
        # The issue day is not over, however late the case starts.
        table[delivery - lag + 1 : delivery] = np.nan
    return traits


def _comparable(
    bids: Floats, traits: dict[str, Floats], delivery: int
) -> tuple[Ints, dict[str, Floats]]:
    """The distances that today and most past days have, and the days that have them all."""
    bid = np.isfinite(bids).all(axis=1)
    known = {name: np.isfinite(table.sum(axis=1)) for name, table in traits.items()}
    counts = {name: (has & bid).sum() for name, has in known.items() if has[delivery]}
    names = [name for name, count in counts.items() if 2 * count >= max(counts.values())]
    days = np.flatnonzero(np.all([bid, *(known[name] for name in names)], axis=0))
    return days, {name: traits[name] for name in names}


def _nearest(trait: Floats, metric: str, days: Ints, targets: Ints, lag: int) -> Ints:
    """For each target, the days that were over when it was bid: the nearest, then the latest."""
    latest_first = days[::-1]
    distances = cdist(trait[targets], trait[latest_first], metric).round(6)
    distances[latest_first > targets[:, None] - lag] = np.inf
    return latest_first[np.argsort(distances, axis=1, kind="stable")]


def _scores(
    traits: dict[str, Floats], bids: Floats, days: Ints, tests: Ints, lag: int, largest: int
) -> pd.DataFrame:
    rows = []
    for name, trait in traits.items():
        nearest = _nearest(trait, METRICS[name], days, tests, lag)[:, :largest]
        by_size = mean_crps_by_size(bids[nearest.T], bids[tests])
        rows += [(name, size, score) for size, score in enumerate(by_size, start=1)]
    return pd.DataFrame(rows, columns=["distance", "size", "crps_mw"])


def _delivery_bids_mw(history: History, hours: Calendar, days: Ints, grid: TimeGrid) -> Floats:
    """Each delivery period takes what was bid at the same time of the clock."""
    calendar = replace(hours, slot_minutes=gcd(grid.period_minutes, 60))
    table = calendar.table(history.bid_mw)[days]
    # A day with many short gaps can be whole by the hour and not by the slot.
    by_hour = hours.table(history.bid_mw)[days].repeat(calendar.slots // 24, axis=1)
    edges_s = grid.delivery_edges_s
    cells = calendar.cells_at(np.arange(edges_s[0], edges_s[-1], 60 * calendar.slot_minutes))
    slots = cells.reshape(len(grid.delivery), -1) % calendar.slots
    return np.where(np.isnan(table), by_hour, table)[:, slots].mean(axis=2).round(6)
