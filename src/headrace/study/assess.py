"""The stage that judges each family's bids against the deterministic ones (§5.2)."""

from headrace.case.base import Progress
from headrace.files.documents.models import load_model_file
from headrace.files.writing.atomic import write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.planner.assessment import assess
from headrace.study import layout
from headrace.study.handover import json_text
from headrace.study.loading import held_out_sample, learning_case, resumable
from headrace.study.params import load_params


def run(progress: Progress) -> None:
    """Write each family's bids and their revenue on the proof members."""
    params = load_params()
    case, options = learning_case(params), params.options
    proof = held_out_sample("proof", case, params.assessment.scenarios, options.seed)
    models = {family: load_model_file(layout.model_file(family)) for family in params.families}
    with resumable("assess", params, progress) as compute:
        assessment = assess(case, proof, models, options, compute)
    bids = {name: assessed.bids for name, assessed in assessment.models.items()}
    bids["deterministic"] = assessment.deterministic_bids
    files = {f"{name}_bids.csv": csv_text(one.frame(case.grid)) for name, one in bids.items()}
    write_folder(layout.ASSESSMENT, files | {"assessment.json": json_text(assessment)})
