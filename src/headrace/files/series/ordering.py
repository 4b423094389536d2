"""Rows in any order, turned into intervals that follow each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.errors import InputError
from headrace.case.findings import MOST_OF_A_KIND, Findings, first_few
from headrace.case.grid import iso_time
from headrace.files.series.numbered import Track
from headrace.files.tables.table import Table
from headrace.files.times.intervals import Intervals, infer_ends, infer_starts
from headrace.files.times.stamps import Stamps


@dataclass(frozen=True)
class Reading:
    """What a file leaves unsaid."""

    timezone: str
    lone_s: int = 3600
    """How long a value holds that has no neighbour."""
    near_s: int | None = None
    """An instant that the file should hold."""
    rates_per_eur: Mapping[str, float] = field(default_factory=dict)
    """By its code, how much of a foreign currency makes one euro."""
    instants: bool = False
    """Whether each value was read at its stamp. It then has no length, and a time may repeat."""


class Sorter:
    """Turns the rows of one table into tracks."""

    def __init__(self, table: Table, stamps: Stamps, reading: Reading, findings: Findings) -> None:
        self._table, self._stamps, self._reading, self._findings = table, stamps, reading, findings
        # Members nearly always share their stamps.
        self._ends: dict[bytes, Intervals] = {}

    def tracks(self, rows: Ints, values: Floats) -> list[Track]:
        """Sort the series that share their rows by time, and give each value its interval."""
        stamps, table = self._stamps, self._table
        # A time that the clocks skip is dropped if its row is empty, and refused otherwise.
        real = stamps.first_s[rows] <= stamps.second_s[rows]
        if not real.all():
            used = np.zeros(len(table), dtype=bool)
            used[rows] = ~np.isnan(values).all(axis=0) | ~real.any()
            stamps.refuse_skipped(table, used)
            rows, values = rows[real], values[:, real]
        starts = stamps.instants_s(rows)
        order = np.argsort(starts, kind="stable")
        starts, rows, values = starts[order], rows[order], values[:, order]
        if not self._reading.instants:
            starts, rows, values = self._once_each(starts, rows, values)
        if self._reading.instants:
            ends = starts
        elif stamps.ending:
            ends = starts
            starts = infer_starts(ends, stamps.zone, self._reading.lone_s, stamps.dated)
        else:
            ends = self._ends_of(starts, rows)
        lines = table.lines[rows]
        return [Track(table.path, table.row_word, starts, ends, row, lines) for row in values]

    def _once_each(self, starts_s: Ints, rows: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """A row may be repeated, as where downloads overlap, but not contradicted."""
        firsts = np.flatnonzero(np.diff(starts_s, prepend=starts_s[0] - 1))
        if len(firsts) == len(starts_s):
            return starts_s, rows, values
        low, high = (extreme.reduceat(values, firsts, axis=1) for extreme in (np.fmin, np.fmax))
        problems = []
        clashes = np.flatnonzero((low < high).any(axis=0))
        for at in clashes[:MOST_OF_A_KIND]:
            series = np.argmax(low[:, at] < high[:, at])
            same = np.where(starts_s == starts_s[firsts[at]], values[series], np.nan)
            one, other = sorted((np.nanargmin(same), np.nanargmax(same)))
            problems.append(
                f"{self._table.place(rows[one])} and {self._table.row_word} "
                f"{self._table.lines[rows[other]]}: {self._iso(starts_s[one])} comes twice, with "
                f"{same[one]:.10g} and {same[other]:.10g}. Keep one of them."
            )
        if problems:
            raise InputError(*first_few(problems, self._table.path, len(clashes)))
        return starts_s[firsts], rows[firsts], low

    def _ends_of(self, starts_s: Ints, rows: Ints) -> Ints:
        stamps, key = self._stamps, starts_s.tobytes()
        if key not in self._ends:
            self._ends[key] = infer_ends(starts_s, stamps.zone, self._reading.lone_s, stamps.dated)
        ends, doubtful = self._ends[key]
        stated = starts_s + stamps.stated_s[rows]
        # An end such as 00:59 means the same as 01:00.
        differs = ~np.isnan(stated) & ~((ends - 60 <= stated) & (stated <= ends))
        if (doubtful := doubtful & np.isnan(stated)).any():
            at = np.argmax(doubtful)
            self._findings.doubts.append(
                f"{self._table.path}: the value at {self._iso(starts_s[at])} is read as lasting "
                f"{(ends[at] - starts_s[at]) / 60:g} minutes. If rows are missing, add them."
            )
        ends = np.where(differs, stated, ends).astype(np.int64)
        ends[:-1] = np.minimum(ends[:-1], starts_s[1:])
        return ends

    def _iso(self, seconds: int) -> str:
        return iso_time(seconds, self._reading.timezone)
