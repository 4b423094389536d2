"""What several benchmarks share."""

import platform
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from headrace.case.bids import Bids
from headrace.case.ensemble import Ensemble
from headrace.planner.methods import Planner
from headrace.recourse.compute import Compute, core_count
from headrace.solver.effort import Effort
from headrace.surrogate.dataset import solve_design
from headrace.surrogate.design import make_design

BID_POINTS = 7


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(":")[1] for line in lines if "model name" in line), platform.machine())
    return f"{name.strip()}, {core_count()} cores, Python {platform.python_version()}"


def timed(work, clock=time.perf_counter):
    began = clock()
    result = work()
    return result, clock() - began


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
