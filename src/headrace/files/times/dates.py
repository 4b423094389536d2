"""Dates and times as text, read to what the clock on the wall showed."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.case import sizes
from headrace.case.base import Flags, Floats, Ints
from headrace.files.tables.table import Texts, flags, matches
from headrace.files.tables.time_patterns import COMPACT, MONTHS, RANGE, STAMP, looks_like_time

DAY_S = 86_400

# Days since 1899-12-30 in a sheet, seconds or milliseconds since 1970: each from 1980 to 2100.
_SHEET_DAYS = (29_221, 73_051)
_SHEET_1970 = 25_569
_EPOCH_S = (315_532_800, 4_102_444_800)


@dataclass(frozen=True, eq=False)
class Clock:
    """What each cell says of its time."""

    wall_s: Floats
    """Seconds since 1970 as if the zone were UTC; NaN if the text is no time."""
    offset_s: Floats
    """NaN if the text states none."""
    zone: Texts
    """An abbreviation such as `cest`, or nothing."""
    dated: Flags
    """A date without a time of day."""

    def take(self, rows: Ints) -> Self:
        """The clock of some rows."""
        zone = self.zone.take(rows)
        return type(self)(self.wall_s[rows], self.offset_s[rows], zone, self.dated[rows])


def as_iso(text: str) -> str | None:
    """A time in ISO 8601, if it can be read in one way only."""
    if not looks_like_time(text):
        return None
    dates = Dates(pa.array([text]))
    clocks = [one for one in map(dates.clock, (False, True)) if not np.isnan(one.wall_s[0])]
    if len({clock.wall_s[0] for clock in clocks}) != 1:
        return None
    moment = datetime(1970, 1, 1) + timedelta(seconds=clocks[0].wall_s[0])
    if abs(offset := clocks[0].offset_s[0]) < DAY_S:
        return moment.replace(tzinfo=timezone(timedelta(seconds=offset))).isoformat()
    return None if clocks[0].zone[0].as_py() else moment.isoformat()


def split_range(texts: Texts) -> tuple[Texts, Texts | None]:
    """The starts and the ends of cells such as `01.01.2023 00:00 - 01.01.2023 01:00`."""
    if not matches(texts[:100], RANGE).any():
        return texts, None
    parts = pc.split_pattern_regex(pc.binary_join_element_wise(texts, " - ", ""), " (-|–|to) ")
    return pc.list_element(parts, 0), pc.list_element(parts, 1)


class Dates:
    """Cells taken apart once, to be read with the day or the month first."""

    def __init__(self, texts: Texts) -> None:
        encoded = texts.dictionary_encode()
        self._rows = encoded.indices.to_numpy()
        plain = pc.replace_substring_regex(
            pc.utf8_lower(encoded.dictionary), r"[\s\x{a0}\x{202f}]{2,}|[\x{a0}\x{202f}]", " "
        )
        self._texts = pc.utf8_rtrim(pc.replace_substring_regex(plain, COMPACT, r"\1-\2-\3 \4"), " ")
        self._parts = pc.extract_regex(self._texts, STAMP)
        self._year_first = pc.utf8_length(self._part("a")).to_numpy() == 4
        self._year_first &= matches(self._part("a"), r"^\d")
        self._named_first = matches(self._part("a"), r"^\D")
        # Nobody writes the month first with points.
        self._either = matches(self._part("mark"), "[-/ ]") & ~self._year_first
        self._either &= matches(self._part("a"), r"^\d") & matches(self._part("b"), r"^\d")

    @property
    def order_unsure(self) -> bool:
        """Whether a date could have its day or its month first."""
        return bool(self._either.any())

    @property
    def twelve_hour(self) -> bool:
        """Whether a time has AM or PM."""
        return bool(matches(self._part("half"), ".").any())

    def clock(self, month_first: bool = False) -> Clock:
        """The times, with the day first unless the month is asked to be."""
        a, b, c = self._month_or_number("a"), self._month_or_number("b"), self._number("c")
        swapped = self._named_first | (self._either & month_first)
        short = ~self._year_first & (pc.utf8_length(self._part("c")).to_numpy() == 2)
        year = np.where(self._year_first, a, c + short * np.where(c < 70, 2000, 1900))
        month = np.where(swapped, a, b)
        day = np.where(self._year_first, c, np.where(swapped, b, a))
        wall = _days(year, month, day) * DAY_S + self._time_of_day()
        offset = self._offset()
        dated = np.isnan(self._number("hour")) & ~np.isnan(wall)
        if np.isnan(wall).any():
            wall, offset = self._with_counts(wall, offset)
        return Clock(wall, offset, self._part("zone"), dated).take(self._rows)

    def _part(self, name: str) -> Texts:
        return pc.struct_field(self._parts, name).fill_null("")

    def _number(self, name: str) -> Floats:
        return _numbers(self._part(name))

    def _month_or_number(self, name: str) -> Floats:
        values = self._number(name)
        if np.isnan(values).any():
            for number, month in enumerate(MONTHS, start=1):
                values[matches(self._part(name), f"^({month})")] = number
        return values

    def _time_of_day(self) -> Floats:
        hour, minute, second = (
            np.nan_to_num(self._number(name)) for name in ("hour", "minute", "second")
        )
        halved = matches(self._part("half"), ".")
        valid = (minute < 60) & (second < 60) & ~(halved & (hour > 12))
        hour = np.where(halved, hour % 12 + 12 * matches(self._part("half"), "p"), hour)
        seconds = np.round(3600 * hour + 60 * minute + second)
        return np.where(valid & (seconds <= DAY_S), seconds, np.nan)

    def _offset(self) -> Floats:
        size = 3600 * self._number("zone_hour") + 60 * np.nan_to_num(self._number("zone_minute"))
        offset = np.where(flags(pc.equal(self._part("sign"), "-")), -size, size)
        return np.where(np.isnan(offset) & matches(self._part("zone"), "^(z|utc|gmt)"), 0, offset)

    def _with_counts(self, wall: Floats, offset: Floats) -> tuple[Floats, Floats]:
        """Times that are bare numbers: a sheet's days, or Unix time."""
        count = _numbers(self._texts)
        in_days = (_SHEET_DAYS[0] <= count) & (count < _SHEET_DAYS[1])
        # A sheet shows days to five decimals, which is only near the second.
        wall = np.where(in_days, 60 * np.round((count - _SHEET_1970) * 1440), wall)
        for seconds in (count, count / 1000):
            unix = (_EPOCH_S[0] <= seconds) & (seconds < _EPOCH_S[1]) & np.isnan(wall)
            wall, offset = np.where(unix, np.round(seconds), wall), np.where(unix, 0, offset)
        return wall, offset


def _numbers(texts: Texts) -> Floats:
    encoded = texts.dictionary_encode()
    few = pc.if_else(matches(encoded.dictionary, r"^\d+([.,]\d+)?$"), encoded.dictionary, "nan")
    numbers = pc.replace_substring(few, ",", ".").cast(pa.float64())
    return numbers.to_numpy()[encoded.indices.to_numpy()]


def _days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970; NaN for a date that the calendar lacks."""
    valid = (year >= sizes.FIRST_YEAR) & (year <= sizes.LAST_YEAR) & (month >= 1) & (month <= 12)
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype(np.int64)
    first, following = (
        (months + ahead).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for ahead in (0, 1)
    )
    return np.where(valid & (day >= 1) & (day <= following - first), first + day - 1, np.nan)
