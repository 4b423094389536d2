"""The accounts of a finished day: sales, intraday trades, imbalances, and the water held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from headrace.case.base import Floats, Frozen, Ints
from headrace.case.series import Series
from headrace.operation.position import Deal, sold_mw, sold_reserve_mw
from headrace.operation.routine import DAY, Routine, Run
from headrace.operation.state import State

REVENUE_PARTS = (
    "sales_eur",
    "imbalance_eur",
    "starts_eur",
    "water_eur",
    "intraday_eur",
    "reserve_eur",
)


class Accounts(Frozen):
    """The totals of one delivery day."""

    figures: dict[str, float]
    broken_limits: list[str]

    def row(self, day: date, method: str, fell_back: bool, stretch: date) -> dict[str, object]:
        """Return the day's row of `days.csv`, in cents, so that the parts sum as written."""
        decimals = {"eur": 2, "hm3": 6}
        figures = {
            name: round(value, decimals.get(name.rpartition("_")[2], 3)) + 0.0
            for name, value in self.figures.items()
        }
        first = "imbalance_mwh sales_eur imbalance_eur starts_eur water_eur penalty_eur sold_mwh"
        return {
            "day": day,
            "method": method,
            "revenue_eur": round(sum(figures.get(name, 0) for name in REVENUE_PARTS), 2),
            **{name: figures.pop(name) for name in (*first.split(), "produced_mwh", "volume_hm3")},
            "violations": len(self.broken_limits),
            "fell_back": fell_back,
            "stretch": stretch,
            **figures,
        }


@dataclass(frozen=True, eq=False)
class Settlement:
    """A day's accounts, with a value of each column for every settlement interval."""

    edges_s: Ints
    columns: Mapping[str, Floats]
    accounts: Accounts


def settle(
    routine: Routine,
    day: date,
    run: Run,
    deals: Sequence[Deal],
    opening: State,
    *,
    meter_mw: Series | None = None,
    water_eur: float = 0,
) -> Settlement:
    """Settle a day that `run` has just ended, on the meter or else on what the run made.

    An imbalance is netted over each interval of the recorded imbalance prices and settled at them.
    Where there are none, each step is settled at the day-ahead price with the market's penalties.
    """
    records, case, periods_s = (
        routine.truth.records,
        routine.forecast(day),
        routine.period_edges_s(day),
    )
    legs = [leg for leg in run.legs if leg.edges_s[0] >= periods_s[0]]
    steps_s = np.arange(periods_s[0], periods_s[-1] + 1, 60 * case.grid.step_minutes)
    output_mw = np.concatenate([leg.operation.schedule.output_mw[leg.steps] for leg in legs])
    edges_s = _intervals_s(steps_s, records.imbalance_prices_eur_mwh)
    hours, day_ahead = np.diff(edges_s) / 3600, records.prices_eur_mwh.average(periods_s)

    def settled(by_period: Floats) -> Floats:
        return Series.over(periods_s, by_period).average(edges_s)

    price, cleared_mw = settled(day_ahead), sold_mw(deals, periods_s, "day_ahead")
    traded_mw = sold_mw(deals, periods_s, "intraday")
    made_mw = (meter_mw or Series.over(steps_s, output_mw)).average(edges_s)
    imbalance_mw = made_mw - settled(cleared_mw + traded_mw)
    surplus, shortfall = case.situation.market.imbalance_costs_eur_mwh(price)
    assumed = np.where(imbalance_mw > 0, price - surplus, price + shortfall)
    real = np.full(len(hours), np.nan)
    if records.imbalance_prices_eur_mwh:
        sides = np.array([side.average(edges_s) for side in records.imbalance_prices_eur_mwh])
        real = np.where(np.isnan(sides).any(axis=0), np.nan, np.where(imbalance_mw > 0, *sides))
    imbalance_price = np.where(np.isnan(real), assumed, real)
    money = {
        "sales_eur": hours * settled(cleared_mw * day_ahead),
        "intraday_eur": hours * settled(_intraday_eur_h(routine, deals, periods_s, day_ahead)),
        "imbalance_eur": hours * imbalance_mw * imbalance_price,
    }
    if (paid := records.reserve_prices_eur_mw_h) is not None:
        # Reserve is paid at the recorded price, and earns nothing where there is none.
        paid_eur_mw_h = np.nan_to_num(paid.average(edges_s))
        money["reserve_eur"] = hours * sold_reserve_mw(deals, edges_s) * paid_eur_mw_h
    columns = {
        "price_eur_mwh": price,
        "sold_mw": settled(cleared_mw),
        "intraday_mw": settled(traded_mw),
        "power_mw": made_mw,
        "imbalance_mw": imbalance_mw,
        "imbalance_price_eur_mwh": imbalance_price,
        **money,
    }
    size = records.cascade, case.grid.step_minutes
    ahead = case.prices.reference[case.grid.edges_s[:-1] >= routine.at(day + DAY)]
    figures: dict[str, Any] = {name: amounts.sum() for name, amounts in money.items()} | {
        "imbalance_mwh": hours @ np.abs(imbalance_mw),
        "starts_eur": -sum(leg.operation.start_costs_eur(leg.steps) for leg in legs),
        "water_eur": water_eur,
        "penalty_eur": hours * imbalance_mw @ (price - imbalance_price),
        "sold_mwh": hours @ columns["sold_mw"],
        "produced_mwh": hours @ made_mw,
        "volume_hm3": run.state.volume_hm3,
        "intraday_mwh": hours @ np.abs(columns["intraday_mw"]),
        "held_eur": (run.state.energy_mwh(*size) - opening.energy_mwh(*size))
        * max(ahead.mean(), 0),
        "real_imbalance_hours": hours @ ~np.isnan(real),
    }
    broken = {name for leg in legs for name in leg.operation.broken_limits(leg.steps)}
    return Settlement(edges_s, columns, Accounts(figures=figures, broken_limits=sorted(broken)))


def _intervals_s(steps_s: Ints, prices: tuple[Series, Series] | None) -> Ints:
    """The edges of the imbalance prices' own intervals, and of the steps where they have none."""
    if prices is None or not len(prices[0].values):
        return steps_s
    starts_s, ends_s = prices[0].starts_s, prices[0].ends_s
    own = slice(np.searchsorted(ends_s, steps_s[0]), np.searchsorted(starts_s, steps_s[-1]))
    holder = np.searchsorted(starts_s, steps_s) - 1
    inside = (holder >= 0) & (steps_s < ends_s[holder])
    edges_s = np.concatenate([steps_s[[0, -1]], steps_s[~inside], starts_s[own], ends_s[own]])
    return np.unique(edges_s.clip(steps_s[0], steps_s[-1]))


def _intraday_eur_h(
    routine: Routine, deals: Sequence[Deal], periods_s: Ints, day_ahead: Floats
) -> Floats:
    """What each period's trades earn an hour: at the recorded price, or else less the spread."""
    trades = [deal for deal in deals if deal.kind == "intraday"]
    trades_mw = np.reshape([deal.over(periods_s) for deal in trades], (-1, len(day_ahead)))
    spread = np.array([deal.spread_eur_mwh for deal in trades]) @ np.abs(trades_mw)
    assumed = day_ahead * trades_mw.sum(axis=0) - spread
    if (recorded := routine.truth.records.intraday_prices_eur_mwh) is None:
        return assumed
    real = recorded.average(periods_s) * trades_mw.sum(axis=0)
    return np.where(np.isnan(real), assumed, real)
