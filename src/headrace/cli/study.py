"""Commands of a study: `init`, `ui`, `promote`, and the `stage` that DVC calls."""

import os
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write the study to.")
    ],
) -> None:
    """Write a new study folder, with a generated desk and example cases."""
    from headrace.template import write_study

    print(write_study(folder))


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on this machine.")] = 5000,
) -> None:
    """Serve the MLflow UI of the study in this folder, to this machine only."""
    from headrace.study.commands import serve_ui

    serve_ui(port)


def promote(
    version: Annotated[
        int | None, typer.Argument(metavar="[VERSION]", help="Without it, list the versions.")
    ] = None,
    release: Annotated[
        bool, typer.Option("--release", help="Let `dvc repro` choose the champion again.")
    ] = False,
    kind: Annotated[
        str | None, typer.Option(help="`forecast`, or `day` for the models of the one-day study.")
    ] = None,
) -> None:
    """Make a version of the model the champion, until it is released."""
    from headrace.study import commands

    print(commands.promote(version, kind, release=release))


def stage(name: str, family: Annotated[str | None, typer.Argument()] = None) -> None:
    """Run one stage of dvc.yaml."""
    # The cores go to the solves. Threads in small matrix products only get in their way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from headrace.cli.progress import progress_bars
    from headrace.study.commands import run_stage

    with progress_bars() as progress:
        text = run_stage(name, family, progress)
    if text:
        print(text)
