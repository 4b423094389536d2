"""Time and memory at ten times the usual size, and what more workers give. Data is generated.

Usage: python -m benchmarks.scale {scenarios,points,plants,workers} [--step-minutes 10]
"""

import argparse
import resource
import time
from datetime import date
from importlib.resources import files
from pathlib import Path

import numpy as np

from benchmarks.common import BID_POINTS, dataset_for, hardware, timed
from headrace.case.cascade import Cascade
from headrace.files.documents.yaml_file import load_yaml
from headrace.forecast.generated import generate_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.evaluation import evaluate
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.recourse.batches import make_batches
from headrace.recourse.compute import Compute
from headrace.solver.effort import Effort
from headrace.surrogate.dataset import foresight_candidates

RHONE = load_yaml(Path(str(files("headrace") / "template/data/cascade.yaml")), Cascade)


def prepared(step_minutes, cascade=RHONE, **members):
    records = generate_records(cascade, date(2013, 1, 1), date(2014, 5, 1), seed=0)
    settings = CaseSettings(step_minutes=step_minutes, **members)
    return Forecaster(records).prepare_case(date(2014, 4, 26), settings)


def scenarios(step_minutes):
    case = prepared(step_minutes, inflow_members=200, price_members=125)
    bids = plan(case, "deterministic", Options(allow_violations=True)).bids
    result, seconds = timed(lambda: evaluate(case, bids))
    print(f"Evaluating {len(result.scenarios):,} scenarios: {seconds:.0f} s")


def points(step_minutes):
    case = prepared(step_minutes)
    candidates_mw = foresight_candidates(case, 20, Effort(), 0)
    dataset, seconds = timed(lambda: dataset_for(case, candidates_mw, 10_000))
    print(f"Designing and solving {len(dataset):,} points: {seconds:.0f} s")


def plants(step_minutes):
    """Ten upper Rhônes, each with its own inflows, behind one bid."""
    copies = [
        plant.model_copy(
            update={
                "name": f"{plant.name}_{n}",
                "downstream": plant.downstream and f"{plant.downstream}_{n}",
            }
        )
        for n in range(10)
        for plant in RHONE.plants
    ]
    case = prepared(step_minutes, RHONE.model_copy(update={"plants": tuple(copies)}))
    options = Options(bid_points=BID_POINTS, allow_violations=True)
    for method in ("deterministic", "surrogate"):
        print(f"60 plants, {method}: {plan(case, method, options).seconds:.0f} s", flush=True)


def workers(step_minutes):
    from distributed import Client, LocalCluster

    case = prepared(step_minutes, inflow_members=25, price_members=12)
    bids_mw = np.concatenate(
        plan(case, "deterministic", Options(allow_violations=True)).bids.power_mw
    )
    work = [(bids_mw, members) for members in case.all_members()]

    def seconds(compute):
        compute.solve(case, work[:2], Effort(), "Warming up")
        return timed(lambda: compute.solve(case, work, Effort(), "Solving"))[1]

    one, two = seconds(Compute(workers=1)), seconds(Compute(workers=2))
    print(f"Threads: {one:.1f} s with 1, {two:.1f} s with 2; efficiency {one / two / 2:.0%}")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        one = seconds(Compute(cluster.scheduler_address))
        cluster.scale(2)
        client.wait_for_workers(2)
        two = seconds(Compute(cluster.scheduler_address))
        print(f"Cluster: {one:.1f} s with 1, {two:.1f} s with 2; efficiency {one / two / 2:.0%}")
        # Real batches that are sent and not solved. Client and scheduler share this process.
        batches = make_batches(case, work, Effort())
        began, count = time.process_time(), 300
        client.gather(
            [client.submit(id, batches[n % len(batches)], pure=False) for n in range(count)]
        )
        overhead, solving = (time.process_time() - began) / count, one / len(batches)
        print(
            f"A batch: {1000 * overhead:.1f} ms to send, {solving:.1f} s to solve; "
            f"{solving / overhead:.0f} workers"
        )


def main():
    parts = {part.__name__: part for part in (scenarios, points, plants, workers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--step-minutes", type=int, default=10)
    given = parser.parse_args()
    print(hardware())
    parts[given.part](given.step_minutes)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


if __name__ == "__main__":
    main()
