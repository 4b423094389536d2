"""What a standing model gained on each day of a backtest: in all, by season, and over another."""

from datetime import date
from typing import Self

import numpy as np

from headrace.backtesting.result import BASELINE, CHAMPION, Backtest
from headrace.case.base import Frozen
from headrace.case.confidence import of_days
from headrace.case.gain import Earned

# By their months, as summer in one country is winter in another.
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")


class Gains(Frozen):
    """A model's gain on each of some consecutive days, with the water in store valued."""

    days: list[date]
    gain_eur: list[float]
    deterministic_eur: list[float]
    """What the deterministic bids earned."""

    @classmethod
    def of(cls, backtest: Backtest) -> Self:
        """Take those of the method `champion` over the deterministic bids."""
        running = backtest.running_gain_eur[CHAMPION]
        baseline = backtest.days[backtest.days["method"] == BASELINE]
        return cls(
            days=list(running.index),
            gain_eur=np.diff(running, prepend=0).round(2).tolist(),
            deterministic_eur=baseline["revenue_eur"].tolist(),
        )

    @property
    def running_eur(self) -> list[float]:
        """The gain up to the end of each day."""
        return np.cumsum(self.gain_eur).round(2).tolist()

    @property
    def total(self) -> Earned:
        """The gain on all days, with its interval."""
        return self._earned(list(range(len(self.days))))

    @property
    def seasons(self) -> dict[str, Earned]:
        """The gain in each season that has a day."""
        own = [SEASONS[day.month % 12 // 3] for day in self.days]
        return {
            name: self._earned([at for at, season in enumerate(own) if season == name])
            for name in SEASONS
            if name in own
        }

    def over(self, other: Self) -> Self:
        """Return the daily lead over another model on the same days."""
        assert self.days == other.days
        lead_eur = np.subtract(self.gain_eur, other.gain_eur).round(2).tolist()
        return self.model_copy(update={"gain_eur": lead_eur})

    def _earned(self, places: list[int]) -> Earned:
        total = of_days(np.take(self.gain_eur, places)).times(len(places))
        revenue_eur = float(np.take(self.deterministic_eur, places).sum())
        return Earned.of([self.days[at] for at in places], total, revenue_eur)
