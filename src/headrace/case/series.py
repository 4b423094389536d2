"""Values over intervals of time, at any resolution and with any gaps."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case.base import Floats, Ints


@dataclass(frozen=True, eq=False)
class Series:
    """Values that each hold over [start, end). The intervals are sorted and do not overlap.

    Instants are seconds since 1970 in UTC. A gap is a stretch that no interval covers, so no
    value is NaN.
    """

    starts_s: Ints
    ends_s: Ints
    values: Floats

    @classmethod
    def over(cls, edges_s: Ints, values: Floats) -> Self:
        """Make a series with one value between each two edges; NaN makes a gap."""
        known = ~np.isnan(values)
        return cls(edges_s[:-1][known], edges_s[1:][known], values[known])

    def until(self, seconds: int) -> Self:
        """Keep the intervals that had ended by an instant."""
        count = np.searchsorted(self.ends_s, seconds, side="right")
        return type(self)(self.starts_s[:count], self.ends_s[:count], self.values[:count])

    def during(self, start_s: int, end_s: int) -> Self:
        """Keep the intervals that overlap a span."""
        own = slice(
            np.searchsorted(self.ends_s, start_s, "right"), np.searchsorted(self.starts_s, end_s)
        )
        return type(self)(self.starts_s[own], self.ends_s[own], self.values[own])

    def average(self, edges_s: Ints) -> Floats:
        """The mean over time between each two edges; NaN where any part is a gap."""
        count = len(edges_s) - 1
        first = np.searchsorted(self.ends_s, edges_s[0], side="right")
        last = np.searchsorted(self.starts_s, edges_s[-1])
        starts, ends = self.starts_s[first:last], self.ends_s[first:last]
        if not len(starts):
            return np.full(count, np.nan)
        cuts = np.unique(np.clip(np.concatenate([edges_s, starts, ends]), edges_s[0], edges_s[-1]))
        source = np.searchsorted(starts, cuts[:-1], side="right") - 1
        covered = (source >= 0) & (cuts[:-1] < ends[source])
        target = np.searchsorted(edges_s, cuts[:-1], side="right") - 1
        # Shares, not sums over seconds, so that a value that fills its target stays exact.
        share = np.diff(cuts) / np.diff(edges_s)[target]
        pieces = np.where(covered, self.values[first:last][source], np.nan)
        return np.bincount(target, share * pieces, minlength=count).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Readings:
    """Values that were each read at one instant, the earliest first."""

    times_s: Ints
    values: Floats

    def between(self, after_s: int, until_s: int) -> Self:
        """Return the readings after one instant, up to and including another."""
        first, last = np.searchsorted(self.times_s, [after_s, until_s], side="right")
        return type(self)(self.times_s[first:last], self.values[first:last])

    def latest(self, instants_s: Ints, lasting_s: int) -> Floats:
        """Return the last value read by each instant; NaN if none is younger than `lasting_s`."""
        index = np.searchsorted(self.times_s, instants_s, side="right") - 1
        fresh = (index >= 0) & (instants_s - self.times_s[index] < lasting_s)
        return np.where(fresh, self.values[index], np.nan)
