"""CPU time and peak memory of whole commands, at the usual size and at ten times it.

Usage: python -m benchmarks.scale PART [--step-minutes 10] [--plants 6]. All data is generated.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import headrace
from benchmarks.common import BID_POINTS, RHONE, command_cost, hardware, timed
from headrace.case.series import Series
from headrace.desk.desk import Desk
from headrace.desk.settling import inputs_hash
from headrace.files.documents.journal import RECORD
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.recourse.batches import make_batches
from headrace.recourse.compute import Compute
from headrace.solver.effort import Effort

DAY = date(2024, 4, 26)


def river(count):
    """Upper Rhônes side by side, each with its own inflows, cut to so many plants."""
    names = [f"{plant.name}_{n}" for n in range(count) for plant in RHONE.plants][:count]
    plants = []
    for place, name in enumerate(names):
        plant = RHONE.plants[place % len(RHONE.plants)]
        below = f"{plant.downstream}_{place // len(RHONE.plants)}"
        update = {"name": name, "downstream": below if below in names else None}
        plants.append(plant.model_copy(update=update))
    return RHONE.model_copy(update={"plants": tuple(plants)})


def years_of(years, plants):
    return generate_records(river(plants), DAY - timedelta(365 * years), DAY + timedelta(3), 0)


def prepared(given, plants=None, **settings):
    settings = CaseSettings(step_minutes=given.step_minutes, forecast_model="ridge", **settings)
    return Forecaster(years_of(1, plants or given.plants)).prepare_case(DAY, settings)


def show(label, *words):
    print(f"{label}: {command_cost(*words)}", flush=True)


def plans(given, label, case):
    case.write(given.scratch / "case")
    words = "plan", given.scratch / "case", "--out", given.scratch / "plan", "--allow-violations"
    show(f"{label}, deterministic", *words, "--method", "deterministic")
    if given.curves:
        show(f"{label}, curves from nothing", *words, "--bid-points", BID_POINTS)


def plants(given):
    for count in (given.plants, 10 * given.plants):
        plans(given, f"{count} plants", prepared(given, count))


def horizon(given):
    for days in (2, 14):
        plans(given, f"{days} days", prepared(given, horizon_days=days))


def scenarios(given):
    case, out = given.scratch / "case", given.scratch / "plan"
    for inflows, prices in ((50, 50), (200, 125)):
        prepared(given, inflow_members=inflows, price_members=prices).write(case)
        headrace.plan(case, out=out, method="deterministic", allow_violations=True)
        bids = "--bids", out / "bids.csv", "--out", given.scratch / "evaluation"
        show(f"evaluate, {inflows * prices:,} scenarios", "evaluate", case, *bids)


def records(given):
    def quartered(series):
        edges_s = np.arange(series.starts_s[0], series.ends_s[-1] + 1, 900)
        return Series.over(edges_s, series.average(edges_s))

    folder = given.scratch / "records"
    for years in (2, 20):
        hourly = years_of(years, given.plants)
        flows = {name: quartered(one) for name, one in hourly.inflows_m3s.items()}
        prices = quartered(hourly.prices_eur_mwh)
        write_records(replace(hourly, prices_eur_mwh=prices, inflows_m3s=flows), folder)
        flags = "--date", DAY, "--period-minutes", 15, "--history-days", 0
        label = f"prepare, {years} years of quarter-hours"
        show(label, "prepare", folder, *flags, "--out", given.scratch / "case")


def journal(given):
    """The last three days are run, and the earlier ones are copies of the first of them."""
    for years in (1, 10):
        folder, days = given.scratch / f"desk{years}", [DAY - timedelta(n) for n in (3, 2, 1)]
        write_records(years_of(years, given.plants), folder)
        (folder / "desk.yaml").write_text(
            f"step_minutes: {given.step_minutes}\nmethod: deterministic\nforecast_model: ridge\n"
        )
        for day in days:
            headrace.bid(folder, day, members=0)
            headrace.clear(folder, day)
        headrace.settle(folder, days[0])
        desk = Desk(folder, {}, lambda own, _: own)
        first = desk.record(days[0])
        for back in range(1, 365 * years - 3):
            day = first.day - timedelta(back)
            copy = first.model_copy(update={"day": day, "first_day": day})
            settled = first.settled.model_copy(update={"inputs": inputs_hash(desk, copy)})
            desk.journal.place(day).mkdir()
            text = copy.model_copy(update={"settled": settled}).text
            (desk.journal.place(day) / RECORD).write_text(text)
        show(f"status, a journal of {years} years", "status", folder)
        show(f"bid, a journal of {years} years", "bid", folder, "--day", DAY)


def workers(given):
    from distributed import Client, LocalCluster

    case = prepared(given, inflow_members=25, price_members=12)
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
    parts = {one.__name__: one for one in (plants, horizon, scenarios, records, journal, workers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--step-minutes", type=int, default=10)
    parser.add_argument("--plants", type=int, default=len(RHONE.plants))
    parser.add_argument("--curves", action="store_true", help="also plan curves from nothing")
    given = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        given.scratch = Path(scratch)
        parts[given.part](given)


if __name__ == "__main__":
    main()
