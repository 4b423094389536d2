"""The report of a backtest: what each method would have earned."""

import math
from typing import Any

import pandas as pd

from headrace.backtesting.result import BASELINE, CHAMPION, LABELS, Backtest
from headrace.report import charts, words
from headrace.report.charts import axis, chart
from headrace.report.page import Block, Chart, Page, Section, Table
from headrace.report.words import Answer

# The first of these that ran is the headline: picking the best in hindsight would flatter it.
_HEADLINES = (CHAMPION, "curves", "fixed", "linear", BASELINE)
# These lie so far from the others that they would flatten a chart of gains.
_YARDSTICKS = ("pass_through", "foresight")
_COLOURS = {
    "pass_through": charts.GREY,
    BASELINE: charts.ORANGE,
    "linear": charts.RED,
    "fixed": charts.GREEN,
    "curves": charts.BLUE,
    CHAMPION: charts.PURPLE,
    "foresight": charts.INK,
}


def backtest_html(backtest: Backtest) -> str:
    """Render a backtest's report."""
    totals = {row.method: row for row in backtest.summary.itertuples()}
    headline = next(totals[method] for method in _HEADLINES if method in totals)
    stretches = backtest.days["stretch"].nunique()
    runs = f" in {stretches} separate runs" if stretches > 1 else ""
    return Page(
        title=f"{backtest.name}: backtest from {backtest.first_day} to {backtest.last_day}",
        subtitle=f"{words.counted(headline.days, 'day')}{runs} · the answers are for: "
        f"{headline.label}",
        notes=backtest.notes,
        answers=[
            _bid_answer(backtest, headline),
            _revenue_answer(headline),
            _gain_answer(headline),
        ],
        concerns=_concerns(backtest),
        lead=_gains_chart(backtest, headline.method),
        sections=[_methods_section(backtest), _days_section(backtest)],
    ).html()


def _bid_answer(backtest: Backtest, total: Any) -> Answer:
    days = backtest.days[backtest.days["method"] == total.method]
    detail = (
        f"Sold day-ahead, of {words.number(days['produced_mwh'].sum())} MWh produced. Surpluses "
        f"and shortfalls add up to {words.number(total.imbalance_mwh)} MWh."
    )
    if total.fell_back:
        detail += f" On {words.counted(total.fell_back, 'day')} the deterministic bids went out."
    return Answer("What would I have bid?", f"{words.number(days['sold_mwh'].sum())} MWh", detail)


def _revenue_answer(total: Any) -> Answer:
    detail = (
        f"Settled on the recorded prices and inflows: {words.eur(total.revenue_eur / total.days)} "
        f"a day. It includes {words.eur(total.water_eur, signed=True)} for the change in water."
    )
    return Answer("What would it have earned?", words.eur(total.revenue_eur), detail)


def _gain_answer(total: Any) -> Answer:
    question = "How much more than the deterministic plan?"
    if total.method == BASELINE:
        return Answer(question, "Not measured", "No stochastic method was run.")
    figure = words.eur(total.gain_eur, signed=True)
    share = f"{_percent(total.gain_percent)} of the settled revenue."
    if math.isnan(total.low_eur):
        detail = f"{share} The days are too few for an interval: no gain is proven."
        return Answer(question, figure, detail, "doubt")
    ends = total.low_eur, total.high_eur
    detail = f"{share} The 95 % interval is {words.interval(*ends)}. {words.meaning(*ends)}"
    return Answer(question, figure, detail, words.tone(*ends))


def _percent(percent: float, decimals: int = 3, *, signed: bool = True) -> str:
    return "–" if math.isnan(percent) else f"{words.number(percent, decimals, signed=signed)} %"


def _concerns(backtest: Backtest) -> list[str]:
    broken = backtest.days[backtest.days["violations"] > 0].groupby("method", sort=False)["day"]
    return [
        f"{LABELS[method]}: a limit was broken on {words.counted(len(days), 'day')}, first on "
        f"{days.min()}."
        for method, days in broken
    ] + list(backtest.warnings)


def _by_day(backtest: Backtest, column: str) -> pd.DataFrame:
    table = backtest.days.pivot(index="day", columns="method", values=column)
    return table[list(backtest.summary["method"])]


def _daily_chart(title: str, table: pd.DataFrame, unit: str, decimals: int = 0) -> Chart:
    traces = [
        charts.daily(LABELS[method], column, unit, _COLOURS[method], decimals)
        for method, column in table.items()
    ]
    return chart(title, traces, charts.day_axis(table.index), axis(unit), height=360)


def _gains_chart(backtest: Backtest, headline: str) -> Chart:
    gains = backtest.running_gain_eur
    title = "Running gain over the deterministic bids, with the water in store valued"
    drawn = _daily_chart(title, gains, "EUR")
    for method, trace in zip(gains, drawn.traces, strict=True):
        if method in _YARDSTICKS and headline != BASELINE:
            trace["visible"] = "legendonly"
    return drawn


def _methods_section(backtest: Backtest) -> Section:
    totals = list(backtest.summary.itertuples())
    header = ["Method", "Revenue, EUR", "Gain", "95 % interval", "Gain, %", "Share of foresight"]
    header += ["Imbalance, MWh", "Its cost, EUR", "Days fallen back"]
    blocks: list[Block] = [Table("Totals", header, [_row(total) for total in totals])]
    gains = {
        total.label: (total.gain_eur, total.low_eur, total.high_eur)
        for total in totals
        if total.method not in (BASELINE, *_YARDSTICKS)
    }
    if gains:
        blocks.append(charts.intervals("Gain, with its 95 % interval", gains, "EUR"))
    text = (
        "Each method runs on its own reservoirs. Gains are paired day by day with the "
        "deterministic bids; as water links the days, intervals count blocks of days, not days."
    )
    return Section("Methods", text, blocks, columns=1)


def _row(total: Any) -> list[str]:
    unknown = total.method == BASELINE or math.isnan(total.low_eur)
    return [
        total.label,
        words.number(total.revenue_eur),
        words.eur(total.gain_eur, signed=True),
        "–" if unknown else words.interval(total.low_eur, total.high_eur),
        _percent(total.gain_percent),
        _percent(100 * total.share_of_foresight, 0, signed=False),
        words.number(total.imbalance_mwh),
        words.number(total.penalty_eur),
        words.number(total.fell_back),
    ]


def _days_section(backtest: Backtest) -> Section:
    drawn = (
        ("Revenue", "revenue_eur", "EUR", 0),
        ("Sold day-ahead", "sold_mwh", "MWh", 0),
        ("Surplus plus shortfall", "imbalance_mwh", "MWh", 0),
        ("Water in all reservoirs at the day's end", "volume_hm3", "hm³", 3),
    )
    return Section(
        "Day by day",
        "A method that holds water overnight earns less that day and more later. Click a method in "
        "a legend to hide or show it. The figures are in `days.csv`.",
        [
            _daily_chart(title, _by_day(backtest, column), unit, decimals)
            for title, column, unit, decimals in drawn
        ],
    )
