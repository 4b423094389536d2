"""Read what an auction took: Nord Pool's trades, or a table like `cleared.csv`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import AwareDatetime, BaseModel, ConfigDict, TypeAdapter, ValidationError

from headrace.case import sizes
from headrace.case.base import Floats
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, iso_time
from headrace.files.documents.bids import load_bids
from headrace.files.tables.text import decode, read_bytes

VOID = ("cancelled", "canceled", "rejected")


@dataclass(frozen=True, eq=False)
class Trades:
    """What was sold in each delivery period, and at which price."""

    power_mw: Floats
    price_eur_mwh: Floats
    """NaN where the file gives none."""
    warnings: tuple[str, ...] = ()


class _Trade(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    deliveryStart: AwareDatetime
    deliveryEnd: AwareDatetime
    volume: float
    side: Literal["Buy", "Sell"]
    price: float | None = None
    status: str = "Completed"


class _Order(BaseModel):
    trades: list[_Trade]
    currencyCode: str = "EUR"
    portfolio: str | None = None


def load_trades(path: Path, grid: TimeGrid) -> Trades:
    """Return the trades of the delivery periods of a grid."""
    if path.suffix.lower() == ".json":
        return _summed(path, _orders(path), grid)
    findings = Findings()
    bids = load_bids(path, grid, findings)
    if bids.has_curves:
        raise InputError(f"{path}: has several rows for a period. Give one: what was sold.")
    power_mw, prices = np.concatenate(bids.power_mw), np.concatenate(bids.prices_eur_mwh)
    return Trades(power_mw, prices, findings.warnings)


def _orders(path: Path) -> list[_Order]:
    text = decode(read_bytes(path, sizes.JSON_BYTES), path).strip()
    try:
        return TypeAdapter(list[_Order]).validate_json(text if text[:1] == "[" else f"[{text}]")
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
        raise InputError(
            f"{path}{place and ', '}{place}: {fault['msg']}. Give Nord Pool's trades as they were "
            "downloaded, or a CSV of time, price_eur_mwh and power_mw."
        ) from None


def _summed(path: Path, orders: list[_Order], grid: TimeGrid) -> Trades:
    """The side gives the sign, as the sign of a traded volume is not documented."""
    edges = grid.delivery_edges_s
    power_mw, prices = np.zeros(len(edges) - 1), np.full(len(edges) - 1, np.nan)
    traded, warnings = np.zeros(len(power_mw), dtype=bool), []
    if foreign := {order.currencyCode.strip().upper() for order in orders} - {"EUR"}:
        raise InputError(f"{path}: its prices are in {min(foreign)}. Download the trades in EUR.")
    if len({order.portfolio for order in orders}) > 1:
        warnings.append(f"{path}: has several portfolios, whose trades were added up.")
    for trade in (trade for order in orders for trade in order.trades):
        if trade.status.lower() in VOID:
            continue
        span = int(trade.deliveryStart.timestamp()), int(trade.deliveryEnd.timestamp())
        if span[0] >= span[1] or not np.isin(span, edges).all():
            raise InputError(
                f"{path}: the trade from {trade.deliveryStart.isoformat()} fills none of the "
                f"{grid.period_minutes}-minute periods from {iso_time(edges[0], grid.timezone)} "
                f"to {iso_time(edges[-1], grid.timezone)}. Give the trades of that day."
            )
        periods = slice(*np.searchsorted(edges, span))
        power_mw[periods] += abs(trade.volume) * (1 if trade.side == "Sell" else -1)
        traded[periods] = True
        if trade.price is not None:
            prices[periods] = trade.price
    if not traded.any():
        raise InputError(f"{path}: has no trade. Download it again once the results are out.")
    if not traded.all():
        warnings.append(f"{path}: {(~traded).sum()} periods have no trade, and so sell nothing.")
    return Trades(power_mw.round(9) + 0.0, prices, tuple(warnings))
