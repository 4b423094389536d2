"""The loop over stretches, days and methods, and the tables that it gives."""

from collections import Counter
from dataclasses import replace
from datetime import date
from functools import cached_property, lru_cache

import pandas as pd
from pydantic import ValidationError

from headrace.backtesting.bidding import Bidder
from headrace.backtesting.ledger import Entry, Ledger, inputs_key
from headrace.backtesting.result import Backtest
from headrace.backtesting.settings import AUCTION_HOUR, BacktestSettings
from headrace.backtesting.stretch import DAY, Stretch
from headrace.case.base import Floats, Progress, no_progress
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.records import History, Records
from headrace.forecast.analogues import choose_analogues
from headrace.forecast.calendar import clock_seconds
from headrace.forecast.history import REPLAYED, history_for, with_known_history
from headrace.forecast.prepare import MODELLED, Forecaster
from headrace.operation.knowledge import Truth

REVENUE_PARTS = ("sales_eur", "imbalance_eur", "starts_eur", "water_eur")
# A day uses about eight compiled models, and a new month brings others.
MOST_STRUCTURES = 24
SHORT_RUN_DAYS = 28
MOST_LIMITS_NAMED = 3


def run_backtest(
    records: Records,
    settings: BacktestSettings,
    ledger: Ledger | None = None,
    progress: Progress = no_progress,
) -> Backtest:
    """Bid, clear, operate and settle each day by each method. Days in the ledger are not redone."""
    runner = _Runner(records, settings, ledger, progress)
    stretches = [runner.stretch(days) for days in settings.stretches]
    total = sum(len(stretch.days) for stretch in stretches) * len(settings.methods)
    rows, bids, broken = [], [], Counter[str]()
    progress("Backtesting", 0, total)
    for stretch in stretches:
        latest: dict[str, Entry] = {}
        for day in stretch.days:
            for method in settings.methods:
                latest[method] = entry = runner.entry(stretch, method, day, latest.get(method))
                rows.append(_row(stretch, method, day, entry))
                bids.append(_bids_frame(stretch, method, day, entry))
                progress("Backtesting", len(rows), total)
            broken.update(limit for entry in latest.values() for limit in entry.broken_limits)
    table = pd.DataFrame(rows)
    return Backtest(
        records.cascade.name,
        table,
        pd.concat(bids, ignore_index=True),
        _notes(records, settings),
        (*runner.warnings, *_warnings(table, broken)),
    )


class _Runner:
    """What all methods share: forecasts, history and compiled models."""

    def __init__(
        self,
        records: Records,
        settings: BacktestSettings,
        ledger: Ledger | None,
        progress: Progress,
    ) -> None:
        self._settings, self._ledger, self._progress = settings, ledger, progress
        self._forecaster, self._bidder = Forecaster(records), Bidder(settings, {})
        self._key = inputs_key(records, settings)
        self._morning = lru_cache(maxsize=2)(self._prepared)
        self.warnings = dict.fromkeys(records.warnings)

    def stretch(self, days: list[date]) -> Stretch:
        """Refuses days that the records cannot serve, before any is solved."""
        forecaster, morning = self._forecaster, self._settings.morning
        earliest, latest = forecaster.first_day + DAY, forecaster.last_day
        if earliest <= latest and not earliest <= days[0] <= days[-1] <= latest:
            raise InputError(
                f"The records cannot serve the days from {days[0]} to {days[-1]}: a backtest needs "
                f"two months before its first day, and every series to the end of its last. "
                f"Choose days from {earliest} to {latest}, or extend the records."
            )
        self.warnings |= dict.fromkeys(self._morning(days[0] - DAY).warnings)
        truth = Truth.of(forecaster, days, morning)
        return Stretch(days, truth, self._bidder, self._morning, self._analogues_mw)

    def entry(self, stretch: Stretch, method: str, day: date, before: Entry | None) -> Entry:
        name = f"{day}-{method}-{self._key}"
        if (kept := self._kept(name)) is not None:
            return kept
        if len(self._bidder.structures) > MOST_STRUCTURES:
            self._bidder.structures.clear()
        entry = stretch.entry(method, day, before)
        if self._ledger is not None:
            self._ledger.put(name, entry.model_dump_json())
        return entry

    def _kept(self, name: str) -> Entry | None:
        text = None if self._ledger is None else self._ledger.get(name)
        try:
            return None if text is None else Entry.model_validate_json(text)
        except ValidationError:
            return None

    def _prepared(self, day: date) -> Case:
        stochastic = {"linear", "fixed", "curves"} & set(self._settings.methods)
        return self._forecaster.prepare_case(day, self._settings.morning, members=bool(stochastic))

    @cached_property
    def _history(self) -> History | None:
        settings, stretches = self._settings, self._settings.stretches
        issued = stretches[0][0] - DAY, stretches[-1][-1] - DAY
        return history_for(
            self._forecaster, *issued, settings.morning, settings.history_days, self._progress
        )

    def _analogues_mw(self, day: date) -> Floats | None:
        days, own = self._settings.history_days, self._forecaster.records.history is not None
        case = with_known_history(self._morning(day), self._history, day, days, own=own)
        analogues = choose_analogues(case)
        return None if analogues is None else analogues.bids_mw


def _row(stretch: Stretch, method: str, day: date, entry: Entry) -> dict[str, object]:
    """In cents, so that the parts sum to the revenue and the days to the totals as written."""
    figures = {
        name: round(value, 2 if name.endswith("_eur") else 3) + 0.0
        for name, value in entry.figures.items()
    }
    parts = {name: figures.pop(name) for name in REVENUE_PARTS}
    return {
        "day": day,
        "method": method,
        "revenue_eur": round(sum(parts.values()), 2),
        "imbalance_mwh": figures.pop("imbalance_mwh"),
        **parts,
        **figures,
        "volume_hm3": round(entry.state.volume_hm3, 6),
        "violations": len(entry.broken_limits),
        "fell_back": entry.offer.fell_back,
        "stretch": stretch.days[0],
    }


def _bids_frame(stretch: Stretch, method: str, day: date, entry: Entry) -> pd.DataFrame:
    grid, bids = stretch.truth.grid, entry.offer.bids
    periods = len(bids.power_mw)
    frame = bids.frame(
        replace(
            grid,
            start_s=clock_seconds(day, 0, grid.timezone),
            steps=periods * grid.steps_per_period,
            delivery=range(periods),
        )
    )
    frame.insert(1, "method", method)
    return frame


def _notes(records: Records, settings: BacktestSettings) -> tuple[str, ...]:
    case = settings.case
    replayed = "linear" in settings.methods and records.history is None and settings.history_days
    notes = (
        records.cascade.note,
        records.note,
        MODELLED,
        REPLAYED if replayed else None,
        f"Bids use what was known at {case.issue_hour}:00 on the day before. Operation knows the "
        f"real inflows of the hours that it runs, and tomorrow's prices from {AUCTION_HOUR}:00.",
        f"Imbalances settle at the day-ahead price, less {100 * case.surplus_penalty:g} % for a "
        f"surplus and plus {100 * case.shortfall_penalty:g} % for a shortfall. Bids move no price.",
        "Each stretch starts with half-full reservoirs. The water left at its end is worth what "
        "the deterministic plan would earn from it on the last forecast, for every method.",
    )
    return tuple(filter(None, notes))


def _warnings(days: pd.DataFrame, broken: Counter[str]) -> list[str]:
    warnings, count = [], days["day"].nunique()
    if broken:
        named = ", ".join(limit for limit, _ in broken.most_common(MOST_LIMITS_NAMED))
        affected = days.loc[days["violations"] > 0, "day"].nunique()
        warnings.append(
            f"On {affected} of {count} days some method could not keep every limit, most often "
            f"{named}. It broke them as little as it could, and no fine is in its revenue."
        )
    if count < SHORT_RUN_DAYS:
        warnings.append(
            f"Under {SHORT_RUN_DAYS} days say little of a year, and their intervals are rough. "
            "Run more, across the seasons."
        )
    return warnings
