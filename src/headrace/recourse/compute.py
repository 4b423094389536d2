"""Where batches are solved: Dask's threads on this machine, or a Dask cluster."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

import pandas as pd

from headrace.case.base import Progress, no_progress
from headrace.case.case import Case
from headrace.case.errors import HeadraceError, InputError
from headrace.recourse.batches import Point, make_batches, solve_batch
from headrace.solver.effort import Effort

# How long to wait for the scheduler, for a first worker, and for one to return once all are gone.
CONNECT_SECONDS, WORKER_SECONDS, RETURN_SECONDS = 5, 60, 30

T = TypeVar("T")
Tasks = Mapping[str, Callable[[], T]]


class Checkpoints(Protocol):
    """Solved batches, kept by a hash of all their inputs."""

    def get(self, key: str) -> pd.DataFrame | None:
        """Return the rows of a batch, if they were kept."""
        ...

    def put(self, key: str, rows: pd.DataFrame) -> None:
        """Keep the rows of a batch."""
        ...


def core_count() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Compute:
    """Where to solve many points of Q, and where to keep them as they come in."""

    scheduler: str | None = None
    """The address of a running Dask scheduler; without it the work stays in this process."""
    workers: int | None = None
    """Local threads; by default one a core. HiGHS releases the interpreter while it solves."""
    checkpoints: Checkpoints | None = None
    progress: Progress = no_progress

    def solve(
        self,
        case: Case,
        points: Sequence[Point],
        effort: Effort,
        label: str,
        point_seconds: float = math.inf,
    ) -> pd.DataFrame:
        """Return the rows of `solve_batch` for all points, in their order."""
        # Identical batches have one key, so each name also has a number.
        batches = {
            f"{batch.key}-{number}": batch
            for number, batch in enumerate(make_batches(case, points, effort, point_seconds))
        }
        solved: dict[str, pd.DataFrame] = {}

        def keep(name: str, rows: pd.DataFrame, *, new: bool = True) -> None:
            if new and self.checkpoints is not None:
                self.checkpoints.put(batches[name].key, rows)
            solved[name] = rows.set_axis(batches[name].positions)
            self.progress(label, sum(map(len, solved.values())), len(points))

        self.progress(label, 0, len(points))
        if self.checkpoints is not None:
            for name, batch in batches.items():
                if (rows := self.checkpoints.get(batch.key)) is not None:
                    keep(name, rows, new=False)
        missing = (name for name in batches if name not in solved)
        self.run({name: partial(solve_batch, batches[name]) for name in missing}, keep)
        return pd.concat(solved.values()).sort_index().reset_index(drop=True)

    def run(self, tasks: Tasks[T], keep: Callable[[str, T], None]) -> None:
        """Run tasks, each named by a hash of its inputs, and hand over each result as it comes."""
        if tasks:
            (self._on_cluster if self.scheduler else self._on_threads)(tasks, keep)

    def _on_threads(self, tasks: Tasks[T], keep: Callable[[str, T], None]) -> None:
        from dask.callbacks import Callback
        from dask.threaded import get

        graph = {name: (task,) for name, task in tasks.items()}
        callback = Callback(posttask=lambda name, rows, *_: keep(name, rows))
        workers = self.workers or core_count()
        get(graph, list(graph), num_workers=workers, callbacks=[callback._callback])

    def _on_cluster(self, tasks: Tasks[T], keep: Callable[[str, T], None]) -> None:
        from distributed import KilledWorker, as_completed

        with self._client() as client:
            names = {client.submit(task, key=f"q-{name}"): name for name, task in tasks.items()}
            with _cancelled_without_workers(client, list(names)) as deserted:
                try:
                    for future in as_completed(names, loop=client.loop):
                        keep(names[future], future.result())
                except (KilledWorker, CancelledError, ImportError, OSError) as error:
                    raise self._failure(error, deserted=deserted.is_set()) from error

    def _failure(self, error: BaseException, *, deserted: bool) -> HeadraceError:
        cause = (
            f"has had no worker for {RETURN_SECONDS:g} seconds. Start some with "
            f"`dask worker {self.scheduler}`"
            if deserted
            else f"failed: {error} Check that it runs and that each worker has this version of "
            "Headrace"
        )
        kept = "" if self.checkpoints is None else " What was solved is kept."
        return HeadraceError(f"The Dask cluster at {self.scheduler} {cause}, then run again.{kept}")

    @contextmanager
    def _client(self) -> Iterator[Any]:
        from distributed import Client

        try:
            client = Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"scheduler: no Dask scheduler answers at {self.scheduler}. Start one with "
                "`dask scheduler`, correct the address, or leave it out to solve on this machine."
            ) from error
        with client:
            try:
                client.wait_for_workers(1, timeout=WORKER_SECONDS)
            except TimeoutError as error:
                raise InputError(
                    f"scheduler: {self.scheduler} has no worker. Start some with "
                    f"`dask worker {self.scheduler}`."
                ) from error
            yield client


@contextmanager
def _cancelled_without_workers(client: Any, futures: list[Any]) -> Iterator[threading.Event]:
    """Dask would wait for ever: for a result, or for one that was lost before it was fetched."""
    deserted, finished = threading.Event(), threading.Event()

    def watch() -> None:
        seen = time.monotonic()
        while not finished.wait(RETURN_SECONDS / 10):
            # If the scheduler is gone too, the client cancels the futures itself.
            with suppress(Exception):
                if client.nthreads():
                    seen = time.monotonic()
                elif time.monotonic() - seen > RETURN_SECONDS:
                    deserted.set()
                    client.cancel(futures)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield deserted
    finally:
        finished.set()
