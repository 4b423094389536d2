"""Read what a desk measures itself: `gauges.csv` and `meter.csv`."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from headrace.case.cascade import Cascade, Plant
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.levels import volume_at_hm3
from headrace.case.names import match, quoted, suggest
from headrace.case.records import Gauges
from headrace.case.series import Readings, Series
from headrace.files.series.columns import named_series
from headrace.files.series.numbered import Track
from headrace.files.series.ordering import Reading
from headrace.files.series.reader import Source
from headrace.files.tables.text import TABLES, find
from headrace.files.tables.units import Kind, volume_unit_hm3, without_unit
from headrace.operation.gauges import volume_range_hm3

VOLUME, LEVEL = "volume_hm3", "level_m"
QUANTITIES = (VOLUME, LEVEL, "discharge_m3s", "spill_m3s")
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
    source = Source(path, Reading(timezone, instants=True), findings, cascade.plant_names)
    if not source.rows_name_series:
        raise InputError(f"{path}: has no column 'plant'. Add it, with a row a plant and time.")
    if source.has_members:
        raise InputError(f"{path}: has members, but a gauge is read once. Keep one.")
    columns = _columns(source, findings)
    offers = [offer for offer in source.offers if offer.column in columns]
    kinds = [Kind.ANY if columns[one.column][0] in (VOLUME, LEVEL) else Kind.FLOW for one in offers]
    # The reader takes a volume or a level as written, whatever unit a title gives the flows.
    offers = [
        replace(one, unit_label="hm3") if kind == Kind.ANY else one
        for one, kind in zip(offers, kinds, strict=True)
    ]
    found: dict[tuple[str, str], list[Track]] = {}
    for offer, track in zip(offers, source.tracks(offers, *kinds), strict=True):
        if (name := match(offer.name, cascade.plant_names)) is None:
            raise InputError(
                f"{path}, {track.row_word} {track.lines.min()}: {quoted(offer.name)} is no plant. "
                f"{suggest(offer.name, cascade.plant_names)}"
            )
        quantity, factor = columns[offer.column]
        if quantity == LEVEL:
            plant = cascade.plants[cascade.plant_names.index(name)]
            quantity, track = VOLUME, _as_volumes(track, plant, findings)
        found.setdefault((name, quantity), []).append(replace(track, values=factor * track.values))
    read = {
        (plant.name, quantity): _believed(found[plant.name, quantity], plant, quantity, findings)
        for plant in cascade.plants
        for quantity in QUANTITIES
        if (plant.name, quantity) in found
    }
    return {key: readings for key, readings in read.items() if len(readings.values)}


def _columns(source: Source, findings: Findings) -> dict[int, tuple[str, float]]:
    """The quantity of each column that has one, and the factor that the reader does not apply."""
    columns: dict[int, tuple[str, float]] = {}
    for at in dict.fromkeys(offer.column for offer in source.offers):
        header = source.table.header[at]
        place = f"{source.path}: column {quoted(header)}"
        if volume := re.fullmatch(r"(?is)\W*volume(.*)", header):
            quantity, factor = VOLUME, volume_unit_hm3(volume[1] or "hm3")
        elif re.fullmatch(r"(?i)\W*level[\W_]+m\W*", header):
            quantity, factor = LEVEL, 1.0
        else:
            quantity, factor = match(f"{without_unit(header)}_m3s", QUANTITIES) or "", 1.0
        if not quantity or factor is None:
            findings.doubts.append(f"{place} is not read. {suggest(header, QUANTITIES)}")
        elif any(quantity == other for other, _ in columns.values()):
            raise InputError(f"{place} gives {quantity} a second time. Keep one of them.")
        else:
            columns[at] = quantity, factor
    if not columns:
        raise InputError(f"{source.path}: has no column {' or '.join(QUANTITIES)}. Add one.")
    return columns


def _as_volumes(levels: Track, plant: Plant, findings: Findings) -> Track:
    """The volume at each level that was read; NaN where its curve gives none."""
    volumes, doubts = np.full(len(levels.values), np.nan), []
    for row in np.flatnonzero(~np.isnan(levels.values)):
        try:
            volumes[row] = volume_at_hm3(plant.level_curve, levels.values[row])
        except ValueError as error:
            place = f"{levels.path}, {levels.row_word} {levels.lines[row]}"
            doubts.append(f"{place}: {plant.name}'s reading is not used, as {error}.")
    findings.doubts += doubts[-1:]
    return replace(levels, values=volumes)


def _believed(tracks: list[Track], plant: Plant, quantity: str, findings: Findings) -> Readings:
    """Join the tracks of each spelling of a plant's name, without what the plant cannot have."""
    times_s, values, lines = (
        np.concatenate([getattr(one, key) for one in tracks])
        for key in ("starts_s", "values", "lines")
    )
    most = {VOLUME: volume_range_hm3(plant)[1], "discharge_m3s": plant.max_discharge_m3s}
    wild = (values < 0) | (values > BEYOND_BELIEF * (most.get(quantity) or np.inf))
    if (wild := wild | np.isinf(values)).any():
        last = np.where(wild, lines, -1).argmax()
        findings.doubts.append(
            f"{tracks[0].path}, {tracks[0].row_word} {lines[last]}: {plant.name} cannot have "
            f"{quantity} = {values[last]:g}, so it is not used ({wild.sum()} such readings). "
            "Check the gauge and the unit."
        )
    order = np.lexsort([lines, times_s])
    order = order[~(wild | np.isnan(values))[order]]
    return Readings(times_s[order], values[order])
