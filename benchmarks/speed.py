"""Every speed figure on one full-size case, side by side. Run it on an idle machine.

Usage: python -m benchmarks.speed CASE [--records FOLDER] [--release CHECKOUT] [--only PART ...]
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks import baselines, targets
from benchmarks.common import BID_POINTS, RHONE, hardware, settled, timed, with_running_minimum
from benchmarks.early_fit import two_hours_apart
from headrace.dispatch.compiled import Dispatch
from headrace.files.documents.case import load_case
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from headrace.planner.assessment import compare
from headrace.planner.comparison import Sample
from headrace.planner.curves import Knots
from headrace.planner.methods import Planner, plan
from headrace.planner.options import Options
from headrace.planner.training import Trainer
from headrace.recourse.compute import Compute
from headrace.solver.effort import Effort
from headrace.surrogate.dataset import foresight_candidates, solve_design
from headrace.surrogate.design import make_design
from headrace.surrogate.scenarios import reduced_set, split_members

CURVES = Options(bid_points=BID_POINTS)


def median_run(work, repeats):
    """The result and the seconds of the middle run."""
    return sorted((timed(work) for _ in range(repeats)), key=lambda run: run[1])[repeats // 2]


def show(label, seconds, base, bare):
    ratios = f"{seconds / base:.2f} x ours, {seconds / bare:.2f} x the bare LP"
    print(f"{label}: {seconds:.2f} s, {ratios}", flush=True)


def true_q(case):
    candidates_mw = foresight_candidates(case, 20, Effort(), 0)
    design = make_design(case, candidates_mw, 1000, 0)
    (dataset, _), seconds = timed(
        lambda: solve_design(case, candidates_mw, design, Effort(), Compute(workers=1))
    )
    dispatch, rows = Dispatch(case), range(0, len(design), 50)

    def rebuilt(row):
        bid, *members = design[row]
        return baselines.rebuilt_q_eur(dispatch, case.scenario(tuple(members)), candidates_mw[bid])

    values, slow = timed(lambda: [rebuilt(row) for row in rows])
    np.testing.assert_allclose(values, dataset.q_eur[rows], rtol=1e-6)
    ours, theirs = len(design) / seconds, len(rows) / slow
    print(
        f"True Q a second on one core: {ours:.2f}, rebuilt {theirs:.2f}; {ours / theirs:.1f} x",
        flush=True,
    )
    return dataset


def registered(case, dataset, bare):
    """On the morning that the model was fitted on, and on forecasts that have since moved."""
    trainer = Trainer(case, Sample.drawn(case, 1, 0), dataset, CURVES)
    updated = two_hours_apart(case, case, np.random.default_rng(0))
    for family in ("linear", "cuts", "learned"):
        model = trainer.untuned(family)
        for label, morning in (("same", case), ("updated", updated)):
            # In turns, so that a drift in the machine's speed falls on both alike.
            pairs = [
                (
                    plan(morning, options=CURVES, model=model).seconds,
                    plan(morning, "deterministic").seconds,
                )
                for _ in range(5)
            ]
            show(f"Registered {family} model, {label} forecasts", *np.median(pairs, axis=0), bare)


def equal_value(case):
    """Each method sees 30 members of each kind, and is judged on the other 20."""
    seen, unseen = split_members(case, [3, 2], 0)
    knots, dispatch = Knots.of(seen, BID_POINTS), Dispatch(seen)
    runs = {"Headrace": timed(lambda: plan(seen, options=CURVES).bids)}
    for count in (3, 6, 12):
        working = reduced_set(seen, count, 0)
        runs[f"Eq. 5 on {count}"] = timed(
            lambda w=working: Planner(seen, CURVES).solve_extensive(w).settled.bids
        )
    runs["mpi-sppy on 6, 10 iterations"] = timed(
        lambda: baselines.progressive_hedging_bids(dispatch, reduced_set(seen, 6, 0), knots, 10)
    )
    planner = Planner(seen, CURVES)
    candidates = [settled(planner, bids) for bids, _ in runs.values()]
    gains = compare(planner, Sample.drawn(unseen, 40, 0), candidates, Compute())
    for (name, (_, seconds)), gain in zip(runs.items(), gains, strict=True):
        margin = gain.as_percent(gain.high_eur - gain.gain_eur)
        print(
            f"{name}: {seconds:.1f} s, gain {gain.percent:+.3f} ± {margin:.3f} %, "
            f"{100 * gain.share_of_foresight:.0f} % of foresight",
            flush=True,
        )


def methods(given):
    case = load_case(given.case)
    ours, base = median_run(lambda: plan(case, "deterministic"), 7)
    bare = targets.bare_lp_s(case)
    show("Deterministic plan", base, base, bare)
    revenue_eur, seconds = median_run(lambda: baselines.pypsa_revenue_eur(case), 3)
    np.testing.assert_allclose(revenue_eur, ours.objective_eur, atol=0.01, rtol=0)
    show("PyPSA, same optimum", seconds, base, bare)
    show("Plan from nothing, fixed quantities", median_run(lambda: plan(case), 3)[1], base, bare)
    minimum = with_running_minimum(case, 70)
    for method in ("deterministic", "surrogate"):
        result, seconds = timed(lambda m=method: plan(minimum, m))
        show(f"70 m³/s minima, {method}, gap {100 * result.gap:.2f} %", seconds, base, bare)
    registered(case, true_q(case), bare)
    equal_value(case)


def main():
    parts = {part.__name__: part for part in (*targets.PARTS, methods)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--records", type=Path, help="2011 to 2015; generated if left out")
    parser.add_argument("--release", type=Path, help="a checkout to backtest side by side")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    given = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        given.scratch = Path(scratch)
        if given.records is None:
            print("The records are generated.")
            given.records = given.scratch / "records"
            generated = generate_records(RHONE, date(2011, 1, 9), date(2016, 1, 2), seed=0)
            write_records(generated, given.records)
        for name in given.only:
            parts[name](given)


if __name__ == "__main__":
    main()
