"""Ensembles from the errors that the forecasts made on past days."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from headrace.case.base import Flags, Floats, Ints
from headrace.forecast.calendar import Calendar

POOL_DAYS = 365
# A past error is never made more than this many times larger, or smaller.
MOST_RESCALING = 4.0
# The planner takes the members for the whole distribution, and a sample falls short of its tails.
WIDENING = 1.04


class SeriesModel(Protocol):
    """The forecasts of one series. A path runs over the slots from the issue day's midnight."""

    calendar: Calendar
    outcomes: Floats
    """Mornings by slots: what really came."""
    known_s: Ints
    """When each morning's outcome was known."""
    complete: Flags

    def reference(self, days: Ints) -> Floats: ...

    def members(self, day: int, past: Ints) -> Floats: ...


@dataclass(frozen=True, eq=False)
class JointModel:
    """Series whose members take their errors from the same past days, which keeps them in step."""

    models: Sequence[SeriesModel]
    stream: int = 0
    """Models of one stream draw the same lots."""
    companions: Sequence[SeriesModel] = ()
    """Other series that draw the same days, as far as they have them too."""

    @property
    def calendar(self) -> Calendar:
        return self.models[0].calendar

    def settled_days(self, day: int) -> Ints:
        """The past issue days whose whole outcome was known when this day began."""
        midnight = self.calendar.midnights_s[day]
        settled = [(model.complete & (model.known_s <= midnight))[:day] for model in self.models]
        return np.flatnonzero(np.all(settled, axis=0))

    def draw_days(self, day: int, count: int, seed: int) -> Ints:
        """Up to `count` distinct settled days of the last year, or longer for a large ensemble."""
        pool = JointModel([*self.models, *self.companions]).settled_days(day)
        if len(pool) < max(count, 1) or day - pool[-1] > POOL_DAYS // 4:
            pool = self.settled_days(day)
        pool = pool[-max(POOL_DAYS, count) :]
        # A lot for each age, whatever the pool holds: another issue hour draws the same days.
        rng = np.random.default_rng([seed, self.stream, self.calendar.ordinals[day]])
        lots = rng.random(day + 1)[day - pool]
        return pool[np.argsort(lots)[:count]]

    def reference(self, day: int) -> Floats:
        """Series by slots."""
        return np.vstack([model.reference(np.array([day])) for model in self.models])

    def members(self, day: int, past: Ints) -> Floats:
        """Members by series by slots."""
        return np.stack([model.members(day, past) for model in self.models], axis=1)

    def outcomes(self, days: Ints) -> Floats:
        """Days by series by slots."""
        return np.stack([model.outcomes[days] for model in self.models], axis=1)

    def delivered(self, paths: Floats) -> Floats:
        """The delivery day's total over the series, which are the last axis but one."""
        slots = self.calendar.slots
        # Rounded as in a case, so that a tie is not decided by the last bit.
        return paths[..., slots : 2 * slots].sum(axis=-2).round(4)
