"""Forecast a span of days and score it: `make_forecasts` and its result."""

import json
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from headrace.api.keywords import PathLike, keywords_of
from headrace.api.records import as_records, with_forecast_model
from headrace.case.base import Progress, no_progress
from headrace.case.options import checked
from headrace.case.records import Records
from headrace.files.documents.forecasts import verification_files
from headrace.files.writing.atomic import require_writable, write_folder
from headrace.forecast.prepare import Forecaster
from headrace.forecast.settings import ForecastOptions
from headrace.forecast.verification import Verification, verify
from headrace.report.forecasts import forecast_html, forecast_lines


class ForecastResult:
    """The forecasts of some delivery days, and their scores. Each table is a new DataFrame."""

    def __init__(self, verification: Verification) -> None:
        self._verification = verification

    @property
    def forecasts(self) -> pd.DataFrame:
        """The reference of each hour, as in `forecasts.csv`."""
        return self._verification.forecasts.copy()

    @property
    def scores(self) -> pd.DataFrame:
        """The MAE, the naive MAE, the CRPS and the coverage of each variable."""
        return self._verification.scores.copy()

    @property
    def days(self) -> pd.DataFrame:
        """The same for each day, as in `days.csv`."""
        return self._verification.days.copy()

    @property
    def ranks(self) -> pd.DataFrame:
        """The rank histograms, as in `ranks.csv`."""
        return self._verification.ranks.copy()

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return json.loads(verification_files(self._verification)["summary.json"])

    @property
    def warnings(self) -> list[str]:
        """Gaps in the records, and the drivers that some forecast was made without."""
        return list(self._verification.warnings)

    def write(self, folder: PathLike) -> None:
        """Write the files of `headrace forecast`, the report included."""
        report = {"report.html": forecast_html(self._verification)}
        write_folder(Path(folder), verification_files(self._verification) | report)

    def __repr__(self) -> str:
        return forecast_lines(self._verification)


@keywords_of(ForecastOptions)
def make_forecasts(
    records: Records | PathLike,
    first_day: date | str,
    last_day: date | str,
    *,
    out: PathLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> ForecastResult:
    """Forecast each delivery day as on the morning before, and score it against the naive way.

    With `out`, the result is written to that folder.
    """
    asked = checked(ForecastOptions, {"first_day": first_day, "last_day": last_day, **options})
    if out is not None:
        require_writable(Path(out))
    loaded = with_forecast_model(as_records(records, asked.fill_gaps), asked.forecast_model)
    span = asked.first_day, asked.last_day
    result = ForecastResult(verify(Forecaster(loaded), asked.case, *span, progress or no_progress))
    if out is not None:
        result.write(out)
    return result
