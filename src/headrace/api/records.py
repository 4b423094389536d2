"""Load records, and prepare the case of one morning from them."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Any

from headrace.api.keywords import PathLike, keywords_of
from headrace.case.base import Progress, no_progress
from headrace.case.case import Case
from headrace.case.options import InputOptions, checked
from headrace.case.records import Records
from headrace.files.documents import records as record_files
from headrace.files.documents.case import require_case_folder, write_case
from headrace.forecast.analogues import choose_analogues
from headrace.forecast.history import with_history
from headrace.forecast.models.combined import NAMES
from headrace.forecast.prepare import Forecaster
from headrace.forecast.reliability import reliability
from headrace.forecast.settings import PrepareOptions
from headrace.report.records import prepared_lines


@keywords_of(InputOptions)
def load_records(folder: PathLike, **options: Any) -> Records:
    """Read and check the records in a folder, to use them in several calls."""
    fill_gaps = checked(InputOptions, options).fill_gaps
    return record_files.load_records(Path(folder), fill_gaps=fill_gaps)


def as_records(records: Records | PathLike, fill_gaps: bool) -> Records:
    """The records that a function was given, which are loaded if they are a folder."""
    return records if isinstance(records, Records) else load_records(records, fill_gaps=fill_gaps)


def with_forecast_model(records: Records, model: str) -> Records:
    """The records with the stored model that `forecast_model` names, unless it is a built-in."""
    if model in NAMES:
        return records
    from headrace.files.documents.forecasts import load_forecast_model

    if model.endswith(".npz") and not model.startswith(("models:/", "runs:/")):
        return replace(records, stored_forecast=load_forecast_model(Path(model)))
    from headrace.tracking.registry import fetched

    with fetched(model) as path:
        return replace(records, stored_forecast=load_forecast_model(path))


@keywords_of(PrepareOptions)
def prepare(
    records: Records | PathLike,
    date: datetime.date | str,
    *,
    out: PathLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Case:
    """Make the case of one morning from records, with forecasts, ensembles and history.

    With `out`, it is written to that folder.
    """
    asked = checked(PrepareOptions, {"date": date, **options})
    if out is not None:
        require_case_folder(Path(out))
    loaded = as_records(records, asked.fill_gaps)
    forecaster = Forecaster(with_forecast_model(loaded, asked.forecast_model))
    case = with_history(
        forecaster.prepare_case(asked.day, asked.case),
        forecaster,
        asked.day,
        asked.case,
        days=asked.history_days,
        progress=progress or no_progress,
    )
    if out is not None:
        write_case(case, Path(out))
    return case


def prepared_outline(case: Case, records: Records, out: Path, **options: Any) -> str:
    """A prepared case's size, forecast scores and analogues, as `headrace prepare` prints them."""
    asked = checked(PrepareOptions, options)
    scores = reliability(with_forecast_model(records, asked.forecast_model), asked.day, asked.case)
    return prepared_lines(case, scores, choose_analogues(case), out)
