"""Read back the last plans of a journal, as `status` shows them."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.names import unshield
from headrace.desk.desk import Desk
from headrace.files.documents.journal import DayRecord
from headrace.files.tables.text import read_bytes
from headrace.forecast.calendar import DAY_S, clock_seconds
from headrace.operation.routine import DAY

_MARKET = ["power_mw", "commitment_mw", "bid_mw", "imbalance_mw"]


class _Summary(BaseModel):
    violations: list[str] = []
    warnings: list[str] = []


@dataclass(frozen=True, eq=False)
class Written:
    """A plan's files."""

    since_s: int
    """When it came into force."""
    plan: pd.DataFrame
    market: pd.DataFrame
    concerns: list[str]
    """Its broken limits and its warnings."""


def written_plans(desk: Desk, records: list[DayRecord]) -> list[Written]:
    """Return some days' plans in the order in which they came into force, but any damaged."""
    found = []
    for record in records:
        place = desk.journal.place(record.day)
        for folder in (place, place / "schedule")[: 2 if record.sales else 1]:
            try:
                found.append(_read(desk, record, folder))
            except (InputError, ValueError, KeyError, TypeError, OverflowError):
                desk.warn(
                    f"{folder}: plan.csv, market.csv or summary.json is missing or was changed, "
                    "so that plan is not shown. Edit only copies of the journal's files."
                )
    return sorted(found, key=lambda one: one.since_s)


def _read(desk: Desk, record: DayRecord, folder: Path) -> Written:
    plan = _table(folder / "plan.csv", ["volume_hm3", "power_mw"], desk.zone)
    market = _table(folder / "market.csv", _MARKET, desk.zone)
    summary = _Summary.model_validate_json(read_bytes(folder / "summary.json", sizes.JSON_BYTES))
    case, times = record.settings.case, pd.DatetimeIndex(market["time"])
    issue_s = clock_seconds(record.day - DAY, case.issue_hour, desk.zone)
    times_s = times.as_unit("s").asi8
    plants = [pd.DatetimeIndex(own) for _, own in plan.groupby("plant")["time"]]
    if not (
        len(times) > 1
        and abs(times_s[0] - issue_s) < 2 * DAY_S
        and not (times_s % 60).any()
        and not np.diff(times_s, 2).any()
        and 0 < times_s[1] - times_s[0] <= 3600
        and plants
        and all(map(times.equals, plants))
    ):
        raise ValueError("Its rows are not the steps of a horizon.")
    since_s = int(times_s[0]) if folder.name == "schedule" else issue_s
    return Written(since_s, plan, market, [*summary.violations, *summary.warnings])


def _table(path: Path, numbers: list[str], timezone: str) -> pd.DataFrame:
    content = io.BytesIO(read_bytes(path, sizes.TABLE_BYTES))
    table = pd.read_csv(content, converters={"plant": unshield})
    table = table.astype({name: float for name in table if name not in ("time", "plant")})
    if not np.isfinite(table[numbers].to_numpy()).all():
        raise ValueError("A number is missing.")
    times = pd.to_datetime(table["time"], utc=True, format="ISO8601")
    return table.assign(time=times.dt.tz_convert(timezone))
