"""Turn drivers of any name and unit into features, scaled by their own past."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.case.base import Flags, Floats
from headrace.case.series import Series
from headrace.forecast.calendar import DAY_S, earlier
from headrace.forecast.knowledge import Knowledge
from headrace.forecast.models.learner import Features
from headrace.forecast.rolling import Driver

# Hours before a driver's last value ended, as (from, to).
PAST_HOURS = ((24, 0), (3, 0), (48, 24), (72, 0), (7 * 24, 0), (30 * 24, 0))
# A value further than this from the usual ones is cut: it is more often an error than news.
MOST_DEVIATIONS = 8.0
SUPPLY_WEIGHT = 0.25


@dataclass(frozen=True, eq=False)
class Drivers:
    """The drivers of some records, each by the place that a message should name."""

    ahead: dict[str, Floats]
    """Mornings by the hours of the delivery day."""
    past: dict[str, Floats]
    """Mornings by `PAST_HOURS`. In both, a morning without the driver is NaN."""

    @classmethod
    def of(cls, knowledge: Knowledge) -> "Drivers":
        """What each morning knew of each driver."""
        records = knowledge.records
        return cls(
            {f"drivers_ahead, {name}": knowledge.ahead(name) for name in records.drivers_ahead},
            {
                f"drivers_past, {name}": _fresh_means(knowledge, series)
                for name, series in records.drivers_past.items()
            },
        )

    def for_prices(self) -> dict[str, Driver]:
        """Each driver ahead, hour by hour, against the last week."""
        return {place: _price_driver(table) for place, table in self.ahead.items()}

    def for_daily_supply(self) -> dict[str, Driver]:
        """The level and the recent changes of every driver."""
        ahead = {place: _daily_ahead(table) for place, table in self.ahead.items()}
        return ahead | {place: _daily_past(means) for place, means in self.past.items()}

    def for_hourly_supply(self) -> dict[str, Driver]:
        """The hours of each driver ahead, on the issue day and on the delivery day."""
        drivers = {}
        for place, table in self.ahead.items():
            hours = SUPPLY_WEIGHT * _scaled(np.hstack([earlier(table, 1), table]), table)
            drivers[place] = Driver(Features(hours).or_zero(), _present(table))
        return drivers

    def notes(self, day: int, used: set[str]) -> list[str]:
        """Say which drivers a morning's forecast is made without, and why."""
        return [
            f"{place}: "
            + (
                "too few past days have it"
                if _present(table)[day]
                else "has no value for this morning"
            )
            + ", so the forecast is made without it."
            for place, table in (self.ahead | self.past).items()
            if place not in used
        ]


def _fresh_means(knowledge: Knowledge, series: Series) -> Floats:
    past = knowledge.past(series, PAST_HOURS)
    fresh = knowledge.issues_s - past.seen_until_s <= np.maximum(past.last_length_s, DAY_S)
    return np.where(fresh[:, None], past.means, np.nan)


def _present(table: Floats) -> Flags:
    return np.isfinite(table.sum(axis=1))


def _trailing_mean(table: Floats, days: int) -> Floats:
    return pd.DataFrame(table).rolling(days, min_periods=1).mean().to_numpy()


def _deviation(table: Floats, days: int) -> Floats:
    """The standard deviation of all values of the last days; NaN for a constant."""
    mean, square = (_trailing_mean((table**p).mean(axis=1, keepdims=True), days) for p in (1, 2))
    variance = square - mean**2
    return np.sqrt(np.where(variance > 1e-10 * square, variance, np.nan))


def _cut(deviations: Floats) -> Floats:
    return np.clip(deviations, -MOST_DEVIATIONS, MOST_DEVIATIONS)


def _scaled(values: Floats, sample: Floats) -> Floats:
    """Values against the last year of a sample. Roots tame rain and floods."""
    never_negative = np.fmin.accumulate(sample.min(axis=1, keepdims=True)) >= 0
    values, sample = (
        np.where(never_negative, np.sqrt(np.abs(one)), one) for one in (values, sample)
    )
    centre = _trailing_mean(sample.mean(axis=1, keepdims=True), 365)
    return _cut((values - centre) / _deviation(sample, 365))


def _price_driver(table: Floats) -> Driver:
    usual, scale = _trailing_mean(earlier(table, 1), 7), _deviation(earlier(table, 1), 56)
    coming, today, before, week = (
        _cut((earlier(table, days) - usual) / scale) for days in (0, 1, 2, 7)
    )
    level = _cut((table - usual.mean(axis=1, keepdims=True)) / scale)
    change, since_midnight = coming - today, coming - today[:, -1:]
    means = [one.mean(axis=1, keepdims=True) for one in (coming, change, before)]
    by_hour = [coming, today, week, change, level, since_midnight, coming - means[0], *means]
    by_day = 1.2 * np.hstack([coming, today, change, week / 2])
    features = Features(by_day, tuple(one[:, None, :] for one in by_hour))
    return Driver(features.or_zero(), _present(table))


def _daily_ahead(table: Floats) -> Driver:
    day = table.mean(axis=1, keepdims=True)
    halves = table.reshape(len(table), 2, -1).mean(axis=2)
    coming, today, week, first, second = _scaled(
        np.hstack([day, earlier(day, 1), _trailing_mean(day, 7), halves]), day
    ).T
    columns = coming, coming - week, today - week, (second - first) / 2
    return _daily(np.column_stack(columns), _present(table))


def _daily_past(means: Floats) -> Driver:
    scaled = _scaled(means, means[:, :1])
    return _daily(np.hstack([scaled[:, :1], scaled[:, :1] - scaled[:, 1:]]), _present(means))


def _daily(columns: Floats, present: Flags) -> Driver:
    features = Features(SUPPLY_WEIGHT * columns, tuple(columns.T[..., None, None]))
    return Driver(features.or_zero(), present)
