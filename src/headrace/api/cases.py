"""Load a case, make one from dicts and DataFrames, and check it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from headrace.api.in_memory import scratch_files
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


@keywords_of(InputOptions)
def make_case(
    cascade: Mapping[str, Any],
    situation: Mapping[str, Any],
    prices: pd.DataFrame,
    inflows: pd.DataFrame,
    *,
    position: pd.DataFrame | None = None,
    generation: pd.DataFrame | None = None,
    history: pd.DataFrame | None = None,
    reserve_prices: pd.DataFrame | None = None,
    **options: Any,
) -> Case:
    """Make a case from dicts as in its YAML files and DataFrames as in its CSV files.

    They are checked as the files are. A table's times may be its index; those without a zone are
    local. In a message, line 2 of a table is its first row.
    """
    fill_gaps = checked(InputOptions, options).fill_gaps
    optional = {
        "position": position,
        "generation": generation,
        "history": history,
        "reserve_prices": reserve_prices,
    }
    given = {name: table for name, table in optional.items() if table is not None}
    with scratch_files() as scratch:
        scratch.add_keys("cascade", cascade)
        scratch.add_keys("situation", situation)
        for name, table in {"prices": prices, "inflows": inflows, **given}.items():
            scratch.add_table(name, table)
        case = load_case(scratch.folder, fill_gaps=fill_gaps)
        return replace(case, warnings=scratch.renamed(case.warnings))


@keywords_of(InputOptions)
def check(case: Case | PathLike, **options: Any) -> pd.DataFrame:
    """Check a case without planning, and list its warnings and notes as `kind, message`.

    If it has problems, an `InputError` lists them all.
    """
    found = as_case(case, checked(InputOptions, options).fill_gaps)
    rows = [*(("warning", one) for one in found.warnings), *(("note", one) for one in found.notes)]
    return pd.DataFrame(rows, columns=["kind", "message"])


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
