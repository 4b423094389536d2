"""The data set of a standing model as a folder: an index, and compressed JSON for each month."""

import dataclasses
import gzip
import json
import typing
import zlib
from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from headrace.case import sizes
from headrace.case.ensemble import Scenario
from headrace.case.errors import InputError
from headrace.files.writing.atomic import write_file
from headrace.learning.dataset import DataSet, Kept
from headrace.learning.settings import DataSettings

FORMAT_VERSION = 1
INDEX = "index.json"
# Damage shows in gzip, zlib, json, numpy or a type's own checks.
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    RecursionError,
)

_hints = cache(typing.get_type_hints)


class FolderShelf:
    """Solved days on disk, so that a run that was killed, or a later one, solves only the rest."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, month: str) -> list[Kept]:
        """Return the days of a month; none if its file is missing or damaged."""
        path = self._path(month)
        try:
            content = _of_known_format(_parsed(path), path)
            return [_rebuilt(Kept, day) for day in content["days"]]
        except InputError:
            raise
        except _DAMAGE:
            return []

    def put(self, month: str, days: list[Kept]) -> None:
        """Store the days of a month. The same days give the same bytes."""
        text = json.dumps({"format_version": FORMAT_VERSION, "days": days}, default=_plain)
        write_file(self._path(month), gzip.compress(text.encode(), compresslevel=4, mtime=0))

    def write_index(self, dataset: DataSet) -> None:
        """Say which of the stored days make up a data set, for `load`."""
        keys = {str(one.day): key for one, key in zip(dataset.days, dataset.keys, strict=True)}
        index = {"format_version": FORMAT_VERSION, "settings": dataset.settings, "days": keys}
        write_file(self.folder / INDEX, json.dumps(index, indent=1, default=_plain))

    def load(self) -> DataSet:
        """Read the data set that the index names."""
        path, step = self.folder / INDEX, "Make it again with `headrace train` or `dvc repro`."
        try:
            index = _of_known_format(_parsed(path), path)
            months = dict.fromkeys(day[:7] for day in index["days"])
            stored = {one.key: one.solved for month in months for one in self.get(month)}
            keys = tuple(index["days"].values())
            settings = DataSettings.model_validate(index["settings"])
            return DataSet([stored[key] for key in keys], settings, keys)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{self.folder}: the data set is missing or damaged. {step}"
            ) from error

    def _path(self, month: str) -> Path:
        return self.folder / f"{month}.json.gz"


def _parsed(path: Path) -> Any:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        content = file.read(sizes.MODEL_BYTES + 1)
    if len(content) > sizes.MODEL_BYTES:
        raise InputError(f"{path}: holds more than {sizes.MODEL_BYTES // sizes.MB} MB. Delete it.")
    return json.loads(content)


def _of_known_format(content: dict[str, Any], path: Path) -> dict[str, Any]:
    if content["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {content['format_version']}, and this Headrace reads up "
            f"to {FORMAT_VERSION}. Upgrade Headrace, or name another folder."
        )
    return content


def _plain(value: Any) -> Any:
    """What JSON can hold in the place of a value that it cannot."""
    if isinstance(value, np.ndarray):
        return {"shape": value.shape, "values": value.ravel().tolist()}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, Scenario):
        return dict(value)
    if isinstance(value, date):
        return value.isoformat()
    return {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}


def _rebuilt(kind: Any, plain: Any) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if plain is None:
        return None
    if type(None) in arguments:
        return _rebuilt(arguments[0], plain)
    if origin is np.ndarray:
        return np.array(plain["values"], dtype=float).reshape(plain["shape"])
    if origin in (dict, Mapping):
        return {name: _rebuilt(arguments[1], part) for name, part in plain.items()}
    if origin is tuple:
        return tuple(plain)
    if kind is Scenario:
        return Scenario(_rebuilt(dict[str, np.ndarray[Any, Any]], plain))
    if hasattr(kind, "__dataclass_fields__"):
        return kind(**{name: _rebuilt(_hints(kind)[name], part) for name, part in plain.items()})
    if issubclass(kind, BaseModel):
        return kind.model_validate(plain)
    return date.fromisoformat(plain) if kind is date else plain
