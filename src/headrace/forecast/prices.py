"""Day-ahead prices: their scale, what they are forecast from, and their shape within the hour."""

from functools import cached_property

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Ints
from headrace.forecast.calendar import earlier, last_days, paths_ahead
from headrace.forecast.drivers import Drivers
from headrace.forecast.members import MOST_RESCALING, WIDENING
from headrace.forecast.models.learner import Features, Learner
from headrace.forecast.models.ridge import Ridge
from headrace.forecast.quarters import learned_shape
from headrace.forecast.rolling import Problem, Rolling, Workshop
from headrace.forecast.workdays import Workdays

SPREAD_DAYS = 28
LEAST_SPREAD_EUR_MWH = 1.0
MOST_SPREADS = 5.0
MISS_DAYS, MISS_HALF_LIVES_DAYS, MOST_MISS_SPREADS = 28, (3, 14), 3.0
# Of a normal distribution, the standard deviation over the median absolute deviation.
NORMAL_MADS = 1.482602218505602
RIDGE = Ridge(penalties=(3.0, 10.0, 30.0, 100.0, 300.0), window_days=728)
# Days before the issue day: lags 1, 2 and 7 of the delivery day, and lag 7 of the day after.
PROFILE_LAGS = (0, 1, 6, 5)
# Large indicators escape most of the ridge penalty.
WEEKDAY_WEIGHT = 4.0


class PriceModel:
    """The ridge regression on past prices alone. Paths run from the issue day's midnight."""

    _widening = 1.0

    def __init__(self, workshop: Workshop, slot_minutes: int) -> None:
        knowledge = workshop.knowledge
        self.calendar = knowledge.calendar.with_slots(slot_minutes)
        table = knowledge.prices(slot_minutes)
        self.outcomes = paths_ahead(table, knowledge.horizon_days)
        self.known_s = knowledge.price_paths_known_s()
        self.complete = np.isfinite(self.outcomes.sum(axis=1))
        self._workshop, self._horizon_days = workshop, knowledge.horizon_days
        self._filled = pd.DataFrame(table).ffill().bfill().to_numpy()
        self._hourly = self._by_hour(self._filled)
        self._centre = np.median(last_days(self._hourly, 7), axis=(1, 2))
        month = last_days(self._hourly, SPREAD_DAYS).reshape(len(table), -1)
        mad = np.median(np.abs(month - np.median(month, axis=1, keepdims=True)), axis=1)
        self._spread = np.maximum(NORMAL_MADS * mad, LEAST_SPREAD_EUR_MWH)
        self._week = self._lags(7)
        self._baseline = np.tile(self._week.mean(axis=0), self._horizon_days)
        self._sub_hourly = self._filled - self._hourly.repeat(self.calendar.slots // 24, axis=1)

    @cached_property
    def rolling(self) -> Rolling:
        """The model of the hourly prices after the issue day."""
        week, weekdays = self._week, WEEKDAY_WEIGHT * np.eye(7)[self.calendar.weekdays]
        features = Features(np.hstack([*week[list(PROFILE_LAGS)], week.mean(axis=2).T, weekdays]))
        problem = Problem("prices", features, self._targets(), self.known_s)
        return Rolling(problem, {RIDGE: 1.0}, self._workshop)

    def reference(self, days: Ints) -> Floats:
        """Days by slots: each issue day's known prices, then the forecast."""
        hourly = self._hourly_forecast(days)
        ahead = hourly.repeat(self.calendar.slots // 24, axis=1)
        if self.calendar.slots > 24:
            ahead += self._within_hour(days, hourly)
        return np.hstack([self._filled[days], ahead])

    def members(self, day: int, past: Ints) -> Floats:
        """The reference plus the errors of past days, in proportion to today's width."""
        errors = self.outcomes[past] - self.reference(past)
        widths = self._widths(np.append(past, day))
        ratios = np.clip(widths[-1] / widths[:-1], 1 / MOST_RESCALING, MOST_RESCALING)
        return self.reference(np.array([day])) + self._widening * ratios * errors

    def _hourly_forecast(self, days: Ints) -> Floats:
        squeezed = self._baseline[days] + self.rolling.predict(days)
        return self._centre[days, None] + self._spread[days, None] * np.sinh(squeezed)

    def _widths(self, days: Ints) -> Floats:
        """How large each morning's errors were expected to be, up to a factor."""
        return self._spread[days, None]

    def _within_hour(self, days: Ints, hourly_eur_mwh: Floats) -> Floats:
        return np.tile(last_days(self._sub_hourly, 7)[days].mean(axis=2), self._horizon_days)

    def _by_hour(self, slots: Floats) -> Floats:
        return slots.reshape(len(slots), -1, self.calendar.slots // 24).mean(axis=2)

    def _squeezed(self, prices_eur_mwh: Floats) -> Floats:
        """Linear around the day's usual prices and logarithmic in both tails; spikes are cut."""
        spreads = (prices_eur_mwh - self._centre[:, None]) / self._spread[:, None]
        return np.arcsinh(np.clip(spreads, -MOST_SPREADS, MOST_SPREADS))

    def _lags(self, count: int) -> Floats:
        """Lags by mornings by hours: the issue day's squeezed prices, then those before."""
        return self._squeezed(last_days(self._hourly, count).transpose(2, 0, 1))[::-1]

    def _targets(self) -> Floats:
        targets = self._squeezed(self._by_hour(self.outcomes)[:, 24:]) - self._baseline
        targets[~self.complete] = np.nan
        return targets


class DrivenPriceModel(PriceModel):
    """Any learners, on four weeks of prices, the holidays and the drivers ahead."""

    _widening = WIDENING

    def __init__(
        self,
        workshop: Workshop,
        slot_minutes: int,
        learners: dict[Learner, float],
        workdays: Workdays,
        drivers: Drivers,
    ) -> None:
        super().__init__(workshop, slot_minutes)
        self._learners, self._workdays, self._drivers = learners, workdays, drivers

    @cached_property
    def rolling(self) -> Rolling:
        """The model of the hourly prices after the issue day."""
        # The delivery day is bid on; the later ones only value the water.
        importance = np.repeat([1.0] + [0.3] * (self._horizon_days - 1), 24)
        drivers = self._drivers.for_prices()
        problem = Problem(
            "prices", self._features(), self._targets(), self.known_s, drivers, importance
        )
        return Rolling(problem, self._learners, self._workshop)

    def movements(self) -> Floats:
        """Mornings by five recent moves of the price, which dams upstream follow."""
        day, peak = self._hourly.mean(axis=1), self._hourly[:, 8:20].mean(axis=1)
        week, month, season = (last_days(day[:, None], n)[:, 0].mean(axis=1) for n in (7, 28, 90))
        moves = day - earlier(day, 1), peak - earlier(peak, 1), earlier(day, 1) - week
        return np.arcsinh(np.array([*moves, day - month, week - season]) / self._spread).T

    def _within_hour(self, days: Ints, hourly_eur_mwh: Floats) -> Floats:
        paths = zip(days, np.hstack([self._hourly[days], hourly_eur_mwh]), strict=True)
        return np.array([learned_shape(self._filled[: day + 1], path) for day, path in paths])

    def _widths(self, days: Ints) -> Floats:
        """Wide after large errors, in a volatile month, and in hours far from the usual price."""
        ages = np.arange(MISS_DAYS)
        before = np.maximum(days[:, None] - 1 - ages, 0)
        issued, places = np.unique(before, return_inverse=True)
        errors = np.abs(self._hourly_forecast(issued)[:, :24] - self._hourly[issued + 1])
        misses = np.minimum(errors, MOST_MISS_SPREADS * self._spread[issued, None]).mean(axis=1)
        fast, slow = (
            np.average(misses[places], axis=1, weights=0.5 ** (ages / half_life))
            for half_life in MISS_HALF_LIVES_DAYS
        )
        spread = self._spread[days, None]
        level = (fast * slow + 1e-4)[:, None] ** 0.4 * spread**0.2
        hourly = np.hstack([self._hourly[days], self._hourly_forecast(days)])
        unusual = np.hypot(1, (hourly - self._centre[days, None]) / spread)
        return (level * np.sqrt(unusual)).repeat(self.calendar.slots // 24, axis=1)

    def _features(self) -> Features:
        calendar, workdays, lags = self.calendar, self._workdays, self._lags(28)
        week, month, today = lags[:7].mean(axis=0), lags.mean(axis=0), lags[0]
        leads = range(1, self._horizon_days + 1)
        # For each day ahead, the last four days of its weekday against the last four weeks.
        weekly = np.stack([lags[-lead % 7 :: 7].mean(axis=0) - month for lead in leads], axis=1)
        evening = np.column_stack([today[:, -2:], (today - week)[:, [-4, -1]]])
        levels = np.column_stack([*lags[:7].mean(axis=2), month.mean(axis=1)])
        extremes = np.column_stack([today.min(axis=1), today.max(axis=1)])
        season = np.column_stack([np.sin(calendar.season_angles), np.cos(calendar.season_angles)])
        special = [earlier(workdays.holiday, days) for days in (6, *range(1, -leads.stop, -1))]
        special += [
            earlier(one, d) for one in (workdays.bridge, workdays.year_end) for d in (0, -1)
        ]
        days = np.column_stack([np.eye(7)[calendar.weekdays], *special])
        profiles = today - week, (lags[1] - week) / 3, (lags[6] - week) / 3, week, month - week
        by_day = np.hstack(
            [*profiles, weekly[:, 0], levels, extremes, evening, 2 * days, season / 2]
        )

        def beside(table: Floats, hours: int) -> Floats:
            return table[:, np.clip(np.arange(24) + hours, 0, 23)]

        by_hour = [lags[0], lags[1], lags[2], np.median(lags[:7], axis=0), month]
        by_hour += [beside(week, -1), beside(week, 1)]
        by_hour = [*(one - week for one in by_hour), week]
        by_hour += [beside(today - week, -1), beside(today - week, 1)]
        rest = np.column_stack([earlier(workdays.rest, -lead) for lead in leads])
        usual_rest = last_days(workdays.rest[:, None], 7).mean(axis=2)
        by_lead = rest, rest - workdays.rest[:, None], rest - usual_rest
        scalars = [levels[:, [0, 1, 6, 7]], extremes, evening[:, -1], season, workdays.rest]
        scalars += [calendar.weekdays, self._centre / self._spread]
        by_target = (
            *(one[:, None, :] for one in by_hour),
            *(one[:, :, None] for one in by_lead),
            *np.column_stack(scalars).T[..., None, None],
            weekly,
            np.stack([lags[-lead % 7] - week for lead in leads], axis=1),
            *(np.broadcast_to(one, weekly.shape) for one in (np.c_[leads], np.arange(24.0))),
        )
        return Features(by_day, by_target)
