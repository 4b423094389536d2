"""The desk's page, and what its commands print."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from headrace.case.plan import Plan
from headrace.operation.status import Status, Step
from headrace.report import charts, words
from headrace.report.page import Chart, Page, Section, Table
from headrace.report.terminal import labelled, note_lines, wrapped
from headrace.report.words import Answer, counted, eur, number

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
        "imbalances": "imbalance_eur",
        "starts": "starts_eur",
    }
    split = ", ".join(f"{label} {number(row[key])}" for label, key in parts.items() if row[key])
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


def status_lines(status: Status) -> str:
    """Say what to do next, and how the desk stands."""
    lines = [f"{status.name}: the desk"]
    for index, step in enumerate(status.steps):
        lines += [
            wrapped("Then" if index else "Next", _step_words(step)),
            labelled("", step.command),
        ]
    lines += [wrapped(one.question, f"{one.figure}. {one.detail}") for one in _standing(status)]
    return "\n".join([*lines, *note_lines(status.notes)])


def status_page(status: Status) -> Page:
    """Lay out the desk's page: the next step, then position, reservoirs, result and forecasts."""
    first = status.steps[0]
    detail = f"{_step_words(first)} `{first.command}`"
    steps = [[_step_words(step), step.command] for step in status.steps]
    return Page(
        title=f"{status.name}: the desk",
        subtitle=f"{counted(len(status.days), 'day')} settled",
        notes=status.notes,
        answers=[
            Answer("Next", first.words, detail, "bad" if first.overdue else "plain"),
            *_standing(status),
        ],
        concerns=status.warnings,
        lead=_schedule_chart(status.market)
        if len(status.market)
        else Table("To do", ["Step", "Command"], steps, 2),
        sections=[
            Section(
                "To do",
                "The most urgent comes first.",
                [Table("Steps", ["Step", "Command"], steps, 2)],
                1,
            ),
            _section("Position", "What is sold in each period.", status.position),
            _section(
                "Reservoirs", "Each last reading, beside what had been planned.", status.reservoirs
            ),
            _section(
                "Result",
                "The running result includes the water held.",
                status.days,
                "day revenue_eur imbalance_mwh held_eur running_eur",
            ),
            _section(
                "Forecasts", "How far the forecasts of the last days were off.", status.errors
            ),
        ],
    )


def _step_words(step: Step) -> str:
    due = f" by {step.due:%H:%M on %A %Y-%m-%d}" if step.due else ""
    waits = f" First add {step.waits_for} to the records." if step.waits_for else ""
    return f"{step.words}{due}.{' This is overdue.' if step.overdue else ''}{waits}"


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


def _standing(status: Status) -> list[Answer]:
    answers, days = [], status.days
    if len(position := status.position):
        last = position[position["time"].dt.date == position["time"].iloc[-1].date()]
        hours = last["time"].diff().iloc[-1] / pd.Timedelta(hours=1)
        total_mwh = hours * (last["cleared_mw"] + last["intraday_mw"]).sum()
        answers.append(Answer("Position", f"{number(total_mwh)} MWh", _position_words(last, hours)))
    if len(days):
        detail = (
            f"{eur(days['revenue_eur'].sum())} settled in {counted(len(days), 'day')}, and "
            f"{eur(days['held_eur'].iloc[-1], signed=True)} for the change in the water held."
        )
        answers.append(Answer("Result", eur(days["running_eur"].iloc[-1]), detail))
    return answers


def _schedule_chart(market: pd.DataFrame) -> Chart:
    times = pd.DatetimeIndex(market["time"])
    edges = times.append(times[-1:] + (times[-1] - times[-2]))
    traces = [
        charts.area("Sold", market["commitment_mw"].to_numpy(), "MW", charts.GREY),
        charts.steps("Planned power", market["power_mw"].to_numpy(), "MW", charts.BLUE),
    ]
    return charts.chart("The latest schedule", traces, charts.time_axis(edges), charts.axis("MW"))


def _section(title: str, text: str, table: pd.DataFrame, columns: str = "") -> Section:
    if not len(table):
        return Section(title, "Nothing yet.")
    shown = table[columns.split()] if columns else table
    rows = [[_cell(value) for value in row] for row in shown.itertuples(index=False)]
    return Section(title, text, [Table(title, list(shown.columns), rows)], 1)


def _cell(value: object) -> str:
    if value is pd.NaT or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}"
    return number(value, 2) if isinstance(value, float) else str(value)
