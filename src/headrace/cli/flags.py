"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def flag(metavar: str, text: str, *names: str, **keys: Any) -> Any:
    """An option that takes a value. Without `names`, it is named after its parameter."""
    return typer.Option(*names, metavar=metavar, help=text, **keys)


CaseFolder = Annotated[Path, typer.Argument(metavar="CASE", help="The folder of a case.")]
Out = Annotated[Path, flag("DIR", "The folder to write; its other files are kept.")]
FillGaps = Annotated[
    bool, typer.Option("--fill-gaps", help="Fill gaps inside a series by linear interpolation.")
]
