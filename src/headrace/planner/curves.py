"""The prices at which bid curves have their points, and how such curves clear."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.situation import Market


@dataclass(frozen=True, eq=False)
class Knots:
    """The prices of each period's points. The quantities, end to end, are the first stage."""

    prices_eur_mwh: tuple[Floats, ...]
    forecast_eur_mwh: Floats
    """The price that each period expects, which a fixed quantity stands for."""

    @classmethod
    def of(cls, case: Case, points: int) -> Self:
        """Place each period's points among the prices of a case's members."""
        reference = case.grid.delivery_means(case.prices.reference)
        members = case.grid.delivery_means(case.prices.members).T
        market = case.situation.market
        periods = zip(reference, members, strict=True)
        return cls(tuple(_period_knots(*period, points, market) for period in periods), reference)

    @classmethod
    def at(cls, prices_eur_mwh: Floats, market: Market) -> Self:
        """Take the prices nearest to these, periods by points, that the market accepts."""
        accepted = tuple(_accepted(prices, market) for prices in prices_eur_mwh)
        return cls(accepted, np.median(prices_eur_mwh, axis=1))

    @cached_property
    def period_of_point(self) -> Ints:
        """The delivery period to which each point belongs."""
        sizes = [len(prices) for prices in self.prices_eur_mwh]
        return np.arange(len(sizes)).repeat(sizes)

    def __len__(self) -> int:
        return len(self.period_of_point)

    def clearing(self, prices_eur_mwh: Floats) -> sparse.csr_array:
        """From the quantities to what clears at rows of prices: a row a scenario and period."""
        prices_eur_mwh = np.atleast_2d(prices_eur_mwh)
        position = self.bids(np.arange(len(self), dtype=float)).cleared_mw(prices_eur_mwh).ravel()
        left = np.floor(position).astype(int)
        share, rows = position - left, np.arange(len(position))
        places = np.append(rows, rows), np.append(left, np.minimum(left + 1, len(self) - 1))
        matrix = sparse.csr_array((np.append(1 - share, share), places), (len(rows), len(self)))
        matrix.eliminate_zeros()
        return matrix

    def rises(self) -> sparse.csr_array:
        """A row for each step from one point of a curve to the next."""
        within = np.flatnonzero(np.diff(self.period_of_point) == 0)
        identity = sparse.eye_array(len(self), format="csr")
        return identity[within + 1] - identity[within]

    def bids(self, quantities_mw: Floats) -> Bids:
        """Return the curves with these quantities at their points."""
        ends = np.flatnonzero(np.diff(self.period_of_point)) + 1
        return Bids(self.prices_eur_mwh, tuple(np.split(quantities_mw, ends)))

    def quantities_mw(self, bids: Bids) -> Floats:
        """What other bids sell at these prices."""
        own = zip(self.prices_eur_mwh, self.forecast_eur_mwh, strict=True)
        prices = (np.nan_to_num(at, nan=forecast) for at, forecast in own)
        curves = zip(prices, bids.prices_eur_mwh, bids.power_mw, strict=True)
        return np.concatenate([np.interp(at, np.nan_to_num(xs), ys) for at, xs, ys in curves])


def _period_knots(reference: float, members: Floats, points: int, market: Market) -> Floats:
    """Close together around the reference price, where most prices fall, and wide in the tails."""
    prices = np.unique(np.append(members, reference))
    if len(prices) > points > 1:
        side = points // 2
        reach = (1.3 + 0.7 * np.log(side)) * np.quantile(np.abs(members - reference), 0.68)
        spread = np.linspace(-1, 1, points)
        steps = np.sign(spread) * np.abs(spread) ** 2.2
        prices = np.clip(reference + (reach or np.ptp(prices)) * steps, prices[0], prices[-1])
    return _accepted(prices if points > 1 else prices[:1], market)


def _accepted(prices: Floats, market: Market) -> Floats:
    """Distinct prices on the ticks and within the limits. A lone one is a fixed quantity."""
    tick = market.price_tick_eur_mwh
    least = np.ceil(market.min_price_eur_mwh / tick - 1e-9)
    most = np.floor(market.max_price_eur_mwh / tick + 1e-9)
    prices = np.unique(np.round(np.clip(np.round(prices / tick), least, most) * tick, 9)) + 0.0
    return prices if len(prices) > 1 else np.array([np.nan])


def on_ticks(bids: Bids, market: Market) -> Bids:
    """Quantities as the exchange takes them: rounded, and never falling."""
    tick = market.tick_mw

    def rounded(power_mw: Floats) -> Floats:
        on_tick = np.round(power_mw / tick) * tick if tick else power_mw
        return np.maximum.accumulate(np.round(on_tick, 9)) + 0.0

    return Bids(bids.prices_eur_mwh, tuple(map(rounded, bids.power_mw)))
