"""Hashes of data and of Headrace's own code, from which every cache derives its keys."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import BaseModel

_PACKAGE = Path(__file__).parents[1]
_PLAIN = (str, bytes, int, float, range, date, np.generic, type(None))
_dtype_name = cache(str)


def data_fingerprint(*values: object) -> str:
    """Hash arrays, settings, dataclasses and containers of them, by their whole content."""
    digest = hashlib.sha256()
    for chunk in _chunks(values):
        digest.update(b"%d " % len(chunk) + chunk)
    return digest.hexdigest()[:32]


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, _PLAIN):
        yield repr(value.item() if isinstance(value, np.generic) else value).encode()
    elif isinstance(value, np.ndarray):
        yield f"{_dtype_name(value.dtype)} {value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, BaseModel):
        yield value.model_dump_json().encode()
    elif isinstance(value, Mapping):
        yield from _chunks(tuple(value.items()))
    elif dataclasses.is_dataclass(value):
        own = (getattr(value, field.name) for field in dataclasses.fields(value))
        yield from _chunks((type(value).__name__, *own))
    elif isinstance(value, tuple | list):
        yield b"[%d" % len(value)
        for item in value:
            yield from _chunks(item)
    else:
        raise TypeError(f"A {type(value).__name__} has no fingerprint.")


@cache
def code_fingerprint(*packages: str, without: tuple[str, ...] = ()) -> str:
    """Hash the files of some subpackages of Headrace, by default of all."""
    folders = [_PACKAGE / name for name in packages] or sorted(_PACKAGE.iterdir())
    files = [
        (path.relative_to(_PACKAGE).as_posix(), path.read_bytes())
        for folder in folders
        if folder.name not in without
        for path in sorted(folder.rglob("*.*"))
        if "__pycache__" not in path.parts
    ]
    return data_fingerprint(files)
