"""Read the user's own ensembles in `forecasts/DAY/` into a prepared case."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Ensemble
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.uncertain import PRICE, UNCERTAIN, Uncertain
from headrace.files.documents.cascade import read_river
from headrace.files.documents.case import SeriesFiles
from headrace.files.series.ensembles import Stepper
from headrace.files.series.ordering import Reading
from headrace.files.series.reader import Source
from headrace.files.tables.text import TABLES, find
from headrace.files.tables.units import Kind


def own_forecast_file(records: Path, day: date, kind: Uncertain) -> Path | None:
    """Return the file of the user's own ensemble for a delivery day, if there is one."""
    folder = records / "forecasts" / day.isoformat()
    return find(folder, kind.file, TABLES, Findings()) if folder.is_dir() else None


def with_own_forecasts(
    case: Case, records: Path, day: date, *, fill_gaps: bool, beyond: str | None = None
) -> Case:
    """Put the ensembles given for a delivery day in the place of the built-in ones.

    Each must cover that day. Where it ends, the built-in reference goes on, with a warning if
    `beyond` describes it. The rest of today follows today's own forecast, if there is one.
    Today's prices are known, and stay.
    """
    grid, files, used = case.grid, _Files(records, case.grid, fill_gaps, Findings()), []
    today = slice(0, grid.delivery_steps.start)
    for kind in (kind for kind in UNCERTAIN if kind.rows(case.cascade) != ()):
        ensemble = case.ensembles[kind.name]
        if kind != PRICE and (found := files.read(day - timedelta(days=1), kind, today)):
            ensemble = ensemble.map(partial(_starting_with, found[0].reference[..., today]))
        if found := files.read(day, kind, grid.delivery_steps):
            known = ensemble.reference[..., today]
            ensemble = found[0].map(partial(_within, ensemble.reference, found[1]))
            if kind == PRICE:
                ensemble = ensemble.map(partial(_by_period, grid)).map(
                    partial(_starting_with, known)
                )
            used.append(kind.file)
            if beyond and found[1].stop < grid.steps:
                ends = (iso_time(at, grid.timezone) for at in grid.edges_s[[found[1].stop, -1]])
                files.findings.doubts.append(
                    f"{own_forecast_file(records, day, kind)}: ends at {next(ends)}, so {beyond}. "
                    f"Extend it to {next(ends)} to value the water better."
                )
        case = case.with_ensembles(**{kind.name: ensemble})
    if used:
        own = f"The {' and '.join(used)} are your own forecasts instead."
        case = case.with_situation(note=" ".join(filter(None, [case.situation.note, own])))
    return replace(case, warnings=(*case.warnings, *files.findings.warnings))


@dataclass(frozen=True)
class _Files:
    records: Path
    grid: TimeGrid
    fill_gaps: bool
    findings: Findings

    def read(self, day: date, kind: Uncertain, needed: slice) -> tuple[Ensemble, slice] | None:
        """A day's ensemble over the steps that it covers, which must include those `needed`."""
        grid, findings = self.grid, self.findings
        if (path := own_forecast_file(self.records, day, kind)) is None:
            return None
        river = read_river(self.records, Findings())
        reading = Reading(grid.timezone, 60 * grid.period_minutes, grid.start_s)
        source = Source(path, reading, Findings(), river.names[kind.assets] if kind.assets else ())
        numeric = [offer for offer in source.offers if source.holds_numbers(offer)]
        stamped = (
            [track.series for track in source.tracks(numeric[:1], Kind(kind.unit))]
            if numeric
            else []
        )
        first, last = needed.start, needed.stop
        if stamped and len(stamped[0].values):
            first = min(first, int(np.searchsorted(grid.edges_s, stamped[0].starts_s[0])))
            last = max(last, int(np.searchsorted(grid.edges_s, stamped[0].ends_s[-1], "right")) - 1)
        covered = replace(grid, start_s=int(grid.edges_s[first]), steps=last - first)
        stepper = Stepper(covered, self.fill_gaps, findings)
        ensemble = SeriesFiles(path.parent, river, covered, findings, stepper).forecast(kind)
        findings.raise_problems()
        assert ensemble is not None
        return ensemble, slice(first, last)


def _within(around: Floats, steps: slice, paths: Floats) -> Floats:
    """Paths over some steps, continued on both sides by one series."""
    whole = np.broadcast_to(around, (*paths.shape[:-1], around.shape[-1])).copy()
    whole[..., steps] = paths
    return whole


def _starting_with(beginning: Floats, paths: Floats) -> Floats:
    changed = paths.copy()
    changed[..., : beginning.shape[-1]] = beginning
    return changed


def _by_period(grid: TimeGrid, prices: Floats) -> Floats:
    return grid.period_means(prices).repeat(grid.steps_per_period, -1)
