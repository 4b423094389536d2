"""The command `evaluate`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from headrace.cli.flags import CaseFolder, Out, flags_of
from headrace.cli.loading import loaded_case
from headrace.cli.progress import progress_bars, show_warnings


@flags_of("headrace.planner.options:EvaluateOptions")
def evaluate(
    case: CaseFolder,
    bids: Annotated[
        Path, typer.Option(metavar="FILE", help="Bids as CSV or xlsx, in rows or as a matrix.")
    ],
    out: Out,
    **options: Any,
) -> None:
    """Find what any bids earn in each scenario. Run it again to resume after an interruption."""
    from headrace.api import evaluation as api
    from headrace.report.terminal import evaluation_places

    loaded = loaded_case(case, options)
    # Unlike `Path.is_file`, this does not fail on a folder that cannot be looked at.
    if all(map(os.path.isfile, (out / "plan.csv", out / "summary.json"))):
        show_warnings([f"{out} holds a plan, whose summary.json will be replaced."])
    with progress_bars() as progress:
        result = api.evaluate(loaded, bids, out=out, progress=progress, **options)
    show_warnings(result.summary["warnings"], told=loaded.warnings)
    print(result, evaluation_places(out), sep="\n")
