"""Tables whose times are spread over several columns, turned into a row for each time."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.files.tables.header import bare
from headrace.files.tables.table import Table, Texts, matches
from headrace.files.tables.time_patterns import PERIOD, looks_like_time, period_columns
from headrace.files.tables.units import split_unit
from headrace.files.times.columns import TimeColumns
from headrace.files.times.stamps import without_footer

_PARTS = (
    ("year", "yyyy", "yy", "yr", "jahr", "annee", "an", "ano", "anno", "ar", "jaar"),
    ("month", "mm", "mo", "mon", "monat", "mois", "mes", "mese", "maned", "manad", "maand"),
    ("day", "dd", "dy", "tag", "jour", "jj", "dia", "giorno", "dag"),
)
_HOURS = ("hh", "hour", "hr", "stunde", "heure", "hora", "ora")
_MINUTES = ("minute", "min", "mi", "mn", "minuto", "mm")


def a_row_a_time(table: Table, findings: Findings) -> Table:
    """Join a date that is given in parts, and unfold periods that run across the page."""
    return _unfolded(_with_date_joined(table), findings)


def _dated_columns(table: Table) -> list[int]:
    firsts = enumerate(cells[:5].tolist() for cells in table.columns[:30])
    return [at for at, cells in firsts if any(map(looks_like_time, cells))]


def _with_date_joined(table: Table) -> Table:
    names = [bare(name) for name in table.keys[:30]]

    def take(choices: tuple[str, ...]) -> int | None:
        at = next((at for at, name in enumerate(names) if name in choices), None)
        if at is not None:
            names[at] = ""
        return at

    parts = [at for at in map(take, _PARTS) if at is not None]
    if len(parts) < len(_PARTS) or _dated_columns(table):
        return table
    texts = pc.binary_join_element_wise(*(table.columns[at] for at in parts), "-")
    hour, minute = take(_HOURS), take(_MINUTES)
    remarks = ""
    # Other hours may be counted from 1, and keep their column.
    if hour is not None and (minute is not None or bare(table.header[hour]) == "hh"):
        minutes = "00" if minute is None else pc.utf8_lpad(table.columns[minute], 2, "0")
        clock = pc.binary_join_element_wise(table.columns[hour], minutes, ":")
        texts = pc.binary_join_element_wise(texts, clock, " ")
        parts += [hour] if minute is None else [hour, minute]
        remarks = f" ({table.header[hour]})"
    for at in parts[1:]:
        table = table.with_column(at, "")
    return table.with_column(parts[0], f"date{remarks}", texts)


def _unfolded(table: Table, findings: Findings) -> Table:
    """Columns of numbers beside the periods, such as a day's mean, are dropped."""
    across = period_columns(table.keys)
    if not across or table.named("reference") is not None:
        return table
    dated = _dated_columns(table)
    if dated and matches(table.columns[dated[0]], r"[ t]\d*[1-9]\d*:\d\d|:\d*[1-9]").any():
        return table
    if dated:
        table = without_footer(table, TimeColumns(dated[0], None, None), findings)
    labels = [at for at in range(across[0]) if at not in dated and _holds_words(table.columns[at])]
    days = table.columns[dated[0]] if dated else pa.array([_title_day(table)] * len(table))
    name, periods = _periods([table.header[at].strip().lower() for at in across])
    rows, places = np.divmod(np.arange(len(table) * len(across)), len(across))
    cells = pa.concat_arrays([table.columns[at] for at in across]).take(places * len(table) + rows)
    header = [table.header[dated[0]] if dated else "date", name, "value"]
    columns = [days.take(rows), pa.array(periods).take(places), cells]
    for at in labels:
        header.append(table.header[at] or "area")
        columns.append(table.columns[at].take(rows))
    if labels and not dated:
        # Each row is a series, and its label gives its unit.
        units = (split_unit(label)[1] for label in table.columns[labels[0]].tolist())
        header.append("unit")
        columns.append(pa.array([unit.text if unit else "" for unit in units]).take(rows))
    table = replace(table, header=header, columns=columns, lines=table.lines[rows])
    filled = ~matches(cells, "^$")
    return replace(table.keep(filled) if filled.any() else table, claimed=frozenset())


def _holds_words(cells: Texts) -> bool:
    return bool(matches(cells[:20], r"\pL").any())


def _title_day(table: Table) -> str:
    """The last date in the titles that has no time of day, as a time of issue has."""
    days = re.findall(r"\b\d{1,4}[-./]\d\d?[-./]\d{1,4}\b(?![ -]*\d\d?:)", table.titles)
    if not days:
        raise InputError(f"{table.path}: has a column an hour, but no day. Add a column 'date'.")
    return days[-1]


def _periods(labels: list[str]) -> tuple[str, list[str]]:
    """A name for the column of periods, and each as a time of day or as a number from 1."""
    parts = [found for found in map(PERIOD.fullmatch, labels) if found]
    numbers = [int(part["number"]) for part in parts]
    if any(part["minute"] or part["until"] for part in parts):
        clocks = [f"{int(part['number']):02}{part['minute'] or ':00'}" for part in parts]
        if clocks[0] == "00:00" or parts[0]["until"]:
            return "hour", clocks
        return "hour ending", [*clocks[:-1], clocks[-1].replace("00:00", "24:00")]
    if parts[0]["quarter"]:
        numbers = [4 * (int(part["number"]) - 1) + int(part["quarter"] or 1) for part in parts]
    elif numbers[0] == 0:
        numbers = [number + 1 for number in numbers]
    return "hour ending" if max(numbers) <= 25 else "period", list(map(str, numbers))
