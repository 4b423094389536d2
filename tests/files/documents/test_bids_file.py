import numpy as np
import pandas as pd
import pytest

from headrace.case.bids import Bids
from headrace.case.errors import InputError
from headrace.case.grid import TimeGrid
from headrace.files.documents.bids import load_bids
from headrace.files.writing.spreadsheets import csv_text, xlsx_bytes

# The two 02:00 hours of the autumn night.
START_S = int(pd.Timestamp("2025-10-26T00:00Z").timestamp())
GRID = TimeGrid("Europe/Paris", START_S, 60, 60, 2, range(2))
FIRST, SECOND = "2025-10-26T02:00+02:00", "2025-10-26T02:00+01:00"
HEADER = "time,price_eur_mwh,power_mw\n"


@pytest.fixture
def load(tmp_path):
    def load_content(content):
        path = tmp_path / "bids"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        bids = load_bids(path, GRID)
        return [bids.cleared_mw(np.full(2, price)).tolist() for price in (0, 15, 100)]

    return load_content


def test_written_bids_read_back(load):
    bids = Bids((np.array([np.nan]), np.array([10.0, 20])), (np.array([-5.0]), np.array([0.0, 8])))
    assert load(csv_text(bids.frame(GRID))) == [[-5, 0], [-5, 4], [-5, 8]]


def test_a_matrix_of_one_column_a_price(load):
    frame = pd.DataFrame({"time": GRID.delivery_times, -10.0: [0, np.nan], 20.125: [0, 3], 40: 6})
    assert load(xlsx_bytes({"bids": frame})) == [[0, 3], [0, 3], [6, 6]]


def test_a_single_column_of_quantities(load):
    frame = pd.DataFrame({"time": GRID.delivery_times, "power_mw": [1.5, 2]})
    assert load(xlsx_bytes({"bids": frame}))[0] == [1.5, 2]


@pytest.mark.parametrize(
    "points", [("10;0", "20;2", "10;4", "20;6"), ("20;2", "10;0", "20;6", "10;4")]
)
def test_two_curves_in_a_repeated_hour_without_offsets(load, points):
    rows = [f"26.10.2025 02:00;{point}" for point in points]
    assert load("\n".join(["Time;Price;Power (MW)", *rows])) == [[0, 4], [1, 5], [2, 6]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"{FIRST},10,5\n{FIRST},20,4\n{SECOND},,1", "line 2 and line 3: .* falls from 5 to 4 MW"),
        (f"{FIRST},10,5\n{FIRST},10,6\n{SECOND},,1", "two quantities at 10"),
        (f"{FIRST},,5\n{FIRST},10,6\n{SECOND},,1", "one has no price"),
        (f"{FIRST},,5", r"has no bid from 2025-10-26T02:00\+01:00 to 2025-10-26T03:00"),
        (f"{FIRST},,5\n{SECOND},,1\n2025-10-26T03:00,,1", "line 4: .* starts none of the"),
        (f"{FIRST},,\n{SECOND},,1", "line 2: has no quantity"),
    ],
)
def test_faulty_bids(load, rows, message):
    with pytest.raises(InputError, match=message):
        load(HEADER + rows)


def test_a_column_that_is_given_twice_is_named(load):
    with pytest.raises(InputError, match="has a column twice: 'Price', 'price_eur_mwh'"):
        load(f"time,Price,price_eur_mwh,power_mw\n{FIRST},1,1,5\n{SECOND},1,1,5")
