"""Read the folder of a case, with all its problems at once, and write it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from headrace.case.cascade import Cascade
from headrace.case.case import Case
from headrace.case.checks.clock import checked_grid
from headrace.case.checks.reserve import check_reserve
from headrace.case.checks.series import check_values
from headrace.case.checks.states import check_states
from headrace.case.ensemble import Ensemble
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid
from headrace.case.names import quoted
from headrace.case.reserve import Reserve
from headrace.case.series import Series
from headrace.case.situation import Situation
from headrace.case.uncertain import INFLOW, PRICE, UNCERTAIN, Uncertain
from headrace.files.documents.cascade import River, read_river
from headrace.files.documents.history import history_files, read_history
from headrace.files.documents.reserve import read_reserve_prices, reserve_price_files
from headrace.files.documents.yaml_file import read_document, yaml_text
from headrace.files.series.columns import named_series, one_series
from headrace.files.series.csv_output import ensemble_csv, steps_csv
from headrace.files.series.ensembles import Stepper
from headrace.files.series.ordering import Reading
from headrace.files.series.plausibility import flow_doubts, price_doubts
from headrace.files.series.reader import Source
from headrace.files.tables.text import TABLES, YAMLS, find, require, require_folder
from headrace.files.tables.units import Kind
from headrace.files.writing.atomic import require_writable, write_folder

_POSITION = ("commitment_mw", "fixed_generation_mw", "reserve_mw")
OPTIONAL_CASE_FILES = (
    "position.csv",
    "history.csv",
    "reserve_prices.csv",
    *(f"{kind.file}.csv" for kind in UNCERTAIN),
)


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
            check_states(river.document, river.names, document, grid)
    files = SeriesFiles(folder, river, grid, findings, Stepper(grid, fill_gaps, findings))
    ensembles = {}
    for kind in sorted(UNCERTAIN, key=lambda kind: kind.assets is not None):
        with findings.collecting():
            if (ensemble := files.forecast(kind)) is not None:
                ensembles[kind.name] = ensemble
    with findings.collecting():
        position = files.position()
    with findings.collecting():
        if document and document.content:
            paid = read_reserve_prices(folder, document.content.market, files.stepper)
    with findings.collecting():
        history = read_history(folder, files.reading.timezone, findings)
    findings.raise_problems()
    assert river and river.document.content and document and document.content
    assert position is not None and grid
    reserve = Reserve.of(position.reference[2], paid)
    check_reserve(reserve, river.document.content, grid, findings)
    findings.raise_problems()
    return Case(
        river.document.content,
        document.content,
        ensembles,
        commitment_mw=position.reference[0],
        fixed_generation_mw=position.reference[1],
        history=history,
        warnings=findings.warnings,
        reserve=reserve,
    )


def write_case(case: Case, folder: Path) -> None:
    """Write a case so that `load_case` gives it back, and the same case the same bytes."""
    require_case_folder(folder)
    write_folder(folder, case_files(case), stale=OPTIONAL_CASE_FILES)


def case_files(case: Case) -> dict[str, str]:
    """Return the text of each file of a case."""
    grid = case.grid
    files = {
        "cascade.yaml": yaml_text(case.cascade),
        "situation.yaml": yaml_text(case.situation),
        **history_files(case.history, grid.timezone),
        **reserve_price_files(case),
    }
    for kind in UNCERTAIN:
        if (rows := kind.rows(case.cascade)) != ():
            columns = rows or [kind.name]
            files[f"{kind.file}.csv"] = ensemble_csv(case.ensembles[kind.name], columns, grid)
    known_mw = case.commitment_mw, case.fixed_generation_mw, case.reserve.sold_mw
    if position := {name: mw for name, mw in zip(_POSITION, known_mw, strict=True) if mw.any()}:
        files["position.csv"] = steps_csv(position, grid)
    return files


def require_case_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written, or whose records a case's files would replace."""
    require_writable(folder)
    names = [path.name.lower() for path in folder.glob("*")]  # The reader takes any letter case.
    series = any(
        name.startswith(("prices.", "inflows.", "records.yaml", "records.yml")) for name in names
    )
    if series and "situation.yaml" not in names and "situation.yml" not in names:
        raise InputError(
            f"{folder}: holds records, which a case would replace. Name another folder."
        )


@dataclass
class SeriesFiles:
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

    def forecast(self, kind: Uncertain) -> Ensemble | None:
        """The ensemble of an uncertain series; None also if no asset has one."""
        if kind.assets is None:
            return self._single(kind)
        names = self.river.names[kind.assets] if self.river else []
        if names or Cascade.model_fields[kind.assets].is_required():
            return self._by_asset(kind, names)
        if self.river and (path := find(self.folder, kind.file, TABLES, self.findings)):
            self.findings.doubts.append(f"{path}: not read, as cascade.yaml has no {kind.assets}.")
        return None

    def _single(self, kind: Uncertain) -> Ensemble | None:
        source = self._open(kind.file)
        how = f"Name the one to use {kind.name!r}, or 'reference' if the others are its members."
        offers = one_series(source, None, how, self.findings, Kind(kind.unit))
        found = self.stepper.ensemble(source, offers, [offers[0].name], Kind(kind.unit))
        if found is None or self.grid is None:
            return None
        if kind == PRICE:
            series = Series.over(self.grid.edges_s, found.reference[0])
            self.findings.doubts += price_doubts(series, source.path, self.grid.timezone)
        return Ensemble(found.reference[0], found.members[:, 0], found.names)

    def _by_asset(self, kind: Uncertain, names: list[str]) -> Ensemble | None:
        source = self._open(kind.file, names)
        if self.river is None or not names:
            return None
        offers = named_series(source, names, self.findings)
        found = self.stepper.ensemble(source, offers, names, Kind(kind.unit))
        if found is None or self.grid is None:
            return None
        if cascade := self.river.document.content:
            check_values(kind, found, names, cascade, self.grid, source.path, self.findings)
        for name, flows in zip(names, found.reference, strict=True) if kind == INFLOW else ():
            series, place = Series.over(self.grid.edges_s, flows), f"{source.path}, {quoted(name)}"
            plant = self.river.plant(name)
            self.findings.doubts += flow_doubts(series, place, self.grid.timezone, plant)
        return found

    def position(self) -> Ensemble | None:
        path = find(self.folder, "position", TABLES, self.findings)
        if path is None:
            return (
                Ensemble.certain(np.zeros((len(_POSITION), self.grid.steps))) if self.grid else None
            )
        source = Source(path, self.reading, self.findings)
        offers = named_series(source, _POSITION, self.findings, optional=True)
        found = self.stepper.ensemble(source, offers, _POSITION, Kind.POWER)
        if len({offer.member for offer in offers}) > 1:
            raise InputError(f"{path}: has members, but a position is known. Keep the reference.")
        return found

    def _open(self, stem: str, names: Sequence[str] = ()) -> Source:
        path = require(self.folder, stem, TABLES, self.findings)
        return Source(path, self.reading, self.findings, names)
