import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest

from headrace.case.errors import HeadraceError, InputError
from headrace.files.documents.checkpoints import FolderCheckpoints
from headrace.recourse import compute
from headrace.recourse.compute import Compute
from headrace.solver.effort import Effort
from tests.rivers import random_case
from tests.study.studies import free_port

CASE = random_case(0, members=16, hours=12)
POINTS = [(np.full(10, 60.0), members) for members in CASE.all_members()]


def solve(engine, case=CASE, **keys):
    return engine.solve(case, POINTS, Effort(), "Solving", **keys).drop(columns="seconds")


@pytest.fixture(scope="module")
def expected():
    return solve(Compute(workers=1))


def test_the_number_of_workers_changes_nothing(expected):
    pd.testing.assert_frame_equal(solve(Compute(workers=3)), expected, check_exact=True)


def test_an_interrupted_run_solves_only_what_is_missing(expected, tmp_path, monkeypatch):
    def interrupt(label, done, total):
        if done >= total / 4:
            raise KeyboardInterrupt

    shards = FolderCheckpoints(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        solve(Compute(workers=1, checkpoints=shards, progress=interrupt))
    solved, real = [], compute.solve_batch
    monkeypatch.setattr(compute, "solve_batch", lambda batch: solved.append(batch) or real(batch))
    pd.testing.assert_frame_equal(solve(Compute(checkpoints=shards)), expected)
    assert len(solved) == 12
    solve(Compute(checkpoints=shards), CASE.with_market(surplus_penalty=0.5))
    assert len(solved) == 12 + 16


def test_points_that_hit_their_time_limit_are_flagged():
    rows = solve(Compute(), point_seconds=1e-9)
    assert rows["timed_out"].all()
    assert rows["q_eur"].isna().all()


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(compute, "CONNECT_SECONDS", 0.5)
    with pytest.raises(InputError, match=r"no Dask scheduler answers at tcp://127\.0\.0\.1"):
        solve(Compute(scheduler=f"tcp://127.0.0.1:{free_port()}"))


def test_a_cluster_survives_one_lost_worker_and_resumes_after_losing_all(
    expected, tmp_path, monkeypatch
):
    from distributed import Client

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(name, *words):
            (tmp_path / name).mkdir()
            command = [sys.executable, "-m", "dask", *words, *local]
            process = subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "scheduler", "--port", str(port))
        workers = [start(name, "worker", address, "--nthreads", "1", "--no-nanny") for name in "ab"]
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)

        def kill_one(label, done, total):
            if done:
                workers[0].kill()

        rows = solve(Compute(scheduler=address, progress=kill_one))
        assert workers[0].wait() != 0
        pd.testing.assert_frame_equal(rows, expected)

        def kill_the_last(label, done, total):
            if done:
                workers[1].kill()

        monkeypatch.setattr(compute, "RETURN_SECONDS", 0.5)
        shards, case = FolderCheckpoints(tmp_path / "shards"), CASE.with_market(surplus_penalty=0.5)
        with pytest.raises(HeadraceError, match=r"has had no worker for .* solved is kept"):
            solve(Compute(scheduler=address, checkpoints=shards, progress=kill_the_last), case)
    solved, real = [], compute.solve_batch
    monkeypatch.setattr(compute, "solve_batch", lambda batch: solved.append(batch) or real(batch))
    assert solve(Compute(checkpoints=shards), case)["q_eur"].notna().sum() == len(POINTS)
    assert 0 < len(solved) < 16
