"""A whole study on a day that has everything at once."""

from dataclasses import replace
from datetime import date

import pandas as pd

from headrace.case.cascade import Cascade
from headrace.case.series import Series
from headrace.files.documents.records import write_records
from headrace.files.documents.yaml_file import load_yaml
from headrace.forecast.generated import generate_records
from headrace.study import layout
from headrace.surrogate.families import FAMILIES
from tests.manual import headrace
from tests.study.studies import read_json, set_params

CASCADE = """\
name: Mill and farm
plants:
  - name: mill
    power_curve: [[0, 0], [400, 200], [750, 330]]
    limits: [{quantity: volume_hm3, max: 2}, {quantity: spill_m3s, min: 100}]
renewables: [{name: wind, capacity_mw: 60}]
"""


def test_a_drought_with_wind_on_a_day_of_100_quarter_hours(tmp_path, monkeypatch):
    assert headrace("init", tmp_path) == 0
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    layout.CASCADE.write_text(CASCADE)
    cascade = load_yaml(layout.CASCADE, Cascade)
    records = generate_records(cascade, date(2025, 7, 1), date(2025, 10, 30), 0, period_minutes=15)
    flow = records.inflows_m3s["mill"]
    dry = {"mill": Series(flow.starts_s, flow.ends_s, flow.values / 10)}
    write_records(replace(records, inflows_m3s=dry), tmp_path / "dry")
    members = dict.fromkeys(("inflow_members", "price_members", "generation_members"), 9)
    clock = {"day": "2025-10-25", "step_minutes": 15, "period_minutes": 15, "horizon_days": 1}
    set_params(
        tmp_path,
        source={"records": "dry"},
        case=clock | members,
        held_out={"choosing_members": 4, "proof_members": 4},
        history={"days": 25},
        design={"points": 60},
        bidding={"bid_points": 3},
        training={"choosing_scenarios": 4} | {name: {"trials": 1} for name in FAMILIES},
        assessment={"scenarios": 4},
        frontier={"cvar_weights": []},
    )
    training = [f"train {family}" for family in FAMILIES]
    before, after = "check generate prepare replay design", "register assess frontier plan"
    for stage in (*before.split(), *training, *after.split()):
        assert headrace("stage", *stage.split()) == 0
    assert pd.read_csv(layout.PLAN / "bids.csv")["time"].nunique() == 100
    assert read_json(layout.PLAN / "summary.json")["status"] == "violated"
    assert read_json(layout.METRICS / "study.json")["penalised_points"] > 30
