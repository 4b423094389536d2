"""Inflows, wind and sun: a regression for each hour ahead on the recent past and the calendar."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from headrace.case.base import Floats, Ints
from headrace.case.series import Series
from headrace.forecast.calendar import DAY_S, HOUR_S, Calendar, covered_means, paths_ahead
from headrace.forecast.rolling import RollingRegression

WINDOW_DAYS = 4 * 364
PENALTY = 2.0
# Beyond this, the last observation says too little about the day to forecast from.
MOST_STALE_DAYS = 7
# Hours before the last observation ended, as (from, to).
LOOK_BACK_HOURS = (
    (1, 0),
    *((hours + 3, hours) for hours in range(0, 24, 3)),
    *((hours + 24, hours) for hours in range(0, 7 * 24, 24)),
    (14 * 24, 0),
    (30 * 24, 0),
    (365 * 24, 0),
)
LAST_DAY = LOOK_BACK_HOURS.index((24, 0))
# Flow errors are carried over in this power of the flow: 0 would keep ratios, 1 differences.
FLOW_POWER = 0.25
NIGHT_DAYS = 14


class SupplyModel(ABC):
    """One series. Paths run over clock hours, from the issue day's midnight."""

    def __init__(
        self, series: Series, calendar: Calendar, horizon_days: int, issues_s: Ints
    ) -> None:
        self.calendar = calendar
        self.outcomes = np.maximum(paths_ahead(calendar.table(series), horizon_days), 0)
        ended = np.searchsorted(series.ends_s, issues_s, side="right")
        self.seen_until_s = series.ends_s[np.maximum(ended - 1, 0)]
        self.fresh = (ended > 0) & (issues_s - self.seen_until_s <= MOST_STALE_DAYS * DAY_S)
        self.known_s = _paths_known_s(series, calendar, horizon_days)
        # Days by `LOOK_BACK_HOURS`: the first column is the last hour, the last one the year.
        self.recent = _recent_means(series, self.seen_until_s)
        self.recent[~self.fresh] = np.nan
        days = np.arange(calendar.days)
        features = np.hstack([self._encoded(self.recent, days), _calendar_features(calendar)])
        targets = self._encoded(self.outcomes, days)
        self._regression = RollingRegression(
            calendar, Ridge(PENALTY), WINDOW_DAYS, features, targets, self.known_s
        )
        self.complete = self._regression.complete

    def reference(self, days: Ints) -> Floats:
        """Days by hours."""
        return self._decoded(self._regression.predict(days), days)

    @abstractmethod
    def members(self, day: int, past: Ints) -> Floats:
        """The day's reference with the error of each past day."""

    @abstractmethod
    def _encoded(self, values: Floats, days: Ints) -> Floats:
        """The scale of the regression, on which 0 is the mean of the last 24 hours known."""

    @abstractmethod
    def _decoded(self, encoded: Floats, days: Ints) -> Floats:
        """The inverse of `_encoded`, within what is physically possible."""


class InflowModel(SupplyModel):
    """Regresses logarithms, so that its reference is a median."""

    def members(self, day: int, past: Ints) -> Floats:
        errors = self.outcomes[past] ** FLOW_POWER - self.reference(past) ** FLOW_POWER
        today = self.reference(np.array([day])) ** FLOW_POWER
        return np.maximum(today + errors, 0) ** (1 / FLOW_POWER)

    def _offset_m3s(self, days: Ints) -> Floats:
        """Keeps the logarithm of a dry river finite."""
        return 0.02 * self.recent[days, -1:] + 1e-4

    def _encoded(self, values: Floats, days: Ints) -> Floats:
        offset = self._offset_m3s(days)
        return np.log((values + offset) / (self.recent[days, LAST_DAY, None] + offset))

    def _decoded(self, encoded: Floats, days: Ints) -> Floats:
        offset = self._offset_m3s(days)
        return np.maximum(
            np.exp(encoded) * (self.recent[days, LAST_DAY, None] + offset) - offset, 0
        )


class GenerationModel(SupplyModel):
    """Regresses shares of the capacity."""

    def __init__(
        self,
        series: Series,
        calendar: Calendar,
        horizon_days: int,
        issues_s: Ints,
        capacity_mw: float,
    ) -> None:
        self.capacity_mw = capacity_mw
        super().__init__(series, calendar, horizon_days, issues_s)

    def members(self, day: int, past: Ints) -> Floats:
        errors = self.outcomes[past] - self.reference(past)
        return np.clip(self.reference(np.array([day])) + errors, 0, self._ceiling_mw(day))

    def _ceiling_mw(self, day: int) -> Floats:
        """0 in the hours that gave nothing lately, or summer's errors would light winter nights."""
        known = self.complete & (self.known_s <= self.calendar.midnights_s[day])
        lately = self.outcomes[np.flatnonzero(known)[-NIGHT_DAYS:]]
        silent = (lately < 1e-6 * self.capacity_mw).all(axis=0)
        # Silence around the clock is a calm or an outage, which may end.
        return np.where(silent & ~silent.all(), 0, self.capacity_mw)

    def _encoded(self, values: Floats, days: Ints) -> Floats:
        return (values - self.recent[days, LAST_DAY, None]) / self.capacity_mw

    def _decoded(self, encoded: Floats, days: Ints) -> Floats:
        power_mw = encoded * self.capacity_mw + self.recent[days, LAST_DAY, None]
        return np.clip(power_mw, 0, [self._ceiling_mw(day) for day in days])


def _paths_known_s(series: Series, calendar: Calendar, horizon_days: int) -> Ints:
    """When each day's path was over, and so was the last interval that reaches into it."""
    after = np.minimum(np.arange(calendar.days) + horizon_days + 1, calendar.days)
    ends_s = calendar.midnights_s[after]
    last = np.maximum(np.searchsorted(series.starts_s, ends_s) - 1, 0)
    return np.maximum(ends_s, series.ends_s[last])


def _recent_means(series: Series, until_s: Ints) -> Floats:
    """Days by look-back windows; a window that is all gap takes the value of the one before."""
    starts, ends = (until_s[:, None] - HOUR_S * hours for hours in np.transpose(LOOK_BACK_HOURS))
    return np.maximum(pd.DataFrame(covered_means(series, starts, ends)).ffill(axis=1).values, 0)


def _calendar_features(calendar: Calendar) -> Floats:
    angles = np.outer(calendar.season_angles, [1, 2])
    # Small harmonics bear more of the penalty, so that a few months do not pass for a season.
    return np.hstack([np.eye(7)[calendar.weekdays], 0.3 * np.sin(angles), 0.3 * np.cos(angles)])
