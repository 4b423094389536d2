"""What `plan` and `evaluate` print when they end, and the layout of every command's lines."""

import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from headrace.case.plan import Plan
from headrace.files.documents.orders import ORDER_FILES
from headrace.files.documents.reserve import OFFER_FILE
from headrace.report import answers, words

_WIDTH, _LABEL_WIDTH = 100, 11


def plan_summary(plan: Plan, folder: Path) -> str:
    """Say what to bid, what it earns, what needs attention, and where the files are."""
    return f"{plan_lines(plan)}\n{plan_places(folder)}"


def plan_lines(plan: Plan) -> str:
    """Answer a scheduler's questions. Warnings are only counted: commands print them apart."""
    lines = [
        f"{plan.case.cascade.name}: bids for {words.delivery(plan.case.grid)}",
        *answer_lines(answers.answers(plan)),
        labelled("Method", f"{answers.how_planned(plan)}."),
        *(labelled("Violation", str(violation)) for violation in plan.violations),
        *(wrapped("Attention", remark) for remark in answers.remarks(plan)),
        *_footnotes(plan.warnings, plan.case.notes),
    ]
    return "\n".join(lines)


def answer_lines(found: Mapping[str, words.Answer]) -> list[str]:
    """Give each answer a paragraph, after its label."""
    return [wrapped(label, f"{one.figure}. {one.detail}") for label, one in found.items()]


def plan_places(folder: Path) -> str:
    """Name the files of a plan that was just written: those to send, and the report."""
    orders = [str(folder / name) for name in ORDER_FILES if (folder / name).exists()]
    lines = [labelled("" if place else "Orders", path) for place, path in enumerate(orders)]
    lines.append(labelled("Bids", f"{folder / 'bids.csv'}, also as bids.xlsx"))
    if (reserve := folder / OFFER_FILE).exists():
        lines.append(labelled("Reserve", str(reserve)))
    return "\n".join([*lines, labelled("Report", str(folder / "report.html"))])


def evaluation_lines(summary: Mapping[str, Any]) -> str:
    """Say what evaluated bids earn on average, and over which range."""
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
    """Name the file with each scenario's revenue."""
    return labelled("Scenarios", str(folder / "scenarios.csv"))


def _footnotes(warnings: tuple[str, ...], notes: Iterable[str]) -> list[str]:
    told = f"{words.counted(len(warnings), 'warning')}, listed in summary.json."
    attention = [labelled("Attention", told)] if warnings else []
    return attention + note_lines(notes)


def note_lines(notes: Iterable[str]) -> list[str]:
    """Give each note on generated or assumed data a paragraph."""
    return [wrapped("Note", note) for note in notes]


def labelled(label: str, text: str) -> str:
    """Put a label before a text, on one line however long, so that a path can be copied."""
    return (f"{label}:" if label else "").ljust(_LABEL_WIDTH) + text


def wrapped(label: str, text: str) -> str:
    """Put a label before a text, and wrap the text beside it."""
    return textwrap.fill(
        labelled(label, text),
        _WIDTH,
        subsequent_indent=" " * _LABEL_WIDTH,
        break_on_hyphens=False,
        break_long_words=False,
    )
