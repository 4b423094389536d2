"""The stage that gives the past bids: the user's own, or a deterministic replay."""

from pathlib import Path

from headrace.case.base import Progress
from headrace.files.documents.case import load_case
from headrace.files.documents.history import history_files
from headrace.files.writing.atomic import write_folder
from headrace.forecast.history import REPLAYED, with_history
from headrace.study import layout
from headrace.study.handover import Labels, json_text
from headrace.study.loading import forecaster_for
from headrace.study.params import load_params


def run(progress: Progress) -> None:
    """Write the history of past bids."""
    params = load_params()
    if params.source.case:
        case = load_case(Path(params.source.case))
    else:
        forecaster = forecaster_for(params)
        day, settings, days = params.case.day, params.case.settings, params.history.days
        case = forecaster.prepare_case(day, settings, members=False)
        case = with_history(case, forecaster, day, settings, days=days, progress=progress)
    replayed = not params.source.case and REPLAYED in " ".join(case.notes)
    labels = {"labels.json": json_text(Labels((REPLAYED,) if replayed else ()))}
    write_folder(layout.HISTORY, labels | history_files(case.history, case.grid.timezone))
