"""The orders of one auction as a matrix, and the rules that an exchange holds them to."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case.base import Floats
from headrace.case.bids import Bids
from headrace.case.situation import Market

MOST_PRICES = 200
# The settings that name the sender of a Nord Pool order.
NAMES = ("auction", "portfolio", "area")


@dataclass(frozen=True, eq=False)
class Orders:
    """What each delivery period sells at each price, from the market's least to its greatest."""

    prices_eur_mwh: Floats
    power_mw: Floats
    """Periods by prices."""

    @classmethod
    def of(cls, bids: Bids, market: Market) -> Self:
        """Give bids a column at each price at which any bends, so that each clears as it did."""
        limits = [market.min_price_eur_mwh, market.max_price_eur_mwh]
        own = np.concatenate([*bids.prices_eur_mwh, limits])
        prices = np.unique(own[~np.isnan(own)])
        return cls(prices, bids.cleared_mw(np.tile(prices[:, np.newaxis], len(bids.power_mw))).T)

    def on_ticks(self, tick_mw: float) -> Self:
        """Round the quantities."""
        return type(self)(
            self.prices_eur_mwh, (np.rint(self.power_mw / tick_mw) * tick_mw).round(9)
        )

    def faults(self, market: Market) -> list[str]:
        """List the rules of a curve order that these orders break."""
        prices, limits = self.prices_eur_mwh, (market.min_price_eur_mwh, market.max_price_eur_mwh)
        price_tick, tick_mw = market.price_tick_eur_mwh, market.tick_mw or 1e-9
        rules = {
            f"have over {MOST_PRICES} prices": len(prices) <= MOST_PRICES,
            "do not run from the least price to the greatest": (prices[0], prices[-1]) == limits,
            "have prices that do not rise": (np.diff(prices) > 0).all(),
            f"have a price that is no multiple of {price_tick:g}": multiples(prices, price_tick),
            f"have a quantity that is no multiple of {tick_mw:g}": multiples(
                self.power_mw, tick_mw
            ),
            "sell less at a higher price": (np.diff(self.power_mw) >= 0).all(),
        }
        return [fault for fault, kept in rules.items() if not kept]


def multiples(values: Floats | float, tick: float) -> bool:
    """Return whether all values lie on a tick."""
    ticks = np.divide(values, tick)
    return bool(np.allclose(ticks, np.rint(ticks), rtol=0, atol=1e-6))
