"""Commands of a study: `init`, `ui`, `promote`, and the `stage` that DVC calls."""

import os
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from headrace.case.errors import InputError


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write the study to.")
    ],
) -> None:
    """Write a new study folder, with a generated desk and example cases."""
    from headrace.files.writing.atomic import require_writable, write_folder
    from headrace.template import study_files
    from headrace.template.desk import desk_files

    require_writable(folder)
    files = study_files() | desk_files()
    if (folder / ".gitignore").exists():
        del files[".gitignore"]
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]}: exists, and would be lost. Name a new folder.")
    write_folder(folder, files)
    print(
        f"Wrote a study to {folder}. In that folder:\n"
        "  dvc repro     runs it, on generated records until params.yaml names yours\n"
        "  headrace ui   shows its runs and models\n"
        "desk/ holds generated records for `headrace bid desk --day 2024-06-11`.\n"
        "examples/ holds cases for `headrace plan`."
    )


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on this machine.")] = 5000,
) -> None:
    """Serve the MLflow UI of the study in this folder, to this machine only."""
    from headrace.tracking.store import store_uri, without_passwords
    from headrace.tracking.ui import HOST, require_free, serve

    uri = store_uri(create=False)
    if uri.startswith(("http://", "https://")):
        print(f"The runs are on the server in MLFLOW_TRACKING_URI. Open {without_passwords(uri)}")
        return
    require_free(port)
    print(
        f"Runs:   http://{HOST}:{port}/#/experiments (choose Model training)\n"
        f"Models: http://{HOST}:{port}/#/models\n"
        "Open them once the server has started. Ctrl-C stops it.",
        flush=True,
    )
    serve(uri, port)


def promote(
    version: Annotated[
        int | None, typer.Argument(metavar="[VERSION]", help="Without it, list the versions.")
    ] = None,
    release: Annotated[
        bool, typer.Option("--release", help="Let `dvc repro` choose the champion again.")
    ] = False,
    kind: Annotated[str, typer.Option(help="The kind of model.")] = "surrogate",
) -> None:
    """Make a version of the model the champion, until it is released."""
    from headrace.study.params import load_tracking
    from headrace.tracking.kinds import KINDS
    from headrace.tracking.naming import study_name
    from headrace.tracking.promotion import listing
    from headrace.tracking.registry import Registry
    from headrace.tracking.store import open_store

    if release and version is not None:
        raise InputError("Give a VERSION or --release, not both.")
    if kind not in KINDS:
        raise InputError(f"--kind: {kind!r} is not known. Give one of {', '.join(KINDS)}.")
    with open_store() as client:
        registry = Registry(client, study_name(client, load_tracking(), claim=False), KINDS[kind])
        if version is not None:
            registry.promote(version)
            print(
                f"Version {version} is the champion until `headrace promote --release`. "
                "`dvc repro` plans with it."
            )
        elif not release:
            print(listing(registry))
        elif registry.release():
            print("Released. The next `dvc repro` chooses the champion.")
        else:
            print("No promotion stands; `dvc repro` already chooses the champion.")


def stage(name: str, family: Annotated[str | None, typer.Argument()] = None) -> None:
    """Run one stage of dvc.yaml."""
    # The cores go to the solves. Threads in small matrix products only get in their way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from headrace.cli.progress import progress_bars
    from headrace.study import NAMES
    from headrace.surrogate.families import FAMILIES

    if name not in NAMES or family not in (FAMILIES if name == "train" else [None]):
        raise InputError(
            f"The stages are {', '.join(NAMES)}; train takes one of {', '.join(FAMILIES)}. "
            "Run them with `dvc repro`."
        )
    run = import_module(f"headrace.study.{name}").run
    with progress_bars() as progress:
        text = run(progress, family) if family else run(progress)
    if text:
        print(text)
