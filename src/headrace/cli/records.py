"""The command `prepare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from headrace.cli.flags import RecordsFolder, flags_of
from headrace.cli.loading import loaded_records
from headrace.cli.progress import progress_bars, show_warnings


@flags_of("headrace.forecast.settings:PrepareOptions")
def prepare(
    records: RecordsFolder,
    out: Annotated[
        Path, typer.Option(metavar="CASE", help="The folder to write; its other files are kept.")
    ],
    **options: Any,
) -> None:
    """Write the case of one morning, with forecasts, ensembles and history."""
    from headrace.api import records as api

    loaded = loaded_records(records, options)
    with progress_bars() as progress:
        case = api.prepare(loaded, out=out, progress=progress, **options)
    show_warnings(case.warnings, told=loaded.warnings)
    print(api.prepared_outline(case, loaded, out, **options))
