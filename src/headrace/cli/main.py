"""The `headrace` command. Each command imports what it needs when it runs, so help is quick."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from headrace.case.errors import HeadraceError
from headrace.cli import (
    backtesting,
    cases,
    desk,
    evaluation,
    forecasts,
    planning,
    read,
    records,
    study,
    train,
)
from headrace.cli.flags import with_flags

INTERRUPTED = 130
PIPE_CLOSED = 141

COMMANDS: tuple[Callable[..., None], ...] = (
    desk.bid,
    desk.clear,
    desk.replan,
    desk.settle,
    desk.status,
    records.prepare,
    planning.plan,
    evaluation.evaluate,
    train.train,
    forecasts.forecast,
    backtesting.backtest,
    cases.check,
    cases.import_,
    read.read,
    study.init,
    study.ui,
    study.promote,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"headrace {version('headrace')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan a hydropower cascade and bid its output day-ahead."""


def _app(called: list[str]) -> typer.Typer:
    """All commands. Only the one that is called gets its flags, which take time to import."""
    app = typer.Typer(
        name="headrace",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    for command in COMMANDS:
        name = command.__name__.rstrip("_")
        app.command(name)(with_flags(command, all_flags=name in called))
    app.command(hidden=True)(study.stage)
    return app


def _collect_rarely() -> None:
    """Spare a short run the time of searching all its modules for garbage, also at exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main() -> None:
    """Run a command, and turn each failure that a user can act on into its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that lacks a letter of a plant's name must not end the run.
        sys.stdout.reconfigure(errors="backslashreplace")
    _collect_rarely()
    # Matrices are small here, and BLAS's idle threads would spin on the solvers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        try:
            _app(sys.argv[1:2])(prog_name="headrace")
        finally:
            sys.stdout.flush()
    except HeadraceError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)
