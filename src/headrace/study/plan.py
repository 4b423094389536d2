"""The stage that plans with the champion, and sends its bids if they prove better."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from headrace.case.base import Progress
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.grid import TimeGrid
from headrace.case.plan import Plan
from headrace.files.documents.datasets import load_dataset, load_times
from headrace.files.documents.models import load_model_file
from headrace.files.writing.atomic import write_file, write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.planner.assessment import Assessed, Assessment, assess
from headrace.planner.methods import Planner
from headrace.report.figures import outcome
from headrace.report.figures.canvas import pictures
from headrace.report.outputs import write_plan
from headrace.report.study import study_html
from headrace.report.terminal import plan_summary
from headrace.study import layout, metrics
from headrace.study.handover import Verdict, fingerprint, json_text, load_json
from headrace.study.loading import held_out_sample, learning_case, resumable, with_history_notes
from headrace.study.params import Params, load_params
from headrace.surrogate.model import Card, Model

CHAMPION_FILE = layout.CHAMPION / "model.npz"


def run(progress: Progress) -> None:
    """Write the bids that go out, the reports and the metrics."""
    began_s, params = time.time(), load_params()
    case = with_history_notes(learning_case(params))
    verdict = load_json(layout.CHAMPION / "verdict.json", Verdict)
    assessment = load_json(layout.ASSESSMENT / "assessment.json", Assessment)
    cards = {name: load_model_file(layout.model_file(name)).card for name in params.families}
    if CHAMPION_FILE.exists():
        name, model = _champion_name(params.families), load_model_file(CHAMPION_FILE)
        plan, assessed = _with_champion(case, model, assessment.models.get(name), params, progress)
        assessment.models[name], cards[name] = assessed, model.card
        if not verdict.passed:
            warning = f"The champion was promoted by a person, and fails the gate: {verdict.gate}."
            plan = replace(plan, warnings=(*plan.warnings, warning))
    else:
        name, plan = None, _without_champion(case, verdict, params)
    _write_metrics(plan, assessment, cards, name, params)
    # The study's summary names the plan's files, so those come first.
    write_plan(plan, layout.PLAN)
    _write_study(plan, assessment, cards, name)
    write_file(layout.PLAN_TIMES, json_text({"began_s": began_s, "ended_s": time.time()}))


def _champion_name(families: tuple[str, ...]) -> str:
    """Its family, if it is this run's model of that family."""
    names = {fingerprint([layout.model_file(name)]): name for name in families}
    return names.get(fingerprint([CHAMPION_FILE]), "champion")


def _with_champion(
    case: Case, model: Model, assessed: Assessed | None, params: Params, progress: Progress
) -> tuple[Plan, Assessed]:
    began, options = time.perf_counter(), params.options
    planner = Planner(case, options)
    candidate, _ = planner.solve_model(model)
    seconds = time.perf_counter() - began
    # Eq. 7 may have several optima, and a proof holds only for the bids that it judged.
    if assessed is None or not _same_bids(assessed.bids, candidate.settled.bids, case.grid):
        proof = held_out_sample("proof", case, params.assessment.scenarios, options.seed)
        with resumable("plan", params, progress) as compute:
            assessed = assess(case, proof, {"champion": model}, options, compute).models["champion"]
    plan = planner.judged(candidate, assessed.gain, assessed.gain.deterministic_eur)
    warnings = plan.warnings + model.warnings_for(case)
    return replace(plan, seconds=seconds, solves=model.card.solves, warnings=warnings), assessed


def _same_bids(first: Bids, second: Bids, grid: TimeGrid) -> bool:
    one, other = (bids.frame(grid).drop(columns="time") for bids in (first, second))
    return one.shape == other.shape and np.allclose(one, other, rtol=0, atol=1e-6, equal_nan=True)


def _without_champion(case: Case, verdict: Verdict, params: Params) -> Plan:
    began, why = time.perf_counter(), f"no model passed the gate, {verdict.gate}"
    plan = Planner(case, params.options).fallen_back("surrogate", why)
    return replace(plan, seconds=time.perf_counter() - began)


def _write_metrics(
    plan: Plan, assessment: Assessment, cards: dict[str, Card], champion: str | None, params: Params
) -> None:
    models = assessment.models
    tables = {
        name: metrics.training_metrics(cards[name], metrics.load_search(name))
        | metrics.proof_metrics(models[name])
        for name in params.families
    }
    tables["study"] = (
        metrics.study_metrics(plan, models[params.families[0]], load_dataset(layout.DATASET))
        | (metrics.proof_metrics(models[champion]) if champion else {})
        | metrics.time_metrics(load_times(layout.TIMES), plan.seconds)
    )
    label = {"data": params.source.kind}
    write_folder(layout.METRICS, {f"{k}.json": json_text(label | v) for k, v in tables.items()})


def _write_study(
    plan: Plan, assessment: Assessment, cards: dict[str, Card], champion: str | None
) -> None:
    case, candidates_mw = plan.case, load_dataset(layout.DATASET).candidates_mw
    figures = {
        "figure-03-planned-power": outcome.planned_power(plan),
        "figure-10-bids": outcome.bids(case, assessment, candidates_mw),
        "figure-11-predictions": outcome.predictions(assessment),
        "figure-12-revenues": outcome.revenues(assessment),
    }
    write_folder(layout.FIGURES / "plan", pictures(figures, case.notes))
    frontier = pd.read_csv(layout.FRONTIER / "frontier.csv")
    summary = [_models_table(assessment, cards, champion), "", plan_summary(plan, layout.PLAN)]
    summary += [f"Warning:   {warning}" for warning in plan.warnings]
    files = {
        "report.html": study_html(plan, assessment, cards, champion, frontier),
        "summary.txt": "\n".join(summary) + "\n",
    }
    if champion:
        files["champion_bids.csv"] = csv_text(assessment.models[champion].bids.frame(case.grid))
    write_folder(layout.REPORT, files)


def _models_table(assessment: Assessment, cards: dict[str, Card], champion: str | None) -> str:
    lines = [f"  {'Model':<9}{'Q²':>8}{'MAE %':>8}   Gain in EUR (95 % interval)"]
    for name, assessed in assessment.models.items():
        scores, gain = cards[name].scores, assessed.gain
        assert scores
        lines.append(
            f"{'*' if name == champion else ' '} {name:<9}{scores.q2:>8.4f}"
            f"{scores.mae_percent:>8.2f}   {gain.gain_eur:+,.0f} "
            f"({gain.low_eur:+,.0f} to {gain.high_eur:+,.0f})"
        )
    return "\n".join(lines)
