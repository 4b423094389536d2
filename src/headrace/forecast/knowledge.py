"""The one place that decides what is known on a morning. Every input of a model passes here.

| Series | Known at the issue time |
|---|---|
| Prices | To the end of the issue day |
| Drivers ahead | To the end of the delivery day |
| Inflows, generation, past drivers | The intervals that have ended |
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Ints
from headrace.case.fingerprint import data_fingerprint
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.forecast.calendar import HOUR_S, Calendar, covered_means, shifted


@dataclass(frozen=True, eq=False)
class Past:
    """A measured series as each morning saw it."""

    means: Floats
    """Mornings by the windows asked for; NaN before the first value."""
    seen_until_s: Ints
    """When the last value that had ended did so."""
    last_length_s: Ints
    """How long that value held."""


@dataclass(frozen=True, eq=False)
class Knowledge:
    """Tables with a row for each issue day, which holds nothing that was unknown that morning."""

    records: Records
    calendar: Calendar
    issue_hour: int
    horizon_days: int
    mornings: int
    """The calendar's later days only complete the last horizon."""
    _fingerprints: dict[int, str] = field(default_factory=dict)

    @cached_property
    def issues_s(self) -> Ints:
        """Each day's issue time."""
        return self.calendar.instants_s(self.issue_hour)

    def prices(self, slot_minutes: int) -> Floats:
        """The issue day's own prices, which were published the day before."""
        calendar = self.calendar.with_slots(slot_minutes)
        return calendar.table(self.records.prices_eur_mwh)

    def ahead(self, driver: str) -> Floats:
        """A driver's hourly forecast for the delivery day."""
        return shifted(self.calendar.table(self.records.drivers_ahead[driver]), 1)

    def past(self, series: Series, windows_hours: Sequence[tuple[int, int]]) -> Past:
        """Means over windows given as hours (from, to) before the last known value ended.

        A window that is all gap takes the mean of the one before.
        """
        ended = np.searchsorted(series.ends_s, self.issues_s, side="right")
        starts_s, until_s = (np.append(0, one)[ended] for one in (series.starts_s, series.ends_s))
        edges_s = (until_s[:, None] - HOUR_S * hours for hours in np.transpose(windows_hours))
        means = pd.DataFrame(covered_means(series, *edges_s)).ffill(axis=1).to_numpy()
        return Past(means, until_s, until_s - starts_s)

    def price_paths_known_s(self) -> Ints:
        """When each morning's whole horizon of prices had been published."""
        return self._midnights_s(self.horizon_days)

    def paths_known_s(self, series: Series) -> Ints:
        """When each morning's horizon was over, and so was the last value that reaches into it."""
        ends_s = self._midnights_s(self.horizon_days + 1)
        last = np.maximum(np.searchsorted(series.starts_s, ends_s) - 1, 0)
        return np.maximum(ends_s, series.ends_s[last])

    def records_on(self, day: int) -> Records:
        """The records without anything that was unknown on a morning."""
        records, issue_s = self.records, int(self.issues_s[day])
        tomorrow_s, later_s = self.calendar.midnights_s[day + 1 : day + 3]

        def each(columns: dict[str, Series], cut: Callable[[Series], Series]) -> dict[str, Series]:
            return {name: cut(series) for name, series in columns.items()}

        return replace(
            records,
            prices_eur_mwh=_begun(records.prices_eur_mwh, tomorrow_s),
            drivers_ahead=each(records.drivers_ahead, lambda one: _begun(one, later_s)),
            inflows_m3s=each(records.inflows_m3s, lambda one: one.until(issue_s)),
            generation_mw=each(records.generation_mw, lambda one: one.until(issue_s)),
            drivers_past=each(records.drivers_past, lambda one: one.until(issue_s)),
        )

    def fingerprint(self, day: int) -> str:
        """A hash of all that the forecasts up to a morning are made from."""
        if day not in self._fingerprints:
            known, cascade = self.records_on(day), self.records.cascade
            self._fingerprints[day] = data_fingerprint(
                (known.timezone, known.country, self.issue_hour, self.horizon_days, day),
                (cascade.plant_names, cascade.renewables, self.calendar.first_day),
                (known.prices_eur_mwh, known.inflows_m3s, known.generation_mw),
                (known.drivers_ahead, known.drivers_past),
            )
        return self._fingerprints[day]

    def _midnights_s(self, days_later: int) -> Ints:
        days = self.calendar.days
        return self.calendar.midnights_s[np.minimum(np.arange(days) + days_later, days)]


def _begun(series: Series, seconds: int) -> Series:
    count = np.searchsorted(series.starts_s, seconds)
    return Series(series.starts_s[:count], series.ends_s[:count], series.values[:count])
