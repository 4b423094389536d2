"""The instant of each row of a table."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.case.base import Flags, Floats, Ints
from headrace.case.findings import Findings
from headrace.case.names import listed, quoted
from headrace.case.zones import SUMMER, abbreviated_zone, instants_of, stated_zone, wall_of
from headrace.files.tables.statements import unknown_zone, zones_in
from headrace.files.tables.table import Table, Texts, distinct, flags, matches
from headrace.files.tables.time_patterns import looks_like_time
from headrace.files.times.columns import TimeColumns
from headrace.files.times.dates import DAY_S, Clock, Dates, split_range
from headrace.files.times.periods import numbered_periods, with_time_of_day

_MOST_ZONES = 50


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
    zone_words: str
    """The zone of the times and where it is stated, as a user is told."""
    ending: bool = False
    """Whether each stamp is the end of its interval."""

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
        """Refuse the used rows whose time does not exist, as the clocks go forward."""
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
    """Drop the totals and sources under a table. Their text is kept with the titles."""
    dated = np.flatnonzero(matches(table.columns[columns.start], r"^'?\d|\d:\d\d$"))
    tail = (
        table.columns[columns.start][dated[-1] + 1 :] if len(dated) else pa.array([], pa.string())
    )
    if not 0 < len(tail) <= 10 or any(map(looks_like_time, tail.to_pylist())):
        return table
    if matches(tail, r"\pL|\d|^$").any():
        place = table.place(dated[-1] + 1)
        findings.doubts.append(f"{place}: has no time, so the table ends here.")
    table = replace(table, titles="\n".join([table.titles, *tail.to_pylist()]))
    return table.keep(np.arange(len(table)) <= dated[-1])


def read_stamps(
    table: Table,
    columns: TimeColumns,
    zone: tzinfo,
    findings: Findings,
    near_s: int | None = None,
    day_first: bool = False,
    zone_origin: str = "as the file states no zone",
) -> Stamps:
    """Read each row's time, in the zone that the file states, or else in `zone`.

    `near_s` is an instant that the file should hold, which tells 01/06 from 06/01.
    """
    zone, origin = _zone(table, columns, zone, findings)
    texts, ends = split_range(table.columns[columns.start])
    stated, numbered = np.full(len(table), np.nan), False
    if columns.hour is not None:
        timed = with_time_of_day(table, texts, columns.hour)
        (texts, stated), numbered = timed or (texts, stated), timed is None
    if columns.end is not None:
        ends = table.columns[columns.end]
    # Most ends are the next row's start, and are taken apart only once this way.
    dates = Dates(texts if ends is None else pa.concat_arrays([texts, ends]))
    rows = np.arange(len(table))
    month_first = not day_first and _month_first(dates, texts, table, near_s, findings)
    both = dates.clock(month_first)
    clock = both.take(rows)
    table.refuse(
        np.isnan(clock.wall_s) | (np.abs(clock.offset_s) > 14 * 3600),
        lambda row: f"{quoted(texts[row].as_py())} is not a time. Write it as 2025-06-01T13:00.",
    )
    if columns.zone is not None:
        clock = _with_row_zones(table, columns.zone, clock)
    own = ~np.isnan(clock.offset_s) | flags(pc.not_equal(clock.zone, ""))
    words = "the zone that each row gives" if own.all() else f"{zone}, {origin or zone_origin}"
    dated = bool(clock.dated.all())
    if numbered and dated:
        wall, first, second, length = numbered_periods(table, columns, _wall(clock), zone)
        return Stamps(texts, wall, first, second, np.full(len(table), length), False, zone, words)
    ending = ends is None and (columns.ending or _runs_to_24(table, texts, findings))
    if ending and dated:
        # A period that ends on a day includes that day.
        clock = replace(clock, wall_s=clock.wall_s + DAY_S)
    first, second = _end_instants(clock, zone) if ending else _instants(clock, zone)
    if ends is not None:
        stated = _stated_lengths(clock, both.take(len(table) + rows), first, zone)
    return Stamps(texts, _wall(clock), first, second, stated, dated, zone, words, ending)


def _wall(clock: Clock) -> Ints:
    return clock.wall_s.astype(np.int64)


def _zone(
    table: Table, columns: TimeColumns, given: tzinfo, findings: Findings
) -> tuple[tzinfo, str]:
    """The zone of times without an offset, and where the file states it, if it does."""
    for column in (columns.hour, columns.start):
        if column is not None and (zone := stated_zone(table.header[column], given)):
            return zone, "as the header states"
    zones = zones_in(table.titles, given)
    if len(zones) == 1:
        return zones[0], "as the title states"
    unknown = unknown_zone(table.titles, table.header[columns.start])
    if zones or unknown:
        named = f"zones {listed(map(str, zones))}" if zones else f"unknown zone {quoted(unknown)}"
        findings.doubts.append(
            f"{table.path}: its first lines name the {named}, so times without an offset are read "
            f"in {given}. If that is wrong, put the zone in the header, as in 'time (UTC+1)'."
        )
    return given, ""


def _with_row_zones(table: Table, column: int, clock: Clock) -> Clock:
    cells = table.columns[column]
    names, codes = distinct(cells)
    unknown = [
        code
        for code, name in enumerate(names)
        if code > _MOST_ZONES or (name and _row_zone(name) is None)
    ]
    table.refuse(
        np.isin(codes, unknown) & np.isnan(clock.offset_s),
        lambda row: f"{quoted(cells[row].as_py())} is not a known zone. Write it as UTC+1.",
    )
    stated = matches(clock.zone, ".") | ~np.isnan(clock.offset_s)
    return replace(clock, zone=pc.if_else(stated, clock.zone, cells))


def _row_zone(name: str) -> tzinfo | None:
    if found := re.fullmatch(r"([-+]?)((?:0?\d|1[0-4])(?::?[0-5]\d)?)", name):
        name = f"UTC{found[1] or '+'}{found[2]}"
    return abbreviated_zone(name.lower()) or stated_zone("UTC" if name == "Z" else name[:100])


def _runs_to_24(table: Table, texts: Texts, findings: Findings) -> bool:
    """Days that have a 24:00 and no 00:00 are stamped at the ends of their intervals."""
    if not matches(texts, r"[ t]24:00").any():
        return False
    ending = not matches(texts, r"[ t]0?0:00").any()
    findings.doubts.append(
        f"{table.path}: has the time 24:00, so it may stamp the ends of intervals. Each value is "
        f"read as {'ending' if ending else 'starting'} at its stamp. If that is wrong, "
        + ("write 00:00 of the next day." if ending else "name the column 'interval_end'.")
    )
    return ending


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
    wall = _wall(clock)
    first = wall - np.nan_to_num(clock.offset_s).astype(np.int64)
    second = first.copy()
    names, codes = distinct(clock.zone)
    for code, name in enumerate(names):
        rows = (codes == code) & np.isnan(clock.offset_s)
        early, late = instants_of(wall[rows], _row_zone(name) or zone)
        if abbreviated_zone(name.lower()):
            chosen = early if name.lower() in SUMMER else late
            early, late = (np.where(early < late, chosen, other) for other in (early, late))
        first[rows], second[rows] = early, late
    # Where summer time starts at midnight, the day starts at one.
    return first, np.where(clock.dated, first, second)


def _end_instants(clock: Clock, zone: tzinfo) -> tuple[Ints, Ints]:
    """An end at a clock change may be written by the clock before it or by the one after."""
    first, second = _instants(clock, zone)
    early, late = (one + 1 for one in _instants(replace(clock, wall_s=clock.wall_s - 1), zone))
    before = (early < late) | ((first > second) & (early == late))
    return np.where(before, early, first), np.where(before, late, second)


def _stated_lengths(start: Clock, end: Clock, first_s: Ints, zone: tzinfo) -> Floats:
    exact = (end.wall_s - end.offset_s) - (start.wall_s - start.offset_s)
    lengths = np.nan_to_num(end.wall_s - start.wall_s).astype(np.int64)
    # Around a clock change publishers get their ends wrong, so the next start tells instead.
    before, after = first_s - 3600, first_s + lengths + 3600
    steady = wall_of(before, zone) - before == wall_of(after, zone) - after
    stated = np.where(np.isnan(exact) & steady & ~end.dated, lengths, exact)
    return np.where(stated > 0, stated, np.nan)
