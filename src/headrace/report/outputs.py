"""Write a plan's tables and its report into one folder."""

from pathlib import Path

from headrace.case.plan import Plan
from headrace.files.documents.plans import OPTIONAL_PLAN_FILES, plan_files
from headrace.files.writing.atomic import write_folder
from headrace.report.plan import plan_page


def write_plan(plan: Plan, folder: Path) -> None:
    """Replace the plan in a folder as a whole, and keep the folder's other files."""
    files = plan_files(plan) | {"report.html": plan_page(plan).html()}
    write_folder(folder, files, stale=OPTIONAL_PLAN_FILES)
