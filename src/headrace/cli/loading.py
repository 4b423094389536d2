"""Load a command's input and show its warnings first: one may be the reason for a failure."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from headrace.cli.progress import show_warnings

if TYPE_CHECKING:
    from headrace.case.case import Case
    from headrace.case.records import Records


def loaded_case(folder: Path, options: dict[str, Any]) -> "Case":
    """The case in a folder, read as the command's flags say."""
    from headrace.api.cases import load_case

    case = load_case(folder, fill_gaps=options.get("fill_gaps", False))
    show_warnings(case.warnings)
    return case


def loaded_records(folder: Path, options: dict[str, Any]) -> "Records":
    """The records in a folder, read as the command's flags say."""
    from headrace.api.records import load_records

    records = load_records(folder, fill_gaps=options.get("fill_gaps", False))
    show_warnings(records.warnings)
    return records
