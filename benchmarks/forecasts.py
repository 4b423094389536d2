"""Score the forecasts on a folder of records, and time them and the design of experiments.

Usage: python benchmarks/forecasts.py RECORDS [--days N]
"""

import argparse
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from headrace.case.records import Records
from headrace.files.documents.records import load_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.forecast.reliability import reliability
from headrace.surrogate.design import filling_order, maximin_hypercube

SETTINGS = CaseSettings()


@contextmanager
def timed(label: str) -> Iterator[None]:
    start = time.process_time()
    yield
    print(f"{label}: {time.process_time() - start:.2f} s of CPU")


def naive_errors(forecaster: Forecaster, days: int) -> dict[str, float]:
    """The MAE of the rules that a forecast has to beat, on the days that are scored."""
    models = forecaster.models(SETTINGS)
    errors = {}
    for name, model in (("price", models.prices), ("inflow", models.inflows)):
        scored = model.settled_days(model.calendar.position(forecaster.last_day))[-days:]
        outcome = model.outcomes(scored)[..., 24:48].sum(axis=1)
        # The last whole day known: today for prices, yesterday for inflows.
        for rule, back in (("last known day", int(name == "inflow")), ("week before", 6)):
            naive = model.outcomes(scored - back)[..., :24].sum(axis=1)
            errors[f"{name}, {rule}"] = round(float(np.nanmean(np.abs(naive - outcome))), 2)
    return errors


def report_scores(records: Records, days: int) -> None:
    forecaster = Forecaster(records)
    found = reliability(records, forecaster.last_day, SETTINGS, days)
    print(f"The last {days} days before {forecaster.last_day}")
    print(found.scores.round(3).to_string(index=False))
    print("Naive MAE:", naive_errors(forecaster, days))
    groups = found.ranks["rank"] // 3 * 3
    shares = found.ranks.groupby(["variable", groups])["share"].sum().unstack()
    print("Ranks in threes, %", (100 * shares).round(1).to_string(), sep="\n")


def report_times(records: Records) -> None:
    forecaster = Forecaster(records)
    last = forecaster.last_day
    with timed("First case with members"):
        forecaster.prepare_case(last, SETTINGS)
    days = pd.date_range(max(forecaster.first_day, last - timedelta(days=999)), last).date
    with timed(f"{len(days)} cases without members"):
        for day in days:
            forecaster.prepare_case(day, SETTINGS, members=False)
    with timed("Reliability over a year"):
        reliability(records, last, SETTINGS)


def report_design() -> None:
    with timed("Maximin hypercube of 1,000 points"):
        points = maximin_hypercube(1000, 3, np.random.default_rng(0))
    plain = [pdist(qmc.LatinHypercube(3, rng=seed).random(1000)).min() for seed in range(20)]
    print(f"Least distance: {pdist(points).min():.4f}; best of 20 plain ones {max(plain):.4f}")
    ordered, rng = points[filling_order(points)], np.random.default_rng(0)
    for size in (50, 200, 500):
        shuffled = np.median([qmc.discrepancy(rng.permutation(points)[:size]) for _ in range(20)])
        print(
            f"Discrepancy of {size}: {qmc.discrepancy(ordered[:size]):.5f}; random {shuffled:.5f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("--days", type=int, default=2190)
    arguments = parser.parse_args()
    records = load_records(arguments.records)
    report_scores(records, arguments.days)
    report_times(records)
    report_design()


if __name__ == "__main__":
    main()
