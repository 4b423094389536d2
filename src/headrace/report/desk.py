"""What `clear`, `replan` and `settle` print when they end."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from headrace.case.plan import Plan
from headrace.report import words
from headrace.report.terminal import labelled, note_lines, wrapped
from headrace.report.words import eur, number

MOST_TRADES_SHOWN = 48


def schedule_lines(plan: Plan, position: pd.DataFrame) -> str:
    """Say what is sold, what is to be traded now, and what the schedule makes."""
    grid, hours = plan.case.grid, plan.case.grid.period_hours
    closed = slice(0, grid.delivery_steps.start)
    made_mw, apart_mw = plan.schedule.output_mw[closed], plan.schedule.imbalance_mw[closed]
    new = position[position["new_mw"] != 0]
    trades = [
        f"{time}  {'sell' if power_mw > 0 else 'buy '} {number(abs(power_mw), 1):>7} MW"
        for time, power_mw in zip(
            words.clock(pd.DatetimeIndex(new["time"]), "%a %H:%M"), new["new_mw"], strict=True
        )
    ]
    if len(trades) > MOST_TRADES_SHOWN:
        trades[MOST_TRADES_SHOWN:] = [f"and {len(trades) - MOST_TRADES_SHOWN} more in intraday.csv"]
    lines = [
        f"{plan.case.cascade.name}: schedule from {grid.times[0]:%A %Y-%m-%d %H:%M}",
        wrapped("Position", _position_words(position, hours)),
        *(labelled("" if index else "Trade now", trade) for index, trade in enumerate(trades)),
        wrapped(
            "Plan",
            f"{number(made_mw.min())} to {number(made_mw.max())} MW, with "
            f"{number(grid.step_hours * np.abs(apart_mw).sum())} MWh of imbalance.",
        ),
        *(labelled("Violation", str(violation)) for violation in plan.violations),
        *note_lines(plan.case.notes),
    ]
    return "\n".join(lines)


def settlement_lines(name: str, row: Mapping[str, Any], notes: Iterable[str]) -> str:
    """Say what a day earned, and from what."""
    parts = {
        "day-ahead": "sales_eur",
        "intraday": "intraday_eur",
        "reserve": "reserve_eur",
        "imbalances": "imbalance_eur",
        "starts": "starts_eur",
    }
    split = ", ".join(f"{label} {number(row[key])}" for label, key in parts.items() if row.get(key))
    source = "metered" if row["metered"] else "by the schedule on the recorded inflows"
    lines = [
        f"{name}: settlement of {row['day']}",
        wrapped("Revenue", f"{eur(row['revenue_eur'])}{split and ': '}{split}."),
        wrapped("Made", f"{number(row['produced_mwh'])} MWh, {source}."),
        wrapped(
            "Imbalance",
            f"{number(row['imbalance_mwh'])} MWh, which lost {eur(row['penalty_eur'])} against the "
            "day-ahead price.",
        ),
        *note_lines(notes),
    ]
    return "\n".join(lines)


def _position_words(position: pd.DataFrame, hours: float) -> str:
    days = " and ".join(dict.fromkeys(position["time"].dt.strftime("%Y-%m-%d")))
    sold_mwh, traded_mwh = hours * position["cleared_mw"], hours * position["intraday_mw"]
    text = f"{number(sold_mwh.sum())} MWh sold day-ahead on {days}"
    if position["price_eur_mwh"].notna().all():
        text += f", for {eur(sold_mwh @ position['price_eur_mwh'])}"
    if traded_mwh.any():
        sales, purchases = (number((sign * traded_mwh).clip(0).sum()) for sign in (1, -1))
        text += f"; intraday {sales} MWh sold and {purchases} bought"
    return f"{text}."
