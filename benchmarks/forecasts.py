"""Score the forecasts on public data that played no part in choosing them, and time them.

Usage: python -m benchmarks.forecasts DATA [PART ...]

DATA holds `rhone-2011-2020/`, `france/` and `downloads/`, whose sources docs/results.md gives.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import headrace
from benchmarks.common import hardware, timed
from headrace.case.confidence import of_days
from headrace.case.series import Series
from headrace.files.documents.forecasts import forecast_model_bytes
from headrace.forecast.settings import CaseSettings
from headrace.forecast.training import ForecastSearch, train_forecast
from headrace.surrogate.design import filling_order, maximin_hypercube

# Whole weeks, so that the flows keep their weekdays.
SHIFT_S = 2555 * 86400


def rhone(data):
    return headrace.load_records(data / "rhone-2011-2020")


def column(path, name=None):
    """One column of a file, as the series of its even intervals."""
    frame = headrace.read(path, column=name)
    starts_s = frame["time"].dt.as_unit("s").astype("int64").to_numpy()
    return Series(starts_s, starts_s + np.diff(starts_s).min(), frame["value"].to_numpy())


def with_market(data, prices, ahead, shift_s=0):
    """Other prices beside the Rhône's flows, which are only there to make the records whole."""
    records = rhone(data)
    inflows = {
        name: Series(one.starts_s + shift_s, one.ends_s + shift_s, one.values)
        for name, one in records.inflows_m3s.items()
    }
    return replace(
        records, prices_eur_mwh=prices, inflows_m3s=inflows, drivers_ahead=ahead, drivers_past={}
    )


def score(label, records, variable, first, last, model="combined", **options):
    """Print a row of scores, and return each day's."""
    result, seconds = timed(
        lambda: headrace.make_forecasts(records, first, last, forecast_model=model, **options),
        time.process_time,
    )
    row = result.scores.set_index("variable").loc[variable]
    print(
        f"{label}, {model}: {row['days']} days, "
        f"MAE {row['mae']:.3f}, naive {row['naive_mae']:.3f}, "
        f"CRPS {row['crps']:.3f}, central 80 % holds {100 * row['coverage_80']:.1f} %, correlation "
        f"of errors {result.summary['price_inflow_error_correlation']}; {seconds:.0f} s of CPU",
        flush=True,
    )
    return result.days[result.days["variable"] == variable]


def prices(data):
    file, span = data / "france/epf-benchmark.csv", ("2015-01-04", "2016-12-31")
    ahead = {name: column(file, name) for name in ("generation_forecast_mw", "load_forecast_mw")}
    records = with_market(data, column(file, "price_eur_mwh"), ahead)
    days = score("French benchmark", records, "price", *span)
    score("French benchmark", records, "price", *span, "ridge")
    for model in ("kernel", "lasso", "trees"):
        score("French benchmark", records, "price", *span, model, members=0)
    published = pd.read_csv(data / "france/epf-published-forecasts.csv")
    for name in ("lear_ensemble_eur_mwh", "dnn_ensemble_eur_mwh"):
        errors = (published[name] - published["price_eur_mwh"]).abs()
        daily = errors.groupby(published["time"].str[:10]).mean().to_numpy()
        lead = of_days(daily - days["mae"].to_numpy())
        print(f"{name}: {daily.mean():.3f}; ours is lower by {lead.low:.3f} to {lead.high:.3f}")


def inflows(data):
    records, span = rhone(data), ("2016-01-01", "2017-12-31")
    score("Total inflow", records, "inflow", *span)
    score("Total inflow", records, "inflow", *span, "ridge")
    for model in ("kernel", "lasso", "trees"):
        score("Total inflow", records, "inflow", *span, model, members=0)
    rain = {name: one for name, one in records.drivers_past.items() if "precipitation" in name}
    foresight = replace(records, drivers_ahead=records.drivers_ahead | rain)
    score("CEILING, with measured rain as its forecast", foresight, "inflow", *span, members=0)


def crisis(data):
    load = {"load": column(data / "france/drivers.csv", "load_forecast_mw")}
    records = with_market(data, column(data / "france/prices-2018-2024.csv"), load, SHIFT_S)
    for model in ("combined", "ridge"):
        score("French prices of 2022", records, "price", "2022-01-01", "2022-12-31", model)


def quarters(data):
    belgian = column(data / "downloads/entsoe-new-be-2025.csv")
    records = replace(with_market(data, belgian, {}, SHIFT_S), country="BE")
    for model in ("combined", "ridge"):
        span = "2025-10-15", "2025-12-31"
        score("Belgian quarter hours", records, "price", *span, model, period_minutes=15)


def times(data):
    day = date(2018, 6, 1)

    def morning(label, **options):
        records, reading = timed(lambda: rhone(data), time.process_time)
        _, seconds = timed(
            lambda: headrace.prepare(records, day, history_days=0, **options), time.process_time
        )
        print(f"A morning with 50 members, {label}: {seconds:.1f} s of CPU", end="; ")
        print(f"{reading:.1f} s more to read the records")

    morning("from nothing")
    trained = train_forecast(
        rhone(data), day - timedelta(days=45), CaseSettings(), ForecastSearch(trials=0)
    )
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "model.npz")).write_bytes(forecast_model_bytes(trained.stored))
        morning("with a stored model of 45 days before", forecast_model=file)


def design(data):
    points, seconds = timed(
        lambda: maximin_hypercube(1000, 3, np.random.default_rng(0)), time.process_time
    )
    plain = [pdist(qmc.LatinHypercube(3, rng=seed).random(1000)).min() for seed in range(20)]
    print(f"Maximin hypercube of 1,000 points: {seconds:.1f} s of CPU")
    print(f"Least distance: {pdist(points).min():.4f}; best of 20 plain ones {max(plain):.4f}")
    ordered, rng = points[filling_order(points)], np.random.default_rng(0)
    for size in (50, 200, 500):
        shuffled = np.median([qmc.discrepancy(rng.permutation(points)[:size]) for _ in range(20)])
        print(
            f"Discrepancy of {size}: {qmc.discrepancy(ordered[:size]):.5f}; random {shuffled:.5f}"
        )


PARTS = {part.__name__: part for part in (times, prices, inflows, crisis, quarters, design)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    arguments = parser.parse_args()
    print(hardware())
    for name in arguments.parts or PARTS:
        PARTS[name](arguments.data)


if __name__ == "__main__":
    main()
