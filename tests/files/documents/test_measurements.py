"""Gauge readings are read as any series is."""

import pytest

from headrace import InputError
from headrace.case.cascade import Cascade
from headrace.case.findings import Findings
from headrace.files.documents.measurements import load_gauges
from tests.builders import plant
from tests.forecast.rivers import instant


def read(folder, text, name="mill"):
    (folder / "gauges.csv").write_text(text, encoding="utf-8")
    findings, river = Findings(), Cascade(name="one", plants=[plant(name, volume=6)])
    gauges = load_gauges(folder, river, "Europe/Paris", findings)
    found = {key[1]: (one.times_s.tolist(), one.values.tolist()) for key, one in gauges.items()}
    return found, findings.warnings


@pytest.mark.parametrize(
    "text",
    [
        "time,plant,volume_hm3,discharge_m3s\n2024-03-09 10:40,mill,2,35\n",
        "time (UTC),plant,Volume [m³],Discharge (l/s)\n2024-03-09 09:40,Mill,2000000,35000\n",
        "# Time zone: UTC+3\ntime,station,volume_1000m3,discharge\n2024-03-09 12:40,mill,2e3,35\n",
        "Flows in l/s\ntime;plant;volume;discharge\n09.03.2024 10:40;mill;2,0;35000\n",
        "# Missing values are coded as 9999\ntime,plant,volume_hm3,discharge_m3s\n"
        "2024-03-09 10:40,mill,2,35\n2024-03-09 10:50,mill,9999,9999\n",
        "time,plant,volume_hm3,discharge_m3s\n2024-03-09 10:40,mill,2,\n"
        "2024-03-09 10:40,Mill,-999,35\nSource: the control room\n",
    ],
)
def test_stated_units_zones_and_codes_for_no_value_count(tmp_path, text):
    found, warnings = read(tmp_path, text)
    when = [instant("2024-03-09T10:40")]
    assert found == {"volume_hm3": (when, [2]), "discharge_m3s": (when, [35])}
    assert not any("cannot have" in one for one in warnings)


def test_a_plant_may_have_a_number_for_its_name_and_the_later_row_comes_last(tmp_path):
    text = "time,plant,volume_hm3\n2024-03-09 11:00,7,3\n2024-03-09 10:00,7,1\n2024-03-09 11:00,7,2"
    assert read(tmp_path, text, "7")[0]["volume_hm3"][1] == [1, 3, 2]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("plant,volume (%),level", "has no column volume_hm3"),
        ("plant,discharge (MW),spill", "is in 'mw'. Give it in m³/s"),
        ("plant,volume_hm3,volume_m3", "gives volume_hm3 a second time"),
        ("site_name,volume_hm3,spill_m3s", "has no column 'plant'"),
    ],
)
def test_what_cannot_be_converted_is_refused(tmp_path, header, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"time,{header}\n2024-03-09 10:40,mill,2,35\n")
