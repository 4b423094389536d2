"""An estimate of the most that curves could capture of the gap to perfect foresight.

Usage: python -m benchmarks.curve_limit RECORDS [--inflow-spread 0.3] [--bid-points 7]

The curves are refined on the very scenarios that judge them, so a plan can expect no more. Both
use the coarse copy, as the full model would take hours.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.bids import DAYS, FORECAST, PENALTIES, variant
from benchmarks.common import BID_POINTS, hardware
from headrace.case.base import no_progress
from headrace.case.bids import Bids
from headrace.files.documents.records import load_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.curves import Knots
from headrace.planner.first_stage import FirstStage
from headrace.planner.master import objective_eur
from headrace.planner.options import Options
from headrace.planner.refinement import Refiner, coarse_stage
from headrace.solver.effort import Effort
from headrace.surrogate.scenarios import reduced_set

MEMBERS, ROUNDS = 200, 15


def best_share_percent(case, bid_points):
    """Refine curves on a case's own scenarios, and return the share of foresight won there."""
    options, effort = Options(bid_points=bid_points), Effort()
    first = coarse_stage(FirstStage(case, effort, allow_violations=True), effort)
    working = reduced_set(first.case, MEMBERS, 0)
    refiner = Refiner(first, working, Knots.of(case, bid_points), options, effort)
    refiner.run(ROUNDS, 1e-6, no_progress)

    def earned_eur(bids):
        revenues = np.array([one.bound_eur for one in refiner.pool.solve(bids, relaxed=True)])
        reference_eur = first.anchor.revenue_eur
        return objective_eur(first, reference_eur, revenues, working.probabilities, options)

    deterministic_eur = earned_eur(Bids.fixed(first.anchor.bids_mw))
    return 100 * (refiner.best_eur - deterministic_eur) / (earned_eur(None) - deterministic_eur)


def main():
    """Print the share for each day and penalty, then the means."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("--inflow-spread", type=float, default=1.0)
    parser.add_argument("--bid-points", type=int, default=BID_POINTS)
    given = parser.parse_args()
    forecaster = Forecaster(load_records(given.records))
    settings = CaseSettings(inflow_members=MEMBERS, price_members=MEMBERS, forecast_model=FORECAST)
    shares = pd.DataFrame(index=DAYS, columns=PENALTIES, dtype=float)
    for day in DAYS:
        case = forecaster.prepare_case(day, settings)
        for penalty in PENALTIES:
            own = variant(case, penalty, given.inflow_spread)
            shares.loc[day, penalty] = best_share_percent(own, given.bid_points)
    print(hardware(), shares.round(1), shares.mean().round(1), sep="\n")


if __name__ == "__main__":
    main()
