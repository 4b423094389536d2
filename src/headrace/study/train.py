"""The stage that tunes one family of surrogates on the data set (§4)."""

import time
from dataclasses import replace

import pandas as pd

from headrace.case.base import Progress
from headrace.case.errors import InputError
from headrace.files.documents.datasets import load_dataset
from headrace.files.documents.models import model_bytes
from headrace.files.writing.atomic import write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.planner.assessment import proven
from headrace.planner.training import Trainer
from headrace.report.figures import fitting
from headrace.report.figures.canvas import pictures
from headrace.study import layout
from headrace.study.handover import json_text
from headrace.study.loading import held_out_sample, learning_case, resumable, with_history_notes
from headrace.study.metrics import Search, trial_metrics
from headrace.study.params import load_params


def run(progress: Progress, family: str) -> None:
    """Write a family's best model, with its trials and figures."""
    began_s, params, dataset = time.time(), load_params(), load_dataset(layout.DATASET)
    if family not in params.families:
        raise InputError(f"{layout.PARAMS}, families: {family} is not among them. Add it there.")
    case, options = with_history_notes(learning_case(params)), params.options
    choosing = held_out_sample("choosing", case, params.training.choosing_scenarios, options.seed)
    trainer = Trainer(case, choosing, dataset, options, progress)
    trained = trainer.train(family, getattr(params.training, family))
    proof = held_out_sample("proof", case, params.assessment.scenarios, options.seed)
    with resumable(f"prove-{family}", params, progress) as compute:
        trained = replace(trained, model=proven(trainer.planner, proof, trained.model, compute))
    kept = {name: reduction.kept for name, reduction in trained.reductions.items()}
    figures = {
        "figure-08-prediction-errors": fitting.prediction_errors(trained),
        "trade-off": fitting.trade_off(family, trained.trials),
    }
    if kept:
        explained = {name: one.explained for name, one in trained.reductions.items()}
        figures["figure-07-components"] = fitting.explained_variance(explained, kept)
    rows = [
        {"trial": trial.number, **trial.parameters, **trial_metrics(trial)}
        for trial in trained.trials
    ]
    files: dict[str, str | bytes] = {
        layout.model_file(family).name: model_bytes(trained.model),
        "search.json": json_text(Search(trained.trials, kept, began_s, time.time())),
        "trials.csv": csv_text(pd.DataFrame(rows)),
    }
    write_folder(layout.MODELS / family, files)
    write_folder(layout.FIGURES / family, pictures(figures, case.notes))
