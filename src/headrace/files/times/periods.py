"""A column that gives the time within each row's day: a clock, a range, or a period's number."""

import re
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.case.base import Flags, Floats, Ints
from headrace.case.errors import InputError
from headrace.case.names import quoted
from headrace.case.zones import instants_of
from headrace.files.tables.table import Table, Texts, matches
from headrace.files.times.columns import RANGE_OF_DAY, TIME_OF_DAY, TimeColumns
from headrace.files.times.dates import DAY_S

_ADVICE = "Write the time at which each period starts, such as 13:00."
_QUARTER = r"(?i)^h(0?[1-9]|[12]\d) ?q([1-4])$"
_PREFIXED = r"(?i)^(?:hour|he|h|p)? ?(\d{1,3})(?:\.0+)?$"


def with_time_of_day(table: Table, dates: Texts, column: int) -> tuple[Texts, Floats] | None:
    """Dates with their times, and the lengths that ranges give. None for numbered periods."""
    hours, lengths = table.columns[column], np.full(len(table), np.nan)
    ranged = matches(hours, RANGE_OF_DAY)
    if ranged.any():
        lengths[ranged] = _lengths_s(hours.filter(ranged))
        hours = pc.replace_substring_regex(hours, RANGE_OF_DAY, r"\1:\2")
        hours = pc.replace_substring_regex(hours, ":$", ":00")
    elif not matches(hours, TIME_OF_DAY).any():
        # Hours that include a 0 are those of the clock; others are counted from 1.
        starting = re.search("(?i)begin|start", table.header[column])
        if not (matches(hours, "^00?$").any() or (starting and not matches(hours, "^24$").any())):
            return None
        hours = pc.binary_join_element_wise(hours, "00", ":")
    dates = pc.replace_substring_regex(dates, r"[ T]00:00(:00)?$", "")
    return pc.binary_join_element_wise(dates, hours, " "), lengths


def _lengths_s(ranges: Texts) -> Floats:
    encoded = ranges.dictionary_encode()
    parts = pc.replace_substring_regex(encoded.dictionary, f"(?i){RANGE_OF_DAY}", r"\1:0\2:\3:0\4")
    numbers = np.array([text.split(":") for text in parts.tolist()], dtype=float)
    lengths = (numbers @ [-3600, -60, 3600, 60]) % DAY_S
    # Around a clock change a range such as 01 - 03 is no longer than the others.
    by_row = lengths[encoded.indices.to_numpy()]
    return np.where((by_row > 0) & (by_row <= np.median(by_row)), by_row, np.nan)


def numbered_periods(
    table: Table, columns: TimeColumns, days_s: Ints, zone: tzinfo
) -> tuple[Ints, Ints, Ints, int]:
    """The clock's time, the two instants that it may be, and the length of periods counted from 1.

    Exchanges count the periods that a day really has, up to 23, 24 or 25 hours. A day of a clock
    change whose numbers end as on any other day is numbered by the clock instead.
    """
    assert columns.hour is not None
    numbers, length = _numbers(table, columns.hour, columns.ending)
    wall = days_s + length * (numbers - 1)
    midnights = instants_of(days_s, zone)[0]
    first = midnights + length * (numbers - 1)
    second = first.copy()
    real_s = instants_of(days_s + DAY_S, zone)[0] - midnights
    by_clock = np.zeros(len(table), dtype=bool)
    for day in np.unique(days_s[real_s != DAY_S]):
        rows = np.flatnonzero(days_s == day)
        if numbers[rows[_has_values(table, columns, rows)]].max(initial=0) * length == DAY_S:
            first[rows], second[rows] = instants_of(wall[rows], zone)
            by_clock[rows] = True
    table.refuse(
        numbers * length > np.maximum(real_s, DAY_S) + 3600 * ~_has_values(table, columns, None),
        lambda row: f"its day has no period {numbers[row]} in {zone}. Check the date and the zone.",
    )
    return np.where(by_clock, wall, first), first, second, length


def _numbers(table: Table, column: int, ending: bool) -> tuple[Ints, int]:
    """The number of each row's period, and the periods' length in seconds."""
    cells, name = table.columns[column], table.header[column].lower()
    if matches(cells, _QUARTER).all():
        hours, quarters = (
            pc.replace_substring_regex(cells, _QUARTER, part).cast(pa.int64()).to_numpy()
            for part in (r"\1", r"\2")
        )
        return 4 * (hours - 1) + quarters, 900
    table.refuse(
        ~matches(cells, _PREFIXED),
        lambda row: f"{quoted(cells[row].as_py())} is not an hour of the day. {_ADVICE}",
    )
    numbers = pc.replace_substring_regex(cells, _PREFIXED, r"\1").cast(pa.int64()).to_numpy()
    if ending and numbers.max() <= 25 and name.startswith("h"):
        return numbers, 3600
    for hourly in (1, 2, 4, 12):
        if numbers.min() == 1 and 23 * hourly <= numbers.max() <= 25 * hourly:
            return numbers, 3600 // hourly
    raise InputError(
        f"{table.path}: its hours may count from 0 or from 1, as no day is whole. {_ADVICE}"
    )


def _has_values(table: Table, columns: TimeColumns, rows: Ints | None) -> Flags:
    found = np.zeros(len(table) if rows is None else len(rows), dtype=bool)
    for at, cells in enumerate(table.columns[:30]):
        if at not in columns.every and table.header[at]:
            found |= matches(cells if rows is None else cells.take(rows), r"^[-−]?\d")
    return found
