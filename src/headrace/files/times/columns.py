"""Which columns of a table give the time of its rows."""

import re
from dataclasses import dataclass

import pyarrow.compute as pc

from headrace.case.errors import InputError
from headrace.case.names import fold
from headrace.case.zones import stated_zone
from headrace.files.tables.header import TIME_NAMES, bare
from headrace.files.tables.statements import says_ends
from headrace.files.tables.table import Table, Texts, matches
from headrace.files.tables.time_patterns import BARE_DATE, looks_like_time

TIME_OF_DAY = r"^\d\d?[:h]\d\d(:\d\d)?( ?[ap]m)?( ?(z|\+\d\d:\d\d))?$"
_DASH = r"[\s\x{a0}\x{202f}]*[-–][\s\x{a0}\x{202f}]*"
RANGE_OF_DAY = rf"^(\d\d?)(?:[:h](\d\d))?h?{_DASH}(\d\d?)(?:[:h](\d\d))?h?$"

_END_WORDS = {"end", "ending", "ende", "to", "until", "bis", "fin", "fine", "hasta", "slut", "he"}
_END_NAMES = (
    r"(date|time|delivery|interval+|period|hour|datum)?(end(ing|e)?|bis)(date|time|zeit|datum)?"
)
_HOUR_NAMES = (
    r"(delivery|opr|trading)?(hour|heure|stunde|ora|hora|uur|godzina|hr|hh|he|time|zeit)s?"
    r"(ending|end|beginning|starting|start)?"
)
_PERIOD_NAMES = r"(settlement|trading|delivery)?(period[eo]?|interval|quarter(hour)?|isp|ptu|mtu)"
_ZONE_NAMES = r"tz(cd|code|name)?|timezone\w*|zeitzone|fuseau\w*|(utc|gmt|tz)offset\w*"
_ZONE_CELLS = r"^(|(utc|gmt)([-+][\d:]+)?|ces?t|mes?z|ees?t|[ecmp]dt|[cmp]st)$"
_ABOUT_THE_FILE = r"updat|creat|publi|issu|prod|modif|forecast|run"


@dataclass(frozen=True)
class TimeColumns:
    """The positions of the columns that say when a row holds."""

    start: int
    """The column of stamps; they are ends if `ending` says so."""
    hour: int | None
    """Where the time of day, or the number of the period, has a column of its own."""
    end: int | None
    zone: int | None = None
    """Where each row names its zone."""
    ending: bool = False
    others: frozenset[int] = frozenset()
    """Further columns of times, which hold no series."""

    @property
    def every(self) -> set[int | None]:
        """All the columns that are about time."""
        return {self.start, self.hour, self.end, self.zone, *self.others}

    @classmethod
    def of(cls, table: Table) -> "TimeColumns":
        """Tell the columns by their names and their first cells."""
        keys = table.keys
        samples = {
            at: cells[:20] for at, cells in enumerate(table.columns[:30]) if at not in table.claimed
        }
        timelike = {at: [*map(looks_like_time, cells.tolist())] for at, cells in samples.items()}
        dated = [at for at in samples if any(timelike[at])]
        start, end = _start_and_end(table, dated)
        clocks = [at for at, cells in samples.items() if _holds_clock(cells) and at != start]
        ranges = [at for at in clocks if matches(samples[at], RANGE_OF_DAY).any()]
        hour = None
        if _has_time_of_day(table.columns[start]):
            ending = _is_end(keys[start]) or any(_ends_range(table, start, at) for at in ranges)
        else:
            counts = [
                at for at in samples if at not in (start, *dated) and _counts(table, at, start)
            ]
            hours = sorted([*clocks, *counts], key=lambda at: (at in counts, _is_end(keys[at])))
            hour = hours[0] if hours else None
            ending = _is_end(keys[start if hour is None else hour])
        if end is None and not _is_start(keys[start if hour is None else hour]):
            ending |= says_ends(table.titles)
        zone = next((at for at in samples if _holds_zones(keys[at], table.columns[at])), None)
        others = {at for at in dated if 2 * sum(timelike[at]) > len(timelike[at])} | {*clocks}
        return cls(start, hour, end, zone, ending and hour not in ranges, frozenset(others))


def _start_and_end(table: Table, dated: list[int]) -> tuple[int, int | None]:
    keys = table.keys
    names = [bare(name) for name in keys]
    named = [names.index(name) for name in TIME_NAMES if name in names]
    worded = [at for at, name in enumerate(names[:30]) if re.search("time|unix|date$", name)]
    counted = [at for at in named if matches(table.columns[at][:20], r"^\d{5}").all()]
    counted += [at for at in worded if matches(table.columns[at][:20], r"^\d{10,13}$").all()]
    counted += [0] if keys[0] and matches(table.columns[0][:20], f"^{BARE_DATE}$").all() else []
    times = [at for at in dict.fromkeys((*named, *dated, *counted)) if at in (*dated, *counted)]
    ends = [at for at in times if _is_end(keys[at])]
    starts = [at for at in times if at not in ends]
    # The day of delivery beside the end of each interval is no start.
    if ends and starts and _is_finer(table.columns[ends[0]], table.columns[starts[0]]):
        starts = [at for at in starts if _has_time_of_day(table.columns[at])]
    if not (starts or ends or named):
        raise InputError(f"{table.path}: has no column of start times. Name one 'time'.")
    start = _surest(table, starts or ends or named)
    alike = [at for at in ends if stated_zone(keys[at]) in (stated_zone(keys[start]), None)]
    return start, alike[0] if alike and starts else None


def _surest(table: Table, columns: list[int]) -> int:
    """The first column, unless another gives the same times in a zone that it names."""
    first, keys = columns[0], table.keys
    if (
        stated_zone(keys[first])
        or matches(table.columns[first][:20], r":\d\d(z|[-+][\d:]+)$").any()
    ):
        return first
    zoned = (
        at
        for at in columns
        if stated_zone(keys[at])
        and not re.search(_ABOUT_THE_FILE, keys[at].lower())
        and _has_time_of_day(table.columns[at])
        and len(table.columns[at].unique()) >= len(table.columns[first].unique())
    )
    return next(zoned, first)


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower())


def _is_start(name: str) -> bool:
    return bool(re.search(r"start|begin|from|\bvon|d[eé]but", name.lower()))


def _is_end(name: str) -> bool:
    spelt = _END_WORDS.intersection(_words(name)) or re.fullmatch(_END_NAMES, bare(name))
    return bool(spelt) and not _is_start(name)


def _has_time_of_day(cells: Texts) -> bool:
    pattern = r"[ t]\d*[1-9]\d*:\d\d|:\d*[1-9]"
    return bool(matches(cells[:100], pattern).any() or matches(cells, pattern).any())


def _is_finer(ends: Texts, days: Texts) -> bool:
    return not _has_time_of_day(days) and len(ends.unique()) > len(days.unique())


def _holds_clock(cells: Texts) -> bool:
    return bool(matches(cells, TIME_OF_DAY).any() or matches(cells, RANGE_OF_DAY).mean() > 0.5)


def _counts(table: Table, column: int, dates: int) -> bool:
    """Whether a column numbers the hours or the periods of each day."""
    name = bare(table.header[column])
    if re.fullmatch(_HOUR_NAMES, name):
        return True
    return bool(re.fullmatch(_PERIOD_NAMES, name)) and len(table.columns[dates].unique()) < len(
        table
    )


def _ends_range(table: Table, stamps: int, ranges: int) -> bool:
    """Whether each of the first stamps shows the end of its row's range, as in 09:00 - 09:15."""
    clock = pc.replace_substring_regex(table.columns[stamps][:4], r"^.*?[ T](\d\d?:\d\d).*$", r"\1")
    ends = pc.replace_substring_regex(table.columns[ranges][:4], RANGE_OF_DAY, r"\3:\4")
    minutes = [
        [(60 * int(hour) + int(minute or 0)) % 1440 for hour, minute in found]
        for found in (re.findall(r"(\d\d?):(\d*)", " ".join(one.tolist())) for one in (clock, ends))
    ]
    return bool(minutes[0]) and minutes[0] == minutes[1]


def _holds_zones(name: str, cells: Texts) -> bool:
    if matches(cells[:20], "^$").all():
        return False
    return bool(re.fullmatch(_ZONE_NAMES, fold(name)) or matches(cells[:20], _ZONE_CELLS).all())
