"""Backtest a standing model on 2019 and 2020 under several conditions, and time a plan with it.

Usage: python -m benchmarks.champion RECORDS MODEL --out FOLDER [--tables NAME…] [--prices FILE]

MODEL comes from `headrace train RECORDS --to 2018-12-31`. A run that was interrupted resumes.
"""

import argparse
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import headrace
from benchmarks.common import hardware, timed
from headrace.api.models import load_standing_model
from headrace.backtesting.result import BASELINE, CHAMPION, Backtest
from headrace.backtesting.run import run_backtest
from headrace.backtesting.settings import BacktestSettings
from headrace.case.series import Series
from headrace.files.documents.backtests import FolderLedger
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.methods import plan

PROOF = {"first_day": date(2019, 1, 1), "last_day": date(2020, 12, 31)}
LATER = {"first_day": date(2023, 1, 1), "last_day": date(2024, 12, 31)}
# Whole weeks, which lay the flows of 2019 and 2020 under the prices of 2023 and 2024.
SHIFT_S = 209 * 7 * 86_400
RIDGE = "ridge"
TABLES = ("base", "imbalance", "penalty", "later", "fine", "time")


def with_later_prices(records, path):
    """The river four years later, under another file's prices, and without a load forecast."""
    table = headrace.read(path)
    starts_s = table["time"].dt.as_unit("s").astype("int64").to_numpy()
    prices = Series.over(np.append(starts_s, starts_s[-1] + 3600), table["value"].to_numpy())

    def shifted(columns):
        return {
            name: Series(one.starts_s + SHIFT_S, one.ends_s + SHIFT_S, one.values)
            for name, one in columns.items()
        }

    flows = {name: shifted(getattr(records, name)) for name in ("inflows_m3s", "drivers_past")}
    return replace(records, prices_eur_mwh=prices, drivers_ahead={}, **flows)


def compared(records, model, ledger, span, **case):
    """The days of the model, of foresight, and of deterministic bids on both kinds of forecast."""

    def days(methods, **forecast):
        keys = CaseSettings(**{"step_minutes": 60} | case | forecast)
        settings = BacktestSettings(**span, methods=methods, case=keys)
        return run_backtest(records, settings, ledger, model=model).days

    ridge = days((), forecast_model=RIDGE).assign(method=RIDGE)
    return pd.concat([days((CHAMPION, "foresight")), ridge], ignore_index=True)


def gains(days, baseline):
    """Each method against one of them, in per cent, with its share of the way to foresight."""
    names = {BASELINE: baseline, baseline: BASELINE}
    table = Backtest("", days.replace({"method": names}), pd.DataFrame()).summary
    table = table.replace({"method": names}).set_index("method")
    columns = ["revenue_eur", "gain_eur", "gain_percent", "low_percent", "high_percent"]
    return table[[*columns, "share_of_foresight", "imbalance_mwh", "violations", "fell_back"]]


def plan_times(records, model, step_minutes):
    """CPU seconds from a case in memory to its plan, on the 15th of each month of 2019."""
    forecaster, settings = Forecaster(records), CaseSettings(step_minutes=step_minutes)
    seconds = []
    for month in range(1, 13):
        case = forecaster.prepare_case(date(2019, month, 15), settings, members=False)
        plans = (lambda c=case: plan(c, BASELINE), lambda c=case: plan(c, model=model))
        seconds.append([timed(one, time.process_time)[1] for one in plans])
    alone, learned = np.median(seconds, axis=0)
    ratio = np.median([pair[1] / pair[0] for pair in seconds])
    return f"{step_minutes} minutes: {alone:.3f} s, with the model {learned:.3f} s, × {ratio:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("model")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--prices", type=Path, help="hourly prices of 2018 to 2024, for `later`")
    asked = parser.parse_args()
    if "later" in asked.tables and not asked.prices:
        parser.error("the table `later` needs --prices")
    real, model = headrace.load_records(asked.records), load_standing_model(asked.model)
    records = replace(real, imbalance_prices_eur_mwh=None)
    ledger, fine = FolderLedger(asked.out), PROOF | {"last_day": date(2019, 12, 31)}
    runs = {
        "base": lambda: compared(records, model, ledger, PROOF),
        "imbalance": lambda: compared(real, model, ledger, PROOF),
        "penalty": lambda: compared(
            records, model, ledger, PROOF, surplus_penalty=0.25, shortfall_penalty=0.25
        ),
        "later": lambda: compared(with_later_prices(records, asked.prices), model, ledger, LATER),
        "fine": lambda: compared(
            records, model, ledger, fine | {"days_per_month": 7}, step_minutes=10
        ),
    }
    print(hardware())
    for name in asked.tables:
        with threadpool_limits(1):
            if name == "time":
                print(*(plan_times(records, model, step) for step in (10, 60)), sep="\n")
                continue
            days, seconds = timed(runs[name], time.process_time)
        days.to_csv(asked.out / f"{name}.csv", index=False)
        for baseline in (BASELINE, RIDGE):
            print(f"\n{name}, against {baseline} ({seconds:.0f} s of CPU)")
            print(gains(days, baseline).round(3).to_string(), flush=True)


if __name__ == "__main__":
    main()
