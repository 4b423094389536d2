"""How long each value holds, when a file gives only the stamps.

A value holds until the next stamp, unless an interval was skipped. So the resolution is read from
runs of equal spacings, and a spacing longer than the resolution around it leaves a gap.
"""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from headrace.case.base import Flags, Ints
from headrace.case.zones import instants_of, wall_of
from headrace.files.times.dates import DAY_S

USUAL_S = 60 * np.array([1, 2, 5, 10, 15, 20, 30, 60, 180, 360, 720, 1440])
_HOUR_S = 3600
# So many equal spacings in a row are a resolution, whatever their length.
_SURE_RUN = 12
# A stamp that is less than a minute late leaves no gap.
_JITTER_S = 59


class Intervals(NamedTuple):
    """Where each value ends."""

    ends_s: Ints
    doubtful: Flags
    """The values that are read as longer than others on thin evidence."""


def infer_ends(starts_s: Ints, zone: tzinfo, lone_s: int, dated: bool = False) -> Intervals:
    """The end of each of some rising stamps. `dated` says that they are dates without a time."""
    if len(starts_s) == 1:
        lengths = np.array([DAY_S if dated else lone_s])
        return Intervals(_after(starts_s, lengths, zone), np.array([False]))
    spacings = _spacings(starts_s, zone)
    resolution, doubtful = _resolutions(spacings, starts_s[0], dated)
    if doubtful.all() and spacings[0] == 2 * lone_s:
        # Two rows alone, with room for one market period between them, have more likely lost it.
        resolution, doubtful = resolution // 2, ~doubtful
    unbroken = spacings <= resolution + _JITTER_S
    lengths = np.minimum(spacings, resolution)
    ends = _after(starts_s, np.append(lengths, lengths[-1]), zone)
    ends[:-1] = np.where(unbroken, starts_s[1:], np.minimum(ends[:-1], starts_s[1:]))
    return Intervals(ends, np.append(doubtful, False))


def infer_starts(ends_s: Ints, zone: tzinfo, lone_s: int, dated: bool = False) -> Ints:
    """The start of each of some rising stamps that end their intervals."""
    following = infer_ends(ends_s, zone, lone_s, dated).ends_s
    # The interval after a stamp is the one before the next.
    lengths = np.roll(following - ends_s, 1)
    lengths[0] = following[0] - ends_s[0]
    starts = ends_s - lengths
    daily = np.flatnonzero(
        (np.abs(lengths - DAY_S) <= _HOUR_S) & (wall_of(ends_s, zone) % DAY_S == 0)
    )
    starts[daily] = instants_of(wall_of(ends_s[daily], zone) - DAY_S, zone)[0]
    starts[1:] = np.maximum(starts[1:], ends_s[:-1])
    return starts


def _spacings(starts_s: Ints, zone: tzinfo) -> Ints:
    """The time to the next stamp, a day of 23 or 25 hours counting as any other day."""
    elapsed = np.diff(starts_s)
    if elapsed.max() < 2 * _HOUR_S:
        return elapsed
    shown = np.diff(wall_of(starts_s, zone))
    by_the_clock = (shown >= 3 * _HOUR_S) & (np.isin(shown, USUAL_S) | (shown % DAY_S == 0))
    return np.where(by_the_clock & ~np.isin(elapsed, USUAL_S), shown, elapsed)


def _after(starts_s: Ints, lengths_s: Ints, zone: tzinfo) -> Ints:
    """Three hours and more go by the clock, if they start on its marks."""
    ends = starts_s + lengths_s
    long = np.flatnonzero(lengths_s >= 3 * _HOUR_S)
    if len(long):
        wall = wall_of(starts_s[long], zone)
        local = wall % np.minimum(lengths_s[long], DAY_S) == 0
        ends[long[local]] = instants_of((wall + lengths_s[long])[local], zone)[0]
    return ends


def _resolutions(spacings_s: Ints, first_s: int, dated: bool) -> tuple[Ints, Flags]:
    """The resolution at each spacing, and where it rests on thin evidence."""
    firsts = np.flatnonzero(np.diff(spacings_s, prepend=0))
    length, count = spacings_s[firsts], np.diff(firsts, append=len(spacings_s))
    usual = np.isin(length, USUAL_S)
    finest = DAY_S if dated else length.min()
    regular = (count >= _SURE_RUN) | (usual & (count > 1)) | ((length == finest) & (count > 1))
    regular |= dated & (count > 1) & (len(length) == 1)
    # A few long spacings between shorter ones are missing rows, not a change of resolution.
    finer_before = np.minimum.accumulate(length) < length
    finer_after = np.minimum.accumulate(length[::-1])[::-1] < length
    regular &= ~(finer_before & finer_after & (count < _SURE_RUN))
    # One hour before quarter-hours is a market that changed its period, not three missing rows.
    if len(length) > 1 and length[0] == _HOUR_S and length[1] == 900 and first_s % _HOUR_S == 0:
        regular[0] = True
    if not regular.any():
        odd = np.full(len(spacings_s), len(spacings_s) == 1 and not usual[0] and not dated)
        return np.full(len(spacings_s), finest), odd
    resolution = _nearest_regular(length, regular)
    doubtful = (resolution == length) & (length > finest) & (count < _SURE_RUN) & regular
    return np.repeat(resolution, count), np.repeat(doubtful, count)


def _nearest_regular(length_s: Ints, regular: Flags) -> Ints:
    """For each run, the resolution before it; the one after it where that one is too long."""
    known = np.flatnonzero(regular)
    following = np.searchsorted(known, np.arange(len(length_s)), side="right")
    before = length_s[known[np.maximum(following - 1, 0)]]
    after = length_s[known[np.minimum(following, len(known) - 1)]]
    return np.where(length_s + _JITTER_S < before, np.minimum(before, after), before)
