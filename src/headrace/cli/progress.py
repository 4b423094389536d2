"""Warnings and progress on standard error: bars on a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from headrace.case.base import Progress

SECONDS_BETWEEN_LINES = 10


def show_warnings(warnings: Iterable[str], told: Iterable[str] = ()) -> None:
    """Print each warning that is not among those already `told`."""
    known = set(told)
    for warning in warnings:
        if warning not in known:
            print(f"Warning: {warning}", file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator["Progress"]:
    """A `Progress` that draws one bar for each label."""
    if not sys.stderr.isatty():
        yield plain_lines()
        return
    from rich import progress as rich
    from rich.console import Console

    bars = rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        rich.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        # Rich would send results that are printed meanwhile to standard error.
        redirect_stdout=sys.stdout.isatty(),
        refresh_per_second=4,
    )
    tasks: dict[str, rich.TaskID] = {}

    def draw(label: str, done: int, total: int) -> None:
        if label not in tasks:
            tasks[label] = bars.add_task(label, total=total)
        elif done == 0:
            bars.reset(tasks[label])
        bars.update(tasks[label], completed=done, total=total)

    with bars:
        yield draw


def plain_lines(clock: Callable[[], float] = time.monotonic) -> "Progress":
    """Tell when a piece of work starts and ends, and how far it is every few seconds."""
    told: dict[str, tuple[int, float]] = {}

    def tell(label: str, done: int, total: int) -> None:
        if label in told:
            before, when = told[label]
            if done == before or (done < total and clock() - when < SECONDS_BETWEEN_LINES):
                return
        told[label] = done, clock()
        print(f"{label}: {done} of {total}", file=sys.stderr, flush=True)

    return tell
