"""Commands that look at input without planning: `check` and `read`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from headrace.cli.flags import CaseFolder, FillGaps, flag
from headrace.cli.progress import show_warnings


def check(case: CaseFolder, fill_gaps: FillGaps = False) -> None:
    """List every problem of a case at once, without planning."""
    from headrace.case.grid import iso_time
    from headrace.case.uncertain import UNCERTAIN
    from headrace.files.documents.case import load_case

    loaded = load_case(case, fill_gaps=fill_gaps)
    show_warnings(loaded.warnings)
    grid = loaded.grid
    opens, closes = (iso_time(edge, grid.timezone) for edge in grid.delivery_edges_s[[0, -1]])
    kinds = [kind for kind in UNCERTAIN if kind.rows(loaded.cascade) != ()]
    crossed = " x ".join(f"{len(loaded.ensembles[kind.name])} {kind.word}" for kind in kinds)
    print(f"{case}: no problems found.")
    print(f"Plants:    {len(loaded.cascade.plants)}")
    print(f"Steps:     {grid.steps} of {grid.step_minutes} minutes")
    print(f"Bids:      {len(grid.delivery)} of {grid.period_minutes} minutes, {opens} to {closes}")
    print(f"Scenarios: {loaded.scenario_count} ({crossed} members)")
    for note in loaded.notes:
        print(f"Note:      {note}")


def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, xlsx or ENTSO-E XML file.")],
    column: Annotated[
        str | None, flag("NAME", "The column, gauge or area, or the start of its name.")
    ] = None,
    timezone: Annotated[
        str, flag("ZONE", "The zone of times that state none, and of output.")
    ] = "Europe/Paris",
    member: Annotated[str, flag("NAME", "The member, in a file that has several.")] = "reference",
    fill_gaps: FillGaps = False,
) -> None:
    """Print a series as it is understood, as time,value in EUR/MWh or m3/s."""
    import pandas as pd

    from headrace.case.grid import local_times
    from headrace.files.series.single import load_series
    from headrace.files.writing.spreadsheets import csv_text

    series, warnings = load_series(file, timezone, column, member, fill_gaps=fill_gaps)
    show_warnings(warnings)
    frame = pd.DataFrame({"time": local_times(series.starts_s, timezone), "value": series.values})
    sys.stdout.write(csv_text(frame))
