"""Pass dicts and DataFrames through files, so that they meet the one reader and all its checks."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from pydantic import BaseModel

from headrace.case.errors import InputError
from headrace.files.writing.spreadsheets import csv_text


class Scratch:
    """A temporary folder with a file for each argument of a function."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def add_keys(self, name: str, keys: Mapping[str, Any]) -> None:
        """Write a dict as YAML."""
        if not isinstance(keys, Mapping | BaseModel):
            raise InputError(f"{name}: is a {type(keys).__name__}. Give a dict like {name}.yaml.")
        text = yaml.safe_dump(_plain(keys), sort_keys=False)
        (self.folder / f"{name}.yaml").write_text(text, encoding="utf-8")

    def add_table(self, name: str, table: pd.DataFrame) -> Path:
        """Write a table as CSV. An index of times, or one with names, becomes columns."""
        if isinstance(table, pd.Series):
            table = table.to_frame(table.name or "value")
        if not isinstance(table, pd.DataFrame):
            kind = type(table).__name__
            raise InputError(f"{name}: is a {kind}. Give a DataFrame like {name}.csv.")
        levels = [
            "time" if isinstance(table.index.get_level_values(at), pd.DatetimeIndex) else level
            for at, level in enumerate(table.index.names)
        ]
        if kept := [level for level in levels if level is not None and level not in table]:
            table = table.rename_axis(levels).reset_index(kept)
        path = self.folder / f"{name}.csv"
        path.write_text(csv_text(table), encoding="utf-8")
        return path

    def renamed(self, messages: Iterable[str]) -> tuple[str, ...]:
        """Messages that name the arguments in place of the files."""
        folder = re.escape(f"{self.folder}{os.sep}")
        named = []
        for message in messages:
            message = re.sub(rf"{folder}(\w+)\.yaml(, line \d+)?", r"\1", message)
            message = re.sub(rf"{folder}(\w+)\.csv(?=, line)", r"\1, as CSV", message)
            message = re.sub(
                rf"{folder}(\w+)\.csv: the file is missing.*", r"\1: is missing. Pass it.", message
            )
            named.append(re.sub(rf"{folder}(\w+)\.csv", r"\1", message))
        return tuple(named)


@contextmanager
def scratch_files() -> Iterator[Scratch]:
    """A `Scratch` for the length of a block, whose `InputError` then names no temporary file."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Scratch(Path(folder))
        try:
            yield scratch
        except InputError as error:
            raise InputError(*scratch.renamed(error.problems)) from None


def _plain(value: Any) -> Any:
    """Data that YAML can hold. What is unknown becomes text, for its key to accept or refuse."""
    if isinstance(value, BaseModel):
        value = value.model_dump(by_alias=True, exclude_unset=True)
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.DataFrame):
        value = np.asarray(value).tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return value if value is None or type(value) in (bool, int, float) else str(value)
