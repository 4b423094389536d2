"""The few lines that end a command."""

import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from headrace.case.plan import Plan
from headrace.report import words

_WIDTH, _LABEL_WIDTH = 100, 11


def plan_summary(plan: Plan, folder: Path) -> str:
    """What to bid, what it earns, what needs attention, and where the files are."""
    return f"{plan_lines(plan)}\n{plan_places(folder)}"


def plan_lines(plan: Plan) -> str:
    """Warnings are only counted, as a command prints them on standard error."""
    answers = {
        "Bid": words.bid_answer(plan),
        "Revenue": words.revenue_answer(plan),
        "Gain": words.gain_answer(plan),
    }
    solved = f"{plan.status}, {words.gap_words(plan.gap)}, {plan.seconds:.1f} s"
    lines = [
        f"{plan.case.cascade.name}: bids for {words.delivery(plan.case.grid)}",
        *(wrapped(label, f"{one.figure}. {one.detail}") for label, one in answers.items()),
        labelled("Solved", f"{words.METHODS.get(plan.method, plan.method)}: {solved}"),
        *(labelled("Violation", str(violation)) for violation in plan.violations),
        *(wrapped("Attention", remark) for remark in words.remarks(plan)),
        *_footnotes(plan.warnings, plan.case.notes),
    ]
    return "\n".join(lines)


def plan_places(folder: Path) -> str:
    bids = labelled("Bids", f"{folder / 'bids.csv'}, also as bids.xlsx")
    return f"{bids}\n{labelled('Report', str(folder / 'report.html'))}"


def evaluation_lines(summary: Mapping[str, Any]) -> str:
    count, total = summary["scenarios"], summary["case_scenarios"]
    where = words.counted(total, "scenario")
    where = f"the case's {where}" if count == total else f"a sample of {count:,} of {where}"
    least, greatest = summary["least_revenue_eur"], summary["greatest_revenue_eur"]
    lines = [
        labelled(
            "Expected", f"{words.number(summary['expected_revenue_eur'], 2)} EUR over {where}"
        ),
        labelled("Range", f"{words.number(least, 2)} to {words.number(greatest, 2)} EUR"),
        *_footnotes(summary["warnings"], summary["notes"]),
    ]
    return "\n".join(lines)


def evaluation_places(folder: Path) -> str:
    return labelled("Scenarios", str(folder / "scenarios.csv"))


def _footnotes(warnings: tuple[str, ...], notes: Iterable[str]) -> list[str]:
    told = f"{words.counted(len(warnings), 'warning')}, listed in summary.json."
    attention = [labelled("Attention", told)] if warnings else []
    return attention + note_lines(notes)


def note_lines(notes: Iterable[str]) -> list[str]:
    return [wrapped("Note", note) for note in notes]


def labelled(label: str, text: str) -> str:
    """One line however long, so that a path can be copied."""
    return (f"{label}:" if label else "").ljust(_LABEL_WIDTH) + text


def wrapped(label: str, text: str) -> str:
    return textwrap.fill(
        labelled(label, text),
        _WIDTH,
        subsequent_indent=" " * _LABEL_WIDTH,
        break_on_hyphens=False,
        break_long_words=False,
    )
