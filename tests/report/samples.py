"""Results for reports to show: tiny plans that are solved, and a study and a backtest made up."""

import json
import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

import headrace
from headrace.backtesting.result import Backtest
from headrace.case.bids import Bids
from headrace.case.gain import Gain
from headrace.planner.assessment import Assessed, Assessment
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.report.study import study_html
from headrace.surrogate.model import Card, Purpose
from headrace.surrogate.scores import Scores
from tests.builders import make_case, plant
from tests.desk.desks import DAY, NEXT, cleared, make_desk
from tests.forecast.steady import steady_records

MARKUP = '=<a href="x">R&amp;D</a></script><b>%{y}'


def clock_change_case(day="2025-10-26", hours=25, step_minutes=60):
    """A day on which the clocks change; the price of a step is 10 plus its number."""
    prices = 10.0 + np.arange(hours * 60 // step_minutes)
    case = make_case([plant(volume=0)], prices, 30, step_minutes=step_minutes)
    start = pd.Timestamp(day).to_pydatetime()
    return case.with_situation(start=start).with_market(delivery_start=start, delivery_end=None)


def portfolio_plan(name="mill"):
    """Curves over four hours for a reservoir, a farm and a battery."""
    prices = np.array([20.0, 60, 30, 80])
    case = make_case(
        [plant(name, volume=0.5, limits=[{"quantity": "spill_m3s", "min": 5}])],
        prices,
        20,
        states={name: {"volume_hm3": 0.3, "final_volume_hm3": 0.2}},
        market={"surplus_penalty": 0.3, "shortfall_penalty": 0.3},
        price_members=[prices[::-1] + 1, prices * 1.1, prices - 7],
        renewables=[{"name": f"{name} farm", "capacity_mw": 10}],
        generation=[4, 6, 8, 2],
        storages=[{"name": f"{name} store", "charge_mw": 5, "discharge_mw": 5, "capacity_mwh": 8}],
    )
    return plan(case, options=Options(bid_points=3))


def gain(mean_eur, low_eur, high_eur, *, held_out=True):
    revenues = np.array([900.0, 1000, 1100])
    return Gain(
        mean_eur, low_eur, high_eur, 1000.0, 1400.0, held_out, revenues + mean_eur, revenues
    )


def study(plan, gains, champion):
    scores = Scores(q2=0.9876, q2_absolute=0.9, mae_percent=0.35, points=40)
    bids = Bids.fixed(np.zeros(1))
    models = {
        name: Assessed(bids, one, 1, one.revenues_eur + 9, one.revenues_eur, scores, scores, 1)
        for name, one in gains.items()
    }
    card = Card(family="cuts", purpose=Purpose.of(plan.case), scores=scores, solves=1234)
    frontier = pd.DataFrame(
        {
            "bids": ["deterministic", "stochastic", "stochastic"],
            "cvar_weight": [np.nan, 0, 0.5],
            "expected_eur": [1000.0, 1100, 1080],
            "cvar_eur": [900.0, 950, 990],
        }
    )
    cards = dict.fromkeys(gains, card)
    return study_html(plan, Assessment(bids, models), cards, champion, frontier)


def backtest(daily_gains_eur, name="river"):
    """The deterministic bids earn 1,000 EUR a day, and the other methods so much more."""
    first, count = date(2017, 3, 1), len(next(iter(daily_gains_eur.values())))
    rows = [
        {
            "day": first + timedelta(days=day),
            "method": method,
            "revenue_eur": 1000.0 + gains[day],
            "violations": int(method == "linear" and day == 1),
        }
        for day in range(count)
        for method, gains in ({"deterministic": [0] * count} | daily_gains_eur).items()
    ]
    amounts = {"imbalance_mwh": 2.0, "penalty_eur": 5.0, "water_eur": 0.0, "volume_hm3": 1.5}
    days = pd.DataFrame(rows).assign(
        **amounts, held_eur=0.0, sold_mwh=24.0, produced_mwh=25.0, fell_back=False, stretch=first
    )
    return Backtest(name, days, pd.DataFrame(), notes=("The records are generated.",))


def desk(folder, name="mill"):
    """A desk that has settled one day, cleared the next, and then got a surprising reading."""
    make_desk(folder, steady_records([plant(name, volume=6)]))
    cleared(folder, DAY, NEXT)
    headrace.settle(folder, DAY)
    reading = {"time": [f"{NEXT}T11:00"], "plant": [name], "volume_hm3": [0.25]}
    pd.DataFrame(reading).to_csv(folder / "gauges.csv", index=False)
    return headrace.status(folder)._status


def text_of(html):
    """The words of a page, without its scripts and tags."""
    body = html[html.index("<body>") : html.index("</footer>")]
    return " ".join(re.sub(r"<script.*?</script>|<[^>]*>", " ", body).split())


def charts_of(html):
    """Each chart's traces and layout, by its title."""
    pattern = (
        r'<figcaption>([^<]*)</figcaption>\s*<div class="chart".*\s*<script[^>]*>(.*)</script>'
    )
    body = html[: html.index("</footer>")]
    return {title: json.loads(spec) for title, spec in re.findall(pattern, body)}
