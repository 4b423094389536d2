from dataclasses import replace

import numpy as np
import pytest

from headrace.case.errors import InputError
from headrace.files.documents.records import load_records, write_records
from tests.builders import plant
from tests.forecast.rivers import instant, resampled
from tests.forecast.steady import steady_records


@pytest.fixture
def folder(tmp_path):
    write_records(steady_records([plant()]), tmp_path)
    return tmp_path


def test_drivers_come_in_any_unit_and_keep_their_gaps(folder):
    (folder / "drivers_past.csv").write_text(
        "time,rain_mm,air (°C),gauge_l_s,remark,later\n"
        "2024-01-01,2.5,-3,4000,ok,\n2024-01-02,,-4,5000,iced,\n2024-01-03,1,0,6000,ok,\n",
        encoding="utf-8",
    )
    records = load_records(folder, fill_gaps=True)
    assert {name: one.values.tolist() for name, one in records.drivers_past.items()} == {
        "rain_mm": [2.5, 1],
        "air (°C)": [-3, -4, 0],
        "gauge_l_s": [4, 5, 6],
    }
    assert records.drivers_past["rain_mm"].ends_s[0] == instant("2024-01-02")
    assert any("not numbers, so not read: 'remark'." in line for line in records.warnings)


def test_downloads_are_named_in_records_yaml(folder):
    (folder / "meteo.csv").write_text("time,a_mm,b_mm\n2024-01-01,1,10\n2024-01-02,2,20\n")
    (folder / "records.yaml").write_text(
        "country: ch\ndrivers_ahead:\n  rain: {files: meteo.csv, column: b}\n"
    )
    records = load_records(folder)
    assert (records.country, records.drivers_ahead["rain"].values.tolist()) == ("CH", [10, 20])


def test_an_unknown_country_is_refused(folder):
    (folder / "records.yaml").write_text("country: Narnia\n")
    with pytest.raises(InputError, match="no holidays are known for 'Narnia'"):
        load_records(folder)


def test_written_drivers_keep_their_own_resolution(folder):
    records = load_records(folder)
    drivers = {
        name: resampled(records.prices_eur_mwh, hours) for name, hours in (("a", 1), ("b", 6))
    }
    write_records(replace(records, drivers_past=drivers), folder)
    for name, series in load_records(folder).drivers_past.items():
        np.testing.assert_array_equal(series.ends_s, drivers.pop(name).ends_s)
    assert not drivers
