"""The stage that backtests the challenger on the latest days, which played no part in making it."""

import time
from dataclasses import dataclass

from headrace.case.base import Progress
from headrace.files.documents.backtests import FolderLedger, backtest_files
from headrace.files.documents.models import load_any_model, model_bytes
from headrace.files.writing.atomic import write_file, write_folder
from headrace.learning.gains import Gains
from headrace.learning.proof import prove
from headrace.recourse.compute import Compute
from headrace.report.backtest import backtest_html
from headrace.report.figures.canvas import pictures
from headrace.report.figures.standing import proof_figure
from headrace.standing.model import StandingModel
from headrace.study import layout, learn
from headrace.study.handover import json_text
from headrace.study.metrics import standing_metrics
from headrace.study.params import load_params
from headrace.study.spans import split_records
from headrace.tracking.runs import Data

MODEL, GAINS = layout.PROOF / "model.npz", layout.PROOF / "gains.json"
FIGURES, FIGURE = layout.FIGURES / "proof", "gain"
# The finished days stay until the challenge, in which the holder shares the deterministic ones.
LEDGER = layout.CHECKPOINTS / "proof"


@dataclass(frozen=True)
class Proven:
    """What the model beside it gained on the proof days."""

    gains: Gains
    data: Data
    notes: tuple[str, ...]
    ended_s: float


def run(progress: Progress) -> None:
    """Write the backtest, and the challenger with the result on its card."""
    params = load_params()
    if isinstance(spans := split_records(params), str):
        write_folder(layout.PROOF, {"unused.txt": f"{spans}\n"}, stale=[MODEL.name])
        write_folder(FIGURES, {})
        write_file(layout.PROOF_METRICS, json_text({}))
        return
    ledger, compute = FolderLedger(LEDGER), Compute(**dict(params.compute))
    model, backtest = prove(challenger(), spans.records, spans.proof, ledger, progress, compute)
    gains, notes = Gains.of(backtest), (*backtest.notes, *backtest.warnings)
    data = Data.of_days(backtest.days, "prove", layout.PROOF / "days.csv")
    files: dict[str, str | bytes] = {
        **backtest_files(backtest, spans.proof),
        MODEL.name: model_bytes(model),
        GAINS.name: json_text(Proven(gains, data, notes, time.time())),
        "report.html": backtest_html(backtest),
    }
    write_folder(layout.PROOF, files, stale=["unused.txt"])
    write_folder(FIGURES, pictures({FIGURE: proof_figure({"Challenger": gains})}, model.card.notes))
    metrics = standing_metrics(model.card, gains)
    write_file(layout.PROOF_METRICS, json_text({"data": params.source.kind} | metrics))


def challenger() -> StandingModel:
    """Return the model that was learned, without its proof."""
    model = load_any_model(learn.MODEL)
    assert isinstance(model, StandingModel)
    return model
