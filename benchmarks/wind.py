"""Measure how much of a wind farm's imbalance cost the cascade absorbs.

Usage: python -m benchmarks.wind [--mornings N]

Only the wind is uncertain, and steps are hourly. Each portfolio chooses fixed bids on 20 members.
Its cost is the revenue with the wind known before bidding, less the true Q of those bids, over 30
other members. For the cascade that includes moving water to worse hours, which is why a small
penalty is mostly paid.
"""

import argparse
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from benchmarks.examples import generated, with_wind
from headrace.case.cascade import Cascade, Plant
from headrace.case.case import Case
from headrace.case.records import Records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.evaluation import solve_all
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.recourse.compute import Compute
from headrace.solver.effort import Effort

CHOOSING_MEMBERS, HELD_OUT_MEMBERS = 20, 30
PENALTIES = (0.05, 0.25)
ALONE = "Farm alone"


def portfolios() -> dict[str, Records]:
    """The same prices and wind in each."""
    whole = with_wind()
    records = generated(whole)
    # A case needs a plant, so the lone farm gets one that has no water.
    dry = Cascade(
        name=ALONE,
        plants=(Plant(name="dry", power_curve=((0, 0), (1, 1))),),
        renewables=whole.renewables,
    )
    flow = records.inflows_m3s[whole.plant_names[0]]
    return {
        ALONE: replace(
            records, cascade=dry, inflows_m3s={"dry": replace(flow, values=0 * flow.values)}
        ),
        "Behind the cascade": replace(records, cascade=whole.model_copy(update={"storages": ()})),
        "With the battery too": records,
    }


def uncertainty_cost_eur(case: Case, choosing: int) -> float:
    """What knowing the wind before bidding would add to Q, on members that chose no bid."""
    learning, held_out = (
        case.with_ensembles(generation_mw=case.generation.subset(positions))
        for positions in np.split(np.arange(len(case.generation)), [choosing])
    )
    bids = plan(learning, options=Options(allow_violations=True)).bids
    bid, foreseen = solve_all(
        held_out, held_out.all_members(), [bids, None], Effort(), Compute(), "Evaluating"
    )
    return float((foreseen["q_eur"] - bid["q_eur"]).mean())


def costs_eur(forecasters: dict[str, Forecaster], days: list[date], penalty: float) -> pd.DataFrame:
    """Mornings by portfolios. Only the wind is uncertain."""
    settings = CaseSettings(
        step_minutes=60,
        inflow_members=0,
        price_members=0,
        generation_members=CHOOSING_MEMBERS + HELD_OUT_MEMBERS,
        reference_weight=0,
        surplus_penalty=penalty,
        shortfall_penalty=penalty,
    )
    return pd.DataFrame(
        {
            name: [
                uncertainty_cost_eur(forecaster.prepare_case(day, settings), CHOOSING_MEMBERS)
                for day in days
            ]
            for name, forecaster in forecasters.items()
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mornings", type=int, default=8)
    count = parser.parse_args().mornings
    days = [date(2021, 1, 1) + timedelta(days=365 * index // count) for index in range(count)]
    forecasters = {name: Forecaster(records) for name, records in portfolios().items()}
    for penalty in PENALTIES:
        costs = costs_eur(forecasters, days, penalty)
        daily = 100 * (1 - costs.div(costs[ALONE], axis="index"))
        table = {
            "cost_eur_per_day": costs.mean(),
            "absorbed_percent": 100 * (1 - costs.mean() / costs[ALONE].mean()),
            "least_percent": daily.min(),
            "most_percent": daily.max(),
        }
        print(f"Penalty {penalty}, {count} mornings\n{pd.DataFrame(table).round(0).to_string()}")


if __name__ == "__main__":
    main()
