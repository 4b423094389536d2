"""What `prepare` and `backtest` tell on the terminal."""

import math
import textwrap
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from headrace.case.case import Case
from headrace.forecast.analogues import LEAST_HISTORY_DAYS, Analogues
from headrace.forecast.reliability import Reliability
from headrace.planner.backtest.result import BASELINE, Backtest
from headrace.report import words

RANK_GROUPS = 10
_WIDTH, _LABEL_WIDTH = 100, 11


def prepared_lines(
    case: Case, reliability: Reliability, analogues: Analogues | None, folder: Path
) -> str:
    grid = case.grid
    size = f"{grid.steps} steps of {grid.step_minutes} minutes, {case.scenario_count:,} scenarios"
    lines = [f"{case.cascade.name}: the case for {words.delivery(grid)}", _line("Size", size)]
    for row in reliability.scores.itertuples():
        shares = reliability.ranks.loc[reliability.ranks["variable"] == row.variable, "share"]
        skill = f" (skill {row.skill:.2f})" if math.isfinite(row.skill) else ""
        scores = (
            f"CRPS {row.crps:.2f} {row.unit} against {row.climatology_crps:.2f} for climatology"
            f"{skill}, over {words.counted(row.days, 'past day')}."
        )
        lines += [_line(row.variable.capitalize(), scores), _line("", _histogram(shares))]
    if reliability.scores.empty:
        lines.append(_line("Forecasts", "Not scored: no past day had such an ensemble."))
    lines.append(_line("Analogues", _analogue_words(analogues)))
    return "\n".join([*lines, *_notes(case.notes), _line("Case", str(folder))])


def _histogram(shares: pd.Series) -> str:
    groups = np.array_split(shares.to_numpy(), min(RANK_GROUPS, len(shares)))
    heights = " ".join(f"{len(shares) * group.mean():.2f}" for group in groups)
    return f"Rank histogram (flat is 1): {heights}"


def _analogue_words(analogues: Analogues | None) -> str:
    if analogues is None:
        return (
            f"None, as under {LEAST_HISTORY_DAYS} past days can be compared. Candidate bids will "
            "be the optima of single scenarios."
        )
    return (
        f"{analogues.size} by the {analogues.distance} distance (CRPS "
        f"{analogues.scores['crps_mw'].min():.1f} MW): {', '.join(map(str, analogues.days))}."
    )


def backtest_lines(backtest: Backtest, folder: Path) -> str:
    rows = [
        ("Method", "Revenue, EUR", "Gain, EUR", "Gain, %", "95 % interval, %", "Imbalance, MWh")
    ]
    for total in backtest.summary.itertuples():
        unknown = total.method == BASELINE or math.isnan(total.low_percent)
        rows.append(
            (
                total.method,
                words.number(total.revenue_eur),
                words.number(total.gain_eur, signed=True),
                "" if math.isnan(total.gain_percent) else f"{total.gain_percent:+.2f}",
                "" if unknown else f"{total.low_percent:+.2f} to {total.high_percent:+.2f}",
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
            *_notes(backtest.notes),
            _line("Days", str(folder / "days.csv")),
            _line("Report", str(folder / "report.html")),
        ]
    )


def _notes(notes: Iterable[str]) -> list[str]:
    return [_line("Note", note) for note in notes]


def _line(label: str, text: str) -> str:
    return textwrap.fill(
        f"{label and label + ':':<{_LABEL_WIDTH}}{text}",
        _WIDTH,
        subsequent_indent=" " * _LABEL_WIDTH,
        break_on_hyphens=False,
        break_long_words=False,
    )
