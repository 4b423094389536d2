"""Any supported file as a table. The format is told from the content, not from the suffix."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import fold, quoted
from headrace.files.tables.entsoe_xml import read_price_xml
from headrace.files.tables.header import SAMPLE_ROWS, TIME_NAMES, bare, find_header, table_of
from headrace.files.tables.json_table import read_json
from headrace.files.tables.table import Row, Table
from headrace.files.tables.text import decode, read_bytes

_DELIMITERS = ";\t,|"
_LETTERS_AT_ONCE = 100_000
_SHEET_ROWS = 1_048_576
_MOST_PACKED_FILES = 1000
_DATE_AND_HOUR = re.compile(r"\d+[-./]\d+[-./]\d+ \d\d?:\d\d\S*")


def read_table(path: Path, findings: Findings) -> Table:
    """Read a CSV, xlsx, XML or JSON file, or a zip archive of CSV or XML files."""
    data = read_bytes(path, sizes.TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _read_archive(path, data, findings)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or password-protected workbook. Save it as xlsx.")
    return _read_texts(path, [decode(data, path)], findings)


def _read_texts(path: Path, texts: list[str], findings: Findings) -> Table:
    """Several texts are parts of one series, in one format."""
    if all(not text or text.isspace() for text in texts):
        raise InputError(f"{path}: is empty. Give it a header and rows.")
    start = texts[0][:1000].lstrip()
    if start.startswith("<"):
        return read_price_xml(path, texts, findings)
    if re.match(r'\{\s*["}]|\[\s*[\[{\]]', start):
        return read_json(path, "\n".join(texts))
    return _read_csv(path, "\n".join(texts))


def _no_series(path: Path) -> InputError:
    return InputError(
        f"{path}: holds no series in its first {SAMPLE_ROWS} rows. Give it a column 'time', "
        "such as 2025-06-01T00:00, and a column of values, parted by commas, semicolons or tabs."
    )


def _read_csv(path: Path, text: str) -> Table:
    if text.count("\n") > sizes.ROWS:
        raise InputError(f"{path}: has more than {sizes.ROWS:,} lines. Split it.")
    start = text[: 2 * sizes.LINE_BYTES]
    fits = {delimiter: _fit(path, start, delimiter) for delimiter in _DELIMITERS}
    delimiter = max(fits, key=fits.__getitem__)
    if fits[delimiter][1] < 2 <= _fit(path, start[:_LETTERS_AT_ONCE], " ")[1]:
        delimiter = " "
    table = table_of(path, _csv_rows(path, text, delimiter), delimiter, "line")
    if table is None:
        raise _no_series(path)
    return table


def _fit(path: Path, text: str, delimiter: str) -> tuple[bool, int]:
    """How well a delimiter parts the first rows into a header and rows as wide."""
    try:
        sample = list(islice(_csv_rows(path, text, delimiter), SAMPLE_ROWS))
    except InputError:
        return False, 0
    position = find_header(sample)
    if position is None:
        return False, 0
    return True, sum(len(cells) > 1 for _, cells in sample[max(position, 0) :])


def _csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(path, text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line + 10:
                raise csv.Error("a quote is never closed")
            if any(map(str.strip, cells)):
                yield line, _words(cells) if delimiter == " " else cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Check the quotes on it.") from error


def _words(cells: list[str]) -> list[str]:
    """Where spaces part the cells, a comment is one cell, and so is a word with its unit."""
    words = [cell for cell in cells if cell]
    if words[0].startswith("#"):
        names = " ".join(words).lstrip("#").split()
        if (
            not names
            or bare(names[0]) not in (*TIME_NAMES, "year", "yyyy")
            or ":" in "".join(names)
        ):
            return [" ".join(words)]
        words = names
    joined = words[:1]
    for word in words[1:]:
        if word[0] in "([" or _DATE_AND_HOUR.fullmatch(f"{joined[-1][:20]} {word}"):
            joined[-1] += f" {word}"
        elif len(joined) > 1 or (bare(joined[0]), bare(word)) != ("date", "time"):
            joined.append(word)
    return joined


def _lines(path: Path, text: str) -> Iterator[str]:
    """Lines one by one, without a second copy of a large file."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _LETTERS_AT_ONCE) + 1 or len(text)
        if end - start > sizes.LINE_BYTES:
            raise InputError(
                f"{path}: has a line of over {sizes.LINE_BYTES // sizes.MB} MB. Split it."
            )
        yield from io.StringIO(text[start:end])
        start = end


def _read_archive(path: Path, data: bytes, findings: Findings) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            if sum(entry.file_size for entry in entries) > sizes.WORKBOOK_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than {sizes.WORKBOOK_BYTES // sizes.MB} MB. Use CSV."
                )
            if "[Content_Types].xml" in archive.namelist():
                return _read_workbook(path, data, findings)
            names = sorted(
                name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__)", name)
            )
            if len(names) > _MOST_PACKED_FILES:
                raise InputError(f"{path}: holds over {_MOST_PACKED_FILES:,} files. Split it.")
            texts = [decode(archive.read(name), path) for name in names]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in openpyxl in a dozen ways.
        raise InputError(
            f"{path}: is not a readable xlsx workbook or zip archive ({quoted(error)}). "
            "Download it again, or save it as xlsx or CSV."
        ) from error
    return _read_texts(path, texts, findings)


def _read_workbook(path: Path, data: bytes, findings: Findings) -> Table:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # They concern styles, which are not read.
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return _first_table(path, book, findings)


def _first_table(path: Path, book: Any, findings: Findings) -> Table:
    """The sheet named like the file, or else the first visible one that holds a series."""
    sheets = [
        sheet
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
        and find_header(list(islice(_sheet_rows(sheet), SAMPLE_ROWS))) is not None
    ]
    sheets = [sheet for sheet in sheets if fold(sheet.title) == fold(path.stem)] or sheets
    table = table_of(path, _sheet_rows(sheets[0]), "", "row") if sheets else None
    if table is None:
        raise _no_series(path)
    if len(sheets) > 1:
        findings.doubts.append(
            f"{path}: only sheet {quoted(sheets[0].title)} is read. "
            f"To read another, name it {quoted(path.stem)}."
        )
    return table


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    rows = islice(sheet.iter_rows(values_only=True), _SHEET_ROWS)
    for number, values in enumerate(rows, start=1):
        cells = [_cell_text(value) for value in values]
        if any(map(str.strip, cells)):
            yield number, cells


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps a true 1.234 from passing for a thousand and more.
        return repr(value) + "0" * (repr(value)[-4:-3] == ".")
    if isinstance(value, datetime):
        # A date is a fraction of days in a sheet, so it may fall just short of its second.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return _cell_text(datetime.combine(datetime.min, value))[11:]
    return "" if value is None else str(value)
