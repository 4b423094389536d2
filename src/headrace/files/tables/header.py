"""Telling the header of a table from its titles and its rows."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from pathlib import Path

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.names import fold, quoted, unshield
from headrace.files.tables.table import Row, Table, gather
from headrace.files.tables.time_patterns import is_date_in_parts, looks_like_time, period_columns
from headrace.files.tables.units import is_unit, split_unit

SAMPLE_ROWS = 100
_MOST_COMMENTS = 1000

# In order of preference, where a file has several.
TIME_NAMES = (
    *("time", "timestamp", "datetime", "mtu", "zeitstempel", "dateobs", "dateobselab"),
    *("datumvon", "startdate", "starttime", "deliverystart", "start", "from", "von", "debut"),
    *("dateheure", "horodate", "horodatage", "date", "datum", "day", "jour", "tag", "zeit"),
)


def bare(name: str) -> str:
    """A folded header without its remarks: `Time (UTC)` is `time`."""
    return fold(re.sub(r"(?i)[(\[].*|[ _](local|ce?s?t)$|(utc|gmt|ces?t)$", "", name[:200]))


def find_header(sample: list[Row]) -> int | None:
    """The header's position among the first rows; -1 if the rows start without one."""
    dated = [_is_dated(cells) for _, cells in sample]
    # After `time`, a cell that looks like a date is a plant's name.
    named = [
        position
        for position, (_, cells) in enumerate(sample)
        if (not dated[position] or cells[0] == "time")
        and _filled(cells[:200]) > 1
        and set(map(bare, cells[:200])) & {*TIME_NAMES}
    ]
    for position, following in zip_longest(named, named[1:], fillvalue=len(sample)):
        if any(dated[position + 1 : min(position + 4, following)]):
            return position
    for position, (_, cells) in enumerate(sample):
        if dated[position] and any(map(_is_number, cells)):
            above = position - 1
            # The first rows may lack their value.
            while above >= 0 and _dated_alike(sample[above][1], cells):
                above -= 1
            if above > 0 and _is_second_header(sample[above][1], sample[above - 1][1]):
                return above - 1
            return above
    across = (at for at, (_, cells) in enumerate(sample) if period_columns(cells))
    return next(chain(across, named), None)


def table_of(path: Path, rows: Iterator[Row], delimiter: str, row_word: str) -> Table | None:
    """The table among rows that are not empty, or None if they hold no series."""
    sample = list(islice(rows, SAMPLE_ROWS))
    position = find_header(sample)
    if position is None:
        return None
    above, below = sample[: position + 1], sample[position + 1 :]
    if above and any(cell.strip() for cell in above[-1][1][1:]):
        header = [unshield(cell.strip()) for cell in above.pop()[1]]
    elif below:
        header = [f"column {number + 1}" for number in range(len(below[0][1]))]
    else:
        return None
    while not header[-1]:
        header.pop()
    if len(header) > sizes.COLUMNS:
        raise InputError(f"{path}: has more than {sizes.COLUMNS:,} columns. Split it.")
    titles = [" ".join(filter(None, map(str.strip, cells))) for _, cells in above]
    plain = header[:]
    if below and _holds_units(below[0][1]):
        units = chain(map(_unit_text, below.pop(0)[1]), [""] * len(header))
        header = [f"{n} [{unit}]" if unit else n for n, unit in zip(header, units, strict=False)]
    columns = gather(path, _body(path, chain(below, rows), plain, delimiter, titles), len(header))
    return Table(path, header, *columns, "\n".join(titles), delimiter, row_word)


def _body(
    path: Path, rows: Iterator[Row], header: list[str], delimiter: str, comments: list[str]
) -> Iterator[Row]:
    """The rows, less the headers of files that were joined. Comments are put aside."""
    width = len(header)
    for line, cells in rows:
        if cells[:width] == header:
            continue
        if cells[0].startswith("#") and not _is_dated(cells):
            if len(comments) < _MOST_COMMENTS:
                comments.append(" ".join(cells))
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
    return any(looks_like_time(cell) for cell in cells[:30]) or is_date_in_parts(cells)


def _dated_alike(cells: list[str], other: list[str]) -> bool:
    return len(cells) == len(other) and looks_like_time(cells[0]) and looks_like_time(other[0])


def _is_number(cell: str) -> bool:
    spelt = re.fullmatch(r"(?i)[-−+$£€]?[\d\s.,']*\d(e[-+]?\d+)?( ?(€|eur))?", cell.strip()[:100])
    return bool(spelt) and not looks_like_time(cell)


def _holds_units(cells: list[str]) -> bool:
    signs = [cell for cell in cells if re.fullmatch(r"(?i)\W*(eur)?\W*", cell)]
    stated = len(signs) == len(cells) or any(split_unit(cell)[1] for cell in cells)
    return stated and not _is_dated(cells) and not any(cell[:1].isdigit() for cell in cells)


def _is_second_header(cells: list[str], above: list[str]) -> bool:
    """Whether a row gives the units of the header above it, and is no header itself."""
    continued = not cells[0].strip() and _filled(above) > 1
    # Beside `dd`, `mm` is a month.
    units = any(map(is_unit, cells)) and "dd" not in map(fold, cells)
    return _holds_units(cells) and len(cells) <= len(above) and (continued or units)


def _unit_text(cell: str) -> str:
    unit = split_unit(cell)[1]
    return unit.text if unit and not is_unit(cell) else cell.strip(" ()[]-")
