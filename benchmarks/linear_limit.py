"""How the linear model's error grows with the width of the ensembles, on the paper's day.

Usage: python -m benchmarks.linear_limit RECORDS
"""

import argparse
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.linear_model import QuantileRegressor

from benchmarks.common import dataset_for, hardware, narrowed
from headrace.files.documents.records import load_records
from headrace.forecast.analogues import choose_analogues
from headrace.forecast.history import with_history
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.methods import plan
from headrace.surrogate.families.linear import LinearFitter
from headrace.surrogate.scores import score

DAY, POINTS = date(2014, 4, 26), 400


def floor_percent(dataset, revenue_eur):
    """The least MAE, on its own points, of any sum of one free number a bid and a member.

    Every linear model is such a sum, so none does better on these points.
    """
    parts = [
        np.eye(dataset.points[name].max() + 1)[dataset.points[name]]
        for name in ("bid", "inflow", "price")
    ]
    inputs, shares = np.hstack(parts), 100 * dataset.q_eur / revenue_eur
    return np.abs(QuantileRegressor(alpha=0).fit(inputs, shares).predict(inputs) - shares).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    forecaster, settings = Forecaster(load_records(parser.parse_args().records)), CaseSettings()
    wide = with_history(forecaster.prepare_case(DAY, settings), forecaster, DAY, settings)
    candidates_mw, revenue_eur = (
        choose_analogues(wide).bids_mw,
        plan(wide, "deterministic").objective_eur,
    )
    print(hardware())
    for factor in (1, 0.3, 0.1):
        case = wide.map_ensembles(partial(narrowed, factor=factor))
        dataset = dataset_for(case, candidates_mw, POINTS).usable()
        learning, validation, test = dataset.split(0.6)
        model, rest = LinearFitter(case, candidates_mw).fit(learning), validation.joined(test)
        predicted = [
            model.predict(*point) for point in zip(rest.bids_mw, rest.scenarios(case), strict=True)
        ]
        scores = score(rest.q_eur, np.array(predicted), revenue_eur)
        print(
            f"Errors x {factor}: Q deviates by {100 * dataset.q_eur.std() / revenue_eur:.1f} %, "
            f"Q² {scores.q2:.4f}, MAE {scores.mae_percent:.2f} %, "
            f"floor {floor_percent(dataset, revenue_eur):.2f} %",
            flush=True,
        )


if __name__ == "__main__":
    main()
