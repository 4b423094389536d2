"""What one stage hands to the next, as JSON with a format version."""

import dataclasses
import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel

from headrace.case.errors import InputError
from headrace.tracking.naming import NAME

FORMAT_VERSION = 1
T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Split:
    """How the members of the case were divided."""

    held_out: bool
    """If not, the case is small enough to be solved whole, and all three sets are the same."""
    warnings: tuple[str, ...]
    """What was doubtful in the user's own files."""


@dataclasses.dataclass(frozen=True)
class Labels:
    """The notes that go with the history."""

    notes: tuple[str, ...]
    """What is generated or assumed in the history, which the case's own notes do not tell."""


@dataclasses.dataclass(frozen=True)
class Verdict:
    """The gate in words, and whether there is a champion that passed it."""

    gate: str
    passed: bool


@dataclasses.dataclass(frozen=True)
class Registered:
    """What the `register` stage left in MLflow."""

    versions: dict[str, int]
    """The version of each family."""
    run_ids: dict[str, str]
    champion: int | None
    by_person: bool
    name: str = NAME
    """The study's name there."""


@dataclasses.dataclass(frozen=True)
class Challenge:
    """How the standing models stand in MLflow."""

    reason: str
    """Why the challenger has the alias, or has not, or why there is none."""
    challenger: int | None = None
    champion: int | None = None
    by_person: bool = False
    track_record: str = ""
    """What the challenger gained on the proof days."""


def json_text(content: Any) -> str:
    """Return the JSON of a dictionary, or of a dataclass of arrays, models and dataclasses."""
    fields = content if isinstance(content, dict) else _plain(content)
    return json.dumps({"format_version": FORMAT_VERSION, **fields}, default=_plain, indent=1) + "\n"


def load_json(path: Path, kind: type[T]) -> T:
    """Read what `json_text` wrote, as the type `kind`."""
    try:
        fields = json.loads(path.read_bytes())
        if fields.pop("format_version") == FORMAT_VERSION:
            return _typed(kind, fields)
    except (OSError, AttributeError, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: is missing, damaged or of another version. Run `dvc repro`.")


def fingerprint(paths: Iterable[Path], *settings: object) -> str:
    """Hash settings, contents and the names within each folder. A path's own name is left out."""
    digest = hashlib.sha256(repr(settings).encode())
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.is_file():
                digest.update(file.relative_to(path).as_posix().encode())
                digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:32]


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value.tolist()


def _typed(kind: Any, value: Any) -> Any:
    """The inverse of `_plain`, led by the type annotations."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (tuple, list):
        return origin(_typed(inner[0], one) for one in value)
    if origin is dict:
        return {key: _typed(inner[1], one) for key, one in value.items()}
    if isinstance(value, list):
        return np.array(value, dtype=float)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind.model_validate(value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = get_type_hints(kind)
        return kind(**{key: _typed(hints[key], one) for key, one in value.items()})
    return value
