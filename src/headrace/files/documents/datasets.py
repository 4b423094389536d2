"""The Q data set in Parquet. Solve times differ from run to run, so they have their own file."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from headrace.case.base import Floats
from headrace.case.errors import InputError
from headrace.surrogate.dataset import Dataset

FORMAT_VERSION = 1
_KEY = b"headrace"


@dataclass(frozen=True, eq=False)
class SolveTimes:
    """How long each point of a data set took to solve, and the deterministic plan."""

    point_seconds: Floats
    deterministic_seconds: float
    workers: int | None
    """How many points were solved at once; None on a cluster."""

    @property
    def normalised(self) -> Floats:
        """Each point's time divided by that of the deterministic plan."""
        return self.point_seconds / self.deterministic_seconds


def dataset_bytes(dataset: Dataset, notes: Sequence[str] = ()) -> bytes:
    """Return a data set as Parquet, a row a point. Equal data gives equal bytes."""
    return _table_bytes(dataset.points, candidates_mw=dataset.candidates_mw.tolist(), notes=notes)


def load_dataset(path: Path) -> Dataset:
    """Read a data set that `dataset_bytes` wrote."""
    points, fields = _load_table(path, "candidates_mw")
    return Dataset(np.array(fields["candidates_mw"], dtype=float), points)


def times_bytes(times: SolveTimes) -> bytes:
    """Return solve times as Parquet."""
    return _table_bytes(
        pd.DataFrame({"seconds": times.point_seconds}),
        deterministic_seconds=times.deterministic_seconds,
        workers=times.workers,
    )


def load_times(path: Path) -> SolveTimes:
    """Read solve times that `times_bytes` wrote."""
    rows, fields = _load_table(path, "deterministic_seconds")
    seconds = rows["seconds"].to_numpy()
    return SolveTimes(seconds, fields["deterministic_seconds"], fields["workers"])


def _table_bytes(rows: pd.DataFrame, **fields: Any) -> bytes:
    metadata = {_KEY: json.dumps({"format_version": FORMAT_VERSION, **fields})}
    table = pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata(metadata)
    parquet.write_table(table, buffer := io.BytesIO())
    return buffer.getvalue()


def _load_table(path: Path, needed: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    damaged = InputError(f"{path}: is missing, damaged or not Headrace's. Run `dvc repro`.")
    try:
        table = parquet.read_table(path)
        fields = json.loads((table.schema.metadata or {})[_KEY])
    except (OSError, KeyError, ValueError) as error:
        raise damaged from error
    if fields["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {fields['format_version']}, and this Headrace reads up "
            f"to {FORMAT_VERSION}. Upgrade Headrace."
        )
    if needed not in fields:
        raise damaged
    return table.to_pandas(), fields
