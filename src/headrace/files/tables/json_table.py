"""The records of a JSON document as a table, whoever published it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.files.tables.table import Table, gather
from headrace.files.tables.time_patterns import looks_like_time

Record = dict[str, str]
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")
_TIME_KEY = re.compile(r"(?i)time|date|start|unix")


def read_json(path: Path, text: str) -> Table:
    """The longest list of records that have a time and a number; the outer keys are its titles."""
    if len(text) > sizes.JSON_BYTES:
        raise InputError(f"{path}: is larger than {sizes.JSON_BYTES // sizes.MB} MB. Split it.")
    try:
        tree = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
        lists: dict[tuple[str, ...], list[tuple[Record, Record]]] = {}
        for place, own, outer in _records(tree, (), {}):
            lists.setdefault(place, []).append((own, outer))
        outermost = _fields(tree) if isinstance(tree, dict) else {}
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: is not well-formed JSON ({error}). Download it again."
        ) from error
    records = max(filter(_is_series, lists.values()), key=len, default=None)
    if records is None:
        raise InputError(f"{path}: holds no list of records with a time and a value. Give CSV.")
    keys = (key for part in (0, 1) for record in records for key in record[part])
    header = list(dict.fromkeys(keys))
    if len(header) * len(records) > sizes.CELLS:
        raise InputError(f"{path}: has more than {sizes.CELLS:,} cells. Split it.")
    rows = (
        (number, [own.get(key, outer.get(key, "")) for key in header])
        for number, (own, outer) in enumerate(records, start=1)
    )
    titles = "\n".join(f"{key}: {value}" for key, value in outermost.items())
    return Table(path, header, *gather(path, rows, len(header)), titles, row_word="record")


def _records(
    node: Any, place: tuple[str, ...], outer: Record
) -> Iterator[tuple[tuple[str, ...], Record, Record]]:
    """Each object in a list: where it is, its fields, and those of the records around it."""
    if isinstance(node, list):
        for item in node:
            own = _fields(item) if isinstance(item, dict) else {}
            if len(own) + len(outer) > sizes.JSON_FIELDS:
                raise ValueError(f"a record has more than {sizes.JSON_FIELDS:,} fields")
            if own:
                yield place, own, outer
            if isinstance(item, dict | list):
                yield from _records(item, place, outer | own)
    elif isinstance(node, dict):
        # Lists of equal length side by side are columns.
        columns = {key: one for key, one in node.items() if one and _is_column(one)}
        if len(columns) > 1 and len({len(one) for one in columns.values()}) == 1:
            for cells in zip(*columns.values(), strict=True):
                yield place, _fields(dict(zip(columns, cells, strict=True))), outer
        for key, value in node.items():
            if isinstance(value, dict | list) and key not in columns:
                yield from _records(value, (*place, key), outer)


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(one, dict | list) for one in value)


def _fields(node: dict[str, Any]) -> Record:
    """The plain values of an object and of the objects in it, by their innermost key."""
    fields: Record = {}
    for key, value in node.items():
        if isinstance(value, dict):
            for inner, cell in _fields(value).items():
                fields[f"{_text(key)} {inner}" if inner in fields or inner in node else inner] = (
                    cell
                )
        elif not isinstance(value, list):
            fields[_text(key)] = _text(value)
    return fields


def _text(value: object) -> str:
    """JSON may hold half a character, which is no valid text."""
    return "" if value is None else str(value).encode(errors="replace").decode()


def _is_series(records: list[tuple[Record, Record]]) -> bool:
    own, outer = records[0]
    timed = any(
        looks_like_time(cell) or (_TIME_KEY.search(key) and re.fullmatch(r"\d{10,13}", cell))
        for key, cell in (outer | own).items()
    )
    return timed and any(_NUMBER.fullmatch(cell) for one, _ in records for cell in one.values())
