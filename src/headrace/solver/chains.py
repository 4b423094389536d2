"""Segments among a program's columns: whether a solution fills them in order."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case.base import Flags, Floats, Ints
from headrace.solver.segments import Segments

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Chain:
    """The columns, steps by segments, of one piecewise-linear function."""

    columns: Ints
    segments: Segments

    def shifted(self, offset: int) -> Self:
        """Return the same chain in a program with so many columns before it."""
        return type(self)(self.columns + offset, self.segments)

    def in_order(self, values: Floats) -> Floats:
        """The same totals, filled from the first segment on."""
        widths = self.segments.widths
        total = values[self.columns].sum(axis=1, keepdims=True)
        return np.clip(total - (np.cumsum(widths) - widths), 0, widths)

    def offences(self, values: Floats) -> Flags:
        """The steps in which the relaxation filled the segments in a way that is not allowed."""
        segments, ordered = self.segments, self.in_order(values)
        misplaced = values[self.columns] - ordered
        partial = (ordered > TOLERANCE) & (ordered < segments.widths - TOLERANCE)
        wrong = (partial & segments.jumps).any(axis=1)
        wrong |= np.abs(misplaced @ segments.slopes) > TOLERANCE
        if segments.counts_starts:
            wrong |= np.abs(misplaced[:, 0]) > TOLERANCE
        return wrong

    def pinned(self, values: Floats, below: Flags | bool = False) -> tuple[Floats, Floats]:
        """Bounds that hold every step of a valid solution in the segment where it is.

        A step between two segments takes the upper one, unless `below` says otherwise.
        """
        position = self._position(values)
        at_foot = self.in_order(values)[np.arange(len(position)), position] <= TOLERANCE
        free_below = (position > 0) & ~self.segments.jumps[position - 1]
        low, high = self._within(position - (below & at_foot & free_below))
        settled, jumps = self.full(values) * self.segments.widths, self.segments.jumps
        return np.where(jumps, settled, low), np.where(jumps, settled, high)

    def repair(self, values: Floats, *, nearest: bool) -> tuple[Floats, Floats]:
        """Bounds that rule out each step's offence, on its nearest side or else on the other."""
        segments, position = self.segments, self._position(values)
        share = (
            self.in_order(values)[np.arange(len(position)), position] / segments.widths[position]
        )
        in_jump = segments.jumps[position] & (share > TOLERANCE) & (share < 1 - TOLERANCE)
        first_short = values[self.columns[:, 0]] < segments.widths[0] - TOLERANCE
        half_on = segments.counts_starts & first_short & (position > 0)
        # Either case is settled by one switch: that segment is full, or nothing from it on flows.
        switch = np.where(half_on, 0, position)[:, np.newaxis]
        up = ((half_on | (share > 0.5)) == nearest)[:, np.newaxis]
        order = np.arange(len(segments))
        switched = (
            np.where(up & (order <= switch), segments.widths, 0.0),
            np.where(~up & (order >= switch), 0.0, segments.widths),
        )
        neighbour = np.where(position > 0, position - 1, min(1, len(segments) - 1))
        held = self._within(position if nearest else neighbour)
        by_switch = (in_jump | half_on)[:, np.newaxis]
        return np.where(by_switch, switched[0], held[0]), np.where(by_switch, switched[1], held[1])

    def full(self, values: Floats) -> Flags:
        """Return which segments are full, steps by segments."""
        return self.in_order(values) >= self.segments.widths - TOLERANCE

    def _position(self, values: Floats) -> Ints:
        """The segment in which each step's total lies; the one below, at the foot of a jump."""
        segments, ordered = self.segments, self.in_order(values)
        position = np.minimum(self.full(values).sum(axis=1), len(segments) - 1)
        at_foot = ordered[np.arange(len(position)), position] <= TOLERANCE
        return position - (at_foot & segments.jumps[position] & (position > 0))

    def _within(self, position: Ints) -> tuple[Floats, Floats]:
        """Bounds that leave one segment free."""
        order, at = np.arange(len(self.segments)), position[:, np.newaxis]
        widths = self.segments.widths
        return np.where(order < at, widths, 0.0), np.where(order <= at, widths, 0.0)
