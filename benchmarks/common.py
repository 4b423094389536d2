"""What several benchmarks share."""

import os
import platform
import subprocess
import sys
import time
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from headrace.case.bids import Bids
from headrace.case.cascade import Cascade
from headrace.case.ensemble import Ensemble
from headrace.files.documents.yaml_file import load_yaml
from headrace.planner.methods import Planner
from headrace.recourse.compute import Compute, core_count
from headrace.solver.effort import Effort
from headrace.surrogate.dataset import solve_design
from headrace.surrogate.design import make_design

BID_POINTS = 7
RHONE = load_yaml(Path(str(files("headrace") / "template/data/cascade.yaml")), Cascade)


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(":")[1] for line in lines if "model name" in line), platform.machine())
    return f"{name.strip()}, {core_count()} cores, Python {platform.python_version()}"


def timed(work, clock=time.perf_counter):
    began = clock()
    result = work()
    return result, clock() - began


class Cost(NamedTuple):
    """What some work took. On a busy machine only the CPU time means anything."""

    cpu_s: float
    wall_s: float
    peak_gb: float = np.nan

    def __str__(self):
        memory = "" if np.isnan(self.peak_gb) else f", {self.peak_gb:.2f} GB"
        return f"{self.cpu_s:.2f} s of CPU, {self.wall_s:.2f} s on the clock{memory}"


def cost_of(work):
    """The result of a function, and its cost on all threads."""
    (result, wall_s), cpu_s = timed(lambda: timed(work), time.process_time)
    return result, Cost(cpu_s, wall_s)


# A process starts with its parent's peak memory, so a small one stands between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 2**20)
"""


def command_cost(*words, source=None):
    """The cost of a whole `headrace` process, by default from this source tree."""
    line = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "headrace", *map(str, words)]
    env = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    done, wall_s = timed(lambda: subprocess.run(line, capture_output=True, text=True, env=env))
    if done.returncode:
        raise RuntimeError(done.stderr)
    cpu_s, peak_gb = map(float, done.stdout.split())
    return Cost(cpu_s, wall_s, peak_gb)


def narrowed(ensemble, factor):
    """The same errors, scaled: a stand-in for a better forecast."""
    members = ensemble.reference + factor * (ensemble.members - ensemble.reference)
    return Ensemble(ensemble.reference, members, ensemble.names)


def with_running_minimum(case, least_m3s):
    update = {"min_discharge_m3s": least_m3s}
    plants = tuple(plant.model_copy(update=update) for plant in case.cascade.plants)
    return replace(case, cascade=case.cascade.model_copy(update={"plants": plants}))


def dataset_for(case, candidates_mw, size):
    design = make_design(case, candidates_mw, size, 0)
    return solve_design(case, candidates_mw, design, Effort(), Compute())[0]


def settled(planner: Planner, bids: Bids):
    """Any bids, with their plan under the planner's reference."""
    return planner.first.settle(bids, planner.first.solution.values)


def mean_and_margin(values):
    """The mean, and half its 95 % interval."""
    from scipy import stats

    return np.mean(values), stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)
