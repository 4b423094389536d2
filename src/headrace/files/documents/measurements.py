"""Read what a desk measures itself: `gauges.csv` and `meter.csv`."""

from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from headrace.case.cascade import Cascade
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import match, quoted, suggest
from headrace.case.records import Gauges
from headrace.case.series import Readings, Series
from headrace.files.series.columns import named_series
from headrace.files.series.ordering import Reading
from headrace.files.series.reader import Source
from headrace.files.tables.formats import read_table
from headrace.files.tables.numbers import read_numbers
from headrace.files.tables.table import Table, distinct
from headrace.files.tables.text import TABLES, find
from headrace.files.tables.units import Kind
from headrace.files.times.stamps import TimeColumns, read_stamps
from headrace.operation.gauges import volume_range_hm3

QUANTITIES = ("volume_hm3", "discharge_m3s", "spill_m3s")
# A reading beyond this many times a plant's greatest is a fault of the gauge, or another unit.
BEYOND_BELIEF = 2.0


def load_meter(folder: Path, timezone: str, findings: Findings) -> Series | None:
    """Return the metered power of all assets, if the records have it."""
    if (path := find(folder, "meter", TABLES, findings)) is None:
        return None
    source = Source(path, Reading(timezone), findings)
    offers = named_series(source, ["power_mw"], findings)
    findings.raise_problems()
    return source.tracks(offers[:1], Kind.POWER)[0].series


def load_gauges(folder: Path, cascade: Cascade, timezone: str, findings: Findings) -> Gauges:
    """Return the readings of each plant and quantity. Of two at one time, the later row counts."""
    if (path := find(folder, "gauges", TABLES, findings)) is None:
        return {}
    table = read_table(path, findings)
    times, plant_column = TimeColumns.of(table), table.named("plant")
    if plant_column is None:
        raise InputError(f"{path}: has no column 'plant'. Add it, with a row a plant and time.")
    columns = _quantity_columns(table, {times.start, times.hour, plant_column}, findings)
    stamps = read_stamps(table, times, ZoneInfo(timezone), findings)
    stamps.refuse_skipped(table, np.ones(len(table), dtype=bool))
    numbers = read_numbers(table, list(columns.values()), findings)
    findings.raise_problems()
    written, codes = distinct(table.columns[plant_column])
    names = np.array([match(name, cascade.plant_names) or "" for name in written])[codes]
    table.refuse(
        names == "",
        lambda row: (
            f"{quoted(written[codes[row]])} is no plant. "
            f"{suggest(written[codes[row]], cascade.plant_names)}"
        ),
    )
    gauges = {}
    for plant in cascade.plants:
        most = {"volume_hm3": volume_range_hm3(plant)[1], "discharge_m3s": plant.max_discharge_m3s}
        for quantity, values in zip(columns, numbers, strict=True):
            read = (names == plant.name) & ~np.isnan(values)
            wild = read & ((values < 0) | (values > BEYOND_BELIEF * (most.get(quantity) or np.inf)))
            if wild.any():
                last = np.flatnonzero(wild)[-1]
                findings.doubts.append(
                    f"{table.place(last)}: {plant.name} cannot have {quantity} = {values[last]:g}, "
                    f"so it is not used ({wild.sum()} such readings). Check the gauge and the unit."
                )
            if len(rows := np.flatnonzero(read & ~wild)):
                order = np.argsort(times_s := stamps.instants_s(rows), kind="stable")
                gauges[plant.name, quantity] = Readings(times_s[order], values[rows][order])
    return gauges


def _quantity_columns(table: Table, keys: set[int | None], findings: Findings) -> dict[str, int]:
    columns = {}
    for column, header in enumerate(table.header):
        if quantity := match(header, QUANTITIES):
            columns[quantity] = column
        elif column not in keys:
            advice = suggest(header, QUANTITIES)
            findings.doubts.append(f"{table.path}: column {quoted(header)} is not read. {advice}")
    if not columns:
        raise InputError(f"{table.path}: has none of the columns {', '.join(QUANTITIES)}. Add one.")
    return columns
