"""A folder of records with its journal, and the river carried through that journal to any time."""

import hashlib
import shlex
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.options import InputOptions, keyword_fields
from headrace.case.records import Gauges, Records
from headrace.case.series import Series
from headrace.case.uncertain import UNCERTAIN, Uncertain
from headrace.desk.options import DeskFile, DeskSettings
from headrace.dispatch.compiled import Structures
from headrace.files.documents.bids import load_bids
from headrace.files.documents.journal import DayRecord, Journal
from headrace.files.documents.measurements import load_gauges, load_meter
from headrace.files.documents.own_forecasts import own_forecast_file, with_own_forecasts
from headrace.files.documents.records import load_records
from headrace.files.documents.reserve import OFFER_FILE, read_offer
from headrace.files.documents.yaml_file import read_document
from headrace.files.tables.text import YAMLS, find, require_folder
from headrace.forecast.calendar import DAY_S, clock_seconds
from headrace.forecast.persistence import PERSISTING, Persistence
from headrace.forecast.prepare import LEAST_PAST_DAYS, MODELLED, Forecaster
from headrace.operation.gauges import far_apart
from headrace.operation.knowledge import Truth
from headrace.operation.position import Deal
from headrace.operation.routine import DAY, Routine, Run
from headrace.operation.settings import IntradaySettings, RoutineSettings

# After a longer pause the river is not carried on, but taken from the gauges or assumed anew.
LONGEST_PAUSE = 7 * DAY
ENDS_HALF_FULL = "Each plan leaves reservoirs and storages half full at the end of its horizon."


def stated_settings(folder: Path) -> dict[str, Any]:
    """Return the keywords that `desk.yaml` states, as they are written there."""
    require_folder(folder, "cascade.yaml, prices.csv and inflows.csv")
    findings = Findings()
    if (path := find(folder, "desk", YAMLS, findings)) is None:
        return {}
    document = read_document(path, DeskFile, findings)
    findings.raise_problems()
    keywords = {
        name: str(one.validation_alias or name) for name, one in DeskFile.model_fields.items()
    }
    stated = {keywords.get(key, key): value for key, value in document.tree.items()}
    stated = {key: value for key, value in stated.items() if key in keyword_fields(DeskSettings)}
    if isinstance(model := stated.get("model"), str) and (folder / model).exists():
        stated["model"] = folder / model  # A scheduled job starts in any folder.
    if isinstance(model := stated.get("forecast_model"), str) and (folder / model).is_file():
        stated["forecast_model"] = str((folder / model).absolute())
    return stated


class Desk:
    """What every command of the desk works on. `warnings` gathers what the user must hear."""

    def __init__(
        self, folder: Path, given: Mapping[str, Any], with_model: Callable[[Records, str], Records]
    ) -> None:
        """`given` are the keywords of `desk.yaml` and of the command.

        `with_model` gives records the forecast model of a name, loading it if it is a stored one.
        """
        self.folder, self.journal, self._given = folder, Journal(folder), given
        self._fill_gaps = InputOptions.model_validate(_only(given, InputOptions)).fill_gaps
        self.records = load_records(folder, fill_gaps=self._fill_gaps)
        self.zone, self.structures = self.records.timezone, Structures()
        self.findings = Findings(doubts=list(self.records.warnings))
        self._with_model = with_model
        self._forecasters: dict[str, Forecaster] = {}
        self._forecasts: dict[tuple[date, str], Case] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was doubtful so far."""
        return self.findings.warnings

    def warn(self, *warnings: str) -> None:
        """Note something that the user must hear."""
        self.findings.doubts.extend(warnings)

    @cached_property
    def gauges(self) -> Gauges:
        """The readings of `gauges.csv`."""
        return load_gauges(self.folder, self.records.cascade, self.zone, self.findings)

    @cached_property
    def meter_mw(self) -> Series | None:
        """The power of `meter.csv`."""
        return load_meter(self.folder, self.zone, self.findings)

    def forecaster(self, model: str) -> Forecaster:
        """Return the forecaster of the model that `forecast_model` names."""
        if model not in self._forecasters:
            self._forecasters[model] = Forecaster(self._with_model(self.records, model))
        return self._forecasters[model]

    def input_hashes(self) -> dict[str, str]:
        """Hash each file at the top of the records, and the user's latest forecasts."""
        forecasts = sorted(self.folder.glob("forecasts/????-??-??"))[-3:]
        paths = [path for folder in (self.folder, *forecasts) for path in sorted(folder.glob("*"))]
        return {
            path.relative_to(self.folder).as_posix(): sha256(path)
            for path in paths
            if path.is_file()
        }

    def grid(self, day: date, settings: RoutineSettings) -> TimeGrid:
        """Return the periods of a delivery day, as a horizon with a step a period."""
        start_s, minutes = clock_seconds(day, 0, self.zone), settings.case.period_minutes
        periods = (clock_seconds(day + DAY, 0, self.zone) - start_s) // (60 * minutes)
        return TimeGrid(self.zone, start_s, minutes, minutes, periods, range(periods))

    def record(self, day: date) -> DayRecord:
        """Return what is on record for a day, or say that it must be bid first."""
        if (record := self.journal.get(day)) is None:
            raise InputError(
                f"{self.journal.place(day)}: has no bids. Run `{self.command('bid', day)}` first; "
                "--day is the delivery day."
            )
        return record

    def command(self, name: str, day: date) -> str:
        """Return a command for a day, as the user would type it."""
        return f"headrace {name} {shlex.quote(str(self.folder))} --day {day}"

    def bids(self, record: DayRecord) -> Bids:
        """Return a day's bids as they stand in its `bids.csv` and any `reserve.csv`."""
        folder, grid = self.journal.place(record.day), self.grid(record.day, record.settings)
        bids = load_bids(folder / "bids.csv", grid, self.findings)
        if not (path := folder / OFFER_FILE).exists():
            return bids
        return replace(bids, reserve_mw=read_offer(path, grid, record.settings.case, self.findings))

    def prices_out(self, record: DayRecord) -> bool:
        """Whether the records have a day's prices. All zeros are a placeholder."""
        prices = self.records.prices_eur_mwh.average(self.grid(record.day, record.settings).edges_s)
        return bool(np.isfinite(prices).all() and prices.any())

    def forecast(self, day: date, settings: RoutineSettings, *, members: bool = False) -> Case:
        """Return the case issued for a delivery day, with the user's own ensembles where given."""
        key = day, f"{members} {settings.case}"
        if key not in self._forecasts:
            if problems := self.staleness(day):
                raise InputError(*problems)
            own = [kind for kind in UNCERTAIN if own_forecast_file(self.folder, day, kind)]
            forecaster = self.forecaster(settings.case.forecast_model)
            young = day - DAY < forecaster.first_day
            if young and members:
                self._require_own_forecasts(day, own, forecaster.first_day)
            replaced = {f"{kind.word}_members": 0 for kind in own}
            case = (Persistence(self.records) if young else forecaster).prepare_case(
                day - DAY, settings.morning.model_copy(update=replaced), members=members
            )
            made = f"The records are too young for a model: {PERSISTING}." if young else MODELLED
            note = " ".join(filter(None, [self.records.note, ENDS_HALF_FULL, made]))
            self._forecasts[key] = with_own_forecasts(
                case.with_situation(note=note),
                self.folder,
                day,
                fill_gaps=self._fill_gaps,
                beyond=f"from there {PERSISTING}" if young and members else None,
            )
        return self._forecasts[key]

    def routine(self, settings: RoutineSettings, first_day: date) -> Routine:
        """Return the routine of a stretch. Today's intraday settings override a day's own."""
        stated = _only(self._given, IntradaySettings)
        settings = RoutineSettings.model_validate(dict(settings) | stated)
        return Routine(
            settings,
            Truth(self.records),
            lambda day: self.forecast(day, settings),
            first_day,
            self.structures,
            self.gauges,
        )

    def deals(self, routine: Routine, records: list[DayRecord], today: date) -> list[Deal]:
        """Return the sales and trades of some days. Bids up to today count, cleared or not."""
        deals = []
        for record in records:
            if record.sales:
                deals += [record.sales, *(one.trades for one in record.replans if one.trades)]
            elif self.prices_out(record) and record.day <= today:
                own = replace(routine, settings=record.settings)
                deals.append(own.clear(record.day, self.bids(record)))
                self.warn(
                    f"The bids for {record.day} were never cleared, so they count as cleared at "
                    f"the recorded prices. Run `{self.command('clear', record.day)}`."
                )
        return deals

    def start(self, routine: Routine, records: list[DayRecord], now_s: int) -> Run:
        """Return the river at its last checkpoint by an instant, or else at its opening."""
        for record in reversed(records):
            if (point := record.checkpoint) and point.time_s <= now_s:
                self._require_same_assets(record)
                steps = record.settings.case.step_minutes, routine.settings.case.step_minutes
                return Run(point.time_s, point.state.on_steps(*steps))
        return routine.opening(now_s)

    def stretch(self, first_day: date, day: date, last_day: date) -> list[DayRecord]:
        """Return the records of a stretch that can bear on a day, up to a last day."""
        found = self.journal.between(max(first_day, day - LONGEST_PAUSE - 2 * DAY), last_day)
        return [record for record in found if record.first_day == first_day]

    def compare_gauges(self, run: Run) -> None:
        """Warn of gauges that are far from the volumes that were carried forward, or silent."""
        latest = {one.plant: one for one in run.sightings if one.time_s > run.now_s - DAY_S}
        for plant in self.records.cascade.plants:
            if (one := latest.get(plant.name)) and far_apart(plant, one.gauge_hm3, one.carried_hm3):
                self.warn(
                    f"The gauge of {plant.name} reads {one.gauge_hm3:.4g} hm³ at "
                    f"{iso_time(one.time_s, self.zone)}, far from the {one.carried_hm3:.4g} hm³ "
                    "that the journal carried. The gauge is used: check it, and the inflows."
                )
        spans = (own.between(run.now_s - DAY_S, run.now_s) for own in self.gauges.values())
        if self.gauges and not any(len(one.values) for one in spans):
            self.warn(
                f"The gauges have no reading in the 24 hours to {iso_time(run.now_s, self.zone)}. "
                "Add the latest ones."
            )

    def staleness(self, day: date) -> list[str]:
        """Name each series that ends too early for a day's forecast, and how far it must go."""
        eve_s, day_s = (clock_seconds(one, 0, self.zone) for one in (day - DAY, day))
        needs = [("prices", [self.records.prices_eur_mwh], day_s)]
        needs += [("inflows", [*self.records.inflows_m3s.values()], eve_s)]
        needs += [("generation", [*self.records.generation_mw.values()], eve_s)]
        return [
            f"{self.folder}: the {name} end at {iso_time(end_s, self.zone)}, and the forecast for "
            f"{day} needs them to {iso_time(needed_s, self.zone)}. Add them, and run this again."
            for name, columns, needed_s in needs
            if (end_s := min((one.ends_s[-1] for one in columns), default=needed_s)) < needed_s
        ]

    def _require_own_forecasts(self, day: date, own: list[Uncertain], first_day: date) -> None:
        needed = [kind for kind in UNCERTAIN if kind.rows(self.records.cascade) != ()]
        if missing := [f"forecasts/{day}/{kind.file}.csv" for kind in needed if kind not in own]:
            raise InputError(
                f"{self.folder}: the built-in forecasts need {LEAST_PAST_DAYS} past days, so they "
                f"serve from {first_day + DAY} on. Add earlier records, or your own "
                f"{' and '.join(missing)}."
            )

    def _require_same_assets(self, record: DayRecord) -> None:
        cascade, state = self.records.cascade, record.opening
        names = {*cascade.plant_names, *(one.name for one in cascade.storages)}
        if names != {*state.plants, *state.storages}:
            raise InputError(
                f"{self.journal.place(record.day)}: was bid for other plants or storages than "
                "cascade.yaml has now. Restore them, or move the journal away to start anew."
            )


def sha256(path: Path) -> str:
    """Hash a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _only(given: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    return {key: value for key, value in given.items() if key in model.model_fields}
