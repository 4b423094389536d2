"""Find what any bids earn: `evaluate` and its result."""

import copy
import time
from pathlib import Path
from typing import Any

import pandas as pd

from headrace.api.cases import as_case
from headrace.api.in_memory import scratch_files
from headrace.api.keywords import PathLike, keywords_of
from headrace.api.planning import PlanResult
from headrace.case.base import Floats, Progress, no_progress
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.findings import Findings
from headrace.case.options import checked, part_of
from headrace.files.documents import plans as outputs
from headrace.files.documents.bids import load_bids
from headrace.files.documents.checkpoints import FolderCheckpoints
from headrace.files.documents.reserve import OFFER_FILE, load_offer
from headrace.files.writing.atomic import require_writable, write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.planner import evaluation
from headrace.planner.options import EvaluateOptions, Options
from headrace.recourse.compute import Compute
from headrace.report import terminal

_CHECKPOINTS = ".headrace-solved"


class EvaluationResult:
    """What `evaluate` found that some bids earn."""

    def __init__(self, scenarios: pd.DataFrame, summary: dict[str, Any]) -> None:
        self._scenarios, self._summary = scenarios, summary

    @property
    def scenarios(self) -> pd.DataFrame:
        """The members and the revenue of each scenario."""
        return outputs.tidy(self._scenarios)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return copy.deepcopy(self._summary)

    def write(self, folder: PathLike) -> None:
        """Write the files of `headrace evaluate`."""
        table, summary = csv_text(self.scenarios), outputs.json_text(self._summary)
        write_folder(Path(folder), {"scenarios.csv": table, "summary.json": summary})

    def __repr__(self) -> str:
        return terminal.evaluation_lines(self._summary)


@keywords_of(EvaluateOptions)
def evaluate(
    case: Case | PathLike,
    bids: pd.DataFrame | PlanResult | PathLike,
    *,
    out: PathLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> EvaluationResult:
    """Find what bids earn in each scenario of a case.

    `bids` is a plan, the path of a bids file, or a DataFrame in any layout of such a file.
    With `out`, the result is written to that folder, and a run that was interrupted resumes.
    """
    settings = checked(EvaluateOptions, options)
    if out is not None:
        require_writable(Path(out))
    loaded = as_case(case, settings.fill_gaps)
    offered, warnings = _as_bids(bids, loaded)
    if loaded.reserve_is_open or settings.reserve:
        reserve_mw, doubts = _as_reserve(settings.reserve, bids, loaded)
        loaded, warnings = loaded.offering(reserve_mw), warnings + doubts
    checkpoints = None if out is None else FolderCheckpoints(Path(out) / _CHECKPOINTS)
    compute = Compute(settings.scheduler, settings.workers, checkpoints, progress or no_progress)
    began, effort = time.perf_counter(), part_of(settings, Options).effort()
    table = evaluation.evaluate(
        loaded, offered, settings.scenarios, settings.seed, effort, compute
    ).scenarios
    summary = outputs.evaluation_record(table, loaded, warnings, time.perf_counter() - began)
    result = EvaluationResult(table, summary)
    if checkpoints is not None:
        result.write(checkpoints.folder.parent)
        checkpoints.clear()
    return result


def _as_reserve(
    path: Path | None, bids: pd.DataFrame | PlanResult | PathLike, case: Case
) -> tuple[Floats | None, tuple[str, ...]]:
    """The reserve of the bids in each delivery period, and the warnings of reading it."""
    findings = Findings()
    with scratch_files() as scratch:
        if path is None and isinstance(bids, PlanResult):
            path = scratch.add_table("reserve", bids.reserve) if len(bids.reserve) else None
        elif path is None and not isinstance(bids, pd.DataFrame | PlanResult):
            path = beside if (beside := Path(bids).with_name(OFFER_FILE)).exists() else None
        if path is None:
            return None, ("No reserve is offered with these bids. Name its file with --reserve.",)
        offer_mw = load_offer(path, case, findings)
        findings.raise_problems()
        return offer_mw, scratch.renamed(findings.warnings)


def _as_bids(
    bids: pd.DataFrame | PlanResult | PathLike, case: Case
) -> tuple[Bids, tuple[str, ...]]:
    """The bids, and the warnings of reading them."""
    findings = Findings()
    if isinstance(bids, PlanResult):
        bids = bids.bids
    if not isinstance(bids, pd.DataFrame):
        return load_bids(Path(bids), case.grid, findings), findings.warnings
    with scratch_files() as scratch:
        offered = load_bids(scratch.add_table("bids", bids), case.grid, findings)
        return offered, scratch.renamed(findings.warnings)
