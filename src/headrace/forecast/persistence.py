"""The forecast that nothing changes, for records too young to fit a model on."""

from datetime import date
from math import gcd

import numpy as np

from headrace.case.case import Case
from headrace.case.ensemble import Ensemble
from headrace.case.errors import InputError
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.series import Series
from headrace.forecast.calendar import DAY_S, Calendar, clock_seconds, covered_means
from headrace.forecast.prepare import PRICES, Forecaster
from headrace.forecast.settings import CaseSettings

PERSISTING = "today's prices repeat, and the last day's mean inflows go on"


class Persistence(Forecaster):
    """Prepares cases from one day of records. They have no members."""

    def prepare_case(self, day: date, settings: CaseSettings, *, members: bool = True) -> Case:
        """Return the case at `settings.issue_hour` on a day."""
        situation, zone = self._clock(day, settings), self.records.timezone
        grid, issue_s = TimeGrid.of(situation), clock_seconds(day, settings.issue_hour, zone)
        calendar = Calendar(zone, day, settings.horizon_days + 1, gcd(settings.period_minutes, 60))
        if np.isnan(today := calendar.table(self._prices)[:1]).any():
            raise InputError(f"{PRICES}: lacks prices of {day}. Add them, and run this again.")
        prices = Ensemble.certain(calendar.on_grid(np.tile(today, calendar.days), 0, grid))

        def lasting(columns: dict[str, Series]) -> Ensemble:
            means = [_last_mean(*column, issue_s, zone) for column in columns.items()]
            return Ensemble.certain(np.outer(means, np.ones(grid.steps)))

        inflows = lasting(self._inflows)
        return self._case(
            situation,
            self._with_known_prices(prices, grid, situation.market),
            inflows,
            lasting(self._generation),
            inflows.reference[:, 0].tolist(),
            [],
        )


def _last_mean(place: str, series: Series, issue_s: int, timezone: str) -> float:
    """The mean of the last 24 hours that were known."""
    known = series.until(issue_s)
    if not len(known.values):
        raise InputError(
            f"{place}: has no value that had ended by {iso_time(issue_s, timezone)}. "
            "Add the day before."
        )
    end_s = known.ends_s[-1:]
    return round(max(covered_means(known, end_s - DAY_S, end_s).item(), 0), 4)
