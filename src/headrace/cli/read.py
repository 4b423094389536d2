"""The command `read`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from headrace.cli.flags import flags_of
from headrace.cli.progress import show_warnings


@flags_of("headrace.files.series.options:ReadOptions")
def read(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV, xlsx, JSON, XML or zip file.")
    ],
    **options: Any,
) -> None:
    """Print a series as it is understood, as time,value in EUR/MWh or m3/s.

    The column, zone and unit that were used are told on standard error.
    """
    from headrace.api import read as api
    from headrace.files.writing.spreadsheets import csv_text

    table = api.read(file, **options)
    show_warnings(table.attrs["warnings"])
    sys.stdout.write(csv_text(table))
    # After the values, so that it is what stays on the screen.
    sys.stdout.flush()
    print(*table.attrs["understood"], sep="\n", file=sys.stderr)
