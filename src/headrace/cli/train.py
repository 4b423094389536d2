"""The command `train`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from headrace.cli.flags import RecordsFolder, flags_of
from headrace.cli.loading import loaded_records
from headrace.cli.progress import progress_bars

ModelFile = Annotated[Path, typer.Option(metavar="MODEL", help="The model's file, to write.")]


@flags_of("headrace.learning.settings:TrainOptions")
def train(records: RecordsFolder, out: ModelFile, **options: Any) -> None:
    """Fit a model that bids on any later day. Run it again to resume, or to add new days."""
    from headrace.api import train as api

    loaded = loaded_records(records, options)
    with progress_bars() as progress:
        result = api.train(loaded, out=out, progress=progress, **options)
    print(result, f"\nGive --model {out} to `headrace backtest`, `plan` or `bid`.", sep="\n")
