"""The report and the terminal lines of `headrace forecast`: how good the forecasts were."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from headrace.forecast.verification import UNITS, Verification
from headrace.report import charts, words
from headrace.report.charts import axis, chart
from headrace.report.page import Chart, Page, Section, Table
from headrace.report.terminal import answer_lines, labelled
from headrace.report.words import Answer

LABELS = {"price": "Price", "inflow": "Total inflow", "generation": "Wind and sun"}
NAIVE = (
    "The naive price repeats the day before, or the week before for a Monday, Saturday or Sunday. "
    "The naive inflow repeats the last whole day that was known."
)
_MOST_DAY_TICKS = 5


def forecast_lines(verification: Verification) -> str:
    """Say how far off the forecasts were, in a few lines."""
    lines = answer_lines({name.capitalize(): one for name, one in _answers(verification).items()})
    return "\n".join([_title(verification), *lines, *verification.notes])


def forecast_places(folder: Path) -> str:
    """Name the files that were just written."""
    files = {"Forecasts": "forecasts.csv", "Report": "report.html"}
    return "\n".join(labelled(label, str(folder / name)) for label, name in files.items())


def forecast_html(verification: Verification) -> str:
    """Render the report of a span's forecasts."""
    days = (verification.last_day - verification.first_day).days + 1
    by_variable = [(str(k), one) for k, one in verification.days.groupby("variable", sort=False)]
    return Page(
        title=_title(verification),
        subtitle=f"{words.counted(days, 'delivery day')}, each forecast on the morning before "
        f"· model: {verification.model}",
        notes=verification.notes,
        answers=list(_answers(verification).values()),
        concerns=verification.warnings,
        lead=_daily_chart(*by_variable[0]) if by_variable else None,
        sections=[
            Section("Scores", NAIVE, [_scores_table(verification)], columns=1),
            *(_section(verification, *one, lead=not at) for at, one in enumerate(by_variable)),
        ],
    ).html()


def _title(verification: Verification) -> str:
    span = f"{verification.first_day} to {verification.last_day}"
    return f"{verification.name}: forecasts for {span}"


def _percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{words.number(100 * share)} %"


def _amount(value: float) -> str:
    return "–" if math.isnan(value) else words.number(value, 2)


def _answers(verification: Verification) -> dict[str, Answer]:
    found = {str(row.variable): _answer(row) for row in verification.scores.itertuples()}
    detail = "The records do not yet hold what came on these days."
    return found or {"scores": Answer("How far off were they?", "Not known yet", detail)}


def _answer(row: Any) -> Answer:
    detail = f"The naive forecast was {_amount(row.naive_mae)} off"
    tone: words.Tone = "plain"
    if not math.isnan(row.skill_low):
        ends = f"{_percent(row.skill_low)} to {_percent(row.skill_high)}"
        detail += f", so {_percent(row.skill)} of its error is saved (95 % interval {ends})"
        tone = words.tone(100 * row.skill_low, 100 * row.skill_high)
    if not math.isnan(row.coverage_80):
        detail += f". The members' central 80 % held {_percent(row.coverage_80)} of the outcomes"
    question = f"How far off was the {LABELS[row.variable].lower()}, on average?"
    return Answer(question, f"{_amount(row.mae)} {row.unit} off", f"{detail}.", tone)


def _scores_table(verification: Verification) -> Table:
    header = ["Series", "Days", "MAE", "Naive MAE", "Error saved", "CRPS", "In the central 80 %"]
    rows = [
        [
            *(f"{LABELS[row['variable']]}, {row['unit']}", words.number(row["days"])),
            *(_amount(row["mae"]), _amount(row["naive_mae"]), _percent(row["skill"])),
            *(_amount(row["crps"]), _percent(row["coverage_80"])),
        ]
        for row in verification.scores.to_dict("records")
    ]
    return Table("Scores over the periods of the delivery days", header, rows)


def _section(verification: Verification, variable: str, days: pd.DataFrame, lead: bool) -> Section:
    text, blocks = "", [_monthly_chart(days, UNITS[variable])]
    if not lead:
        blocks.insert(0, _daily_chart(variable, days))
    if len(ranks := verification.ranks[verification.ranks["variable"] == variable]):
        blocks.append(_rank_chart(ranks))
    if variable == "inflow" and not math.isnan(correlation := verification.error_correlation):
        text = f"Its daily errors and the price's have a rank correlation of {correlation:.2f}."
    return Section(LABELS[variable], text, blocks, columns=1)


def _categories(title: str, labels: list[str]) -> charts.Spec:
    ticks = math.ceil(len(labels) / _MOST_DAY_TICKS)
    return axis(title, type="category", categoryorder="array", categoryarray=labels, dtick=ticks)


def _daily_chart(variable: str, days: pd.DataFrame) -> Chart:
    unit = UNITS[variable]
    low, high = (
        charts.line("Central 80 % of the members", days[end], unit, charts.BLUE, width=0)
        | charts.NO_HOVER
        for end in ("low", "high")
    )
    markers = {"mode": "lines+markers", "marker": {"size": 5 if len(days) < 40 else 1}}
    traces = [
        low | {"showlegend": False},
        high | {"fill": "tonexty", "fillcolor": charts.faint(charts.BLUE, 0.18)},
        charts.line("Forecast", days["reference"], unit, charts.BLUE, width=1.5) | markers,
        charts.line("Outcome", days["outcome"], unit, charts.INK, width=1) | markers,
    ]
    x = _categories("Delivery day", [f"{day:%d %b %Y}" for day in days["day"]])
    drawn = traces if days["low"].notna().any() else traces[2:]
    return chart(f"{LABELS[variable]}: daily means", drawn, x, axis(unit))


def _monthly_chart(days: pd.DataFrame, unit: str) -> Chart:
    months = days.groupby([f"{day:%b %Y}" for day in days["day"]], sort=False)
    means = months[["mae", "naive_mae"]].mean()
    drawn = (("Forecast", "mae", charts.BLUE), ("Naive", "naive_mae", charts.GREY))
    traces = [
        charts.line(name, means[column], unit, colour) | {"mode": "lines+markers"}
        for name, column, colour in drawn
    ]
    x, y = _categories("Month", list(means.index)), axis(unit, rangemode="tozero")
    return chart("Mean absolute error by month", traces, x, y, height=260)


def _rank_chart(ranks: pd.DataFrame) -> Chart:
    places = {"x": ranks["rank"].tolist()}
    shares = charts.line("Outcomes", 100 * ranks["share"], "%", charts.BLUE) | places
    bars = {key: value for key, value in shares.items() if key not in ("mode", "line")}
    flat = charts.line("If reliable", [100 / len(ranks)] * len(ranks), "%", charts.INK, dash="dash")
    traces = [bars | {"type": "bar", "marker": {"color": charts.BLUE}}, flat | places]
    x, y = axis("Members below the outcome"), axis("% of outcomes")
    return chart("Rank histogram", traces, x, y, height=260)
