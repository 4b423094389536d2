"""What it costs to plan at 11:00 with a model that was fitted at 09:00.

Usage: python -m benchmarks.early_fit RECORDS

Daily inflow records tell nothing new in two hours, so the update is assumed. An error that grows
like a random walk over the 39 hours to the end of the delivery moves by sqrt(2 / 39) of its size
in two of them: the 09:00 forecasts are off by that share of an unused member's error, and each
reservoir by up to a tenth of its volume.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.bids import CURVES, DAYS
from benchmarks.common import dataset_for, hardware, mean_and_margin
from headrace.case.ensemble import Ensemble
from headrace.files.documents.records import load_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.assessment import compare
from headrace.planner.comparison import Sample
from headrace.planner.methods import Planner
from headrace.planner.training import Trainer
from headrace.recourse.compute import Compute
from headrace.surrogate.scenarios import split_members

UPDATE = np.sqrt(2 / 39)


def two_hours_apart(case, spare, rng):
    def earlier(now, other):
        shift = UPDATE * (other.members[rng.integers(len(other))] - other.reference)
        return Ensemble(now.reference + shift, now.members + shift, now.names)

    inflows, prices = earlier(case.inflows, spare.inflows), earlier(case.prices, spare.prices)
    inflows = Ensemble(inflows.reference.clip(0), inflows.members.clip(0), inflows.names)
    plants = {
        name: state.model_copy(update={"volume_hm3": state.volume_hm3 * rng.uniform(0.9, 1.1)})
        for name, state in case.situation.plants.items()
    }
    return case.with_ensembles(inflow_m3s=inflows, price_eur_mwh=prices).with_situation(
        plants=plants
    )


def fitted(case, proof):
    # The data set teaches the planes only their level, which does not move the bids.
    bids_mw = Planner(case, CURVES).first.anchor.bids_mw[np.newaxis]
    return Trainer(case, proof, dataset_for(case, bids_mw, 3), CURVES).untuned("cuts")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    forecaster = Forecaster(load_records(parser.parse_args().records))
    settings, rng, rows = (
        CaseSettings(inflow_members=90, price_members=90),
        np.random.default_rng(0),
        [],
    )
    for day in DAYS:
        case, held_out, spare = split_members(
            forecaster.prepare_case(day, settings), [50, 30, 10], 0
        )
        proof, planner = Sample.drawn(held_out, 30, 0), Planner(case, CURVES)
        models = fitted(case, proof), fitted(two_hours_apart(case, spare, rng), proof)
        candidates = [planner.solve_model(model)[0].settled for model in models]
        rows.append([gain.percent for gain in compare(planner, proof, candidates, Compute())])
        print(
            f"{day}: fitted at 11:00 {rows[-1][0]:+.3f} %, at 09:00 {rows[-1][1]:+.3f} %",
            flush=True,
        )
    late, early = np.transpose(rows)
    cost, margin = mean_and_margin(late - early)
    print(hardware())
    print(
        f"Gain {late.mean():.3f} % and {early.mean():.3f} %; cost {cost:.3f} ± {margin:.3f} points"
    )


if __name__ == "__main__":
    main()
