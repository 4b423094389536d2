"""The stage that generates seeded records, for a study that has no source of its own."""

from headrace.case.base import Progress
from headrace.case.findings import Findings
from headrace.files.documents.cascade import read_river
from headrace.files.documents.records import write_records
from headrace.files.writing.atomic import write_folder
from headrace.forecast.generated import generate_records
from headrace.study import layout
from headrace.study.params import load_params


def run(progress: Progress) -> None:
    """Write `data/generated`, which stays empty if the study has a source."""
    params = load_params()
    if params.source.kind != "generated":
        write_folder(layout.GENERATED, {"unused.txt": "The study runs on a source of its own.\n"})
        return
    findings, wanted = Findings(), params.generated
    cascade = read_river(layout.CASCADE.parent, findings).document.content
    findings.raise_problems()
    assert cascade is not None
    records = generate_records(
        *(cascade, wanted.first_day, wanted.last_day, wanted.seed),
        period_minutes=params.case.period_minutes,
    )
    write_records(records, layout.GENERATED)
