"""Series joined end to end, and added up."""

from collections.abc import Sequence

import numpy as np

from headrace.case.base import Ints
from headrace.case.errors import InputError
from headrace.case.grid import iso_time
from headrace.case.series import Series
from headrace.files.series.numbered import Track


def joined(tracks: Sequence[Track], timezone: str) -> Series:
    """One series from several files, which may overlap where they agree."""
    parts = [track.series for track in tracks]
    if len(parts) == 1:
        return parts[0]
    edges = _all_edges(parts)
    if len(edges) < 2:
        return parts[0]
    values = np.full(len(edges) - 1, np.nan)
    origin = np.zeros(len(values), dtype=int)
    for number, part in enumerate(parts):
        added = part.average(edges)
        if (clash := np.abs(added - values) > 1e-9).any():
            at = np.argmax(clash)
            raise InputError(
                f"{tracks[origin[at]].place(edges[at])} and {tracks[number].place(edges[at])}: "
                f"{iso_time(edges[at], timezone)} comes twice, with {values[at]:.10g} and "
                f"{added[at]:.10g}. Keep one of them."
            )
        known = ~np.isnan(added)
        values[known], origin[known] = added[known], number
    return Series.over(edges, values)


def summed(parts: Sequence[Series]) -> Series:
    """The sum wherever every part has a value."""
    edges = _all_edges(parts)
    if len(parts) == 1 or len(edges) < 2:
        return parts[0]
    return Series.over(edges, np.sum([part.average(edges) for part in parts], axis=0))


def _all_edges(parts: Sequence[Series]) -> Ints:
    return np.unique(np.concatenate([edge for one in parts for edge in (one.starts_s, one.ends_s)]))
