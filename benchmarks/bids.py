"""What each method's bids gain on real days, on members that played no part in choosing them.

Usage: python -m benchmarks.bids RECORDS --out FOLDER [--inflow-spread 0.3] [--only curves]

Each day and penalty is kept in FOLDER as it ends, and is not solved again.
"""

import argparse
import time
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.common import BID_POINTS, dataset_for, hardware, narrowed, settled, timed
from headrace.files.documents.records import load_records
from headrace.forecast.analogues import choose_analogues
from headrace.forecast.history import history_for, with_known_history
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.assessment import compare
from headrace.planner.comparison import Sample
from headrace.planner.methods import Planner, plan
from headrace.planner.options import Options
from headrace.planner.training import Trainer
from headrace.recourse.compute import Compute
from headrace.surrogate.scenarios import reduced_set, split_members

# The 15th of every month but each third, so that no day was picked for its result.
DAYS = [date(2016, month, 15) for month in (1, 2, 4, 5, 7, 8, 10, 11)]
PENALTIES = 0.05, 0.25
DESIGN_POINTS, HISTORY_DAYS = 150, 1000
FIXED = Options(allow_violations=True)
CURVES = Options(allow_violations=True, bid_points=BID_POINTS)
ON_THE_SPOT = {"fixed": FIXED, "curves": CURVES}
# One forecast for good, so that a change in the figures comes from the bids alone.
FORECAST = "ridge"


def variant(case, penalty, inflow_spread):
    """Give a case this penalty on both sides, and scale its inflow errors."""
    case = case.with_ensembles(inflow_m3s=narrowed(case.inflows, inflow_spread))
    return case.with_market(surplus_penalty=penalty, shortfall_penalty=penalty)


def on_the_spot(case, name):
    """Run `plan` without a model, with its check and fall-back."""
    result, seconds = timed(lambda: plan(case, options=ON_THE_SPOT[name]), time.process_time)
    return f"plan, {name}", result.bids, result.solves, seconds, result.fell_back


def families(case, proof):
    """Fit each family with its usual settings, with no check and so no fall-back."""
    candidates_mw = choose_analogues(case).bids_mw
    dataset, shared_s = timed(
        lambda: dataset_for(case, candidates_mw, DESIGN_POINTS), time.process_time
    )
    trainer = Trainer(case, proof, dataset, CURVES)
    for family in ("linear", "cuts", "learned"):

        def bids(family=family):
            model = trainer.untuned(family)
            return trainer.planner.solve_model(model)[0].settled.bids, model.card.solves

        (offered, solves), seconds = timed(bids, time.process_time)
        yield family, offered, solves, shared_s + seconds, False


def extensive(case, budget_s):
    """Solve Eq. 5 on the most reduced scenarios, of those tried, that fit in the time."""
    row = None
    for count in (2, 3, 4, 6, 8, 12):

        def bids(count=count):
            return Planner(case, CURVES).solve_extensive(reduced_set(case, count, 0)).settled.bids

        offered, seconds = timed(bids, time.process_time)
        if row is None or seconds <= budget_s:
            row = "Eq. 5, reduced", offered, count, seconds, False
        # The next size takes at least twice as long.
        if 2 * seconds > budget_s:
            break
    return row


def one_case(case, held_out, only):
    """Bid by every method, or only one, and tabulate the gains on the held-out members."""
    proof = Sample.drawn(held_out, len(held_out.prices), 0)
    rows = [on_the_spot(case, name) for name in ([only] if only else ON_THE_SPOT)]
    if not only:
        rows += [*families(case, proof), extensive(case, budget_s=rows[1][3])]
    planner = Planner(case, FIXED)
    gains = compare(planner, proof, [settled(planner, row[1]) for row in rows], Compute())
    return pd.DataFrame(
        {
            "method": name,
            "gain_percent": gain.percent,
            "low_percent": gain.as_percent(gain.low_eur),
            "high_percent": gain.as_percent(gain.high_eur),
            "room_percent": gain.as_percent(gain.foresight_eur - gain.deterministic_eur),
            "share_percent": 100 * gain.share_of_foresight,
            "solves": solves,
            "cpu_seconds": seconds,
            "fell_back": fell_back,
        }
        for (name, _, solves, seconds, fell_back), gain in zip(rows, gains, strict=True)
    )


def main():
    """Print each day's gains, then their means and the worst day."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--inflow-spread", type=float, default=1.0)
    parser.add_argument("--only", choices=ON_THE_SPOT)
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    forecaster = Forecaster(load_records(given.records))
    settings = CaseSettings(
        inflow_members=100, price_members=100, quantity_tick_mw=0.1, forecast_model=FORECAST
    )
    history = history_for(
        forecaster, DAYS[0], DAYS[-1], settings, 0 if given.only else HISTORY_DAYS
    )
    tables = []
    for day in DAYS:
        for penalty in PENALTIES:
            path = given.out / f"{day}-{penalty}-{given.inflow_spread}-{given.only}.csv"
            if not path.exists():
                both = with_known_history(
                    forecaster.prepare_case(day, settings), history, day, HISTORY_DAYS, own=False
                )
                both = variant(both, penalty, given.inflow_spread)
                one_case(*split_members(both, [1, 1], 0), given.only).to_csv(path, index=False)
            tables.append(pd.read_csv(path).assign(day=day, penalty=penalty))
            print(tables[-1].round(3).to_string(index=False), flush=True)
    summary = pd.concat(tables).groupby(["penalty", "method"], sort=False)
    means = summary.mean(numeric_only=True).assign(worst_percent=summary["gain_percent"].min())
    print(hardware(), means.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
