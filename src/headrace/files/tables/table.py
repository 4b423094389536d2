"""Cells of text under a header, each row with its place in the file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat, zip_longest
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.case import sizes
from headrace.case.base import Flags, Ints
from headrace.case.errors import InputError
from headrace.case.findings import MOST_OF_A_KIND, first_few
from headrace.case.names import fold, unshield

Row = tuple[int, list[str]]
Texts: TypeAlias = pa.Array

# Few enough that the garbage collector does not keep walking them.
_ROWS_AT_ONCE = 500
_SPACES = " \t\n\xa0\u202f\u2009\u200b\u200e\u200f"


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a file as columns of text."""

    path: Path
    header: list[str]
    columns: list[Texts]
    lines: Ints
    titles: str = ""
    """The lines of text above the header, and the comments."""
    delimiter: str = ""
    """Empty where the file is not CSV."""
    row_word: str = "line"
    claimed: frozenset[int] = frozenset()
    """Columns that are known to hold values, whatever their names suggest."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def keys(self) -> list[str]:
        """The header, blank for the claimed columns: the names that may tell the layout."""
        return ["" if at in self.claimed else name for at, name in enumerate(self.header)]

    def named(self, *folded: str) -> int | None:
        """The column of the first of these folded names that the header has."""
        names = [fold(name) for name in self.keys]
        return next((names.index(name) for name in folded if name in names), None)

    def with_column(self, at: int, name: str, cells: Texts | None = None) -> Self:
        """The table with one column renamed or replaced. A column named "" is not read."""
        header, columns = [*self.header], [*self.columns]
        header[at], columns[at] = name, columns[at] if cells is None else cells
        return replace(self, header=header, columns=columns)

    def keep(self, rows: Flags) -> Self:
        """The table with only the flagged rows."""
        if rows.all():
            return self
        columns = [column.filter(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def place(self, row: int) -> str:
        """The file and the line of a row, for a message."""
        return f"{self.path}, {self.row_word} {self.lines[row]}"

    def refuse(self, rows: Flags, cause: Callable[[int], str]) -> None:
        """Raise a problem for each flagged row, if there is any."""
        if rows.any():
            first = np.flatnonzero(rows)[:MOST_OF_A_KIND]
            problems = [f"{self.place(row)}: {cause(row)}" for row in first]
            raise InputError(*first_few(problems, self.path, int(rows.sum())))


def flags(condition: pa.Array) -> Flags:
    """An Arrow condition as NumPy flags, false where it is null."""
    return condition.fill_null(False).to_numpy(zero_copy_only=False)


def matches(texts: Texts, pattern: str) -> Flags:
    """Which cells hold a regular expression, in any letter case."""
    return flags(pc.match_substring_regex(texts, pattern, ignore_case=True))


def distinct(texts: Texts) -> tuple[list[str], Ints]:
    """The different texts in order of appearance, and which of them each cell holds."""
    encoded = texts.dictionary_encode()
    names = [unshield(name) for name in encoded.dictionary.to_pylist()]
    return names, encoded.indices.to_numpy().astype(np.int64)


def gather(path: Path, rows: Iterator[Row], width: int) -> tuple[list[Texts], Ints]:
    """Turn rows into `width` trimmed columns, a block at a time to spare memory."""
    blocks: list[list[Texts]] = []
    lines: list[Ints] = []
    count = 0
    while block := list(islice(rows, _ROWS_AT_ONCE)):
        count += len(block)
        if count > sizes.ROWS or count * width > sizes.CELLS:
            raise InputError(
                f"{path}: has more than {sizes.ROWS:,} rows or {sizes.CELLS:,} cells. Split it."
            )
        lines.append(np.array([line for line, _ in block]))
        columns = zip_longest(*(cells for _, cells in block), fillvalue="")
        padded = islice(chain(columns, repeat(("",) * len(block))), width)
        blocks.append([pa.array(cells, pa.string()) for cells in padded])
    if not blocks:
        raise InputError(f"{path}: has no rows under its header. Add them.")
    whole = (pa.concat_arrays(parts) for parts in zip(*blocks, strict=True))
    return [pc.utf8_trim(column, _SPACES) for column in whole], np.concatenate(lines)
