"""Series as tables that read back to the same values."""

from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Ints
from headrace.case.ensemble import REFERENCE, Ensemble
from headrace.case.grid import TimeGrid, local_times
from headrace.case.series import Series
from headrace.files.times.intervals import USUAL_S, infer_ends
from headrace.files.writing.spreadsheets import csv_text


def ensemble_csv(ensemble: Ensemble, names: Sequence[str], grid: TimeGrid) -> str:
    """Member after member, at the coarsest resolution that loses nothing."""
    reference = ensemble.reference.reshape(1, len(names), grid.steps)
    members = ensemble.members.reshape(-1, len(names), grid.steps)
    labels = list(ensemble.names)
    if labels == [REFERENCE] and np.array_equal(members, reference):
        members, labels = members[:0], []
    # A member may not share the reference's name, or it would read back as the reference.
    labels = [REFERENCE, *(f"{name} member" if name == REFERENCE else name for name in labels)]
    values = np.concatenate([reference, members])
    size = _coarsest(values, grid)
    times = _time_columns(
        grid.edges_s[:-1:size], grid.edges_s[size::size], grid.timezone, _lone(grid)
    )
    frame = pd.concat([times] * len(labels), ignore_index=True)
    frame["member"] = np.repeat(labels, len(times))
    rows = values[..., ::size].transpose(0, 2, 1).reshape(-1, len(names))
    return csv_text(pd.concat([frame, pd.DataFrame(rows, columns=list(names))], axis=1))


def steps_csv(columns: Mapping[str, Floats], grid: TimeGrid) -> str:
    """Columns of one value a step, at the coarsest resolution that loses nothing."""
    values = np.array(list(columns.values()))
    edges = grid.edges_s[:: _coarsest(values, grid)]
    series = {name: Series.over(grid.edges_s, row) for name, row in columns.items()}
    return _csv(series, edges, grid.timezone, _lone(grid))


def series_csv(columns: Mapping[str, Series], timezone: str) -> str:
    """Series side by side, cut wherever one of them changes. Rows of nothing are left out."""
    edges = [edge for series in columns.values() for edge in (series.starts_s, series.ends_s)]
    return _csv(columns, np.unique(np.concatenate(edges)), timezone, 3600)


def _csv(columns: Mapping[str, Series], edges_s: Ints, timezone: str, lone_s: int) -> str:
    starts, ends = edges_s[:-1], edges_s[1:]
    values = np.column_stack([_values_at(series, starts) for series in columns.values()])
    kept = ~np.isnan(values).all(axis=1)
    times = _time_columns(starts[kept], ends[kept], timezone, lone_s)
    return csv_text(pd.concat([times, pd.DataFrame(values[kept], columns=list(columns))], axis=1))


def _values_at(series: Series, instants_s: Ints) -> Floats:
    if not len(series.values):
        return np.full(len(instants_s), np.nan)
    rows = np.searchsorted(series.starts_s, instants_s, side="right") - 1
    return np.where((rows >= 0) & (instants_s < series.ends_s[rows]), series.values[rows], np.nan)


def _time_columns(starts_s: Ints, ends_s: Ints, timezone: str, lone_s: int) -> pd.DataFrame:
    """`time`, and `end` too if the stamps alone would be read otherwise."""
    frame = pd.DataFrame({"time": local_times(starts_s, timezone)})
    if len(starts_s) and not _reads_back(starts_s, ends_s, timezone, lone_s):
        frame["end"] = local_times(ends_s, timezone)
    return frame


def _reads_back(starts_s: Ints, ends_s: Ints, timezone: str, lone_s: int) -> bool:
    inferred = infer_ends(starts_s, ZoneInfo(timezone), lone_s)
    return np.array_equal(inferred.ends_s, ends_s) and not inferred.doubtful.any()


def _lone(grid: TimeGrid) -> int:
    return 60 * grid.period_minutes


def _coarsest(values: Floats, grid: TimeGrid) -> int:
    """The most steps that one row can stand for, among the resolutions that people use."""
    step_s = 60 * grid.step_minutes
    for length in sorted({*USUAL_S.tolist(), _lone(grid)}, reverse=True):
        size = length // step_s
        if length % step_s or grid.steps % size:
            continue
        blocks, edges = values.reshape(-1, size), grid.edges_s[::size]
        if (blocks == blocks[:, :1]).all() and _reads_back(
            edges[:-1], edges[1:], grid.timezone, _lone(grid)
        ):
            return size
    return 1
