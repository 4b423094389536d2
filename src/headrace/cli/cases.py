"""The command `check`."""

from typing import Any

from headrace.cli.flags import CaseFolder, flags_of
from headrace.cli.loading import loaded_case


@flags_of("headrace.case.options:InputOptions")
def check(case: CaseFolder, **options: Any) -> None:
    """List every problem of a case at once, without planning."""
    from headrace.api.cases import outline

    print(f"{case}: no problems found.", outline(loaded_case(case, options)), sep="\n")
