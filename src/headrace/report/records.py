"""What `prepare` and `backtest` print when they end."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from headrace.backtesting.result import BASELINE, Backtest
from headrace.case.case import Case
from headrace.forecast.analogues import LEAST_HISTORY_DAYS, Analogues
from headrace.forecast.reliability import Reliability
from headrace.report import words
from headrace.report.terminal import labelled, note_lines, wrapped

RANK_GROUPS = 10


def prepared_lines(
    case: Case, reliability: Reliability, analogues: Analogues | None, folder: Path
) -> str:
    """Say how large a prepared case is, and how well its forecasts did on past days."""
    grid = case.grid
    size = f"{grid.steps} steps of {grid.step_minutes} minutes, {case.scenario_count:,} scenarios"
    lines = [f"{case.cascade.name}: the case for {words.delivery(grid)}", wrapped("Size", size)]
    details = []
    for row in reliability.scores.itertuples():
        record = (
            f"On {words.counted(row.days, 'past day')} the forecast was off by "
            f"{row.reference_mae:.1f} {row.unit} on average, and {100 * row.coverage_80:.0f} % of "
            "the outcomes fell in its 80 % range."
        )
        lines.append(wrapped(row.variable.capitalize(), record))
        shares = reliability.ranks.loc[reliability.ranks["variable"] == row.variable, "share"]
        skill = f" (skill {row.skill:.2f})" if math.isfinite(row.skill) else ""
        details += [
            f"{row.variable.capitalize()}: CRPS {row.crps:.2f} {row.unit} against "
            f"{row.climatology_crps:.2f} for climatology{skill}.",
            _histogram(shares),
        ]
    if reliability.scores.empty:
        lines.append(wrapped("Forecasts", "Not scored: no past day had such scenarios."))
    details.append(f"Analogues: {_analogue_words(analogues)}")
    lines += [wrapped("" if place else "Details", text) for place, text in enumerate(details)]
    return "\n".join([*lines, *note_lines(case.notes), labelled("Case", str(folder))])


def _histogram(shares: pd.Series) -> str:
    groups = np.array_split(shares.to_numpy(), min(RANK_GROUPS, len(shares)))
    heights = " ".join(f"{len(shares) * group.mean():.2f}" for group in groups)
    return f"Rank histogram (flat is 1): {heights}"


def _analogue_words(analogues: Analogues | None) -> str:
    if analogues is None:
        return (
            f"none, as under {LEAST_HISTORY_DAYS} past days can be compared. Candidate bids will "
            "be the optima of single scenarios."
        )
    return (
        f"{analogues.size} by the {analogues.distance} distance (CRPS "
        f"{analogues.scores['crps_mw'].min():.1f} MW): {', '.join(map(str, analogues.days))}."
    )


def backtest_lines(backtest: Backtest) -> str:
    """Lay out each method's revenue and gain as a table, with the notes."""
    rows = [
        ("Method", "Revenue, EUR", "Gain, EUR", "Gain, %", "95 % interval, %", "Imbalance, MWh")
    ]
    for total in backtest.summary.itertuples():
        unknown = total.method == BASELINE or math.isnan(total.low_percent)
        gain, low, high = (
            words.number(percent, 2, signed=True)
            for percent in (total.gain_percent, total.low_percent, total.high_percent)
        )
        rows.append(
            (
                total.method,
                words.number(total.revenue_eur),
                words.number(total.gain_eur, signed=True),
                "" if math.isnan(total.gain_percent) else gain,
                "" if unknown else f"{low} to {high}",
                words.number(total.imbalance_mwh),
            )
        )
    first, *widths = (max(map(len, column)) + 2 for column in zip(*rows, strict=True))
    table = [name.ljust(first) + "".join(map(str.rjust, cells, widths)) for name, *cells in rows]
    days = words.counted(backtest.days["day"].nunique(), "day")
    return "\n".join(
        [
            f"{backtest.name}: {days} from {backtest.first_day} to {backtest.last_day}",
            *table,
            *note_lines(backtest.notes),
        ]
    )


def backtest_places(folder: Path) -> str:
    """Name a backtest's main files."""
    places = {"Days": "days.csv", "Report": "report.html"}
    return "\n".join(labelled(label, str(folder / name)) for label, name in places.items())
