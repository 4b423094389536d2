"""The instant of each row of a table."""

from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.case.base import Flags, Floats, Ints
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import quoted
from headrace.case.zones import ABBREVIATIONS, SUMMER, instants_of, stated_zone, wall_of
from headrace.files.tables.header import TIME_NAMES, bare
from headrace.files.tables.table import Table, Texts, distinct, matches
from headrace.files.tables.time_patterns import looks_like_time
from headrace.files.times.dates import DAY_S, Clock, Dates, split_range

_END_NAMES = ("end", "enddate", "endtime", "deliveryend", "datumbis", "to", "bis", "fin", "ende")
_HOUR_NAMES = ("hour", "heure", "stunde", "ora", "hora", "time", "zeit")
_TIME_OF_DAY = r"^\d\d?[:h]\d\d(:\d\d)?( ?[ap]m)?( ?(z|\+\d\d:\d\d))?( ?[-–] ?\d\d?[:h]\d\d)?$"


@dataclass(frozen=True)
class TimeColumns:
    start: int
    hour: int | None
    """Where the time of day has a column of its own."""
    end: int | None

    @classmethod
    def of(cls, table: Table) -> "TimeColumns":
        names = [bare(name) for name in table.header]
        samples = [column[:20] for column in table.columns[:30]]
        dated = [
            at for at, cells in enumerate(samples) if any(map(looks_like_time, cells.tolist()))
        ]
        named = [names.index(name) for name in TIME_NAMES if name in names]
        ends = [at for at in dated if names[at] in _END_NAMES]
        counted = [at for at in named if matches(table.columns[at][:20], r"^\d{5}").all()]
        starts = [at for at in (*named, *dated) if at in {*dated, *counted} - {*ends}] or named
        if not starts:
            raise InputError(f"{table.path}: has no column of start times. Name one 'time'.")
        hours = [at for at, cells in enumerate(samples) if matches(cells, _TIME_OF_DAY).any()]
        hours += [at for at, name in enumerate(names) if name in _HOUR_NAMES and at not in dated]
        hours = [at for at in hours if at != starts[0]]
        timed = matches(table.columns[starts[0]], r"[ t]\d*[1-9]\d*:\d\d|:\d*[1-9]").any()
        return cls(starts[0], hours[0] if hours and not timed else None, ends[0] if ends else None)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Times by row. Which of a repeated hour is meant depends on the rows of the same series."""

    texts: Texts
    wall_s: Ints
    first_s: Ints
    second_s: Ints
    """Later than `first_s` in a repeated hour, earlier in one that the clock skips."""
    stated_s: Floats
    """The length that the row gives itself; NaN if it gives none to trust."""
    dated: bool
    """Whether the rows are days."""
    zone: tzinfo

    def instants_s(self, rows: Ints) -> Ints:
        """The instants of one series' rows, with a repeated hour read in the order of the file."""
        wall, instants = self.wall_s[rows], self.first_s[rows]
        repeated = np.flatnonzero(instants < self.second_s[rows])
        if (np.diff(wall) < 0).sum() > (np.diff(wall) > 0).sum():
            repeated = repeated[::-1]
        days = wall[repeated] // DAY_S
        for day in np.unique(days):
            night = repeated[days == day]
            later = night[_second_pass(wall[night])]
            instants[later] = self.second_s[rows[later]]
        return instants

    def refuse_skipped(self, table: Table, used: Flags) -> None:
        table.refuse(
            used & (self.first_s > self.second_s),
            lambda row: (
                f"{quoted(self.texts[row].as_py())} does not exist in {self.zone}, as the clocks "
                "go forward. Remove the row, or give the times their offset or their true zone."
            ),
        )


def _second_pass(wall_s: Ints) -> Flags:
    """The rows after the clock went back; in a sorted file, each time's second row."""
    back = np.flatnonzero(np.diff(wall_s) <= 0)
    if len(back) == 1:
        return np.arange(len(wall_s)) > back[0]
    return np.array([(wall_s[:row] == wall).sum() % 2 == 1 for row, wall in enumerate(wall_s)])


def without_footer(table: Table, columns: TimeColumns, findings: Findings) -> Table:
    """Drop the totals and sources under a table."""
    dated = np.flatnonzero(matches(table.columns[columns.start], r"^'?\d|\d:\d\d$"))
    tail = (
        table.columns[columns.start][dated[-1] + 1 :] if len(dated) else pa.array([], pa.string())
    )
    if not 0 < len(tail) <= 10 or any(map(looks_like_time, tail.to_pylist())):
        return table
    findings.doubts.append(f"{table.place(dated[-1] + 1)}: has no time, so the table ends here.")
    return table.keep(np.arange(len(table)) <= dated[-1])


def read_stamps(
    table: Table,
    columns: TimeColumns,
    zone: tzinfo,
    findings: Findings,
    near_s: int | None = None,
    day_first: bool = False,
) -> Stamps:
    """`near_s` is an instant that the file should hold, which tells 01/06 from 06/01."""
    zone = stated_zone(table.header[columns.start]) or zone
    texts, ends = split_range(table.columns[columns.start])
    if columns.hour is not None:
        zone = stated_zone(table.header[columns.hour]) or zone
        texts = _with_time_of_day(texts, table.columns[columns.hour])
    if columns.end is not None:
        ends = table.columns[columns.end]
    # Most ends are the next row's start, and are taken apart only once this way.
    dates = Dates(texts if ends is None else pa.concat_arrays([texts, ends]))
    rows = np.arange(len(table))
    month_first = not day_first and _month_first(dates, texts, table, near_s, findings)
    both = dates.clock(month_first)
    clock = both.take(rows)
    _check_times(table, texts, clock, findings)
    first, second = _instants(clock, zone)
    if columns.hour is not None and clock.dated.all():
        first = second = _numbered_hours(table, columns.hour, clock, zone)
        return Stamps(texts, first, first, second, np.full(len(table), 3600.0), False, zone)
    stated = np.full(len(table), np.nan)
    if ends is not None:
        stated = _stated_lengths(clock, both.take(len(table) + rows), first, zone)
    wall = clock.wall_s.astype(np.int64)
    return Stamps(texts, wall, first, second, stated, bool(clock.dated.all()), zone)


def _check_times(table: Table, texts: Texts, clock: Clock, findings: Findings) -> None:
    table.refuse(
        np.isnan(clock.wall_s) | (np.abs(clock.offset_s) > 14 * 3600),
        lambda row: f"{quoted(texts[row].as_py())} is not a time. Write it as 2025-06-01T13:00.",
    )
    if matches(texts, r"[ t]24:00").any():
        findings.doubts.append(
            f"{table.path}: has the time 24:00, so it may stamp the ends of intervals. "
            "Each value is read as starting at its stamp."
        )


def _with_time_of_day(dates: Texts, hours: Texts) -> Texts:
    dates = pc.replace_substring_regex(dates, r"[ T]00:00(:00)?$", "")
    if not matches(hours, _TIME_OF_DAY).any():
        # Hours that include a 0 are those of the clock; others are counted from 1.
        if not matches(hours, "^00?$").any():
            return dates
        hours = pc.binary_join_element_wise(hours, "00", ":")
    starts = pc.replace_substring_regex(hours, r" ?[-–] ?\d\d?[:h]\d\d$", "")
    return pc.binary_join_element_wise(dates, starts, " ")


def _numbered_hours(table: Table, column: int, clock: Clock, zone: tzinfo) -> Ints:
    """Exchanges count a day's hours from 1, up to 23, 24 or 25."""
    cells = table.columns[column]
    advice = "Write the time at which the hour starts, such as 13:00."
    table.refuse(
        ~matches(cells, r"^([01]?\d|2[0-5])$"),
        lambda row: f"{quoted(cells[row].as_py())} is not an hour of the day. {advice}",
    )
    hours = cells.cast(pa.int64()).to_numpy()
    if hours.min() != 1 or hours.max() < 23:
        raise InputError(f"{table.path}: its hours may count from 0 or from 1. {advice}")
    return instants_of(clock.wall_s.astype(np.int64), zone)[0] + 3600 * (hours - 1)


def _month_first(
    dates: Dates, texts: Texts, table: Table, near_s: int | None, findings: Findings
) -> bool:
    """Prefer the reading that is valid, then the one around `near_s`, then the more compact."""
    if not dates.order_unsure:
        return False
    by_day, by_month = (dates.clock(order).wall_s[: len(texts)] for order in (False, True))
    if np.isnan(by_day).any() or np.isnan(by_month).any():
        return bool(np.isnan(by_month).sum() < np.isnan(by_day).sum())
    if (by_day == by_month).all():
        return False
    if near_s is not None:
        day_near, month_near = (np.abs(wall - near_s).min() < DAY_S for wall in (by_day, by_month))
        if day_near != month_near:
            return bool(month_near)
    if np.ptp(by_day) < np.ptp(by_month):
        return False
    month_first = bool(np.ptp(by_month) < np.ptp(by_day)) or dates.twelve_hour
    row = int(np.argmax(by_day != by_month))
    findings.doubts.append(
        f"{table.place(row)}: {quoted(texts[row].as_py())} is read with the "
        f"{'month' if month_first else 'day'} first. If that is wrong, write dates as 2025-06-01."
    )
    return month_first


def _instants(clock: Clock, zone: tzinfo) -> tuple[Ints, Ints]:
    wall = clock.wall_s.astype(np.int64)
    first = wall - np.nan_to_num(clock.offset_s).astype(np.int64)
    second = first.copy()
    names, codes = distinct(clock.zone)
    for code, name in enumerate(names):
        rows = (codes == code) & np.isnan(clock.offset_s)
        named = name in ABBREVIATIONS
        early, late = instants_of(wall[rows], ZoneInfo(ABBREVIATIONS[name]) if named else zone)
        if named:
            chosen = early if name in SUMMER else late
            early, late = (np.where(early < late, chosen, other) for other in (early, late))
        first[rows], second[rows] = early, late
    # Where summer time starts at midnight, the day starts at one.
    return first, np.where(clock.dated, first, second)


def _stated_lengths(start: Clock, end: Clock, first_s: Ints, zone: tzinfo) -> Floats:
    exact = (end.wall_s - end.offset_s) - (start.wall_s - start.offset_s)
    lengths = np.nan_to_num(end.wall_s - start.wall_s).astype(np.int64)
    # Around a clock change publishers get their ends wrong, so the next start tells instead.
    before, after = first_s - 3600, first_s + lengths + 3600
    steady = wall_of(before, zone) - before == wall_of(after, zone) - after
    stated = np.where(np.isnan(exact) & steady & ~end.dated, lengths, exact)
    return np.where(stated > 0, stated, np.nan)
