"""The files of a backtest, and its finished days on disk."""

import hashlib
from pathlib import Path
from typing import Any

from headrace.backtesting.result import Backtest
from headrace.backtesting.settings import BacktestSettings
from headrace.files.documents.plans import FORMAT_VERSION, json_number, json_text, tidy
from headrace.files.writing.atomic import write_file
from headrace.files.writing.spreadsheets import csv_text

LEDGER = ".finished-days"


class FolderLedger:
    """The finished days of a backtest on disk: a file a method and day, with a checksum."""

    def __init__(self, out: Path) -> None:
        self._folder = out / LEDGER

    def get(self, name: str) -> str | None:
        """Return a stored day, or None if it is missing or damaged; it is then run again."""
        try:
            digest, _, text = (self._folder / name).read_text(encoding="utf-8").partition("\n")
        except (OSError, UnicodeDecodeError):
            return None
        return text if digest == _digest(name, text) else None

    def put(self, name: str, text: str) -> None:
        """Store a finished day."""
        write_file(self._folder / name, f"{_digest(name, text)}\n{text}")


def _digest(name: str, text: str) -> str:
    return hashlib.sha256((name + text).encode()).hexdigest()


def backtest_files(backtest: Backtest, settings: BacktestSettings) -> dict[str, str | bytes]:
    """Return the content of every file of a backtest but its report."""
    summary = {
        "format_version": FORMAT_VERSION,
        "methods": method_totals(backtest),
        "settings": settings.model_dump(mode="json") | {"case": settings.morning.model_dump()},
        "warnings": list(backtest.warnings),
        "notes": list(backtest.notes),
    }
    return {
        "days.csv": csv_text(backtest.days),
        "bids.csv": csv_text(tidy(backtest.bids)),
        "summary.json": json_text(summary),
    }


def method_totals(backtest: Backtest) -> dict[str, dict[str, Any]]:
    """The numbers of the summary by method, with None for those that are unknown."""
    rows = backtest.summary.set_index("method").select_dtypes("number").to_dict("index")
    return {
        method: {key: one if isinstance(one, int) else json_number(one) for key, one in row.items()}
        for method, row in rows.items()
    }
