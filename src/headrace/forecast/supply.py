"""Inflows, wind and sun: a regression for each hour ahead on the recent past and the calendar."""

from abc import ABC, abstractmethod

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.series import Series
from headrace.forecast.calendar import DAY_S, Calendar, paths_ahead
from headrace.forecast.members import MOST_RESCALING, WIDENING
from headrace.forecast.models.learner import FOUR_YEARS_DAYS, Features
from headrace.forecast.models.ridge import Ridge
from headrace.forecast.rolling import Driver, Problem, Rolling, Workshop

RIDGE = Ridge(penalties=(2.0,), window_days=FOUR_YEARS_DAYS)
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
HOURS_WEIGHT = 4.0


class SupplyModel(ABC):
    """One series. Paths run over clock hours, from the issue day's midnight.

    A ridge regression gives every hour. Where daily levels are forecast, it gives only the shape.
    """

    def __init__(
        self, place: str, series: Series, workshop: Workshop, drivers: dict[str, Driver]
    ) -> None:
        knowledge = workshop.knowledge
        self.calendar = calendar = knowledge.calendar
        self.outcomes = np.maximum(paths_ahead(calendar.table(series), knowledge.horizon_days), 0)
        self.known_s = knowledge.paths_known_s(series)
        past = knowledge.past(series, LOOK_BACK_HOURS)
        self.seen_until_s = past.seen_until_s
        self.fresh = knowledge.issues_s - self.seen_until_s <= MOST_STALE_DAYS * DAY_S
        # Days by `LOOK_BACK_HOURS`: the first column is the last hour, the last one the year.
        self.recent = np.where(self.fresh[:, None], np.maximum(past.means, 0), np.nan)
        self._days = np.arange(calendar.days)
        features = np.hstack([self._encoded(self.recent, self._days), _calendar_features(calendar)])
        targets = self._encoded(self.outcomes, self._days)
        problem = Problem(place, Features(features), targets, self.known_s, drivers)
        self.rolling = Rolling(problem, {RIDGE: 1.0}, workshop)
        self.complete = self.rolling.complete
        self._levels: tuple[Rolling, int] | None = None

    def look_back(self) -> Floats:
        """Mornings by what the series did lately, on the scale of the regression."""
        encoded = self._encoded(self.recent, self._days)
        hours, week = encoded[:, :LAST_DAY], encoded[:, LAST_DAY : LAST_DAY + 7]
        longer = encoded[:, LAST_DAY + 7 :]
        # The last hours move little and tell much, so they are magnified. Daily records have none.
        now = np.column_stack([hours[:, 0], hours[:, 0] - hours[:, 2], hours[:, 2] - hours[:, 4]])
        means = week.mean(axis=1), week.min(axis=1)
        return np.column_stack([HOURS_WEIGHT * now, week[:, 1:], *means, longer])

    def daily_targets(self) -> Floats:
        """Mornings by the days of the horizon: their means on the scale of the regression."""
        return self.rolling.problem.targets.reshape(len(self._days), -1, 24).mean(axis=2)

    def take_levels_from(self, levels: Rolling, row: int) -> None:
        """Let a model of several series' daily means, of which this is one row, set the level."""
        self._levels = levels, row

    def reference(self, days: Ints) -> Floats:
        """Days by hours."""
        encoded = self.rolling.predict(days)
        if self._levels:
            levels, row = self._levels
            means = encoded.reshape(len(days), -1, 24).mean(axis=2)
            shifts = levels.predict(days).reshape(len(days), -1, means.shape[1])[:, row] - means
            # A gauge that has seen this morning knows the next hours better than a daily mean.
            shifts[self.seen_until_s[days] > self.calendar.midnights_s[days], 0] = 0
            encoded = encoded + shifts.repeat(24, axis=1)
        return self._decoded(encoded, days)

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
        """Errors grow with the flow, so a flood widens the members; but less than in proportion."""
        then, today = (self.reference(one) ** FLOW_POWER for one in (past, np.array([day])))
        errors = self.outcomes[past] ** FLOW_POWER - then
        if self._levels:
            # A river far below its yearly mean has the more room to surprise.
            usual = self.recent[np.append(past, day), -1:] ** FLOW_POWER + 1e-6
            room = usual / (np.vstack([then, today]).mean(axis=1, keepdims=True) + 1e-6)
            errors *= WIDENING * np.clip(room[-1] / room[:-1], 1 / MOST_RESCALING, MOST_RESCALING)
            # No member dries the river up, unless its own day did.
            kept = np.minimum(self.outcomes[past] ** FLOW_POWER / (then + 1e-9), 1) ** 2
            errors = np.maximum(errors, today * (kept - 1))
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
        place: str,
        series: Series,
        workshop: Workshop,
        drivers: dict[str, Driver],
        capacity_mw: float,
    ) -> None:
        self.capacity_mw = capacity_mw
        super().__init__(place, series, workshop, drivers)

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


def _calendar_features(calendar: Calendar) -> Floats:
    angles = np.outer(calendar.season_angles, [1, 2])
    # Small harmonics bear more of the penalty, so that a few months do not pass for a season.
    return np.hstack([np.eye(7)[calendar.weekdays], 0.3 * np.sin(angles), 0.3 * np.cos(angles)])
