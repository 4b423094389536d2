"""Load a case, plan it and evaluate bids. `headrace plan` and `evaluate` run this same code."""

import copy
import os
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import pandas as pd
from pydantic import Field, PositiveInt, ValidationError

from headrace.case.base import Frozen, no_progress
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.plan import Plan
from headrace.files.documents import case as case_files
from headrace.files.documents import plans as outputs
from headrace.files.documents.bids import load_bids
from headrace.files.documents.checkpoints import FolderCheckpoints
from headrace.files.writing.atomic import require_writable, write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.planner import evaluation, methods
from headrace.planner.options import Options
from headrace.recourse.compute import Compute
from headrace.report import terminal
from headrace.report.outputs import write_plan
from headrace.surrogate.model import Model
from headrace.surrogate.scenarios import central_weight

PathLike = str | os.PathLike[str]
Settings = TypeVar("Settings", bound=Frozen)

_CHECKPOINTS = ".headrace-solved"


class PlanResult:
    """What `plan` gives. Each table is a new DataFrame with the columns of its file."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def bids(self) -> pd.DataFrame:
        """The bids of the delivery periods. A fixed quantity has NaN for its price."""
        return outputs.tidy(self._plan.bids_frame())

    @property
    def plan(self) -> pd.DataFrame:
        """Each plant in each step, under the reference forecast."""
        return outputs.tidy(self._plan.plants_frame())

    @property
    def market(self) -> pd.DataFrame:
        """Power, commitment, bid and imbalance in each step, under the reference forecast."""
        return outputs.tidy(self._plan.market_frame())

    @property
    def assets(self) -> pd.DataFrame:
        """Each farm and storage asset in each step; empty if there is none."""
        return outputs.tidy(self._plan.assets_frame())

    @property
    def violations(self) -> pd.DataFrame:
        """The limits that are broken; empty unless `allow_violations` was needed."""
        return outputs.tidy(outputs.violations_frame(self._plan))

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return outputs.plan_record(self._plan)

    def write(self, folder: PathLike) -> None:
        """Write the files of `headrace plan`, the report included."""
        write_plan(self._plan, Path(folder))

    def __repr__(self) -> str:
        return terminal.plan_lines(self._plan)


class EvaluationResult:
    """What `evaluate` gives."""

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


class _PlanSettings(Options):
    method: methods.Method
    reference_weight: Annotated[float, Field(ge=0, le=1)] | Literal["central"] | None


class _EvaluationSettings(Options):
    scenarios: PositiveInt | None
    workers: Annotated[int, Field(ge=1, le=1024)] | None


def load_case(folder: PathLike, *, fill_gaps: bool = False) -> Case:
    """Read and check a case. An `InputError` lists all its problems."""
    return case_files.load_case(Path(folder), fill_gaps=fill_gaps)


def plan(
    case: Case | PathLike,
    *,
    method: str = "surrogate",
    model: PathLike | None = None,
    bid_points: int = 1,
    gap: float | None = None,
    time_limit: float | None = None,
    allow_violations: bool = False,
    solver: str = "highs",
    cvar_weight: float = 0.0,
    cvar_share: float = 0.1,
    reference_weight: float | str | None = None,
    fallback: bool = True,
    seed: int = 0,
    progress: Callable[[str, int, int], None] | None = None,
) -> PlanResult:
    """Bids and a plan for a case. Each keyword is the flag of `headrace plan` of that name.

    `time_limit` is in seconds. `progress` is called with a label, the work done and the total.
    """
    settings = _checked(
        _PlanSettings,
        method=method,
        bid_points=bid_points,
        gap=gap,
        time_limit_seconds=time_limit,
        allow_violations=allow_violations,
        solver=solver,
        cvar_weight=cvar_weight,
        cvar_share=cvar_share,
        reference_weight=reference_weight,
        fall_back=fallback,
        seed=seed,
    )
    loaded = _as_case(case)
    if (weight := settings.reference_weight) is not None:
        share = central_weight(loaded, seed=settings.seed) if weight == "central" else weight
        loaded = loaded.with_situation(reference_weight=share)
    fitted = None if model is None else _load_model(os.fspath(model))
    return PlanResult(
        methods.plan(loaded, settings.method, settings, fitted, progress or no_progress)
    )


def evaluate(
    case: Case | PathLike,
    bids: pd.DataFrame | PlanResult | PathLike,
    *,
    scenarios: int | None = None,
    seed: int = 0,
    gap: float | None = None,
    solver: str = "highs",
    scheduler: str | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> EvaluationResult:
    """What bids earn in each scenario. Each keyword is the flag of `headrace evaluate`.

    With `out`, the result is written there, and a run that was interrupted resumes.
    """
    settings = _checked(
        _EvaluationSettings, scenarios=scenarios, seed=seed, gap=gap, solver=solver, workers=workers
    )
    loaded, checkpoints = _as_case(case), None
    offered, warnings = _as_bids(bids, loaded)
    if out is not None:
        require_writable(Path(out))
        checkpoints = FolderCheckpoints(Path(out) / _CHECKPOINTS)
    compute = Compute(scheduler, settings.workers, checkpoints, progress or no_progress)
    began = time.perf_counter()
    table = evaluation.evaluate(
        loaded, offered, settings.scenarios, settings.seed, settings.effort(), compute
    ).scenarios
    summary = outputs.evaluation_record(table, loaded, warnings, time.perf_counter() - began)
    result = EvaluationResult(table, summary)
    if checkpoints is not None:
        result.write(checkpoints.folder.parent)
        checkpoints.clear()
    return result


def _checked(kind: type[Settings], **given: Any) -> Settings:
    try:
        return kind(**given)
    except ValidationError as error:
        needs: dict[str, list[str]] = {}
        for fault in error.errors():
            need = re.sub(r"^Input should be |, (unable to|got) .*", "", fault["msg"])
            needs.setdefault(str(fault["loc"][0]), []).append(need)
        problems = [
            f"{_public_name(key)}: cannot be {given[key]!r}. Make it {', or '.join(wanted)}."
            for key, wanted in needs.items()
        ]
        raise InputError(*problems) from None


def _public_name(key: str) -> str:
    """A message serves the caller of a function and of a command alike."""
    name = {"time_limit_seconds": "time_limit", "fall_back": "fallback"}.get(key, key)
    return f"{name} (--{name.replace('_', '-')})"


def _as_case(case: Case | PathLike) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def _load_model(place: str) -> Model:
    if place.lower().endswith(".npz") and not place.startswith(("models:/", "runs:/")):
        from headrace.files.documents.models import load_model_file

        return load_model_file(Path(place))
    from headrace.tracking.registry import load_model

    return load_model(place)


def _as_bids(
    bids: pd.DataFrame | PlanResult | PathLike, case: Case
) -> tuple[Bids, tuple[str, ...]]:
    """The bids, and the warnings of reading them."""
    findings = Findings()
    if isinstance(bids, PlanResult):
        bids = bids.bids
    if not isinstance(bids, pd.DataFrame):
        return load_bids(Path(bids), case.grid, findings), findings.warnings
    if isinstance(bids.index, pd.DatetimeIndex) or bids.index.name == "time":
        bids = bids.rename_axis("time").reset_index(drop="time" in bids)
    # Through a file, a table meets the one reader and all its checks.
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "bids.csv"
        path.write_text(csv_text(bids), encoding="utf-8")
        try:
            return load_bids(path, case.grid, findings), _without_path(findings.warnings, path)
        except InputError as error:
            raise InputError(*_without_path(error.problems, path)) from None


def _without_path(messages: tuple[str, ...], scratch_file: Path) -> tuple[str, ...]:
    return tuple(one.replace(str(scratch_file), "bids, as CSV") for one in messages)
