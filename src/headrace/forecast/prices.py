"""Day-ahead prices: a regularised autoregression for each hour, on asinh-scaled prices."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import median_abs_deviation
from sklearn.linear_model import RidgeCV

from headrace.case.base import Floats, Ints
from headrace.case.series import Series
from headrace.case.situation import Market
from headrace.forecast.calendar import Calendar, paths_ahead
from headrace.forecast.rolling import RollingRegression

WINDOW_DAYS = 728
SPREAD_DAYS = 28
LEAST_SPREAD_EUR_MWH = 1.0
MOST_SPREADS = 5.0
MOST_RESCALING = 4.0
# Days before the issue day: lags 1, 2 and 7 of the delivery day, and lag 7 of the day after.
PROFILE_LAGS = (0, 1, 6, 5)
# Large indicators escape most of the ridge penalty.
WEEKDAY_WEIGHT = 4.0
PENALTIES = (3.0, 10.0, 30.0, 100.0, 300.0)


class PriceModel:
    """Paths run over the calendar's slots, from the issue day's midnight."""

    def __init__(self, prices_eur_mwh: Series, calendar: Calendar, horizon_days: int) -> None:
        self.calendar = calendar
        table = calendar.table(prices_eur_mwh)
        self.outcomes = paths_ahead(table, horizon_days)
        # A day's prices are published before it begins.
        ends = np.minimum(np.arange(calendar.days) + horizon_days, calendar.days)
        self.known_s = calendar.midnights_s[ends]
        self.complete = np.isfinite(self.outcomes).all(axis=1)
        self._horizon_days = horizon_days
        self._filled = pd.DataFrame(table).ffill().bfill().to_numpy()
        hourly = self._filled.reshape(calendar.days, 24, -1).mean(axis=2)
        self._centre = np.median(_last_days(hourly, 7), axis=(1, 2))
        spread = median_abs_deviation(_last_days(hourly, SPREAD_DAYS), (1, 2), scale="normal")
        self._spread = np.maximum(spread, LEAST_SPREAD_EUR_MWH)
        week = self._squeezed(_last_days(hourly, 7).transpose(2, 0, 1))[::-1]
        self._baseline = np.tile(week.mean(axis=0), horizon_days)
        self._regression = self._regression_on(week)
        sub_hourly = self._filled - hourly.repeat(calendar.slots // 24, axis=1)
        self._within_hour = _last_days(sub_hourly, 7).mean(axis=2)

    def _squeezed(self, prices_eur_mwh: Floats) -> Floats:
        """Linear around the day's usual prices and logarithmic in both tails; spikes are cut."""
        spreads = (prices_eur_mwh - self._centre[:, None]) / self._spread[:, None]
        return np.arcsinh(np.clip(spreads, -MOST_SPREADS, MOST_SPREADS))

    def _regression_on(self, week: Floats) -> RollingRegression:
        calendar = self.calendar
        weekdays = WEEKDAY_WEIGHT * np.eye(7)[calendar.weekdays]
        features = np.hstack([*week[list(PROFILE_LAGS)], week.mean(axis=2).T, weekdays])
        hourly = self.outcomes.reshape(calendar.days, -1, calendar.slots // 24).mean(axis=2)
        targets = self._squeezed(hourly[:, 24:]) - self._baseline
        targets[~self.complete] = np.nan
        ridge = RidgeCV(PENALTIES, alpha_per_target=True, gcv_mode="svd")
        return RollingRegression(calendar, ridge, WINDOW_DAYS, features, targets, self.known_s)

    def reference(self, days: Ints) -> Floats:
        """Days by slots: each issue day's known prices, then the forecast."""
        squeezed = self._baseline[days] + self._regression.predict(days)
        hourly = self._centre[days, None] + self._spread[days, None] * np.sinh(squeezed)
        ahead = hourly.repeat(self.calendar.slots // 24, axis=1)
        ahead += np.tile(self._within_hour[days], self._horizon_days)
        return _within_market(np.hstack([self._filled[days], ahead]))

    def members(self, day: int, past: Ints) -> Floats:
        """The reference plus the errors of past days, in proportion to today's spread of prices."""
        errors = self.outcomes[past] - self.reference(past)
        ratio = np.clip(self._spread[day] / self._spread[past], 1 / MOST_RESCALING, MOST_RESCALING)
        return _within_market(self.reference(np.array([day])) + ratio[:, None] * errors)


def _last_days(table: Floats, count: int) -> Floats:
    """Days by slots by the `count` days that end with each; the first day extends backwards."""
    return sliding_window_view(np.pad(table, ((count - 1, 0), (0, 0)), "edge"), count, axis=0)


def _within_market(prices_eur_mwh: Floats) -> Floats:
    market = Market()
    return np.clip(prices_eur_mwh, market.min_price_eur_mwh, market.max_price_eur_mwh)
