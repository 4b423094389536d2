"""The loop over stretches, days and methods, and the tables that it gives."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from functools import cached_property, lru_cache, partial

import pandas as pd
from pydantic import ValidationError

from headrace.backtesting.bidding import Bidder
from headrace.backtesting.ledger import Entry, Ledger, Offer, inputs_key
from headrace.backtesting.remarks import notes, warnings
from headrace.backtesting.result import BASELINE, CHAMPION, Backtest
from headrace.backtesting.settings import BacktestSettings
from headrace.backtesting.stretch import Stretch
from headrace.case.base import Floats, Ints, Progress, no_progress
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.fingerprint import data_fingerprint
from headrace.case.grid import TimeGrid, local_times
from headrace.case.records import History, Records
from headrace.dispatch.compiled import Structures
from headrace.forecast.analogues import choose_analogues
from headrace.forecast.calendar import clock_seconds
from headrace.forecast.history import history_for, with_known_history
from headrace.forecast.prepare import Forecaster
from headrace.operation.knowledge import Truth
from headrace.operation.routine import DAY, Routine
from headrace.standing.model import StandingModel

# Compiled models are kept up to about 100 MB: on hourly steps, those of every month.
MOST_NONZEROS = 2_000_000
WITH_MEMBERS = {"linear", "fixed", "curves"}


def run_backtest(
    records: Records,
    settings: BacktestSettings,
    ledger: Ledger | None = None,
    progress: Progress = no_progress,
    model: StandingModel | None = None,
) -> Backtest:
    """Bid, clear, operate and settle each day by each method. Days in the ledger are not redone."""
    runner = Runner(records, settings, ledger, progress, model)
    stretches = [(days, runner.stretches(days)) for days in settings.stretches]
    total = sum(map(len, settings.stretches)) * len(settings.methods)
    rows, offers, broken = [], [], Counter[str]()
    progress("Backtesting", 0, total)
    for days, by_method in stretches:
        latest: dict[str, Entry] = {}
        for day in days:
            for method, stretch in by_method.items():
                latest[method] = entry = runner.entry(stretch, method, day, latest.get(method))
                rows.append(entry.accounts.row(day, method, entry.offer.fell_back, days[0]))
                offers.append((method, stretch.routine.period_edges_s(day)[:-1], entry.offer))
                broken.update(entry.accounts.broken_limits)
                progress("Backtesting", len(rows), total)
    table = pd.DataFrame(rows)
    return Backtest(
        records.cascade.name,
        table,
        _bids_frame(offers, records.timezone),
        notes(records, settings, table),
        (*runner.warnings, *warnings(table, broken)),
    )


class Runner:
    """What all methods share: forecasts, history, compiled models and finished days."""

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
        self.structures: Structures = {}
        self._forecaster = Forecaster(records)
        self._bidder = Bidder(settings, self.structures, model)
        self._key, self._model_key = inputs_key(records, settings), data_fingerprint(model)[:8]
        self._forecast = lru_cache(maxsize=4)(self._prepared)
        self.warnings = dict.fromkeys(records.warnings)

    def stretches(self, days: list[date]) -> dict[str, Stretch]:
        """Return each method's stretch. Refuses days that the records cannot serve."""
        self._require(days)
        self.warnings |= dict.fromkeys(self._forecast(days[0]).warnings)
        methods = self._settings.methods
        return {name: self._stretch(days, name, partial(self._bid, name)) for name in methods}

    def entry(self, stretch: Stretch, method: str, day: date, before: Entry | None) -> Entry:
        """Return a method's day from the ledger, or else run it and put it there."""
        name = f"{day}-{method}-{self._key}" + (self._model_key if method == CHAMPION else "")
        if (kept := self._kept(name)) is not None:
            return kept
        self._forget_models()
        entry = stretch.entry(day, before)
        if self._ledger is not None:
            self._ledger.put(name, entry.model_dump_json())
        return entry

    def stretch(self, days: list[date], bid: Callable[[date, Case], Offer]) -> Stretch:
        """Return the stretch of a caller who makes each morning's bids."""

        def bid_and_forget(day: date, case: Case) -> Offer:
            self._forget_models()
            return bid(day, case)

        self._require(days)
        return self._stretch(days, BASELINE, bid_and_forget)

    def _require(self, days: list[date]) -> None:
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

    def _stretch(
        self, days: list[date], method: str, bid: Callable[[date, Case], Offer]
    ) -> Stretch:
        records = self._forecaster.records
        routine = Routine(
            self._settings,
            Truth(records, clock_seconds(days[-1] + DAY, 0, records.timezone)),
            self._forecast,
            days[0],
            self.structures,
            passing=method == "pass_through",
            foresees=method == "foresight",
        )
        return Stretch(routine, days[-1], bid)

    def _bid(self, method: str, day: date, case: Case) -> Offer:
        return Offer.of(*self._bidder.bid(method, case, lambda: self._analogues_mw(day)))

    def _forget_models(self) -> None:
        if sum(one.compiled.base.matrix.nnz for one in self.structures.values()) > MOST_NONZEROS:
            self.structures.clear()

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
