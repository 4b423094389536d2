"""The options of `read`: each is a flag of the command and a keyword of the function."""

from typing import Annotated

from headrace.case.options import Flag, InputOptions


class ReadOptions(InputOptions):
    """Which series of a file to read, and how."""

    column: str | None = None
    """The column, gauge or area, or the start of its name."""
    timezone: Annotated[str, Flag("ZONE")] = "Europe/Paris"
    """The zone of times that state none, and of the output."""
    member: str = "reference"
    """The member, in a file that has several."""
