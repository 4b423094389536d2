from dataclasses import replace

import numpy as np
import pytest

from headrace.case import sizes
from headrace.case.records import History
from headrace.case.series import Series
from headrace.files.documents.case import load_case, write_case
from tests.builders import make_case, plant

FARM = "renewables: [{name: ridge, capacity_mw: 10}]\nplants:"
UPPER = "upper: {volume_hm3: 0.72"


def test_members_are_crossed(cases):
    case = load_case(cases / "newsvendor")
    assert case.inflows.reference.tolist() == [[30]]
    assert case.inflows.members.ravel().tolist() == [10, 20, 30, 40, 50]
    assert (case.prices.names, case.generation.members.shape) == (("reference",), (1, 0, 1))


def test_the_rhone_case(shared):
    case = load_case(shared / "cases" / "rhone-2014-04-26")
    assert (case.shape, case.grid.steps, case.warnings) == ((50, 50, 1), 360, ())


def test_members_as_columns(valley):
    valley.hours("prices.csv", "time,m1,Référence,m2,note", *["1,2,3,ok"] * 3)
    header = "time,upper_reference,upper_wet,Reference Lower (l/s),wet lower"
    valley.hours("inflows.csv", header, *["1,2,3000,4"] * 3)
    case = valley.load()
    assert (case.prices.reference[0], case.prices.members[:, 0].tolist()) == (2, [1, 3])
    assert case.inflows.names == ("wet",)
    assert case.inflows.reference[:, 0].tolist() == [1, 3]
    assert case.inflows.members[0, :, 0].tolist() == [2, 4]


def test_plants_as_rows_and_members_as_columns(valley):
    valley.write(
        "inflows.csv", "date,plant,reference,m1\n2021-06-01,lower,3,4\n2021-06-01,upper,1,2"
    )
    assert valley.load().inflows.members[0, :, 2].tolist() == [2, 4]


def test_names_match_whatever_their_case_and_accents(valley):
    valley.edit("cascade.yaml", "name: lower", "name: Lówer")
    valley.hours("inflows.csv", "Time, LOWER [m³/s] ,Upper", *["1,2"] * 3)
    case = valley.load()
    assert case.cascade.plants[0].downstream == "Lówer"
    assert case.states[1].volume_hm3 == 0.72
    assert case.inflows.reference[:, 0].tolist() == [2, 1]


def test_the_horizon_tells_the_day_from_the_month(valley):
    valley.write("inflows.csv", "date,upper,lower\n06/01/2021,1,2")
    case = valley.load()
    assert (case.inflows.reference[:, 0].tolist(), case.warnings) == ([1, 2], ())


@pytest.mark.parametrize(
    ("keys", "doubt"), [("max: 0.72, months: []", "never applies"), ("months: [6]", "nothing")]
)
def test_a_limit_without_effect_is_doubted(valley, keys, doubt):
    valley.edit("cascade.yaml", "max: 0.72", keys)
    [warning] = valley.load().warnings
    assert "cascade.yaml, line 7" in warning and doubt in warning


def test_a_history_of_other_members_is_not_dropped_in_silence(valley):
    header = "time,member,bid_mw,power_mw,inflow_forecast_m3s,price_forecast_eur_mwh"
    valley.hours("history.csv", header, *["wet,1,2,3,4"] * 3)
    case = valley.load()
    assert case.history is None and "has no member 'reference'" in case.warnings[0]


def test_finer_data_is_averaged(valley):
    rows = [f"2021-06-01T0{half // 2}:{30 * (half % 2):02},{half}" for half in range(6)]
    valley.write("prices.csv", "\n".join(["time,price", *rows]))
    assert valley.load().prices.reference.tolist() == [0.5, 2.5, 4.5]


def test_a_gap_is_named_and_filled_only_on_request(valley):
    valley.hours("prices.csv", "time,price_eur_mwh", 1, "NaN", 5)
    assert valley.problems() == [
        "prices.csv, line 3: 'price_eur_mwh' has a gap from 2021-06-01T01:00+02:00 to "
        "2021-06-01T02:00+02:00 (an empty or NaN cell). "
        "Add the values, or pass --fill-gaps to interpolate."
    ]
    case = valley.load(fill_gaps=True)
    assert case.prices.reference.tolist() == [1, 3, 5]
    assert "Filled by interpolation" in case.warnings[0]


def test_a_series_that_ends_early_is_not_extended(valley):
    valley.hours("prices.csv", "time,price_eur_mwh", 1, 2)
    assert "ends early, at 2021-06-01T02:00+02:00" in valley.problems(fill_gaps=True)[0]


def test_every_problem_comes_at_once_and_only_once(valley):
    valley.edit("cascade.yaml", "downstream: lower", "downstrem: lower")
    valley.edit("cascade.yaml", "name: lower", "name: lower\n    downstream: upper")
    valley.edit("situation.yaml", UPPER, "upper: {volume_hm3: -9")
    valley.edit("situation.yaml", "lower:", "lowr:")
    valley.hours("prices.csv", "time,price_eur_mwh", 1, 2)
    valley.hours("inflows.csv", "time,uper,lower", "1,1", "1,x", "1,1")
    expected = [
        "cascade.yaml, line 4, plants[upper].downstrem: unknown key. Did you mean 'downstream'?",
        "cascade.yaml, line 9, plants[lower].downstream: the river runs in a loop: upper -> lower",
        "situation.yaml, line 8, plants.lowr: cascade.yaml has no such name. Did you mean 'lower'?",
        "situation.yaml, line 7, plants.upper.volume_hm3: -9 is below 0",
        "prices.csv, line 3: 'price_eur_mwh' ends early",
        "inflows.csv: has no column 'upper'. Rename 'uper'",
        "inflows.csv, line 3, column 'lower': 'x' is not a number",
    ]
    found = valley.problems()
    assert [one[: len(start)] for one, start in zip(found, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("cascade", "[[0, 0], [70", "[[1, 0], [70", "plants[upper].power_curve: a curve starts"),
        ("cascade", "downstream: lower", "downstream: lowr", "Did you mean 'lower'?"),
        ("cascade", "downstream: lower", "downstream: upper", "loop: upper -> upper"),
        ("cascade", "quantity: volume_hm3", "quantity: volume", "Did you mean 'volume_hm3'?"),
        ("cascade", "max: 0.72", "max: .nan", "'.nan' does not fit"),
        ("cascade", "max: 0.72", "max: 0,72", "write a decimal point"),
        ("cascade", "max: 0.72", "from: 2021-06-02, to: 2021-06-01", "'to' is not after 'from'"),
        ("cascade", "max: 0.72", "from: 20210601", "is not a time from 1971"),
        ("cascade", "plants:", FARM, "generation.csv: the file is missing"),
        (
            "cascade",
            "plants:",
            "storages: [{name: upper, charge_mw: 1, discharge_mw: 1, capacity_mwh: 1}]\nplants:",
            "'upper' is used twice",
        ),
        ("situation", "Europe/Paris", "Paris", "Did you mean 'Europe/Paris'?"),
        ("situation", "start: 2021-06-01T00:00", "start: 2021-03-28T02:00", "does not exist"),
        ("situation", "step_minutes: 60", "step_minutes: 45", "not a multiple of step_minutes"),
        ("situation", "horizon_hours: 3", "horizon_hours: 2.5", "do not end on the boundary"),
        ("situation", "horizon_hours: 3", "horizon_hours: 1e300", "beyond the limit"),
        ("situation", "horizon_hours: 3", "horizon_hours: 2", "or horizon_hours to 3"),
        ("situation", "T03:00", "T02:30", "market.delivery_end: 2021-06-01T02:30+02:00 is not on"),
        ("situation", "T03:00", "T00:00", "is empty"),
        ("situation", "market: {", "market: {min_price_eur_mwh: 5000, ", "is not below"),
        ("situation", "  lower: {volume_hm3: 0.72}", "", "'lower' has no state"),
        ("situation", UPPER, "upper: {volume_hm3: full", "'full' does not fit. Give a number"),
        ("situation", UPPER, "upper: {volume_hm3: -1", "-1 is below 0"),
        ("situation", UPPER, UPPER + ", final_volume_hm3: 1", "greatest volume at the end"),
        ("situation", UPPER, UPPER + ", past_spill_m3s: [1, -2]", "past_spill_m3s[1]: '-2'"),
    ],
)
def test_one_fault_gives_one_message(valley, name, old, new, message):
    valley.edit(f"{name}.yaml", old, new)
    (problem,) = valley.problems()
    assert message in problem


def test_plants_with_several_faults_each(valley):
    valley.write("cascade.yaml", "name: x\nplants: [3, {}, {name: upper}, {name: lower}]")
    assert [problem.split(", ")[2].split(":")[0] for problem in valley.problems()] == [
        "plants[0]",
        "plants[1].name",
        "plants[1].power_curve",
        "plants[upper].power_curve",
        "plants[lower].power_curve",
    ]


def test_a_start_inside_a_period_is_refused(valley):
    valley.edit("situation.yaml", "start: 2021-06-01T00:00", "start: 2021-06-01T00:10")
    assert "line 2, start: 2021-06-01T00:10+02:00 is not on the boundary" in valley.problems()[0]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (
            "{quantity: volume_hm3, min: 1, from: 2021-06-01T02:00}",
            "upper from 2021-06-01T02:00+02:00 to 2021-06-01T03:00+02:00: volume_hm3 must be at "
            "least 1 (situation.yaml, line 7, plants.upper.limits[0]) and at most 0.72 "
            "(cascade.yaml, line 7, plants[upper].limits[0])",
        ),
        ("{quantity: discharge_m3s, min: 80}", "at most 70 (the end of power_curve)"),
        ("{quantity: spill_m3s, min: 9}, {quantity: release_m3s, max: 5}", "release_m3s at most 5"),
        ("{quantity: spill_m3s, max: 9}, {quantity: release_m3s, min: 80}", "at least 80"),
    ],
)
def test_contradictory_limits_are_named(valley, limits, message):
    valley.edit("situation.yaml", UPPER, f"{UPPER}, limits: [{limits}]")
    (problem,) = valley.problems()
    assert message in problem


def test_limits_that_only_the_planner_can_judge_are_accepted(valley):
    limits = (
        "{quantity: spill_m3s, min: 1000}, {quantity: spill_m3s, max: 0, months: [1]}, "
        "{quantity: discharge_m3s, max: 0, ramp_per_hour: 1}"
    )
    valley.edit(
        "situation.yaml", UPPER, f"{UPPER}00001, past_discharge_m3s: 70, limits: [{limits}]"
    )
    assert valley.load().states[0].volume_hm3 == 0.7200001


def test_a_storage_holds_no_more_than_its_capacity(valley):
    storage = "storages: [{name: cell, charge_mw: 1, discharge_mw: 1, capacity_mwh: 2}]\nplants:"
    valley.edit("cascade.yaml", "plants:", storage)
    valley.edit("situation.yaml", "plants:", "storages: {Cell: {energy_mwh: 3}}\nplants:")
    assert "storages.Cell.energy_mwh: 3 is above the capacity of 2" in valley.problems()[0]


@pytest.mark.parametrize(
    ("name", "header", "row", "message"),
    [
        ("position.csv", "time,comitment_mw", "1", "Did you mean 'commitment_mw'?"),
        ("prices.csv", "time,member,price_eur_mwh", "m1,1", "no member 'reference', only 'm1'"),
        ("prices.csv", "time,flow_m3s", "1", "Give it in EUR/MWh"),
        ("inflows.csv", "time,upper,Upper,lower", "1,2,3", "'upper' is given twice"),
        ("inflows.csv", "time,upper reference,upper m1,lower", "1,2,3", "'m1' has no 'lower'"),
        ("history.csv", "time,bid_mw,power_mw,inflow_forecast_m3s", "1,2,3", "price_forecast"),
    ],
)
def test_faulty_columns(valley, name, header, row, message):
    valley.hours(name, header, *[row] * 3)
    (problem,) = valley.problems()
    assert message in problem


def test_doubts_do_not_stop_a_case(valley):
    valley.edit("cascade.yaml", "plants:", FARM)
    valley.hours("generation.csv", "time,ridge", 1, 2, 3000)
    valley.hours("inflows.csv", "time,upper,lower", *["35000,1"] * 3)
    litres, kilowatts = valley.load().warnings
    assert "500 times what its turbines take" in litres
    assert "above its capacity" in kilowatts


@pytest.mark.parametrize(
    ("limit", "message"),
    [("PLANTS", "the limit is 1."), ("STEPS", "makes 3 steps"), ("ENSEMBLE_VALUES", "1 values")],
)
def test_a_case_past_a_limit_is_refused(valley, monkeypatch, limit, message):
    monkeypatch.setattr(sizes, limit, 1)
    assert message in valley.problems()[0]


def rich_case():
    names = ["=1+1", "Rhône, 2 MW", "007", "no"]
    limit = {"quantity": "spill_m3s", "max": 5, "from": "2021-06-01T01:00"}
    case = make_case(
        [plant(name, volume=1, limits=[limit]) for name in names],
        np.repeat([0.1 + 0.2, -3, 1e-7], 4),
        np.arange(4).reshape(4, 1) / 3,
        step_minutes=15,
        price_members=[1, 2],
        renewables=[{"name": "ridge", "capacity_mw": 20}],
        generation=np.arange(12),
        generation_members=[5],
        commitment=np.repeat([1, 2, 3], 4),
    )
    start = case.grid.start_s
    hourly = Series.over(start - 3600 * np.arange(4, -1, -1), np.array([1, np.nan, 3, 4]))
    long = Series.over(start - 3600 * np.array([4, 0]), np.array([7.0]))
    case = case.with_situation(note="Generated: é")
    return replace(case, history=History(hourly, hourly, long, hourly))


def test_a_written_case_reads_back_exactly(tmp_path):
    case = rich_case()
    write_case(case, tmp_path)
    back = load_case(tmp_path)
    assert (back.cascade, back.situation, back.warnings) == (case.cascade, case.situation, ())
    for name in ("prices", "inflows", "generation"):
        np.testing.assert_equal(vars(getattr(back, name)), vars(getattr(case, name)))
    np.testing.assert_equal(back.commitment_mw, case.commitment_mw)
    np.testing.assert_equal(vars(back.history.bid_mw), vars(case.history.bid_mw))
    assert back.history.inflow_forecast_m3s.values.tolist() == [7] * 4


def test_a_case_is_written_coarsely_and_to_the_same_bytes(tmp_path):
    write_case(rich_case(), tmp_path / "one")
    write_case(load_case(tmp_path / "one"), tmp_path / "two")
    one, two = (
        {p.name: p.read_text("utf-8") for p in (tmp_path / n).iterdir()} for n in ("one", "two")
    )
    assert one == two
    assert (one["prices.csv"].count("\n"), one["generation.csv"].count("\n")) == (1 + 9, 1 + 24)
    assert one["situation.yaml"].startswith("format_version: 1\n")
    assert one["inflows.csv"].startswith("time,member,'=1+1,")


def test_writing_a_case_removes_what_the_last_one_left(tmp_path):
    write_case(rich_case(), tmp_path)
    write_case(make_case([plant()], [1, 2]), tmp_path)
    back = load_case(tmp_path)
    assert (back.history, back.commitment_mw.tolist(), back.warnings) == (None, [0, 0], ())
