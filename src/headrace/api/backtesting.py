"""Replay past days with each method: `backtest` and its result."""

import json
import time
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from headrace.api.keywords import PathLike, keywords_of
from headrace.api.models import load_standing_model
from headrace.api.records import as_records, with_forecast_model
from headrace.backtesting.result import BASELINE, Backtest
from headrace.backtesting.run import run_backtest
from headrace.backtesting.settings import BacktestOptions, BacktestSettings
from headrace.case.base import Progress, no_progress
from headrace.case.errors import HeadraceError
from headrace.case.options import checked
from headrace.case.records import Records
from headrace.files.documents.backtests import FolderLedger, backtest_files, method_totals
from headrace.files.documents.plans import tidy
from headrace.files.writing.atomic import require_writable, write_folder
from headrace.recourse.compute import Compute
from headrace.report.backtest import backtest_html
from headrace.report.records import backtest_lines


class BacktestResult:
    """What each method would have earned. Each table is a new DataFrame."""

    def __init__(self, backtest: Backtest, settings: BacktestSettings) -> None:
        self._backtest, self._settings = backtest, settings
        self._unlogged: list[str] = []

    @property
    def days(self) -> pd.DataFrame:
        """The revenue and the imbalance of each day and method, as in `days.csv`."""
        return self._backtest.days.copy()

    @property
    def bids(self) -> pd.DataFrame:
        """The bids of each method, as in `bids.csv`."""
        return tidy(self._backtest.bids)

    @property
    def methods(self) -> pd.DataFrame:
        """The totals of each method, and its gain over the deterministic bids."""
        return self._backtest.summary.copy()

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return json.loads(backtest_files(self._backtest, self._settings)["summary.json"])

    @property
    def warnings(self) -> list[str]:
        """Those of the summary, and the reason if the run could not be logged to MLflow."""
        return [*self._backtest.warnings, *self._unlogged]

    def write(self, folder: PathLike) -> None:
        """Write the files of `headrace backtest`, the report included."""
        write_folder(Path(folder), self._files())

    def _files(self) -> dict[str, str | bytes]:
        report = {"report.html": backtest_html(self._backtest)}
        return backtest_files(self._backtest, self._settings) | report

    def _log(self, folder: Path, began_s: float) -> None:
        from headrace.tracking.runs import NOTE, Data, log_run

        result, settings = self._backtest, self._settings
        running = result.running_gain_eur.drop(columns=BASELINE).items()
        totals = method_totals(result).items()
        try:
            log_run(
                f"backtest {result.first_day} to {result.last_day}",
                experiment="backtests",
                params=settings.model_dump(mode="json", exclude={"case"}) | dict(settings.morning),
                metrics={f"{name}.{key}": one for name, row in totals for key, one in row.items()},
                tags={"cascade": result.name, NOTE: "\n\n".join(result.notes)},
                artifacts=self._files(),
                series={f"{name}.running_gain_eur": list(one) for name, one in running},
                data=[Data.of_days(result.days, "backtest", folder / "days.csv")],
                began_s=began_s,
            )
        except HeadraceError as error:
            self._unlogged.append(f"The results are written, but not logged. {error}")

    def __repr__(self) -> str:
        return backtest_lines(self._backtest)


@keywords_of(BacktestOptions)
def backtest(
    records: Records | PathLike,
    first_day: date | str,
    last_day: date | str,
    *,
    out: PathLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> BacktestResult:
    """Bid day after day with each method, and settle each on what really happened.

    With `out`, the result is written to that folder, and a run that was interrupted resumes.
    """
    asked = checked(BacktestOptions, {"first_day": first_day, "last_day": last_day, **options})
    began_s, settings, ledger = time.time(), asked.settings, None
    if out is not None:
        require_writable(Path(out))
        ledger = FolderLedger(Path(out))
    model = None if asked.model is None else load_standing_model(asked.model)
    loaded = with_forecast_model(as_records(records, asked.fill_gaps), asked.forecast_model)
    # The fits are small, and on a busy machine their threads wait for each other.
    with threadpool_limits(1):
        found = run_backtest(
            loaded,
            settings,
            ledger,
            progress or no_progress,
            model,
            Compute(asked.scheduler, asked.workers),
        )
    result = BacktestResult(found, settings)
    if out is not None:
        result.write(out)
        if asked.mlflow:
            result._log(Path(out), began_s)
    return result
