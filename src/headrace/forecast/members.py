"""Ensembles from the errors that the forecasts made on past days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.forecast.calendar import Calendar
from headrace.forecast.prices import PriceModel
from headrace.forecast.supply import SupplyModel

POOL_DAYS = 365


@dataclass(frozen=True, eq=False)
class JointModel:
    """Series whose members take their errors from the same past days, which keeps them in step."""

    models: Sequence[PriceModel | SupplyModel]
    stream: int
    """Keeps the draws of prices, inflows and generation independent."""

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
        pool = self.settled_days(day)[-max(POOL_DAYS, count) :]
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
