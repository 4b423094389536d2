"""Solved batches on disk, so that a run that was killed solves only what is missing."""

import hashlib
import io
import shutil
from pathlib import Path

import pandas as pd

from headrace.files.writing.atomic import write_file

# The format version is in the name, so a shard of another version is simply not found.
_SUFFIX = ".v1.shard"
_DIGEST_BYTES = 32


class FolderCheckpoints:
    """Solved batches on disk: a file each, with a checksum and then its rows in Parquet."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str) -> pd.DataFrame | None:
        """Return a stored batch, or None if it is missing or damaged; it is then solved again."""
        try:
            content = (self.folder / f"{key}{_SUFFIX}").read_bytes()
        except OSError:
            return None
        digest, table = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        return pd.read_parquet(io.BytesIO(table)) if digest == _digest(key, table) else None

    def put(self, key: str, rows: pd.DataFrame) -> None:
        """Store a solved batch."""
        table = rows.to_parquet(index=False)
        write_file(self.folder / f"{key}{_SUFFIX}", _digest(key, table) + table)

    def clear(self) -> None:
        """Remove all stored batches."""
        shutil.rmtree(self.folder, ignore_errors=True)


def _digest(key: str, table: bytes) -> bytes:
    return hashlib.sha256(key.encode() + table).digest()
