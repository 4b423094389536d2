"""How much more one set of bids earns than the deterministic ones, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from headrace.case.base import HALF_CENT_EUR, Floats, Frozen
from headrace.case.confidence import Interval


@dataclass(frozen=True, eq=False)
class Gain:
    """What bids earn above the deterministic ones in the same scenarios (Eq. 3, true Q)."""

    gain_eur: float
    low_eur: float
    """With `high_eur`, the 95 % confidence interval; no width if every scenario was solved."""
    high_eur: float
    deterministic_eur: float
    """The objective of the deterministic bids."""
    foresight_eur: float | None
    """The objective if each scenario were known before bidding, when that was solved."""
    held_out: bool
    """Whether no member of these scenarios played a part in choosing the bids."""
    revenues_eur: Floats
    """Q of the bids in each scenario compared."""
    deterministic_revenues_eur: Floats
    penalised: int = 0
    """How many of these scenarios had no feasible dispatch for one of the two."""
    shared: tuple[str, ...] = ()
    """In a sample, the kinds of member (such as `price`) that also served to choose the bids."""
    kept_share: float = 1.0
    """How much of their distance from the deterministic bids the curves kept, after a check."""
    cvar_weight: float = 0.0
    """The extra weight that the worst scenarios had in this comparison."""

    @property
    def exact(self) -> bool:
        """Whether every scenario of the case was solved, so that nothing is estimated."""
        return not self.held_out and not self.shared

    @property
    def percent(self) -> float:
        """The gain as a percentage of what the deterministic bids earn."""
        return self.as_percent(self.gain_eur)

    def as_percent(self, eur: float) -> float:
        """Express an amount as a percentage of what the deterministic bids earn."""
        return 100 * eur / abs(self.deterministic_eur) if self.deterministic_eur else 0.0

    @property
    def share_of_foresight(self) -> float | None:
        """The part captured of the way from the deterministic bids to perfect foresight."""
        if self.foresight_eur is None:
            return None
        room = self.foresight_eur - self.deterministic_eur
        return self.gain_eur / room if room > HALF_CENT_EUR else 0.0


class Earned(Frozen):
    """What a model's bids gained in all over the deterministic ones, on a span of real days."""

    first_day: date
    last_day: date
    days: int
    gain_eur: float
    low_eur: float | None
    """With `high_eur`, the 95 % confidence interval; none for too few days."""
    high_eur: float | None
    deterministic_eur: float
    biased: bool = False
    """Whether these days helped to choose the model, which flatters it."""

    @classmethod
    def of(
        cls,
        days: Sequence[date],
        total: Interval,
        deterministic_eur: float,
        *,
        biased: bool = False,
    ) -> Self:
        """Record a total gain with its interval."""
        low, high = (None if math.isnan(end) else end for end in (total.low, total.high))
        return cls(
            first_day=min(days),
            last_day=max(days),
            days=len(days),
            gain_eur=total.mean,
            low_eur=low,
            high_eur=high,
            deterministic_eur=deterministic_eur,
            biased=biased,
        )

    @property
    def percent(self) -> float:
        """The gain as a percentage of what the deterministic bids earned."""
        return self.as_percent(self.gain_eur)

    def as_percent(self, eur: float) -> float:
        """Return an amount as a percentage of what the deterministic bids earned."""
        return 100 * eur / abs(self.deterministic_eur) if self.deterministic_eur else 0.0
