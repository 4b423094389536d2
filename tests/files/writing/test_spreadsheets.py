import io

import numpy as np
import openpyxl
import pandas as pd

from headrace.case.grid import local_times
from headrace.case.names import shield, unshield
from headrace.files.writing.spreadsheets import csv_text, xlsx_bytes

FRAME = pd.DataFrame(
    {
        "time": local_times(np.array([1_761_436_800, 1_761_440_430]), "Europe/Paris"),
        "plant": ["=1+1", "mill"],
        "@power": [-1.5, np.nan],
    }
)


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    assert csv_text(FRAME).splitlines() == [
        "time,plant,'@power",
        "2025-10-26T02:00+02:00,'=1+1,-1.5",
        "2025-10-26T02:00:30+01:00,mill,",
    ]
    assert FRAME["plant"][0] == "=1+1"


def test_an_empty_table_keeps_its_header():
    assert csv_text(FRAME[:0]) == "time,plant,'@power\n"


def test_a_name_survives_its_shield():
    names = ["=1+1", "'=1+1", "'t Sas", "-x"]
    assert [unshield(shield(name)) for name in names] == names


def test_a_workbook_holds_no_formula():
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes({"plan/1": FRAME})))["plan_1"]
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [
        ("2025-10-26T02:00+02:00", "s"),
        ("=1+1", "s"),
        (-1.5, "n"),
    ]
    assert sheet["C3"].value is None
