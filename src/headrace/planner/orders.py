"""Turn bids into orders that an exchange accepts and that are safe at any price."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from headrace.case.base import HM3_PER_M3S_HOUR, Floats
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.orders import MOST_PRICES
from headrace.case.situation import Market
from headrace.case.uncertain import PRICE
from headrace.dispatch.compiled import Dispatch
from headrace.planner.curves import on_ticks
from headrace.solver.program import Program, Solution, on_columns

# An order stops selling below the first of these that its forecast price reaches. They are few,
# as all periods share the prices of one matrix.
STOPS_EUR_MWH = np.append(0.0, -(2.0 ** np.arange(12)))
MOST_WATER_VALUES = 3


@dataclass(frozen=True, eq=False)
class Step:
    """From some price down, or up, each period's order is bounded."""

    price_eur_mwh: Floats
    """The last price of each period at which the order is left as it is; NaN for none."""
    power_mw: Floats
    side: int
    """-1 bounds the sales at lower prices, and 1 the purchases at higher ones."""


@dataclass(frozen=True, eq=False)
class OrderMaker:
    """Makes the orders of one morning. What they sell at the forecast price stays as it was."""

    dispatch: Dispatch
    program: Program
    """The reference dispatch, with free bids."""
    solve: Callable[[Program], Solution]

    def as_sent(self, bids: Bids) -> Bids:
        """Bound the bids at extreme prices, and put them on the exchange's prices and ticks."""
        market = self.dispatch.case.situation.market
        steps = [self._stop, *self._keep_water]
        if any(curve[-1] < 0 for curve in bids.power_mw):
            steps.append(self._stop_buying)
        taken = np.unique([step.price_eur_mwh for step in steps])
        bids = _on_few_prices(bids, MOST_PRICES - 2 - 2 * len(taken), market)
        for step in steps:
            bids = _bounded(bids, step, market)
        return on_ticks(bids, market)

    @cached_property
    def _forecast_eur_mwh(self) -> Floats:
        case = self.dispatch.case
        return case.grid.delivery_means(case.prices.reference)

    @cached_property
    def _stop(self) -> Step:
        """At a negative price, sell only what the limits force the assets to make."""
        reached = (self._forecast_eur_mwh[:, np.newaxis] >= STOPS_EUR_MWH).argmax(axis=1)
        prices = np.where(
            self._forecast_eur_mwh < STOPS_EUR_MWH[-1], np.nan, STOPS_EUR_MWH[reached]
        )
        return Step(prices, self._unavoidable_mw(1, "market.surplus"), side=-1)

    @cached_property
    def _stop_buying(self) -> Step:
        """Above all that a MWh can be worth in the forecast, buy only what must be bought."""
        dearest = np.ceil(self.dispatch.dearest_eur_mwh(self.dispatch.case.reference))
        prices = np.full(len(self._forecast_eur_mwh), dearest)
        return Step(prices, -self._unavoidable_mw(-1, "market.shortfall"), side=1)

    @cached_property
    def _keep_water(self) -> list[Step]:
        """Below the stated worth of a plant's water, sell what a day at that price would sell."""
        case, forecast, steps = self.dispatch.case, self._forecast_eur_mwh, []
        tick = case.situation.market.price_tick_eur_mwh
        for worth in _water_worths_eur_mwh(case, forecast.max()):
            prices = case.prices.reference.copy()
            prices[case.grid.delivery_steps] = worth - tick
            cost = self.dispatch.program(case.reference | {PRICE.name: prices}).cost
            if (solution := self.solve(replace(self.program, cost=cost))).found:
                sold_mw = solution.values[self.dispatch.bid_columns].clip(0)
                steps.append(Step(np.where(worth <= forecast, worth, np.nan), sold_mw, side=-1))
        return steps

    def _unavoidable_mw(self, sign: int, imbalance: str) -> Floats:
        """The least that each period must sell or, with a sign of -1, buy."""
        dispatch, grid = self.dispatch, self.dispatch.case.grid
        bids, unsettled = dispatch.bid_columns, dispatch.compiled.columns[imbalance]
        cost = dispatch.excess_cost(dispatch.case.reference)
        cost[unsettled[grid.delivery_steps]] = -1
        count, zeros = len(bids), np.zeros(len(bids))
        traded = self.program.width + np.arange(count)
        program = replace(self.program, cost=cost).with_columns(
            zeros, zeros + np.inf, zeros - grid.steps_per_period
        )
        each = sparse.eye_array(count)
        rows = on_columns(program.width, (traded, each), (bids, -sign * each))
        solution = self.solve(program.with_rows(rows, zeros, zeros + np.inf))
        if not solution.found:
            return zeros + np.inf
        return solution.values[traded] + grid.delivery_means(solution.values[unsettled])


def _water_worths_eur_mwh(case: Case, below_eur_mwh: float) -> Floats:
    """What a MWh costs each plant in stated water value, at its best efficiency."""
    values = {name: one.water_value_eur_per_hm3 for name, one in case.situation.plants.items()}
    worths = np.array(
        [
            (values[plant.name] - values.get(plant.downstream or "", 0))
            * HM3_PER_M3S_HOUR
            / max(*(power / flow for flow, power in plant.usual_curve[1:]), 1e-9)
            for plant in case.cascade.plants
        ]
    )
    worths = np.unique(_on_price_ticks(worths, case.situation.market))
    worths = worths[(worths > 0) & (worths <= below_eur_mwh)]
    places = np.linspace(0, len(worths) - 1, min(len(worths), MOST_WATER_VALUES))
    return worths[places.round().astype(int)]


def _on_price_ticks(prices_eur_mwh: Floats, market: Market) -> Floats:
    tick = market.price_tick_eur_mwh
    inside = np.clip(prices_eur_mwh, market.min_price_eur_mwh, market.max_price_eur_mwh)
    return np.round(np.round(inside / tick) * tick, 9) + 0.0


def _on_few_prices(bids: Bids, most: int, market: Market) -> Bids:
    """Move each point to the nearest of at most so many prices, on the curve that it had."""
    own = np.concatenate(bids.prices_eur_mwh)
    own = _on_price_ticks(own[~np.isnan(own)], market)
    if not len(shared := np.unique(own)):
        return bids
    if len(shared) > most:
        shared = np.unique(np.quantile(own, np.linspace(0, 1, most), method="nearest"))
    prices, powers = [], []
    for xs, ys in zip(bids.prices_eur_mwh, bids.power_mw, strict=True):
        moved = np.unique(shared[np.abs(xs[:, np.newaxis] - shared).argmin(axis=1)])
        prices.append(moved if len(xs) > 1 else xs)
        powers.append(np.interp(moved, xs, ys) if len(xs) > 1 else ys)
    return Bids(tuple(prices), tuple(powers))


def _bounded(bids: Bids, step: Step, market: Market) -> Bids:
    prices, powers = [], []
    curves = zip(bids.prices_eur_mwh, bids.power_mw, step.power_mw, strict=True)
    edges = _on_price_ticks(step.price_eur_mwh, market)
    for (xs, ys, bound_mw), edge in zip(curves, edges, strict=True):
        past = round(edge + step.side * market.price_tick_eur_mwh, 9)
        known = np.nan_to_num(xs)
        inside = market.min_price_eur_mwh <= past <= market.max_price_eur_mwh
        if inside and step.side * (np.interp(past, known, ys) - bound_mw) < -1e-6:
            xs = np.unique(np.append(xs[~np.isnan(xs)], [edge, past]))
            ys = np.interp(xs, known, ys)
            beyond = step.side * (xs - edge) > 0
            ys = np.where(beyond & (step.side * (ys - bound_mw) < 0), bound_mw, ys)
        prices.append(xs if len(xs) > 1 else np.array([np.nan]))
        powers.append(ys)
    return Bids(tuple(prices), tuple(powers))
