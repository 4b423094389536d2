"""Which version of a registered model is the champion: the best one, or a person's choice."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from headrace.tracking.kinds import Column
from headrace.tracking.place import in_throw_away_copy
from headrace.tracking.registry import INPUTS, Registry, Version


@dataclass(frozen=True)
class Choice:
    """The version to work with, if any, and whether a person chose it."""

    champion: Version | None
    by_person: bool


def choose(registry: Registry, inputs: str, merit: Callable[[Version], float]) -> Choice:
    """Leave a person's choice alone; otherwise move the alias to the greatest merit, if any.

    A version whose merit is NaN takes no part. Merits compare only on the same `inputs`, so a
    holder that was judged on others does not stay. It keeps a tie.
    """
    versions, (holder, by_person) = registry.versions(), registry.holder()
    if by_person:
        assert holder is not None
        # Noted, so that moving the alias back to the pipeline's old choice is a person's too.
        return Choice(registry.promote(holder), by_person=True)
    fit = [one for one in versions if one.tags.get(INPUTS) == inputs and math.isfinite(merit(one))]
    best = max(fit, key=lambda one: (merit(one), one.number == holder), default=None)
    # An experiment that may be thrown away does not take the alias from the study's own model.
    if holder is None or not in_throw_away_copy():
        registry.appoint(best.number if best else None)
    return Choice(best, by_person=False)


def listing(registry: Registry) -> str:
    """Return a table with a line for each version, in which the champion is marked."""
    if not (versions := registry.versions()):
        return f"The model '{registry.name}' has no versions."
    (holder, by_person), columns = registry.holder(), registry.kind.columns
    mark = "champion, promoted by a person" if by_person else "champion"
    rows = [["Version", *(column.heading for column in columns), ""]]
    rows += [
        [
            str(one.number),
            *(_cell(one, column) for column in columns),
            mark * (one.number == holder),
        ]
        for one in versions
    ]
    sides = [">", *(">" if column.number_format else "<" for column in columns), "<"]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    formats = [f"{side}{width or ''}" for side, width in zip(sides, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in rows)


def _cell(version: Version, column: Column) -> str:
    if column.number_format is None or column.tag not in version.tags:
        return version.tags.get(column.tag, "")
    return format(version.figure(column.tag), column.number_format)
