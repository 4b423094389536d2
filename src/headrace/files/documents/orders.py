"""Write orders: the plain matrix, and the body of a Nord Pool curve order."""

import json
import re
from datetime import timedelta

import numpy as np
import pandas as pd

from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.grid import local_times
from headrace.case.orders import NAMES, Orders, multiples
from headrace.files.writing.spreadsheets import csv_text

ORDER_FILES = ("orders.csv", "orders.json")
PLACEHOLDERS = {key: key.upper() for key in NAMES}
# The coupled auctions count their days and contracts on Central European time.
AUCTION_ZONE = "Europe/Brussels"
NORD_POOL_TICK_EUR_MWH, NORD_POOL_TICK_MW = 0.01, 0.1


def order_files(bids: Bids, case: Case) -> dict[str, str]:
    """Return the order files of the case's exchange, if it names one."""
    if (exchange := case.situation.market.exchange) is None:
        return {}
    files = {"orders.csv": csv_text(orders_frame(bids, case))}
    if exchange == "nordpool":
        files["orders.json"] = json.dumps(curve_order(bids, case), indent=1) + "\n"
    return files


def orders_frame(bids: Bids, case: Case) -> pd.DataFrame:
    """Return the rows of `orders.csv`: the MW sold in each period, at each price."""
    orders = _checked(bids, case)
    frame = pd.DataFrame(orders.power_mw + 0.0, columns=orders.prices_eur_mwh.astype(object))
    frame.insert(0, "time", case.grid.delivery_times)
    return frame


def curve_order(bids: Bids, case: Case) -> dict[str, object]:
    """Return the content of `orders.json`, in which selling is negative."""
    market, (auction, contracts) = case.situation.market, _identifiers(case)
    curves = []
    for contract, xs, ys in zip(contracts, bids.prices_eur_mwh, bids.power_mw, strict=True):
        own = _checked(Bids((xs,), (ys,)), case)
        points = zip(own.prices_eur_mwh.tolist(), (0.0 - own.power_mw[0]).tolist(), strict=True)
        listed = [{"price": price, "volume": volume} for price, volume in points]
        curves.append({"contractId": contract, "curvePoints": listed})
    return {
        "auctionId": auction,
        "portfolio": market.portfolio or PLACEHOLDERS["portfolio"],
        "areaCode": market.area or PLACEHOLDERS["area"],
        "comment": "Headrace",
        "curves": curves,
    }


def _checked(bids: Bids, case: Case) -> Orders:
    market = case.situation.market
    tick_mw = market.tick_mw or NORD_POOL_TICK_MW
    if not multiples(np.concatenate(bids.power_mw), tick_mw):
        raise InputError(
            f"No orders in steps of {tick_mw:g} MW keep market.imbalance_mw. Widen the band."
        )
    orders = Orders.of(bids, market).on_ticks(tick_mw)
    faults = orders.faults(market)
    fits = multiples(tick_mw, NORD_POOL_TICK_MW)
    fits &= multiples(market.price_tick_eur_mwh, NORD_POOL_TICK_EUR_MWH)
    if market.exchange == "nordpool" and not fits:
        faults.append("have finer ticks than Nord Pool's 0.01 EUR/MWh and 0.1 MW")
    if faults:
        raise InputError(
            f"No orders were written, as they {' and '.join(faults)}. Check the market's price "
            "limits and ticks."
        )
    return orders


def _identifiers(case: Case) -> tuple[str, list[str]]:
    """The auction carries the day before delivery, and a contract its day and its number from 1."""
    market, starts = case.situation.market, case.grid.delivery_edges_s[:-1]
    times = local_times(starts, AUCTION_ZONE)
    day, minutes = times[0].date(), market.period_minutes
    numbers, rest = np.divmod(starts - int(times[0].normalize().timestamp()), 60 * minutes)
    if times[-1].date() != day or minutes not in (15, 30, 60) or rest.any():
        raise InputError(
            "A Nord Pool order holds periods of 15, 30 or 60 minutes within one Central European "
            "day. Change market.period_minutes, delivery_start and delivery_end, or use --exchange "
            "matrix."
        )
    product = market.auction or PLACEHOLDERS["auction"]
    product = product.removesuffix(suffix := f"-{day - timedelta(days=1):%Y%m%d}")
    if re.search(r"-\d{8}$", product):
        raise InputError(
            f"auction (--auction): {product!r} is not the auction for delivery on {day}. Give its "
            f"name without the date, {product[:-9]!r}."
        )
    return product + suffix, [f"{product}-{day:%Y%m%d}-{number + 1:02d}" for number in numbers]
