"""Train a standing model on years of records: `train` and its result."""

import time
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from headrace.api.keywords import PathLike, keywords_of
from headrace.api.records import as_records, with_forecast_model
from headrace.case.base import Progress, no_progress
from headrace.case.options import checked
from headrace.case.records import Records
from headrace.files.documents.models import model_bytes
from headrace.files.documents.past_days import FolderShelf
from headrace.files.writing.atomic import require_writable, write_file
from headrace.learning.dataset import DataSet, build_dataset
from headrace.learning.fitting import Fitted, fit_families
from headrace.learning.settings import TrainOptions
from headrace.recourse.compute import Compute
from headrace.report.training import training_lines

MODEL_FILE = "model.npz"


class TrainResult:
    """A standing model, and how it was chosen. Each table is a new DataFrame."""

    def __init__(self, dataset: DataSet, fitted: list[Fitted], seconds: float) -> None:
        self._dataset, self._fitted, self._seconds = dataset, fitted, seconds

    @property
    def days(self) -> pd.DataFrame:
        """A row for each day of the data set."""
        return self._dataset.frame()

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each setting that was tried, with its scores on the choosing days."""
        return pd.DataFrame(
            {
                "family": one.model.card.family,
                "trial": trial.number,
                "chosen": trial.chosen,
                "gain_eur_a_day": -trial.loss,
                "q2": trial.scores.q2,
                "mae_percent": trial.scores.mae_percent,
                **trial.parameters,
            }
            for one in self._fitted
            for trial in one.trials
        )

    @property
    def summary(self) -> dict[str, Any]:
        """The model's card, with `new_days` (those solved by this run) and `seconds`."""
        card = self._fitted[0].model.card.model_dump(mode="json")
        return card | {"new_days": self._dataset.new_days, "seconds": self._seconds}

    def write(self, path: PathLike) -> None:
        """Write the model as one file, which `--model` takes."""
        write_file(_model_path(Path(path)), model_bytes(self._fitted[0].model))

    def __repr__(self) -> str:
        return training_lines([one.model.card for one in self._fitted], self._dataset.new_days)


@keywords_of(TrainOptions)
def train(
    records: Records | PathLike,
    last_day: date | str,
    *,
    out: PathLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> TrainResult:
    """Fit a model that bids on any day after `last_day`, from the records up to that day.

    With `out`, it is written to that file, and a later or interrupted run solves only new days.
    """
    began = time.perf_counter()
    asked = checked(TrainOptions, {"last_day": last_day, **options})
    folder = asked.data
    if out is not None:
        path = _model_path(Path(out))
        require_writable(path.parent)
        folder = folder or path.with_name(f"{path.name.removesuffix('.npz')}.days")
    if folder is not None:
        require_writable(folder)
    loaded = with_forecast_model(as_records(records, asked.fill_gaps), asked.forecast_model)
    shelf = FolderShelf(folder) if folder else None
    compute = Compute(asked.scheduler, asked.workers, progress=progress or no_progress)
    # The fits are small, and on a busy machine their threads wait for each other.
    with threadpool_limits(1):
        dataset = build_dataset(loaded, asked.settings, shelf, compute)
        if shelf:
            shelf.write_index(dataset)
        fitted = fit_families(dataset, asked, asked.workers, compute.progress)
    result = TrainResult(dataset, fitted, time.perf_counter() - began)
    if out is not None:
        result.write(out)
    return result


def _model_path(out: Path) -> Path:
    return out / MODEL_FILE if out.is_dir() else out
