"""Telling the header of a table from its titles and its rows."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from pathlib import Path

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.names import fold, quoted, unshield
from headrace.files.tables.table import Row, Table, gather
from headrace.files.tables.time_patterns import looks_like_time
from headrace.files.tables.units import is_unit

SAMPLE_ROWS = 100

# In order of preference, where a file has several.
TIME_NAMES = (
    *("time", "timestamp", "datetime", "mtu", "zeitstempel", "dateobs", "dateobselab"),
    *("datumvon", "startdate", "starttime", "deliverystart", "start", "from", "von", "debut"),
    *("dateheure", "horodate", "horodatage", "date", "datum", "day", "jour", "tag", "zeit"),
)


def bare(name: str) -> str:
    """A folded header without its remarks: `Time (UTC)` is `time`."""
    return fold(re.sub(r"(?i)[(\[].*|[ _](utc|local|ce?s?t)$", "", name[:200]))


def find_header(sample: list[Row]) -> int | None:
    """The header's position among the first rows; -1 if the rows start without one."""
    dated = [_is_dated(cells) for _, cells in sample]
    named = [
        position
        for position, (_, cells) in enumerate(sample)
        if not dated[position] and _filled(cells) > 1 and set(map(bare, cells)) & {*TIME_NAMES}
    ]
    for position, following in zip_longest(named, named[1:], fillvalue=len(sample)):
        if any(dated[position + 1 : min(position + 4, following)]):
            return position
    for position, (_, cells) in enumerate(sample):
        if dated[position] and any(map(_is_number, cells)):
            above = position - 1
            if above > 0 and _holds_units(sample[above][1]):
                return above - 1
            return above
    return named[0] if named else None


def table_of(path: Path, rows: Iterator[Row], delimiter: str, row_word: str) -> Table | None:
    """The table among rows that are not empty, or None if they hold no series."""
    sample = list(islice(rows, SAMPLE_ROWS))
    position = find_header(sample)
    if position is None:
        return None
    above, below = sample[: position + 1], sample[position + 1 :]
    if above and any(cell.strip() for cell in above[-1][1][1:]):
        header = [unshield(cell.strip()) for cell in above.pop()[1]]
    else:
        header = [f"column {number + 1}" for number in range(len(below[0][1]))]
    while not header[-1]:
        header.pop()
    if len(header) > sizes.COLUMNS:
        raise InputError(f"{path}: has more than {sizes.COLUMNS:,} columns. Split it.")
    body = _body(path, chain(below, rows), header[:], delimiter)
    if below and _holds_units(below[0][1]):
        next(body, None)
        units = chain((cell.strip(" ()[]-") for cell in below[0][1]), [""] * len(header))
        header = [f"{n} [{unit}]" if unit else n for n, unit in zip(header, units, strict=False)]
    titles = " ".join(cell for _, cells in above for cell in cells)
    return Table(path, header, *gather(path, body, len(header)), titles, delimiter, row_word)


def _body(path: Path, rows: Iterator[Row], header: list[str], delimiter: str) -> Iterator[Row]:
    """The rows, less comments and the headers of files that were joined."""
    width = len(header)
    for line, cells in rows:
        if cells[:width] == header or (cells[0].startswith("#") and not _is_dated(cells)):
            continue
        if len(cells) > width and delimiter and any(map(str.strip, cells[width:])):
            raise InputError(
                f"{path}, line {line}: has more cells than the header's {width}, up to "
                f"{quoted(next(filter(str.strip, reversed(cells))))}. Name every column, and "
                f"quote any cell that holds a {delimiter!r}."
            )
        yield line, cells


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _is_dated(cells: list[str]) -> bool:
    return any(looks_like_time(cell) for cell in cells[:30])


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-−+]?[\d\s.,']*\d", cell.strip())) and not looks_like_time(cell)


def _holds_units(cells: list[str]) -> bool:
    signs = [cell for cell in cells if re.fullmatch(r"(?i)\W*(eur)?\W*", cell)]
    stated = len(signs) == len(cells) or any(map(is_unit, cells))
    return stated and not _is_dated(cells) and not any(map(_is_number, cells))
