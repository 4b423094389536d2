"""The commands `check` and `import`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from headrace.cli.flags import CaseFolder, flags_of
from headrace.cli.loading import loaded_case
from headrace.cli.progress import show_warnings


@flags_of("headrace.case.options:InputOptions")
def check(case: CaseFolder, **options: Any) -> None:
    """List every problem of a case at once, without planning."""
    from headrace.api.cases import outline

    print(f"{case}: no problems found.", outline(loaded_case(case, options)), sep="\n")


@flags_of("headrace.case.options:ImportOptions")
def import_(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A YAML model of SINTEF's SHOP.")],
    out: Annotated[
        Path, typer.Option(metavar="CASE", help="The folder to write; its other files are kept.")
    ],
    **options: Any,
) -> None:
    """Turn a SHOP model into a case, and list all that could not be carried over."""
    from headrace.api.cases import outline
    from headrace.api.importing import LEFT_OUT, import_model

    case = import_model(model, out=out, **options)
    lost = [warning for warning in case.warnings if warning.startswith(LEFT_OUT)]
    show_warnings(case.warnings, told=lost)
    print(f"{out}: written.", outline(case), *lost, sep="\n")
