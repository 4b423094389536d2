"""The desk's journal: a folder for each delivery day, and what is on record for it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from filelock import FileLock

from headrace.case import sizes
from headrace.case.base import Frozen
from headrace.case.errors import InputError
from headrace.files.tables.text import read_bytes
from headrace.files.writing.atomic import (
    recover,
    remove_drafts,
    require_writable,
    write_file,
    write_folder,
)
from headrace.files.writing.spreadsheets import csv_text
from headrace.operation.position import Deal
from headrace.operation.settings import RoutineSettings
from headrace.operation.settlement import Accounts
from headrace.operation.state import State

RECORD = "day.json"
RESTORE = "Restore it from a backup, or move its folder out of the journal and run that day again."


class Checkpoint(Frozen):
    """The river at a midnight, from which it can be carried on."""

    time_s: int
    state: State


class Bidding(Frozen):
    """How a day's bids were made, and from what."""

    method: str
    """Its name in a backtest."""
    fell_back: bool
    """Whether the deterministic bids stand in for the method's."""
    model: str | None
    """The version of a registered model, or a model file with its SHA-256."""
    headrace: str
    """The version of Headrace."""
    inputs: dict[str, str]
    """The SHA-256 of each file of the records."""
    request: str
    """A hash of the case and of all options."""
    price_forecast_eur_mwh: list[float]
    """For each delivery period."""
    inflow_forecast_m3s: float
    """The day's mean, summed over the plants."""


class Replan(Frozen):
    """One run of `replan`, with a hash of what it knew and the trades that it listed."""

    time_s: int
    inputs: str
    trades: Deal | None


class Settled(Frozen):
    """A day's accounts, with a hash of the records that they rest on."""

    accounts: Accounts
    inputs: str
    metered: bool


class DayRecord(Frozen):
    """The content of `day.json`: all that later commands need to know of a delivery day."""

    format_version: Literal[1] = 1
    day: date
    settings: RoutineSettings
    first_day: date
    """The first day of the stretch through which the river has been carried."""
    opening: State
    """The state at that day's start, against which later days value the water held."""
    checkpoint: Checkpoint | None
    """The start of the day before; nothing on the first day."""
    bidding: Bidding
    sales: Deal | None = None
    from_trades: bool = False
    """Whether the sales were read from the exchange's trades."""
    replans: tuple[Replan, ...] = ()
    settled: Settled | None = None

    @property
    def text(self) -> str:
        """Its file, with a checksum: later days build on it, so no change may pass unseen."""
        content = self.model_dump(mode="json")
        return json.dumps(content | {"checksum": _checksum(content)}, indent=1) + "\n"

    @property
    def row(self) -> dict[str, object] | None:
        """Its row of `days.csv`, once it is settled."""
        if self.settled is None:
            return None
        how = self.bidding.method, self.bidding.fell_back
        return self.settled.accounts.row(self.day, *how, self.first_day) | {
            "metered": self.settled.metered
        }


class Journal:
    """The folder `journal/` of some records. Read and write it only while it is `locked`."""

    def __init__(self, records: Path) -> None:
        self.folder = records / "journal"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other command, and take back what a killed one left half written."""
        require_writable(self.folder)
        self.folder.mkdir(exist_ok=True)
        with FileLock(self.folder / ".lock"):
            remove_drafts(self.folder)
            for _, folder in self._folders():
                recover(folder)
            yield

    def place(self, day: date) -> Path:
        """Return the folder of a delivery day."""
        return self.folder / day.isoformat()

    def get(self, day: date) -> DayRecord | None:
        """Return what is on record for a day, if it has been bid."""
        path = self.place(day) / RECORD
        if not path.is_file():
            return None
        try:
            content = json.loads(read_bytes(path, sizes.JSON_BYTES, RESTORE))
            _refuse_newer(path, content)
            if content.pop("checksum") == _checksum(content) and content["day"] == str(day):
                return DayRecord.model_validate(content)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            pass
        raise InputError(f"{path}: is damaged, or was edited or moved. {RESTORE}")

    def between(self, first: date, last: date) -> list[DayRecord]:
        """Return the records of the days in a range that have been bid."""
        found = (self.get(day) for day, _ in self._folders() if first <= day <= last)
        return [record for record in found if record]

    def put(
        self, record: DayRecord, files: Mapping[str, str | bytes], stale: Iterable[str] = ()
    ) -> None:
        """Replace a day's record together with some of its files."""
        write_folder(self.place(record.day), {**files, RECORD: record.text}, stale=stale)

    def write_days(self, records: list[DayRecord]) -> pd.DataFrame:
        """Write `days.csv` from those of all days that are settled, and return its rows."""
        rows = [row for record in records if (row := record.row)]
        days = pd.DataFrame(rows)
        if rows:
            write_file(self.folder / "days.csv", csv_text(days))
        return days

    def _folders(self) -> list[tuple[date, Path]]:
        found = []
        for folder in sorted(self.folder.glob("????-??-??")):
            with suppress(ValueError):
                found.append((date.fromisoformat(folder.name), folder))
        return found


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def _refuse_newer(path: Path, content: Any) -> None:
    version = content.get("format_version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > (
        known := DayRecord.model_fields["format_version"].default
    ):
        raise InputError(
            f"{path}: the file is in format {version}, and this Headrace reads up to format "
            f"{known}. Upgrade Headrace."
        )
