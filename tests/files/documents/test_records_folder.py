from dataclasses import replace

import numpy as np
import pytest

from headrace.case.errors import InputError
from headrace.case.series import Series
from headrace.files.documents.records import load_records, write_records

MAPPED = """
note: Laterals are modelled.
prices: {files: "prices [*.csv"}
inflows:
  Upper: {files: gauges.csv, column: dam, scale: 0.5}
  lower:
    - {files: gauges.csv, column: bridge}
    - {files: gauges.csv, column: dam, scale: -1}
"""


@pytest.fixture
def mapped(valley):
    valley.write("records.yaml", MAPPED)
    valley.write("prices [2020].csv", "time,price\n2020-12-31 22:00,1\n2020-12-31 23:00,2")
    valley.write("prices [2021].csv", "time,price\n2020-12-31 23:00,2\n2021-01-01 00:00,3")
    valley.write("gauges.csv", "date;Dam (l/s);Bridge\n27.03.2021;4000;7\n28.03.2021;6000;10")
    return valley


def test_the_rhone_records(shared):
    records = load_records(shared / "data" / "rhone")
    assert (len(records.prices_eur_mwh.values), records.warnings) == (61_176, ())
    assert len(records.inflows_m3s["belley"].values) == 2549


def test_files_are_joined_and_gauges_scaled_and_added(mapped):
    records = load_records(mapped.path)
    upper, lower = records.inflows_m3s["upper"], records.inflows_m3s["lower"]
    assert records.prices_eur_mwh.values.tolist() == [1, 2, 3]
    assert (upper.values.tolist(), lower.values.tolist()) == ([2, 3], [3, 4])
    assert ((lower.ends_s - lower.starts_s) / 3600).tolist() == [24, 23]
    assert records.note == "Laterals are modelled."


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("prices [2021].csv", "23:00,2", "23:00,9", r"2020\].csv, line 3 and .*2021\].csv, line 2"),
        ("records.yaml", "Upper:", "uper:", "line 5, inflows.uper.*Did you mean 'upper'"),
        ("records.yaml", "gauges.csv", "gages.csv", "no file matches 'gages.csv'"),
        ("records.yaml", "column: dam, ", "", "Name one as 'column' in records.yaml"),
        ("records.yaml", "scale: 0.5", "scal: 0.5", "Did you mean 'scale'"),
        ("records.yaml", "scale: 0.5", "scale: 0.5, zzz: 1", "line 5, inflows.Upper.zzz: unknown"),
        ("records.yaml", "scale: 0.5", "scale: half", "inflows.Upper.scale: 'half' does not fit"),
        ("records.yaml", "files: gauges.csv, ", "", "inflows.Upper.files: is missing"),
        ("records.yaml", "note:", "timezone: Mars\nnote:", "'Mars' is not a time zone"),
    ],
)
def test_faulty_sources(mapped, name, old, new, message):
    mapped.edit(name, old, new)
    with pytest.raises(InputError, match=message):
        load_records(mapped.path)


def test_gaps_are_kept_or_filled(valley):
    valley.hours("prices.csv", "time,price_eur_mwh", 1, "", 5)
    records = load_records(valley.path)
    assert records.prices_eur_mwh.values.tolist() == [1, 5]
    assert "a gap from 2021-06-01T01:00+02:00" in records.warnings[0]
    assert load_records(valley.path, fill_gaps=True).prices_eur_mwh.values.tolist() == [1, 3, 5]


def test_a_case_is_not_taken_for_records(cases):
    with pytest.raises(InputError, match="has members"):
        load_records(cases / "newsvendor")


def test_written_records_read_back_even_with_uneven_intervals(mapped, tmp_path):
    edges = 1_600_000_200 + 60 * np.array([0, 15, 75, 90, 300, 315])
    uneven = Series.over(edges, np.array([1, 2, np.nan, 4, 5]))
    records = replace(load_records(mapped.path), prices_eur_mwh=uneven, timezone="Europe/Zurich")
    write_records(records, tmp_path / "out")
    back = load_records(tmp_path / "out")
    np.testing.assert_equal(vars(back.prices_eur_mwh), vars(uneven))
    np.testing.assert_equal(vars(back.inflows_m3s["lower"]), vars(records.inflows_m3s["lower"]))
    assert (back.timezone, back.note) == ("Europe/Zurich", "Laterals are modelled.")
