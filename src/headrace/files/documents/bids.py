"""Bids from a file: the rows of `bids.csv`, or a matrix of one column a price."""

from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.case.errors import InputError
from headrace.case.findings import Findings, first_few
from headrace.case.grid import TimeGrid, iso_time, span
from headrace.case.names import listed, quoted
from headrace.files.series.columns import without_unit
from headrace.files.tables.formats import read_table
from headrace.files.tables.numbers import parse_numbers, read_numbers
from headrace.files.tables.table import Table, matches
from headrace.files.tables.units import Kind, split_unit
from headrace.files.times.columns import TimeColumns
from headrace.files.times.stamps import Stamps, read_stamps, without_footer

_FALL_TOLERANCE_MW = 1e-6
_QUANTITY_NAMES = ("power", "bid", "quantity")
_NO_QUANTITY = "has no quantity. Write 0 to bid nothing."


def load_bids(path: Path, grid: TimeGrid, findings: Findings | None = None) -> Bids:
    """One curve or quantity for each delivery period of a grid, and for no other time.

    What is doubtful in the file is noted in `findings`.
    """
    findings = findings or Findings()
    table = read_table(path, findings)
    times = TimeColumns.of(table)
    table = without_footer(table, times, findings)
    edges = grid.delivery_edges_s
    stamps = read_stamps(table, times, ZoneInfo(grid.timezone), findings, int(edges[0]))
    stamps.refuse_skipped(table, np.ones(len(table), dtype=bool))
    rows, prices, powers = _points(table, findings)
    instants = _instants(stamps, rows, prices) - 60 * grid.period_minutes * stamps.ending
    with findings.collecting():
        _refuse_other_times(table, rows[~np.isin(instants, edges[:-1])], stamps, grid)
    findings.problems += _missing_periods(path, instants, grid)
    curves, problems = [], []
    for start in edges[:-1]:
        points = np.flatnonzero(instants == start)
        points = points[np.argsort(prices[points], kind="stable")]
        if problem := _curve_problem(table, rows[points], prices[points], powers[points]):
            place, cause = problem
            problems.append(f"{place}: the bid for {iso_time(start, grid.timezone)} {cause}")
        # A point that is given twice counts once.
        curves.append(points[np.diff(prices[points], prepend=-np.inf) != 0])
    findings.problems += first_few(problems, path)
    findings.raise_problems()
    return Bids(
        tuple(prices[points] for points in curves),
        tuple(np.maximum.accumulate(powers[points]) for points in curves),
    )


def _points(table: Table, findings: Findings) -> tuple[Ints, Floats, Floats]:
    """The row, the price and the quantity of each point."""
    names = [without_unit(name) for name in table.header]
    quantities = [names.index(name) for name in _QUANTITY_NAMES if name in names]
    if not quantities:
        return _matrix_points(table, findings)
    power, *unread = quantities
    for name in (names[power], "price"):
        alike = [header for header in table.header if without_unit(header) == name]
        if len(alike) > 1:
            raise InputError(f"{table.path}: has a column twice: {listed(alike)}. Keep one.")
    if unread:
        findings.doubts.append(
            f"{table.path}: the quantities are read from {quoted(table.header[power])}, not from "
            f"{listed(table.header[at] for at in unread)}. Remove the column that is not meant."
        )
    columns = [power, *([names.index("price")] if "price" in names else [])]
    values = read_numbers(table, columns, findings)
    for row, column, kind in zip(values, columns, (Kind.POWER, Kind.PRICE), strict=False):
        row *= _factor(table, column, kind)
    table.refuse(np.isnan(values[0]), lambda _: _NO_QUANTITY)
    prices = values[1] if len(columns) > 1 else np.full(len(table), np.nan)
    return np.arange(len(table)), prices, values[0]


def _factor(table: Table, column: int, kind: Kind) -> float:
    unit = split_unit(table.header[column])[1]
    if unit and (unit.kind != kind or unit.foreign):
        raise InputError(
            f"{table.path}: {quoted(table.header[column])} is in {unit.text!r}. "
            f"Give it in {kind.value}."
        )
    return unit.times / unit.over if unit else 1


def _matrix_points(table: Table, findings: Findings) -> tuple[Ints, Floats, Floats]:
    """An empty cell is no point, so each period may have prices of its own."""
    header = pa.array(table.header)
    columns = np.flatnonzero(matches(header, r"^[-−+(]?[\d.,]"))
    if not len(columns):
        raise InputError(
            f"{table.path}: has no column 'power_mw'. Add it, or one column for each price."
        )
    prices = parse_numbers(header.take(columns), table, lambda _: f"{table.path}, header", findings)
    powers = read_numbers(table, columns.tolist(), findings).T
    empty = np.asarray(np.isnan(powers).all(axis=1))
    table.refuse(empty, lambda _: _NO_QUANTITY)
    rows, places = np.nonzero(~np.isnan(powers))
    return rows, prices[places], powers[rows, places]


def _instants(stamps: Stamps, rows: Ints, prices: Floats) -> Ints:
    """In a repeated hour without offsets, the second curve begins where the prices start over."""
    same_time = np.diff(stamps.wall_s[rows]) == 0
    rises = np.diff(prices)
    direction = -1 if (rises[same_time] < 0).sum() > (rises[same_time] > 0).sum() else 1
    goes_on = (np.diff(rows) == 0) | (same_time & (direction * rises > 0))
    goes_on &= np.diff(stamps.first_s[rows]) == 0
    begins = np.append(True, ~goes_on)
    return stamps.instants_s(rows[begins])[np.cumsum(begins) - 1]


def _refuse_other_times(table: Table, rows: Ints, stamps: Stamps, grid: TimeGrid) -> None:
    delivery = span(grid.delivery_edges_s[[0, -1]], grid.timezone)
    table.refuse(
        np.isin(np.arange(len(table)), rows),
        lambda row: (
            f"{quoted(stamps.texts[row].as_py())} starts none of the {grid.period_minutes}-minute "
            f"delivery periods {delivery}. Remove it, or check the case."
        ),
    )


def _missing_periods(path: Path, instants_s: Ints, grid: TimeGrid) -> list[str]:
    edges = grid.delivery_edges_s
    missing = ~np.isin(edges[:-1], instants_s)
    stretches = edges[np.flatnonzero(np.diff(missing, prepend=False, append=False))].reshape(-1, 2)
    problems = [
        f"{path}: has no bid {span(stretch, grid.timezone)}. Add it, with 0 to bid nothing."
        for stretch in stretches
    ]
    return first_few(problems, path)


def _curve_problem(
    table: Table, rows: Ints, prices: Floats, powers: Floats
) -> tuple[str, str] | None:
    """The place and the cause of the first fault among a period's points, sorted by price."""
    for at in range(1, len(rows)):
        place = table.place(rows[at - 1])
        if rows[at] != rows[at - 1]:
            place += f" and {table.row_word} {table.lines[rows[at]]}"
        if np.isnan(prices[at]):
            return place, "has several rows, and one has no price. Give one row, or each a price."
        if prices[at] == prices[at - 1] and powers[at] != powers[at - 1]:
            return place, f"has two quantities at {prices[at]:g} EUR/MWh. Move one by a price tick."
        if powers[at] < powers[at - 1] - _FALL_TOLERANCE_MW:
            return place, (
                f"falls from {powers[at - 1]:g} to {powers[at]:g} MW as the price rises to "
                f"{prices[at]:g}. Offer at least as much at a higher price."
            )
    return None
