import copy

import pandas as pd
import pytest
import yaml

import headrace
from headrace.case.errors import InputError
from tests.manual import headrace as command

HOURS = [f"2024-01-01 0{hour}:00:00" for hour in range(4)]
GENERATOR = {
    "penstock": 1,
    "p_min": 5,
    "p_max": 60,
    "gen_eff_curve": {"ref": 0, "x": [0, 100], "y": [98, 98]},
    "turb_eff_curves": [{"ref": 100, "x": [10, 50], "y": [90, 90]}],
    "startcost": {HOURS[0]: 100},
}
# An invented river, in the format of SHOP.
MODEL = {
    "time": {"starttime": HOURS[0], "endtime": HOURS[3], "timeunit": "hour"},
    "model": {
        "reservoir": {
            "Lake": {
                "max_vol": 1000,
                "vol_head": {"ref": 0, "x": [0, 1000], "y": [199, 201]},
                "start_head": 200,
                "inflow": {HOURS[0]: 3, HOURS[2]: 7},
                "energy_value_input": 20,
                "min_head_constr": {HOURS[0]: float("nan"), HOURS[1]: 199.5},
            },
            "Pond": {"vol_head": {"ref": 0, "x": [0, 2], "y": [90, 95]}, "start_vol": 1},
        },
        "plant": {"Falls": {"outlet_line": 100, "penstock_loss": [0], "time_delay": 2}},
        "generator": {
            "G1": GENERATOR,
            "G2": GENERATOR | {"initial_state": 0, "maintenance_flag": {HOURS[0]: 0, HOURS[2]: 1}},
        },
        "pump": {"P1": {"turb_eff_curves": [{"ref": 100, "x": [20], "y": [90]}], "startcost": 9}},
        "creek_intake": {"Brook": {"inflow": 1}},
        "market": {"Spot": {"sale_price": {HOURS[0]: 10, HOURS[1]: 50}}},
    },
    "connections": [
        {"from": source, "to": target}
        for source, target in map(
            str.split, ["Lake Falls", "G1 Falls", "Falls G2", "P1 Falls", "Falls Pond"]
        )
    ],
}


def written(folder, model=MODEL):
    (folder / "model.yaml").write_text(yaml.safe_dump(model, sort_keys=False))
    return folder / "model.yaml"


def test_a_model_becomes_a_case_that_plans_as_worked_out_by_hand(tmp_path):
    case = headrace.import_model(written(tmp_path), out=tmp_path / "case")
    worth = 0.00981 * 0.9 * 0.98 * 100
    assert case.cascade.plant_names == ("Falls", "Pond")
    assert case.inflows.reference[0].tolist() == [3, 3, 7]
    lake = case.states[0]
    assert (lake.volume_hm3, lake.limits[-1].min) == (500, 250)
    assert lake.water_value_eur_per_hm3 == pytest.approx(20 * worth / 0.0036)
    result = headrace.plan(tmp_path / "case")
    made_mw = [-20 * 0.00981 * 100 / 0.9, 100 * worth, 50 * worth]
    assert result.market["power_mw"].tolist() == pytest.approx(made_mw, rel=1e-3)


def test_the_command_lists_all_that_it_leaves_out(tmp_path, capsys):
    assert command("import", written(tmp_path), "--out", tmp_path / "case") == 0
    listed = pd.read_csv(tmp_path / "case/not_imported.csv").fillna("")
    assert set(zip(listed["object"], listed["attribute"], strict=True)) == {
        ("plant Falls", "time_delay"),
        ("pump P1", "turb_eff_curves"),
        ("pump P1", "startcost"),
        ("creek_intake Brook", ""),
    }
    assert capsys.readouterr().out.count("Not imported: ") == 4


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("time", None, "lacks 'time' or 'model'"),
        ("time endtime", "soon", "a later endtime"),
        ("time timeresolution", 2, "must cut the horizon"),
        ("model market", {}, "no market of type ENERGY"),
        ("model market Spot sale_price", {HOURS[1]: 5}, "does not cover the horizon"),
        ("model reservoir Lake vol_head", {"x": [0, 1], "y": [2]}, "Lake.vol_head: is no curve"),
        ("model reservoir Lake inflow", {"noon": 1}, "is no time series"),
        ("model reservoir Lake start_head", "high", "not a number"),
        ("model generator G2 penstock", 3, "no such item"),
        ("model plant Falls outlet_line", 300, "as a case: .*no head is left"),
        ("connections", [{"from": "Lake", "to": "Nowhere"}], "connection 1: 'to' names no object"),
    ],
)
def test_a_faulty_model_is_refused_with_its_place(tmp_path, path, value, words):
    model = node = copy.deepcopy(MODEL)
    *parents, key = path.split()
    for parent in parents:
        node = node[parent]
    node[key] = value
    with pytest.raises(InputError, match=words):
        headrace.import_model(written(tmp_path, model), out=tmp_path / "case")
    assert not (tmp_path / "case").exists()


def test_shops_own_example_is_planned_at_least_as_well_as_shop_does(shared):
    case = headrace.import_model(shared / "data/physics/shop/basic_model.yaml")
    values = [state.water_value_eur_per_hm3 for state in case.states]
    assert values == pytest.approx([19542.268, 2052.249], abs=0.01)
    held_eur = sum(state.water_value_eur_per_hm3 * state.volume_hm3 for state in case.states)
    assert headrace.plan(case).summary["objective_eur"] + held_eur > 0.995 * 1_208_745
