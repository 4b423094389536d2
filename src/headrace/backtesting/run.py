"""The loop over stretches, days and methods, and the tables that it gives."""

from collections import Counter
from datetime import date
from functools import cached_property, lru_cache
from itertools import product, zip_longest

import numpy as np
import pandas as pd
from pydantic import ValidationError

from headrace.backtesting.ledger import Entry, Ledger, Offer, inputs_key
from headrace.backtesting.remarks import notes, warnings
from headrace.backtesting.result import CHAMPION, Backtest
from headrace.backtesting.settings import BacktestSettings
from headrace.backtesting.shift import Shift, outcomes_between
from headrace.case.base import Floats, Ints, Progress, no_progress
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.fingerprint import data_fingerprint
from headrace.case.grid import TimeGrid, local_times
from headrace.case.records import History, Records
from headrace.forecast.analogues import choose_analogues
from headrace.forecast.calendar import clock_seconds
from headrace.forecast.history import history_for, with_known_history
from headrace.forecast.prepare import Forecaster
from headrace.operation.knowledge import Truth
from headrace.operation.routine import DAY
from headrace.recourse.compute import Compute
from headrace.standing.model import StandingModel

LABEL = "Backtesting"
WITH_MEMBERS = {"linear", "fixed", "curves"}
# Stretches are run side by side, this many at a time: each holds three forecasts in memory.
STRETCHES_AT_ONCE = 12


def run_backtest(
    records: Records,
    settings: BacktestSettings,
    ledger: Ledger | None = None,
    progress: Progress = no_progress,
    model: StandingModel | None = None,
    compute: Compute | None = None,
) -> Backtest:
    """Bid, clear, operate and settle each day by each method. Days in the ledger are not redone."""
    runner, stretches = Runner(records, settings, ledger, progress, model), settings.stretches
    for days in stretches:
        runner.require(days)
    entries = runner.entries(compute or Compute())
    rows, offers, broken = [], [], Counter[str]()
    for days in stretches:
        for day in days:
            start_s, end_s = (clock_seconds(one, 0, records.timezone) for one in (day, day + DAY))
            starts_s = np.arange(start_s, end_s, 60 * settings.case.period_minutes)
            for method in settings.methods:
                entry = entries[day, method]
                rows.append(entry.accounts.row(day, method, entry.offer.fell_back, days[0]))
                offers.append((method, starts_s, entry.offer))
                broken.update(entry.accounts.broken_limits)
    table = pd.DataFrame(rows)
    return Backtest(
        records.cascade.name,
        table,
        _bids_frame(offers, records.timezone),
        notes(records, settings, table),
        (*runner.warnings, *warnings(table, broken)),
    )


class Runner:
    """What all methods share: forecasts, history and finished days."""

    def __init__(
        self,
        records: Records,
        settings: BacktestSettings,
        ledger: Ledger | None = None,
        progress: Progress = no_progress,
        model: StandingModel | None = None,
    ) -> None:
        if model is not None:
            model.require_river(records.cascade)
            model.require_unseen(settings.first_day)
        elif CHAMPION in settings.methods:
            raise InputError(
                "methods (--methods): champion needs a model. Give one with --model, such as the "
                "file that `headrace train` writes or models:/headrace@champion."
            )
        self._settings, self._ledger, self._progress = settings, ledger, progress
        self._forecaster, self._model = Forecaster(records), model
        self._key, self._model_key = inputs_key(records, settings), data_fingerprint(model)[:8]
        self._forecast = lru_cache(maxsize=4 * STRETCHES_AT_ONCE)(self._prepared)
        self.warnings = dict.fromkeys(records.warnings)

    def entries(self, compute: Compute) -> dict[tuple[date, str], Entry]:
        """Return every day of every method: from the ledger, or else run and put there.

        A day needs only its own method's day before, so methods and stretches run side by side.
        """
        stretches, methods = self._settings.stretches, self._settings.methods
        found: dict[tuple[date, str], Entry] = {}
        shifts: dict[str, Shift] = {}
        total = sum(map(len, stretches)) * len(methods)

        def keep(name: str, entry: Entry) -> None:
            if self._ledger is not None:
                self._ledger.put(name, entry.model_dump_json())
            found[shifts[name].day, shifts[name].method] = entry
            self._progress(LABEL, len(found), total)

        self._progress(LABEL, 0, total)
        for first in range(0, len(stretches), STRETCHES_AT_ONCE):
            group = stretches[first : first + STRETCHES_AT_ONCE]
            for abreast in zip_longest(*group):
                shifts.clear()
                for (days, day), method in product(zip(group, abreast, strict=True), methods):
                    if day is None:
                        continue
                    if (kept := self._kept(name := self._name(day, method))) is None:
                        shifts[name] = self.shift(days, method, day, found.get((day - DAY, method)))
                    else:
                        found[day, method] = kept
                        self._progress(LABEL, len(found), total)
                compute.run(shifts, keep)
        return found

    def shift(self, days: list[date], method: str, day: date, before: Entry | None) -> Shift:
        """Return the task of one method's day in a stretch, given its day before."""
        records, settings = self._forecaster.records, self._settings
        start_s, end_s, last_s = (
            clock_seconds(one, 0, records.timezone)
            for one in (day - DAY, day + (settings.case.horizon_days + 1) * DAY, days[-1] + DAY)
        )
        bid_for = [day + DAY] * (day < days[-1]) + [day] * (day == days[0])
        return Shift(
            settings,
            Truth(outcomes_between(records, start_s, end_s), last_s),
            method,
            days[0],
            day,
            days[-1],
            before,
            {one: self._forecast(one) for one in (days[0], day, day + DAY)},
            {one: self._analogues_mw(one) for one in bid_for if method == "linear"},
            self._model if method == CHAMPION else None,
        )

    def require(self, days: list[date]) -> None:
        """Refuse a stretch that the records cannot serve."""
        forecaster, case = self._forecaster, self._settings.case
        earliest, latest = forecaster.first_day + DAY, forecaster.last_day
        if earliest <= latest and not earliest <= days[0] <= days[-1] <= latest:
            raise InputError(
                f"The records cannot serve the days from {days[0]} to {days[-1]}: a backtest needs "
                f"two months before its first day, and every series to the end of its last. "
                f"Choose days from {earliest} to {latest}, or extend the records."
            )
        forecaster.require_day(days[0] - DAY)
        zone, step = forecaster.records.timezone, case.step_minutes
        start_s, end_s = clock_seconds(days[0], 0, zone), clock_seconds(days[-1] + DAY, 0, zone)
        steps = (end_s - start_s) // (60 * step)
        forecaster.observed(TimeGrid(zone, start_s, step, case.period_minutes, steps, range(0)))
        self.warnings |= dict.fromkeys(self._forecast(days[0]).warnings)

    def _name(self, day: date, method: str) -> str:
        return f"{day}-{method}-{self._key}" + (self._model_key if method == CHAMPION else "")

    def _kept(self, name: str) -> Entry | None:
        text = None if self._ledger is None else self._ledger.get(name)
        try:
            return None if text is None else Entry.model_validate_json(text)
        except ValidationError:
            return None

    def _prepared(self, day: date) -> Case:
        members = bool(WITH_MEMBERS & set(self._settings.methods))
        return self._forecaster.prepare_case(day - DAY, self._settings.morning, members=members)

    @cached_property
    def _history(self) -> History | None:
        settings, stretches = self._settings, self._settings.stretches
        issued = stretches[0][0] - DAY, stretches[-1][-1] - DAY
        return history_for(
            self._forecaster, *issued, settings.morning, settings.history_days, self._progress
        )

    def _analogues_mw(self, day: date) -> Floats | None:
        days, own = self._settings.history_days, self._forecaster.records.history is not None
        case = with_known_history(self._forecast(day), self._history, day - DAY, days, own=own)
        analogues = choose_analogues(case)
        return None if analogues is None else analogues.bids_mw


def _bids_frame(offers: list[tuple[str, Ints, Offer]], timezone: str) -> pd.DataFrame:
    """The rows of `bids.csv`, from each method's offers with the starts of their periods."""
    points = [
        (start_s, method, price, power_mw)
        for method, starts_s, offer in offers
        for start_s, *curve in zip(starts_s, offer.prices_eur_mwh, offer.power_mw, strict=True)
        for price, power_mw in zip(*curve, strict=True)
    ]
    frame = pd.DataFrame(points, columns=["time", "method", "price_eur_mwh", "power_mw"])
    times = local_times(frame["time"].to_numpy(), timezone)
    return frame.assign(time=times).astype({"price_eur_mwh": float})
