"""The six speed targets, each beside the bare LP of the same run. `benchmarks.speed` runs them."""

import time
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

import headrace
from benchmarks.common import BID_POINTS, Cost, command_cost, cost_of, timed
from headrace.dispatch.compiled import Dispatch
from headrace.files.documents.models import load_any_model, model_bytes
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.solver.effort import Effort
from headrace.solver.highs import Highs

DAY = date(2014, 4, 26)


def bare_lp_s(*cases):
    """The CPU time of HiGHS, cold, on the deterministic matrix: the median of five or more."""
    structures = {}
    programs = [
        replace(Dispatch(one, structures=structures).program(one.reference), merging=None)
        for one in cases
    ]
    runs = programs * -(-5 // len(programs))
    return np.median(
        [timed(lambda p=one: Highs().solve(p, Effort()), time.process_time)[1] for one in runs]
    )


def show(label, cost, bare_s, target):
    ratios = f"{cost.cpu_s / bare_s:.1f} and {cost.wall_s / bare_s:.1f} x the bare LP"
    print(f"{label}: {cost}; {ratios} of {bare_s:.3f} s. Target: {target}", flush=True)


def mornings(records, first, days, **settings):
    """The cases of some delivery days as a backtest makes them. Their forecasts stay at hand."""
    forecaster, own = Forecaster(records), CaseSettings(start_hour=11, **settings)
    issued = (first + timedelta(ahead - 1) for ahead in range(days + 1))
    return [forecaster.prepare_case(day, own, members=False) for day in issued]


def _curves(label, case, target):
    result, cost = cost_of(lambda: plan(case, options=Options(bid_points=BID_POINTS)))
    gain = result.gain
    said = f"{label}, gain {gain.percent:+.3f} % on its {len(gain.revenues_eur)} held-out scenarios"
    show(said, cost, bare_lp_s(case), target)


def curves(given):
    _curves("Curves from nothing", headrace.load_case(given.case), "10 x")


def quarters(given):
    case = headrace.prepare(given.records, DAY, period_minutes=15, history_days=0)
    _curves("Quarter-hour curves", case, "20 x")


def day(given, days=8):
    """A long run less a short one, which leaves out what a run does only once."""
    records, first = headrace.load_records(given.records), date(2014, 4, 2)
    cases = mornings(records, first, days + 2)

    def run(count):
        last = first + timedelta(count - 1)
        return cost_of(lambda: headrace.backtest(records, first, last, methods=()))[1]

    run(2)
    apart = np.subtract(run(days + 2), run(2)) / days
    show("A deterministic backtest day", Cost(*apart), bare_lp_s(*cases[2 : days + 2]), "2.5 x")


def three_days(given):
    flags = "--from", DAY, "--to", DAY + timedelta(2), "--no-mlflow", "--out"
    bare_s = bare_lp_s(*mornings(headrace.load_records(given.records), DAY, 3))
    ours = command_cost("backtest", given.records, *flags, given.scratch / "ours")
    show("Three backtest days, all methods", ours, bare_s, "a third of the release")
    if given.release:
        out, source = given.scratch / "theirs", given.release / "src"
        theirs = command_cost("backtest", given.records, *flags, out, source=source)
        print(f"The release: {theirs}; ours takes {ours.cpu_s / theirs.cpu_s:.2f} of its CPU time")


def year(given):
    """The model is trained on a month, which is enough for its speed and not for a gain."""
    records, first = headrace.load_records(given.records), date(2015, 1, 1)
    model = given.scratch / "model.npz"
    span = {"first_day": "2014-12-01", "families": "curves", "trials": 1, "out": model}
    headrace.train(records, first - timedelta(1), **span)
    # Without a record of its gain, it bids every day whatever that was.
    trained = load_any_model(model)
    unjudged = replace(trained, card=trained.card.model_copy(update={"choice": None}))
    model.write_bytes(model_bytes(unjudged))
    cases = mornings(records, first, 365, step_minutes=60)
    asked = {"methods": "foresight", "model": model, "step_minutes": 60, "mlflow": False}
    result, cost = cost_of(
        lambda: headrace.backtest(records, first, "2015-12-31", out=given.scratch / "year", **asked)
    )
    unused = result.days["fell_back"].sum()
    label = f"A year of deterministic, champion ({unused} days fell back) and foresight"
    show(label, cost, bare_lp_s(*cases[::10]), "180 s")


def process(given):
    case = headrace.load_case(given.case)
    words = "plan", given.case, "--method", "deterministic", "--out", given.scratch / "plan"
    pairs = [
        (command_cost(*words), cost_of(lambda: plan(case, "deterministic"))[1]) for _ in range(3)
    ]
    whole, alone = (Cost(*one) for one in np.median(pairs, axis=0))
    label = f"headrace plan, {whole.cpu_s / alone.cpu_s:.1f} x its plan of {alone.cpu_s:.2f} s"
    show(label, whole, bare_lp_s(case), "2.5 x the plan")


PARTS = curves, quarters, day, three_days, year, process
