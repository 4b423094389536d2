"""The stage that tunes the forecasts, scores them on later days, and fits the model to store."""

import time
from dataclasses import dataclass

import pandas as pd

from headrace.case.base import Progress
from headrace.files.documents.forecasts import (
    forecast_model_bytes,
    score_record,
    verification_files,
)
from headrace.files.writing.atomic import write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.forecast.models.combined import NAMES, Tuning
from headrace.forecast.settings import MorningOptions
from headrace.forecast.training import TrainedForecast, train_forecast
from headrace.forecast.tuning import Attempt
from headrace.report.figures import inputs
from headrace.report.figures.canvas import pictures
from headrace.report.forecasts import forecast_html
from headrace.study import layout
from headrace.study.handover import json_text
from headrace.study.loading import forecaster_for
from headrace.study.params import load_params

MODEL, SEARCH = layout.FORECAST / "model.npz", layout.FORECAST / "search.json"


@dataclass(frozen=True)
class Searched:
    """What the registry needs to know of the model beside it."""

    judged_on: str
    attempts: list[Attempt]
    metrics: dict[str, float | None]
    began_s: float
    ended_s: float


def run(progress: Progress) -> None:
    """Write the model with its forecasts and scores, unless the study has nothing to train."""
    began_s, params, trained = time.time(), load_params(), None
    morning = params.case
    if not params.source.case and morning.forecast_model in NAMES:
        records = forecaster_for(params, champion=False).records
        # No other setting is a parameter of this stage, so none may change its result.
        clock = morning.model_dump(include={"issue_hour", "horizon_days", "period_minutes"})
        settings = MorningOptions(**clock, forecast_model=morning.forecast_model).case
        trained = train_forecast(records, morning.day, settings, params.forecasts, progress)
    why = "The study has its own case or forecast model, or too few days to score a new one on.\n"
    files = _files(trained, began_s) if trained else {"unused.txt": why}
    write_folder(layout.FORECAST, files, stale=[MODEL.name, SEARCH.name, "unused.txt"])
    write_folder(
        layout.FORECAST_METRICS.parent,
        {layout.FORECAST_METRICS.name: json_text(_metrics(trained) if trained else {})},
    )


def flat_tuning(tuning: Tuning) -> dict[str, float]:
    """Return settings by dotted names, such as `prices.lasso_weight`."""
    return {f"{kind}.{key}": value for kind, blend in tuning for key, value in blend}


def _files(trained: TrainedForecast, began_s: float) -> dict[str, str | bytes]:
    verification = trained.verification
    trials = [
        {"trial": number, **flat_tuning(one.tuning)} | {f"{k}_mae": v for k, v in one.maes.items()}
        for number, one in enumerate(trained.attempts)
    ]
    searched = Searched(
        trained.judged_on, trained.attempts, _metrics(trained), began_s, time.time()
    )
    figures = {}
    if len(verification.ranks):
        figures["rank-histograms"] = inputs.rank_histograms(verification.ranks, verification.scores)
    return {
        MODEL.name: forecast_model_bytes(trained.stored),
        SEARCH.name: json_text(searched),
        "trials.csv": csv_text(pd.DataFrame(trials)),
        "report.html": forecast_html(verification),
        **verification_files(verification),
        **pictures(figures, verification.notes),
    }


def _metrics(trained: TrainedForecast) -> dict[str, float | None]:
    """The scores by flat names. `skill` is their mean over the variables."""
    scores = score_record(trained.verification)
    keys = ("mae", "naive_mae", "skill", "crps", "coverage_80")
    metrics = {f"{name}_{key}": row[key] for name, row in scores.items() for key in keys}
    skills = [row["skill"] for row in scores.values() if row["skill"] is not None]
    return metrics | {"skill": round(sum(skills) / len(skills), 6) if skills else None}
