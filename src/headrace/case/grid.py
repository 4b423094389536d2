"""The steps and market periods of a horizon, in elapsed time."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from functools import cached_property
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Ints
from headrace.case.situation import Situation


def epoch_seconds(moment: datetime, timezone: str) -> int:
    """Convert a time to seconds since 1970; one without an offset is local to `timezone`."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=ZoneInfo(timezone))
    return round(moment.timestamp())


def next_midnight(seconds: int, timezone: str) -> int:
    """The first local midnight after an instant."""
    today = datetime.fromtimestamp(seconds, ZoneInfo(timezone)).date()
    return epoch_seconds(datetime.combine(today + timedelta(days=1), time()), timezone)


def local_times(seconds: Ints, timezone: str) -> pd.DatetimeIndex:
    """Convert seconds since 1970 to times in a zone."""
    return pd.to_datetime(seconds, unit="s", utc=True).tz_convert(timezone)


def iso_time(seconds: int, timezone: str) -> str:
    """An instant as Headrace writes it, such as `2014-04-27T00:00+02:00`."""
    moment = datetime.fromtimestamp(int(seconds), UTC).astimezone(ZoneInfo(timezone))
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")


def span(stretch_s: Ints, timezone: str) -> str:
    """Two instants as a message gives them: `from … to …`."""
    return f"from {iso_time(stretch_s[0], timezone)} to {iso_time(stretch_s[1], timezone)}"


def delivery_span_s(situation: Situation) -> tuple[int, int]:
    """The start and the end of the upcoming bids; by default the local day after the start."""
    zone, market = situation.timezone, situation.market
    start = epoch_seconds(situation.start, zone)
    opens, closes = market.delivery_start, market.delivery_end
    first = epoch_seconds(opens, zone) if opens else next_midnight(start, zone)
    return first, epoch_seconds(closes, zone) if closes else next_midnight(first, zone)


@dataclass(frozen=True)
class TimeGrid:
    """Equal steps grouped in market periods. Instants are seconds since 1970 in UTC."""

    timezone: str
    start_s: int
    step_minutes: int
    period_minutes: int
    steps: int
    delivery: range
    """The periods of the upcoming bids. Earlier ones are closed, later ones free."""

    @classmethod
    def of(cls, situation: Situation) -> Self:
        """Make the grid that a situation describes."""
        zone, market = situation.timezone, situation.market
        start = epoch_seconds(situation.start, zone)
        first, last = delivery_span_s(situation)
        period_s = 60 * market.period_minutes
        return cls(
            timezone=zone,
            start_s=start,
            step_minutes=situation.step_minutes,
            period_minutes=market.period_minutes,
            steps=round(situation.horizon_hours * 60 / situation.step_minutes),
            delivery=range((first - start) // period_s, (last - start) // period_s),
        )

    @property
    def step_hours(self) -> float:
        """The length of one step."""
        return self.step_minutes / 60

    @property
    def period_hours(self) -> float:
        """The length of one market period."""
        return self.period_minutes / 60

    @property
    def steps_per_period(self) -> int:
        """How many steps one market period holds."""
        return self.period_minutes // self.step_minutes

    @property
    def periods(self) -> int:
        """How many market periods the horizon holds."""
        return self.steps // self.steps_per_period

    @property
    def delivery_steps(self) -> slice:
        """The steps of the upcoming bids."""
        size = self.steps_per_period
        return slice(self.delivery.start * size, self.delivery.stop * size)

    @cached_property
    def edges_s(self) -> Ints:
        """The start of each step, then the end of the last."""
        return self.start_s + 60 * self.step_minutes * np.arange(self.steps + 1)

    @property
    def delivery_edges_s(self) -> Ints:
        """The start of each delivery period, then the end of the last."""
        return self.edges_s[:: self.steps_per_period][self.delivery.start : self.delivery.stop + 1]

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The local start of each step."""
        return local_times(self.edges_s[:-1], self.timezone)

    @cached_property
    def months(self) -> Ints:
        """The local month in which each step starts."""
        zone = ZoneInfo(self.timezone)
        return np.array([datetime.fromtimestamp(s, zone).month for s in self.edges_s[:-1].tolist()])

    @property
    def delivery_times(self) -> pd.DatetimeIndex:
        """The local start of each delivery period."""
        return local_times(self.delivery_edges_s[:-1], self.timezone)

    def period_means(self, by_step: Floats) -> Floats:
        """Average the last axis from steps to periods."""
        shape = (*by_step.shape[:-1], self.periods, self.steps_per_period)
        return by_step.reshape(shape).mean(axis=-1)

    def delivery_means(self, by_step: Floats) -> Floats:
        """Average the last axis from steps to the delivery periods."""
        return self.period_means(by_step)[..., self.delivery.start : self.delivery.stop]
