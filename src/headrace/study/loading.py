"""What several stages read: the records, the three sets of members, and where to solve."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from headrace.case.base import Progress
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.records import Records
from headrace.files.documents.case import load_case
from headrace.files.documents.checkpoints import FolderCheckpoints
from headrace.files.documents.forecasts import load_forecast_model
from headrace.files.documents.records import load_records
from headrace.forecast.prepare import Forecaster
from headrace.planner.comparison import Sample
from headrace.planner.options import Options
from headrace.planner.reserve import decide_reserve
from headrace.recourse.compute import Compute
from headrace.study import layout
from headrace.study.handover import Labels, Split, load_json
from headrace.study.params import Params
from headrace.surrogate.scenarios import central_weight


def with_history_notes(case: Case) -> Case:
    """Add to a case's notes what is generated or assumed in its history."""
    notes = case.situation.note, *load_json(layout.HISTORY / "labels.json", Labels).notes
    return case.with_situation(note=" ".join(filter(None, notes)) or None)


def study_records(params: Params, *, champion: bool) -> Records:
    """Return the study's records; with `champion`, carrying that of its forecast models."""
    records = load_records(Path(params.source.records or layout.GENERATED))
    if champion and layout.FORECAST_CHAMPION.is_file():
        return replace(records, stored_forecast=load_forecast_model(layout.FORECAST_CHAMPION))
    return records


def forecaster_for(params: Params, *, champion: bool = True) -> Forecaster:
    """Return the forecaster of the study's records, if they reach its day."""
    forecaster = Forecaster(study_records(params, champion=champion))
    try:
        forecaster.require_day(params.case.day)
    except InputError as error:
        raise InputError(f"{layout.PARAMS}, case.day: {error}") from error
    return forecaster


def prepared_case() -> Case:
    """Return the case with the members to learn from, and with any reserve chosen."""
    # No stage's own settings may move the reserve, as all must find the same.
    return decide_reserve(load_case(layout.CASE), Options(allow_violations=True)).case


def learning_case(params: Params) -> Case:
    """Return the prepared case with its warnings and the reference's weight."""
    case = replace(prepared_case(), warnings=_split().warnings)
    if not params.source.case:
        weight = params.case.reference_weight
        share = central_weight(case) if weight == "central" else weight
        case = case.with_situation(reference_weight=share)
    return case


def held_out_sample(name: str, case: Case, count: int | None, seed: int) -> Sample:
    """Draw scenarios of the `choosing` or the `proof` members; by default one a member."""
    if not _split().held_out:
        return Sample.whole(case)
    held = case.with_ensembles(**load_case(layout.HELD_OUT / name).ensembles)
    return Sample.drawn(held, count or max(held.shape), seed, seen=case)


@contextmanager
def resumable(stage: str, params: Params, progress: Progress) -> Iterator[Compute]:
    """Give a `Compute` whose results survive a crash, until the block ends well."""
    folder, machines = layout.CHECKPOINTS / stage, params.compute
    yield Compute(machines.scheduler, machines.workers, FolderCheckpoints(folder), progress)
    FolderCheckpoints(folder).clear()


def _split() -> Split:
    return load_json(layout.HELD_OUT / "split.json", Split)
