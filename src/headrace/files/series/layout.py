"""What each column of a table is for: times, members, names of series, units or values."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from headrace.case.base import Ints
from headrace.case.ensemble import REFERENCE
from headrace.case.findings import Findings
from headrace.case.names import fold
from headrace.files.series.publishers import PUBLISHERS, Publisher
from headrace.files.tables.header import bare
from headrace.files.tables.numbers import holds_numbers, holds_text
from headrace.files.tables.table import Table, distinct, matches
from headrace.files.tables.units import without_unit
from headrace.files.times.columns import TimeColumns
from headrace.files.times.reshaping import a_row_a_time
from headrace.files.times.stamps import without_footer

_MEMBER_NAMES = ("member", "members", "membre", "scenario")
_SERIES_NAMES = ("plant", "farm", "station", "gauge", "area")
_UNIT_NAMES = "units?|einheit|unite|unita|unidade?|enhet|eenheid|uom|unitofmeasure(ment)?"
_CURRENCY_NAMES = "currency(code|unit)?|ccy|wahrung|devise|monnaie|valuta|moneda|divisa|waluta"
_CODE = re.compile(
    r"(?i)stat(ut|us)|quali|kvalit|m[ée]thod|continuit|flag|version|longitude|latitude|nummer"
    r"|kontroll|korrig|approv|(\b|_)(qa|qc|grade|code|cd|id|ptid|nr)(\b|_)|_no$|(?-i:[a-z](Id|ID|Code)$)"
)
_ANYONE = Publisher("")


@dataclass(frozen=True, eq=False)
class Layout:
    """A table's rows that matter, and the position of each column that has a role."""

    table: Table
    publisher: Publisher
    """One without a name if none is recognised."""
    times: TimeColumns
    values: list[int]
    """The columns that may hold series."""
    member: int | None
    series: int | None
    """The column that names each row's gauge, area or plant."""
    unit: int | None
    currency: int | None


def is_code(header: str) -> bool:
    """Whether a column of numbers holds identifiers or marks of quality, by its name."""
    return bool(_CODE.search(header))


def layout_of(table: Table, names: Collection[str], findings: Findings) -> Layout:
    """Tell each column's role. A column of numbers that has one of `names` holds values."""
    publisher = next((one for one in PUBLISHERS if _published_by(table, one)), _ANYONE)
    table = _as_published(table, publisher, findings) if publisher.name else _claimed(table, names)
    table = a_row_a_time(table, findings)
    times = TimeColumns.of(table)
    table = without_footer(table, times, findings)
    member = table.named(*_MEMBER_NAMES)
    unit = _find(table, publisher.unit_column) or _find_words(table, _UNIT_NAMES)
    currency = _find_words(table, _CURRENCY_NAMES)
    series = _find(table, publisher.series)
    if series is None:
        series = _named_series_column(table, names)
    taken = {*times.every, member, unit, series}
    rest = [at for at, name in enumerate(table.header) if name and at not in taken]
    if series is None:
        series = _telling_column(table, rest, [times.start, times.hour, times.zone, member])
    value = _find(table, publisher.value)
    values = [at for at in rest if at not in (series, currency)] if value is None else [value]
    return Layout(table, publisher, times, values, member, series, unit, currency)


def _find(table: Table, wanted: str) -> int | None:
    """The column that a publisher's entry means."""
    names = [(bare(name), fold(name)) for name in table.keys[:200]]
    for pattern in filter(None, wanted.split("|")):
        for at, spellings in enumerate(names):
            if any(re.fullmatch(pattern, spelling) for spelling in spellings):
                return at
    return None


def _find_words(table: Table, pattern: str) -> int | None:
    named = (at for at, name in enumerate(table.keys[:200]) if re.fullmatch(pattern, fold(name)))
    return next((at for at in named if not holds_numbers(table.columns[at])), None)


def _published_by(table: Table, publisher: Publisher) -> bool:
    titled = re.search(publisher.title, table.titles[:2000], re.IGNORECASE | re.MULTILINE)
    return bool(titled) and all(_find(table, column) is not None for column in publisher.columns)


def _as_published(table: Table, publisher: Publisher, findings: Findings) -> Table:
    header = [*publisher.header, *[""] * len(table.header)] if publisher.header else table.header
    table = replace(
        table,
        header=[_renamed(name, publisher) for name in header[: len(table.header)]],
        delimiter="" if publisher.decimal_point else table.delimiter,
    )
    if publisher.caution:
        findings.doubts.append(f"{table.path}: {publisher.caution}")
    return publisher.tidy(table, findings) if publisher.tidy else table


def _renamed(name: str, publisher: Publisher) -> str:
    for pattern, template in publisher.rename.items():
        if found := re.fullmatch(pattern, name, re.IGNORECASE):
            return found.expand(template)
    return name


def _claimed(table: Table, names: Collection[str]) -> Table:
    """Mark the columns of these names. Of two alike, as in `time,member,time`, it is the last."""
    room = Counter(map(fold, names))
    claimed = set()
    for at in reversed(range(len(table.header) if room else 0)):
        header, cells = table.header[at], table.columns[at]
        key = fold(header) if fold(header) in room else without_unit(header)
        if room[key] and not holds_text(cells[:50]) and not _lists_members(table, at):
            room[key] -= 1
            claimed.add(at)
    return replace(table, claimed=frozenset(claimed))


def _lists_members(table: Table, column: int) -> bool:
    named = fold(table.header[column]) in _MEMBER_NAMES
    return named and bool(matches(table.columns[column], f"^{REFERENCE}$").any())


def _named_series_column(table: Table, names: Collection[str]) -> int | None:
    """A column such as `station`, unless it is a series that happens to bear that name."""
    column = table.named(*_SERIES_NAMES)
    if column is None or not matches(table.columns[column], r"^[-\d.,]*$").all():
        return column
    if names and set(distinct(table.columns[column])[0]) <= set(names):
        return column
    return column if {"value", "valeur", "wert"} & set(map(fold, table.header)) else None


def _telling_column(table: Table, columns: list[int], keys: list[int | None]) -> int | None:
    """Where most times come more than once, the column of labels that tells their rows apart."""
    labels = [at for at in columns[:30] if holds_text(table.columns[at][:50])]
    labels += [at for at in columns[:30] if _is_identifier(table.keys[at])]
    if not labels:
        return None
    rows = np.zeros(len(table), dtype=np.int64)
    for key in keys:
        rows = rows if key is None else _crossed(rows, table, key)
    if rows.max() + 1 > 0.75 * len(table):
        return None
    # A mark of quality tells two versions of one series apart, not two series.
    labels = [at for at in labels if _is_identifier(table.keys[at]) or not is_code(table.keys[at])]
    counts = [_crossed(rows, table, at).max() + 1 for at in labels]
    best = max(counts, default=0)
    return labels[counts.index(best)] if best > 1.25 * (rows.max() + 1) else None


def _is_identifier(header: str) -> bool:
    return bool(re.search(r"station|site|gauge|node|zone|area|^(pt)?id$", fold(header))) and (
        is_code(header) or fold(header) in (*_SERIES_NAMES, "site", "node", "zone")
    )


def _crossed(codes: Ints, table: Table, column: int) -> Ints:
    """A number from 0 for each different pair of a code and a cell."""
    names, cells = distinct(table.columns[column])
    return np.unique(codes * len(names) + cells, return_inverse=True)[1]
