"""Load a case and check it."""

from pathlib import Path
from typing import Any

from headrace.api.keywords import PathLike, keywords_of
from headrace.case.case import Case
from headrace.case.checks.whole import checked_case
from headrace.case.grid import iso_time
from headrace.case.options import InputOptions, checked
from headrace.case.uncertain import UNCERTAIN
from headrace.files.documents import case as case_files


@keywords_of(InputOptions)
def load_case(folder: PathLike, **options: Any) -> Case:
    """Read and check the case in a folder. An `InputError` lists all its problems."""
    return case_files.load_case(Path(folder), fill_gaps=checked(InputOptions, options).fill_gaps)


def as_case(case: Case | PathLike, fill_gaps: bool) -> Case:
    """The case that a function was given, checked, and loaded if it is a folder."""
    return checked_case(case) if isinstance(case, Case) else load_case(case, fill_gaps=fill_gaps)


def outline(case: Case) -> str:
    """The size of a case and its notes, as `headrace check` prints them."""
    grid = case.grid
    opens, closes = (iso_time(edge, grid.timezone) for edge in grid.delivery_edges_s[[0, -1]])
    kinds = [kind for kind in UNCERTAIN if kind.rows(case.cascade) != ()]
    crossed = " x ".join(f"{len(case.ensembles[kind.name])} {kind.word}" for kind in kinds)
    lines = [
        f"Plants:    {len(case.cascade.plants)}",
        f"Steps:     {grid.steps} of {grid.step_minutes} minutes",
        f"Bids:      {len(grid.delivery)} of {grid.period_minutes} minutes, {opens} to {closes}",
        f"Scenarios: {case.scenario_count} ({crossed} members)",
    ]
    return "\n".join([*lines, *(f"Note:      {note}" for note in case.notes)])
