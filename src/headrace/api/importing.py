"""Make a case of another program's model: `import_model`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from headrace.api.cases import make_case
from headrace.api.keywords import PathLike, keywords_of
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.options import ImportOptions, checked
from headrace.case.zones import zone_problem
from headrace.files.documents.case import OPTIONAL_CASE_FILES, case_files, require_case_folder
from headrace.files.documents.shop.model import translate
from headrace.files.writing.atomic import write_folder
from headrace.files.writing.spreadsheets import csv_text

LEFT_OUT_FILE = "not_imported.csv"
LEFT_OUT = "Not imported: "


@keywords_of(ImportOptions)
def import_model(model: PathLike, *, out: PathLike | None = None, **options: Any) -> Case:
    """Make a case of a YAML model of SINTEF's SHOP. With `out`, write it to that folder.

    All that could not be carried over is among the case's `warnings`, and in `not_imported.csv`.
    """
    timezone = checked(ImportOptions, options).timezone
    if problem := zone_problem(timezone):
        raise InputError(f"timezone (--timezone): {problem}")
    if out is not None:
        require_case_folder(Path(out))
    found = translate(Path(model), timezone)
    try:
        case = make_case(
            found.cascade, found.situation, found.prices, found.inflows, position=found.position
        )
    except InputError as error:
        raise InputError(*(f"{model}, as a case: {one}" for one in error.problems)) from None
    if out is not None:
        files = case_files(case) | {LEFT_OUT_FILE: csv_text(found.left_out)}
        write_folder(Path(out), files, stale=OPTIONAL_CASE_FILES)
    lost = (
        f"{LEFT_OUT}{', '.join(filter(None, place))}. {remark}"
        for *place, remark in found.left_out.itertuples(index=False)
    )
    return replace(case, warnings=(*case.warnings, *lost))
