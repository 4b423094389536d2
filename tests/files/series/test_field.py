"""Small files in publishers' layouts, with invented values. expected.json holds the results."""

import json
from pathlib import Path

import pandas as pd
import pytest

import headrace
from headrace.case.errors import InputError

FIELD = Path(__file__).parent / "field"
EXPECTED = json.loads((FIELD / "expected.json").read_text(encoding="utf-8"))


def read(name):
    flags = iter(EXPECTED[name]["flags"])
    options = {flag[2:].replace("-", "_"): flag == "--fill-gaps" or next(flags) for flag in flags}
    return headrace.read(FIELD / name, **options)


@pytest.mark.parametrize("name", [name for name in EXPECTED if "mean" in EXPECTED[name]])
def test_a_download_gives_its_values(name):
    table, right = read(name), EXPECTED[name]
    assert (table.time[0], len(table)) == (pd.Timestamp(right["first_utc"]), right["count"])
    assert table.value.mean() == pytest.approx(right["mean"], abs=1e-6)
    assert table.time.diff().nunique() == 1


@pytest.mark.parametrize("name", [name for name in EXPECTED if "mean" not in EXPECTED[name]])
def test_a_download_in_another_currency_or_a_depth_is_refused(name):
    with pytest.raises(InputError) as caught:
        read(name)
    cause = str(caught.value).replace(str(FIELD / name), "")
    assert EXPECTED[name]["refused_naming"].lower() in cause.lower()
    assert " is in " in cause


@pytest.mark.parametrize(
    ("name", "warning"),
    [("entsoe-two-resolutions.xml", "The hourly ones are read"), ("pjm-nodes.csv", "USD")],
)
def test_a_choice_that_the_file_leaves_open_is_told(name, warning):
    assert warning in " ".join(read(name).attrs["warnings"])


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith("missing")])
def test_a_code_is_a_gap_at_the_third_stamp(name):
    assert headrace.read(FIELD / name).time.tolist() == read(name).time.drop(2).tolist()
