"""The stage that traces expected revenue against CVaR, on the proof members."""

import pandas as pd

from headrace.case.base import Progress
from headrace.files.writing.atomic import write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.planner.assessment import frontier
from headrace.report.figures.canvas import pictures
from headrace.report.figures.outcome import risk_frontier
from headrace.study import layout
from headrace.study.loading import held_out_sample, learning_case, resumable
from headrace.study.params import load_params

COLUMNS = ["bids", "cvar_weight", "expected_eur", "cvar_eur"]


def run(progress: Progress) -> None:
    """Write the frontier's table and figure."""
    params = load_params()
    case, options = learning_case(params), params.options.model_copy(update={"cvar_weight": 0})
    table, figures = pd.DataFrame(columns=COLUMNS), {}
    if weights := list(params.frontier.cvar_weights):
        proof = held_out_sample("proof", case, None, options.seed)
        with resumable("frontier", params, progress) as compute:
            table = frontier(case, proof, weights, options, compute, progress)
        figures["risk-frontier"] = risk_frontier(table, options.cvar_share)
    write_folder(layout.FRONTIER, {"frontier.csv": csv_text(table)})
    write_folder(layout.FIGURES / "frontier", pictures(figures, case.notes))
