"""Series as tables of local days by clock time, so that days of 23 and 25 hours compare."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from math import gcd
from zoneinfo import ZoneInfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from headrace.case.base import Floats, Ints
from headrace.case.grid import TimeGrid, epoch_seconds, local_times
from headrace.case.series import Series

HOUR_S = 3600
DAY_S = 24 * HOUR_S

# A day that lacks more than this is a gap; less is interpolated from the rest of that day.
MOST_MISSING = 1 / 6


def local_day(seconds: int, timezone: str) -> date:
    """Return the date that the local clock shows at an instant."""
    return datetime.fromtimestamp(int(seconds), ZoneInfo(timezone)).date()


def clock_seconds(day: date, hour: int, timezone: str) -> int:
    """The instant at which the local clock shows an hour."""
    return epoch_seconds(datetime.combine(day, time(hour)), timezone)


def covered_means(series: Series, starts_s: Ints, ends_s: Ints) -> Floats:
    """The mean over the part of each window that is no gap; NaN where it is all gap."""
    if not len(series.values):
        return np.full(starts_s.shape, np.nan)
    knots = np.column_stack([series.starts_s, series.ends_s]).ravel()
    lengths = series.ends_s - series.starts_s

    def integral(amounts: Floats | Ints) -> Floats:
        totals = np.concatenate([[0], np.cumsum(amounts)]).repeat(2)[1:-1]
        return np.interp(ends_s, knots, totals) - np.interp(starts_s, knots, totals)

    covered = integral(lengths)
    return integral(lengths * series.values) / np.where(covered > 0.5, covered, np.nan)


@dataclass(frozen=True)
class Calendar:
    """Consecutive local days, each cut into the same slots of the clock."""

    timezone: str
    first_day: date
    days: int
    slot_minutes: int = 60

    @property
    def slots(self) -> int:
        return 24 * 60 // self.slot_minutes

    def with_slots(self, minutes: int) -> "Calendar":
        """The same days, cut into slots of this length."""
        return self if minutes == self.slot_minutes else replace(self, slot_minutes=minutes)

    def position(self, day: date) -> int:
        return (day - self.first_day).days

    def day(self, position: int) -> date:
        return self.first_day + timedelta(days=int(position))

    def instants_s(self, hour: int) -> Ints:
        """One clock hour on each day."""
        days = map(self.day, range(self.days))
        return np.array([clock_seconds(day, hour, self.timezone) for day in days])

    @cached_property
    def midnights_s(self) -> Ints:
        """The start of each day, then the end of the last."""
        return np.append(self.instants_s(0), clock_seconds(self.day(self.days), 0, self.timezone))

    @cached_property
    def ordinals(self) -> Ints:
        return self.first_day.toordinal() + np.arange(self.days)

    @property
    def weekdays(self) -> Ints:
        """Monday is 0."""
        return (self.ordinals - 1) % 7

    @property
    def season_angles(self) -> Floats:
        """The time of year in radians, 0 on about 1 January."""
        return 2 * np.pi * self.ordinals / 365.2425

    @cached_property
    def edges_s(self) -> Ints:
        """The start of each slot in elapsed time, then the end of the last."""
        return np.arange(self.midnights_s[0], self.midnights_s[-1] + 1, 60 * self.slot_minutes)

    @cached_property
    def cells(self) -> Ints:
        """For each elapsed slot, its place in a flattened table of days by slots."""
        clock = local_times(self.edges_s[:-1], self.timezone).tz_localize(None).to_numpy()
        return (clock - np.datetime64(self.first_day)) // np.timedelta64(self.slot_minutes, "m")

    def table(self, series: Series) -> Floats:
        """Days by slots. The repeated autumn hour is averaged, the skipped one interpolated."""
        means = covered_means(series, self.edges_s[:-1], self.edges_s[1:])
        known, size = ~np.isnan(means), self.days * self.slots
        counts = np.bincount(self.cells[known], minlength=size)
        sums = np.bincount(self.cells[known], means[known], minlength=size)
        table = (sums / np.where(counts, counts, np.nan)).reshape(self.days, self.slots)
        missing = np.isnan(table)
        shares = missing.mean(axis=1)
        for day in np.flatnonzero((shares > 0) & (shares <= MOST_MISSING)):
            present = np.flatnonzero(~missing[day])
            table[day] = np.interp(np.arange(self.slots), present, table[day, present])
        table[shares > MOST_MISSING] = np.nan
        return table

    def cells_at(self, instants_s: Ints) -> Ints:
        return self.cells[(instants_s - self.edges_s[0]) // (60 * self.slot_minutes)]

    def on_grid(self, paths: Floats, position: int, grid: TimeGrid) -> Floats:
        """Turn the last axis from the slots of the days from `position` on into steps."""
        piece_s = 60 * gcd(self.slot_minutes, grid.step_minutes)
        cells = self.cells_at(np.arange(grid.edges_s[0], grid.edges_s[-1], piece_s))
        return paths[..., (cells - position * self.slots).reshape(grid.steps, -1)].mean(axis=-1)


def shifted(table: Floats, days: int) -> Floats:
    """For each day, the row of `days` later (earlier if negative); NaN beyond the ends."""
    source = np.arange(len(table)) + days
    rows = table[np.clip(source, 0, len(table) - 1)]
    rows[(source < 0) | (source >= len(table))] = np.nan
    return rows


def earlier(table: Floats, days: int) -> Floats:
    """For each day, the row of `days` before (after, if negative); the ends extend outwards."""
    return table[np.clip(np.arange(len(table)) - days, 0, len(table) - 1)]


def last_days(table: Floats, count: int) -> Floats:
    """Days by slots by the `count` days that end with each; the first day extends backwards."""
    return sliding_window_view(np.pad(table, ((count - 1, 0), (0, 0)), "edge"), count, axis=0)


def paths_ahead(table: Floats, horizon_days: int) -> Floats:
    """For each day, its own slots and those of the days after it."""
    return np.hstack([shifted(table, ahead) for ahead in range(horizon_days + 1)])
