"""The command `plan`."""

from typing import Any

from headrace.cli.flags import CaseFolder, Out, flags_of
from headrace.cli.loading import loaded_case
from headrace.cli.progress import progress_bars, show_warnings


@flags_of("headrace.planner.options:PlanOptions")
def plan(case: CaseFolder, out: Out, **options: Any) -> None:
    """Plan a case, and write its bids, its schedule and a report."""
    from headrace.api import planning as api
    from headrace.report.terminal import plan_places

    loaded = loaded_case(case, options)
    with progress_bars() as progress:
        result = api.plan(loaded, out=out, progress=progress, **options)
    show_warnings(result.summary["warnings"], told=loaded.warnings)
    print(result, plan_places(out), sep="\n")
