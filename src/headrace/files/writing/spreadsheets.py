"""Tables as CSV and xlsx, in which a user's text stays text."""

import io
import re
import zipfile
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from headrace.case.names import shield

_NO_DATE = datetime(1980, 1, 1)


def csv_text(frame: pd.DataFrame) -> str:
    """A table without its index: ISO times with the offset, exact numbers, NaN as nothing."""
    cells = _with_iso_times(frame)
    for position, (_, column) in enumerate(cells.items()):
        if not pd.api.types.is_numeric_dtype(column):
            texts = {text for text in column.unique() if isinstance(text, str)}
            if risky := {text: shield(text) for text in texts if shield(text) != text}:
                cells.isetitem(position, column.astype(object).replace(risky))
    header = [shield(name) if isinstance(name, str) else name for name in frame.columns]
    return cells.to_csv(index=False, header=header, lineterminator="\n")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame], number_format: str = "General") -> bytes:
    """A workbook of one table a sheet. Times are ISO text, as Excel's dates have no offset."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    book.properties.created = book.properties.modified = _NO_DATE
    for title, frame in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", "_", title)[:31])
        sheet.freeze_panes = "B2"
        for number, name in enumerate(frame.columns, start=1):
            width = 24 if name == "time" else max(12, len(str(name)) + 2)
            sheet.column_dimensions[get_column_letter(number)].width = width
        for row in (frame.columns, *_with_iso_times(frame).itertuples(index=False, name=None)):
            sheet.append([_cell(sheet, value, number_format) for value in row])
    buffer = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(buffer, "w")).save()
    return _undated(buffer)


def _cell(sheet: Any, value: Any, number_format: str) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, None if pd.isna(value) else value)
        cell.number_format = number_format
        return cell
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type = "s"
    return cell


def _undated(archive: io.BytesIO) -> bytes:
    """The same archive without the time of writing, so that equal tables give equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _with_iso_times(frame: pd.DataFrame) -> pd.DataFrame:
    cells = frame.copy(deep=False)
    for position, (_, column) in enumerate(frame.items()):
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            cells.isetitem(position, _iso_times(pd.DatetimeIndex(column)))
    return cells


def _iso_times(times: pd.DatetimeIndex) -> np.ndarray:
    """`iso_time` for many instants at once."""
    known = times.dropna().as_unit("s")
    wall = known.tz_localize(None).to_numpy()
    clock = np.where(
        known.second == 0, np.datetime_as_string(wall, "m"), np.datetime_as_string(wall, "s")
    )
    offsets = wall - known.tz_convert(None).to_numpy()
    _, firsts, kinds = np.unique(offsets, return_index=True, return_inverse=True)
    suffixes = np.array([known[first].isoformat()[19:] for first in firsts], dtype=str)
    texts = np.full(len(times), None, dtype=object)
    texts[times.notna()] = np.char.add(clock, suffixes[kinds])
    return texts
