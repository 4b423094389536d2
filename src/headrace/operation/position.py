"""What has been sold and bought, and since when each deal was known."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from headrace.case.base import Floats, Frozen, Ints
from headrace.case.series import Series

# As many decimals as the files have, so that a deal that is read back is the same deal.
DECIMALS = 8

Kind = Literal["day_ahead", "intraday"]


class Deal(Frozen):
    """Power sold for consecutive periods; a negative number is bought."""

    kind: Kind
    made_s: int
    start_s: int
    period_s: int
    power_mw: tuple[float, ...]
    spread_eur_mwh: float = 0
    """What each MWh loses against the day-ahead price."""
    reserve_mw: tuple[float, ...] = ()
    """The reserve that was sold with it in each period, if any."""

    @classmethod
    def of(cls, kind: Kind, made_s: int, start_s: int, period_s: int, power_mw: Floats) -> Self:
        """Make a deal from an array with a value a period."""
        rounded = tuple((power_mw.round(DECIMALS) + 0.0).tolist())
        return cls(kind=kind, made_s=made_s, start_s=start_s, period_s=period_s, power_mw=rounded)

    @property
    def end_s(self) -> int:
        """The end of its last period."""
        return self.start_s + self.period_s * len(self.power_mw)

    def with_reserve(self, reserve_mw: Floats | None) -> Self:
        """Copy the deal with the reserve that was sold in each of its periods."""
        sold = () if reserve_mw is None else tuple(reserve_mw.tolist())
        return self.model_copy(update={"reserve_mw": sold})

    def over(self, edges_s: Ints) -> Floats:
        """Return its mean power between each two edges: 0 outside its periods."""
        own = self.start_s + self.period_s * np.arange(len(self.power_mw) + 1)
        around = np.concatenate(
            [[min(edges_s[0], own[0]) - 1], own, [max(edges_s[-1], own[-1]) + 1]]
        )
        return Series.over(around, np.array([0, *self.power_mw, 0])).average(edges_s)


def known_at(deals: Sequence[Deal], now_s: int) -> list[Deal]:
    """Return the deals that had been made by an instant, and are not over by then."""
    return [deal for deal in deals if deal.made_s <= now_s < deal.end_s]


def sold_mw(deals: Sequence[Deal], edges_s: Ints, *kinds: Kind) -> Floats:
    """Add up the deals between each two edges; only those of some kinds, if any is named."""
    chosen = (deal.over(edges_s) for deal in deals if not kinds or deal.kind in kinds)
    return sum(chosen, np.zeros(len(edges_s) - 1))


def sold_reserve_mw(deals: Sequence[Deal], edges_s: Ints) -> Floats:
    """Add up the reserve of the deals between each two edges."""
    held = [one.model_copy(update={"power_mw": one.reserve_mw}) for one in deals if one.reserve_mw]
    return sold_mw(held, edges_s)
