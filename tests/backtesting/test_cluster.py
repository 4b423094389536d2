"""Training and backtesting on a Dask cluster that loses workers."""

import subprocess
import sys
from contextlib import ExitStack

from distributed import Client, LocalCluster, SchedulerPlugin

import headrace
from tests.desk.desks import contents
from tests.learning.test_train import FLAGS, LAST, records

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Killer(SchedulerPlugin):
    """Kills the worker of the fifth task that reaches the state `armed`."""

    def __init__(self, scheduler, workers):
        self.scheduler, self.workers, self.armed, self.seen = scheduler, workers, None, 0

    def transition(self, key, start, finish, *_, **__):
        self.seen += finish == self.armed
        if self.seen == 5:
            task, self.armed, self.seen = self.scheduler.tasks[key], None, 0
            self.workers[(task.processing_on or next(iter(task.who_has))).name].kill()


def trained(folder, **machines):
    headrace.train(records(), LAST, out=folder / "model.npz", **FLAGS | {"trials": 1}, **machines)


def backtested(folder, **machines):
    asked = {"methods": "foresight", "step_minutes": 60, "forecast_model": "ridge", "mlflow": False}
    days = {"first_day": "2024-04-08", "last_day": "2024-05-02", "days_per_month": 9}
    model = folder / "model.npz"
    headrace.backtest(records(), out=folder / "backtest", model=model, **days, **asked, **machines)


def test_the_same_files_come_out_while_workers_are_killed(tmp_path):
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, processes=False, **local) as cluster, ExitStack() as stack:
        address, workers = cluster.scheduler_address, {}
        for name in "abc":
            words = ["worker", address, "--name", name, "--nthreads", "1", "--no-nanny", *LOOPBACK]
            workers[name] = subprocess.Popen(
                [sys.executable, "-m", "dask", *words], cwd=tmp_path, stderr=subprocess.DEVNULL
            )
            stack.callback(workers[name].wait)
            stack.callback(workers[name].kill)
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(3, timeout=120)
        cluster.scheduler.add_plugin(killer := Killer(cluster.scheduler, workers))
        # One dies with its task unfinished, and one with a result that is yet to be fetched.
        for killer.armed, work in (("processing", trained), ("memory", backtested)):
            work(tmp_path / "cluster", scheduler=address)
        assert sum(one.poll() is not None for one in workers.values()) == 2
    trained(tmp_path / "calm")
    backtested(tmp_path / "calm", workers=1)
    calm, rough = contents(tmp_path / "calm"), contents(tmp_path / "cluster")
    assert [name for name in calm if calm[name] != rough[name]] == [] and len(calm) == len(rough)
    assert len(calm) == 1 + 3 + 4 + 4 * 3
