"""The folder of a case, read with all its problems at once, and written."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from headrace.case.case import Case
from headrace.case.ensemble import Ensemble
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.names import quoted
from headrace.case.series import Series
from headrace.case.situation import Situation
from headrace.files.documents.checks import River, check_states, read_river
from headrace.files.documents.clock_checks import checked_grid
from headrace.files.documents.history import history_files, read_history
from headrace.files.documents.yaml_file import read_document, yaml_text
from headrace.files.series.columns import PRICE, named_series, one_series
from headrace.files.series.csv_output import ensemble_csv, steps_csv
from headrace.files.series.ensembles import Stepper
from headrace.files.series.ordering import Reading
from headrace.files.series.plausibility import flow_doubts, price_doubts
from headrace.files.series.reader import Source
from headrace.files.tables.text import TABLES, YAMLS, find, require, require_folder
from headrace.files.tables.units import Kind
from headrace.files.writing.atomic import write_folder

_POSITION = ("commitment_mw", "fixed_generation_mw")
_OPTIONAL = ("position.csv", "generation.csv", "history.csv")


def load_case(folder: Path, *, fill_gaps: bool = False) -> Case:
    """Read and check a case. An `InputError` lists every problem; doubts are in `warnings`."""
    require_folder(folder, "cascade.yaml and situation.yaml")
    findings = Findings()
    river = document = grid = None
    with findings.collecting():
        river = read_river(folder, findings)
    with findings.collecting():
        path = require(folder, "situation", YAMLS, findings)
        document = read_document(path, Situation, findings)
        grid = checked_grid(document)
        if river:
            check_states(river, document, grid)
    files = _SeriesFiles(folder, river, grid, findings, Stepper(grid, fill_gaps, findings))
    ensembles = []
    for read in (files.prices, files.inflows, files.generation, files.position):
        with findings.collecting():
            ensembles.append(read())
    with findings.collecting():
        history = read_history(folder, files.reading.timezone, findings)
    findings.raise_problems()
    assert river and river.document.content and document and document.content
    prices, inflows, generation, position = (one for one in ensembles if one is not None)
    return Case(
        river.document.content,
        document.content,
        {"inflow_m3s": inflows, "price_eur_mwh": prices, "generation_mw": generation},
        commitment_mw=position.reference[0],
        fixed_generation_mw=position.reference[1],
        history=history,
        warnings=findings.warnings,
    )


def write_case(case: Case, folder: Path) -> None:
    """Write a case so that `load_case` gives it back, and the same case the same bytes."""
    grid = case.grid
    files = {
        "cascade.yaml": yaml_text(case.cascade),
        "situation.yaml": yaml_text(case.situation),
        "prices.csv": ensemble_csv(case.prices, [PRICE], grid),
        "inflows.csv": ensemble_csv(case.inflows, case.cascade.plant_names, grid),
        **history_files(case.history, grid.timezone),
    }
    if farms := [farm.name for farm in case.cascade.renewables]:
        files["generation.csv"] = ensemble_csv(case.generation, farms, grid)
    if position := {name: getattr(case, name) for name in _POSITION if getattr(case, name).any()}:
        files["position.csv"] = steps_csv(position, grid)
    write_folder(folder, files, stale=_OPTIONAL)


@dataclass
class _SeriesFiles:
    """Each reader gives None where a problem in the YAML files keeps it from finishing."""

    folder: Path
    river: River | None
    grid: TimeGrid | None
    findings: Findings
    stepper: Stepper

    @property
    def reading(self) -> Reading:
        if self.grid is None:
            # The likeliest zone, so that the problems of the series can still be told.
            return Reading("Europe/Paris")
        return Reading(self.grid.timezone, 60 * self.grid.period_minutes, self.grid.start_s)

    def prices(self) -> Ensemble | None:
        source = self._open("prices")
        how = f"Name the one to use {PRICE!r}, or 'reference' if the others are its members."
        offers = one_series(source, None, how, self.findings)
        found = self.stepper.ensemble(source, offers, [offers[0].name], Kind.PRICE)
        if found is None or self.grid is None:
            return None
        series = Series.over(self.grid.edges_s, found.reference[0])
        self.findings.doubts += price_doubts(series, source.path, self.grid.timezone)
        return Ensemble(found.reference[0], found.members[:, 0], found.names)

    def inflows(self) -> Ensemble | None:
        source = self._open("inflows")
        if self.river is None or not self.river.plants:
            return None
        names = self.river.plants
        offers = named_series(source, names, self.findings)
        found = self.stepper.ensemble(source, offers, names, Kind.FLOW)
        if found is None or self.grid is None:
            return None
        for name, flows in zip(names, found.reference, strict=True):
            series, place = Series.over(self.grid.edges_s, flows), f"{source.path}, {quoted(name)}"
            plant = self.river.plant(name)
            self.findings.doubts += flow_doubts(series, place, self.grid.timezone, plant)
        return found

    def generation(self) -> Ensemble | None:
        if self.river is None or not self.river.farms:
            if self.river and (path := find(self.folder, "generation", TABLES, self.findings)):
                self.findings.doubts.append(f"{path}: not read, as cascade.yaml has no renewables.")
            return self._zeros(0)
        source = self._open("generation")
        offers = named_series(source, self.river.farms, self.findings)
        found = self.stepper.ensemble(source, offers, self.river.farms, Kind.POWER)
        if found is not None:
            self._check_generation(source.path, found)
        return found

    def position(self) -> Ensemble | None:
        path = find(self.folder, "position", TABLES, self.findings)
        if path is None:
            return self._zeros(len(_POSITION))
        source = Source(path, self.reading, self.findings)
        offers = named_series(source, _POSITION, self.findings, optional=True)
        found = self.stepper.ensemble(source, offers, _POSITION, Kind.POWER)
        if len({offer.member for offer in offers}) > 1:
            raise InputError(f"{path}: has members, but a position is known. Keep the reference.")
        return found

    def _open(self, stem: str) -> Source:
        path = require(self.folder, stem, TABLES, self.findings)
        return Source(path, self.reading, self.findings)

    def _zeros(self, rows: int) -> Ensemble | None:
        return Ensemble.certain(np.zeros((rows, self.grid.steps))) if self.grid else None

    def _check_generation(self, path: Path, generation: Ensemble) -> None:
        cascade = self.river.document.content if self.river else None
        if not (self.river and self.grid and cascade):
            return
        for farm in cascade.renewables:
            row = self.river.farms.index(farm.name)
            power = np.vstack([generation.reference[row], generation.members[:, row]])
            if power.min() < 0:
                when = iso_time(self.grid.edges_s[power.min(axis=0).argmin()], self.grid.timezone)
                self.findings.problems.append(
                    f"{path}: {quoted(farm.name)} is {power.min():g} MW at {when}. "
                    "Write 0 where it can make nothing."
                )
            if power.max() > farm.capacity_mw * (1 + 1e-6):
                self.findings.doubts.append(
                    f"{path}: {quoted(farm.name)} reaches {power.max():g} MW, above its capacity "
                    f"of {farm.capacity_mw:g}. If it is in kW, end its header with [kW]."
                )
