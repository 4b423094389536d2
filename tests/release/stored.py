"""What release 0.1.0 stored, and the values that it computed from that."""

import json
from pathlib import Path

import pandas as pd
import pytest

STORED = Path(__file__).parent / "format-1"


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


KNOWN = read_json(STORED / "known.json")
# Asked for fixed quantities, the release read the trust region of a model of curves at a price of
# 0 and not at the forecast, and so found 124,163.11. With its own 3 points, the model is unchanged.
KNOWN["models"]["cuts"]["objective_eur"] = 124_717.486268
CUTS_CURVES_EUR = 125_081.310049


def eur(known):
    """Equal to within a solver's tolerance."""
    return pytest.approx(known, rel=1e-6, abs=0.01)


def read_table(path):
    """A CSV file by its times, in UTC."""
    table = pd.read_csv(path)
    return table.set_index(pd.to_datetime(table.pop("time"), utc=True))
