"""The stage that operates the past days and solves their true Q. Days already solved are kept."""

from headrace.case.base import Progress
from headrace.files.documents.past_days import INDEX, FolderShelf
from headrace.files.writing.atomic import write_folder
from headrace.learning.dataset import build_dataset
from headrace.recourse.compute import Compute
from headrace.report.words import counted
from headrace.study import layout
from headrace.study.params import load_params
from headrace.study.spans import split_records

UNUSED = layout.DAYS / "unused.txt"


def run(progress: Progress) -> str | None:
    """Bring the data set of many days up to date, or write why the study has none."""
    params = load_params()
    if isinstance(spans := split_records(params), str):
        write_folder(layout.DAYS, {UNUSED.name: f"{spans}\n"}, stale=[INDEX])
        return None
    shelf, compute = FolderShelf(layout.DAYS), Compute(**dict(params.compute), progress=progress)
    dataset = build_dataset(spans.records, spans.data, shelf, compute)
    shelf.write_index(dataset)
    UNUSED.unlink(missing_ok=True)
    return (
        f"The data set has {counted(len(dataset.days), 'day')}, {dataset.new_days:,} of them new."
    )
