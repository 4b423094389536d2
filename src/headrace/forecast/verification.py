"""The forecasts of a span of delivery days as they were issued, scored against the naive ones."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Ints, Progress, no_progress
from headrace.case.confidence import LEAST_DAYS, of_days
from headrace.case.errors import InputError
from headrace.case.grid import local_times
from headrace.case.situation import Market
from headrace.forecast.members import JointModel
from headrace.forecast.prepare import Forecaster
from headrace.forecast.scores import central_80, crps, ranks
from headrace.forecast.settings import CaseSettings
from headrace.forecast.suite import Models

UNITS = {"price": "EUR/MWh", "inflow": "m³/s", "generation": "MW"}
DAY_COLUMNS = ["reference", "outcome", "mae", "naive_mae", "low", "high", "crps", "coverage_80"]
SCORE_COLUMNS = ["mae", "naive_mae", "skill", "skill_low", "skill_high", "crps", "coverage_80"]
# Delivery days whose naive price is that of a week before: Monday, Saturday and Sunday.
WEEKLY = (0, 5, 6)
DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Verification:
    """The variables are `price`, and the totals `inflow` and `generation`, on the delivery day."""

    name: str
    model: str
    first_day: date
    last_day: date
    forecasts: pd.DataFrame
    """`time, price_eur_mwh`, and a column for each plant and farm: the reference, by the hour."""
    days: pd.DataFrame
    """`day, variable` and `DAY_COLUMNS`, each a mean over the day's periods.

    `low` and `high` bound the central 80 % of the members. A day without an outcome has no row.
    """
    ranks: pd.DataFrame
    """`variable, rank, share`: how often that many members lay below the outcome."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row a variable. Skill is the share of the naive error that is saved."""
        rows = []
        for variable, days in self.days.groupby("variable", sort=False):
            mae, naive = days["mae"].mean(), days["naive_mae"].mean()
            saved = of_days((days["naive_mae"] - days["mae"]).to_numpy())
            skill = np.array([saved.mean, saved.low, saved.high]) / (naive or np.nan)
            members = days["crps"].mean(), days["coverage_80"].mean()
            rows.append((variable, UNITS[str(variable)], len(days), mae, naive, *skill, *members))
        return pd.DataFrame(rows, columns=["variable", "unit", "days", *SCORE_COLUMNS])

    @property
    def error_correlation(self) -> float:
        """The rank correlation between the daily errors of the price and of the inflow."""
        errors = self.days.assign(error=self.days["outcome"] - self.days["reference"])
        table = errors.pivot(index="day", columns="variable", values="error")
        table = table.reindex(columns=["price", "inflow"]).round(6)
        return float(table.corr("spearman", min_periods=LEAST_DAYS).to_numpy()[0, 1])


def verify(
    forecaster: Forecaster,
    settings: CaseSettings,
    first_day: date,
    last_day: date,
    progress: Progress = no_progress,
) -> Verification:
    """Forecast each delivery day from the morning before, and score those that have come."""
    if forecaster.first_day > forecaster.last_day:
        forecaster.require_day(first_day)
    if not forecaster.first_day < first_day <= last_day <= forecaster.last_day + DAY:
        raise InputError(
            f"The records allow forecasts for the delivery days from {forecaster.first_day + DAY} "
            f"to {forecaster.last_day + DAY}. Choose days among those, or extend the records."
        )
    models, records = forecaster.models(settings), forecaster.records
    calendar = models.prices.calendar
    asked = np.arange(calendar.position(first_day), calendar.position(last_day) + 1) - 1
    mornings = asked[np.all([one.fresh[asked] for one in models.supplies.values()], axis=0)]
    warnings = list(records.warnings)
    if len(stale := np.setdiff1d(asked, mornings)):
        gap = f"{len(stale)} of the days, from {calendar.day(stale[0] + 1)} on, have no forecast"
        warnings.append(f"{gap}: no inflow or generation was recorded in the week before.")
    if not len(mornings):
        raise InputError(f"{warnings[-1]} Fill the gap or choose other days.")
    scorers = [_Scorer(name, model, settings) for name, model in variables(models).items()]
    for done, morning in enumerate(mornings, start=1):
        warnings += forecaster.notes(settings, morning)
        for scorer in scorers:
            scorer.add(morning)
        progress("Forecasting", done, len(mornings))
    rows = sorted((row for scorer in scorers for row in scorer.rows), key=lambda row: row[0])
    shares = [row for scorer in scorers for row in scorer.rank_shares()]
    farms = (farm.name for farm in records.cascade.renewables)
    columns = ["price_eur_mwh", *records.cascade.plant_names, *farms]
    return Verification(
        *(records.cascade.name, settings.forecast_model, first_day, last_day),
        _references(models, mornings, settings, columns),
        pd.DataFrame(rows, columns=["day", "variable", *DAY_COLUMNS]),
        pd.DataFrame(shares, columns=["variable", "rank", "share"]),
        (records.note,) if records.note else (),
        tuple(dict.fromkeys(warnings)),
    )


def variables(models: Models) -> dict[str, JointModel]:
    """The model of each variable that the cascade has."""
    joint = zip(UNITS, (models.prices, models.inflows, models.generation), strict=True)
    return {name: model for name, model in joint if model.models}


class _Scorer:
    """Gathers the scores of one variable, morning after morning."""

    def __init__(self, variable: str, model: JointModel, settings: CaseSettings) -> None:
        self._variable, self._model, self._settings = variable, model, settings
        self._count = getattr(settings, f"{variable}_members")
        self._rng = np.random.default_rng(settings.seed)
        self._ranks: list[Ints] = []
        self.rows: list[tuple[date, str, *tuple[float, ...]]] = []

    def add(self, morning: int) -> None:
        model = self._model
        reference, outcome = self._delivered(model.reference(morning)), self._on(morning + 1)
        if np.isnan(outcome).any():
            return
        errors = np.abs(reference - outcome), np.abs(self._naive(morning) - outcome)
        spread = [np.array(np.nan)] * 4
        past = model.draw_days(morning, self._count, self._settings.seed)
        if 0 < self._count == len(past):
            members = self._delivered(model.members(morning, past))
            low, high = central_80(members)
            spread = [low, high, crps(members, outcome), (low <= outcome) & (outcome <= high)]
            self._ranks.append(ranks(members, outcome, self._rng))
        means = (float(one.mean()) for one in (reference, outcome, *errors, *spread))
        self.rows.append((model.calendar.day(morning + 1), self._variable, *means))

    def rank_shares(self) -> list[tuple[str, int, float]]:
        if not self._ranks:
            return []
        counts = np.bincount(np.concatenate(self._ranks), minlength=self._count + 1)
        return [(self._variable, rank, one) for rank, one in enumerate(counts / counts.sum())]

    def _delivered(self, paths: Floats) -> Floats:
        total = self._model.delivered(paths)
        return _allowed(total, self._settings) if self._variable == "price" else total

    def _on(self, day: int) -> Floats:
        """What really came on a day."""
        return self._model.delivered(self._model.outcomes(np.array([day - 1]))[0])

    def _naive(self, morning: int) -> Floats:
        """The last whole day that was known; for some prices, that of a week before."""
        days = list(range(morning - (self._variable != "price"), 0, -1))
        if self._variable == "price" and self._model.calendar.weekdays[morning + 1] in WEEKLY:
            days.insert(0, morning - 6)
        known = (one for one in map(self._on, days) if np.isfinite(one).all())
        return next(known, np.array(np.nan))


def _allowed(prices_eur_mwh: Floats, settings: CaseSettings) -> Floats:
    limits = {"min_price_eur_mwh", "max_price_eur_mwh"}
    market = Market.model_validate(settings.model_dump(include=limits, exclude_none=True))
    return prices_eur_mwh.clip(market.min_price_eur_mwh, market.max_price_eur_mwh).round(2)


def _references(
    models: Models, mornings: Ints, settings: CaseSettings, columns: list[str]
) -> pd.DataFrame:
    hours = models.inflows.calendar
    tables = [
        one.reference(mornings).reshape(len(mornings), -1, one.calendar.slots // 24).mean(axis=2)
        for joint in variables(models).values()
        for one in joint.models
    ]
    tables[0] = _allowed(tables[0].round(4), settings)
    day, hour = np.divmod(hours.cells, 24)
    kept = np.isin(day - 1, mornings)
    rows = np.searchsorted(mornings, day[kept] - 1)
    frame = pd.DataFrame(np.array(tables)[:, rows, 24 + hour[kept]].T.round(4), columns=columns)
    times = local_times(hours.edges_s[:-1][kept], hours.timezone)
    frame.insert(0, "time", times, allow_duplicates=True)
    return frame
