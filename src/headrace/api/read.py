"""Read one series of any file: `read`."""

from pathlib import Path
from typing import Any

import pandas as pd

from headrace.api.keywords import PathLike, keywords_of
from headrace.case.grid import local_times
from headrace.case.options import checked
from headrace.files.series.options import ReadOptions
from headrace.files.series.single import load_series


@keywords_of(ReadOptions)
def read(file: PathLike, **options: Any) -> pd.DataFrame:
    """Read a series as Headrace understands it: `time, value`, in EUR/MWh, m³/s or MW.

    The table's `attrs["understood"]` tells how the file was read, and `attrs["warnings"]` what
    was doubtful in it.
    """
    asked = checked(ReadOptions, options)
    understood: list[str] = []
    series, warnings = load_series(
        Path(file),
        asked.timezone,
        asked.column,
        asked.member,
        fill_gaps=asked.fill_gaps,
        understood=understood,
    )
    table = pd.DataFrame(
        {"time": local_times(series.starts_s, asked.timezone), "value": series.values}
    )
    table.attrs["warnings"] = list(warnings)
    table.attrs["understood"] = understood
    return table
