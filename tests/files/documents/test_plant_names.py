"""Any name is a valid plant name, in cases and in records."""

import json

import pytest

import headrace
from headrace.files.documents.case import load_case, write_case
from headrace.files.documents.records import load_records, write_records

PAIRS = [
    ("Unit", "time"),
    ("member", "Time"),
    ("date", "hour"),
    ("zone", "price"),
    ("end", "scenario"),
    ("station", "value"),
    ("reference", "currency"),
    ("1", "2.5"),
    ("2021-06-01", "13:00"),
    ("Mill 2 MW", "Weir (cm)"),
    ('Dam, "old"; east', "#2 NOK"),
    ("tz", "=UTC"),
    ("A+", "A-"),
]


def renamed(valley, names):
    upper, lower = map(json.dumps, names)
    for file in ("cascade.yaml", "situation.yaml"):
        text = (valley.path / file).read_text(encoding="utf-8")
        valley.write(file, text.replace("upper", upper).replace("lower", lower))
    return ",".join('"' + name.replace('"', '""') + '"' for name in names)


@pytest.mark.parametrize("names", PAIRS, ids=" and ".join)
def test_a_case_and_records_keep_each_plants_inflow(valley, tmp_path, names):
    header = renamed(valley, names)
    valley.hours("inflows.csv", f"time,member,{header}", *["reference,1,2"] * 3)
    write_case(valley.load(), tmp_path / "case")
    case = load_case(tmp_path / "case")
    assert (case.cascade.plant_names, case.warnings) == (names, ())
    assert case.inflows.reference.tolist() == [[1] * 3, [2] * 3]

    valley.write("inflows.csv", f"date,{header}\n2021-06-01,1,2\n2021-06-02,3,4")
    write_records(load_records(valley.path), tmp_path / "records")
    inflows = load_records(tmp_path / "records").inflows_m3s
    assert [inflows[name].values.tolist() for name in names] == [[1, 3], [2, 4]]


def test_a_unit_after_a_name_that_holds_one(valley):
    renamed(valley, ("Mill 2 MW", "Weir (cm)"))
    valley.hours("inflows.csv", "time,Mill 2 MW [l/s],Weir (cm) [l/s]", *["1000,2000"] * 3)
    assert valley.load().inflows.reference[:, 0].tolist() == [1, 2]


def test_records_take_a_gauge_of_any_name(valley):
    valley.write("gauges.csv", "date,hour,unit\n2021-06-01,1,2\n2021-06-02,3,4")
    origin = "{files: gauges.csv, column: %s}"
    valley.write("records.yaml", f"inflows: {{upper: {origin % 'hour'}, lower: {origin % 'unit'}}}")
    inflows = load_records(valley.path).inflows_m3s
    assert [one.values.tolist() for one in inflows.values()] == [[1, 3], [2, 4]]


@pytest.mark.parametrize("name", ["Unit", "time", "member", 7])
def test_a_plant_of_any_name_is_planned(tmp_path, name):
    files = {
        "cascade.yaml": f"name: x\nplants: [{{name: {name}, power_curve: [[0, 0], [10, 10]]}}]",
        "situation.yaml": "timezone: UTC\nstart: 2025-06-02T00:00\nhorizon_hours: 3\n"
        "step_minutes: 60\nmarket: {delivery_start: 2025-06-02T00:00, "
        f"delivery_end: 2025-06-02T03:00}}\nplants: {{{name}: {{volume_hm3: 0}}}}",
        "prices.csv": "time,price\n"
        + "".join(f"2025-06-02T0{n}:00,{40 + 10 * n}\n" for n in range(3)),
        "inflows.csv": f"time,member,{name}\n2025-06-02,reference,10",
    }
    for file, text in files.items():
        (tmp_path / file).write_text(text)
    headrace.plan(tmp_path, method="deterministic", out=tmp_path / "plan")
    summary = json.loads((tmp_path / "plan" / "summary.json").read_text())
    assert summary["reference_revenue_eur"] == pytest.approx(10 * (40 + 50 + 60))
