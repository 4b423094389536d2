"""One series of a file, which still knows the line of each value."""

from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from headrace.case import sizes
from headrace.case.base import Floats, Ints
from headrace.case.grid import span
from headrace.case.series import Series
from headrace.case.zones import instants_of, wall_of
from headrace.files.times.dates import DAY_S


@dataclass(frozen=True, eq=False)
class Track:
    """The values of one series in order of time, each with its interval and its line."""

    path: Path
    row_word: str
    starts_s: Ints
    ends_s: Ints
    values: Floats
    """NaN where a row has no value."""
    lines: Ints

    @property
    def series(self) -> Series:
        """The intervals that have a value."""
        known = ~np.isnan(self.values)
        return Series(self.starts_s[known], self.ends_s[known], self.values[known])

    def place(self, seconds: int) -> str:
        """The file and the line at an instant, or the first line after it."""
        row = min(int(np.searchsorted(self.ends_s, seconds, side="right")), len(self.lines) - 1)
        return f"{self.path}, {self.row_word} {self.lines[row]}"


def gaps_s(series: Series) -> Ints:
    """The start and the end of each stretch without a value, between the first and the last."""
    stretches = np.column_stack([series.ends_s[:-1], series.starts_s[1:]])
    return stretches[stretches[:, 0] < stretches[:, 1]]


def filled(series: Series, timezone: str) -> Series:
    """The series with a straight line across each gap, at the resolution before the gap."""
    before = np.flatnonzero(series.ends_s[:-1] < series.starts_s[1:])
    if not len(before):
        return series
    widths = series.starts_s[before + 1] - series.ends_s[before]
    lengths = (series.ends_s - series.starts_s)[before]
    # Rounded, so that a missing day of 25 hours stays one value.
    counts = np.clip(np.round(widths / lengths), 1, max(1, sizes.ROWS // len(before))).astype(int)
    gap = np.repeat(np.arange(len(before)), counts)
    within = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[gap]
    added = series.ends_s[before][gap] + widths[gap] * within // counts[gap]
    # Missing days start at local midnight, even across a change of the clocks.
    zone = ZoneInfo(timezone)
    daily = (lengths >= DAY_S - 3600) & (wall_of(series.ends_s[before], zone) % DAY_S == 0)
    midnights = (wall_of(added[daily[gap]], zone) + DAY_S // 2) // DAY_S * DAY_S
    added[daily[gap]] = instants_of(midnights, zone)[0]
    edges = np.unique(np.concatenate([series.starts_s, added, series.ends_s[-1:]]))
    values = np.interp(edges[:-1] + edges[1:], series.starts_s + series.ends_s, series.values)
    return Series.over(edges, values)


def with_gaps_noted(
    series: Series, place: object, timezone: str, fill_gaps: bool
) -> tuple[Series, list[str]]:
    """A series outside any horizon may have gaps: they are told, and filled on request."""
    gaps = gaps_s(series)
    if not len(gaps):
        return series, []
    count = "a gap" if len(gaps) == 1 else f"{len(gaps):,} gaps, the first"
    outcome = "Filled by interpolation." if fill_gaps else "Pass --fill-gaps to interpolate."
    note = f"{place}: {count} {span(gaps[0], timezone)}. {outcome}"
    return filled(series, timezone) if fill_gaps else series, [note]
