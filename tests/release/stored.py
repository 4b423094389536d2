"""What release 0.1.0 stored, and the values that it computed from that."""

import json
from pathlib import Path

import pandas as pd
import pytest

STORED = Path(__file__).parent / "format-1"


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


KNOWN = read_json(STORED / "known.json")


def eur(known):
    """Equal to within a solver's tolerance."""
    return pytest.approx(known, rel=1e-6, abs=0.01)


def read_table(path):
    """A CSV file by its times, in UTC."""
    table = pd.read_csv(path)
    return table.set_index(pd.to_datetime(table.pop("time"), utc=True))
