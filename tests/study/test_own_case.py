"""Stages on a user's own files, run in this process."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

from headrace.case.base import no_progress
from headrace.case.cascade import Cascade
from headrace.dispatch.compiled import Dispatch
from headrace.files.documents.case import load_case, write_case
from headrace.files.documents.datasets import load_dataset
from headrace.files.documents.records import write_records
from headrace.files.documents.yaml_file import load_yaml
from headrace.forecast.generated import generate_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.recourse.second_stage import Recourse, WarmStart
from headrace.solver.effort import Effort
from headrace.study import check, design, layout, prepare, summarise
from headrace.study.loading import learning_case
from headrace.study.params import load_params
from headrace.surrogate.families import FAMILIES
from headrace.tracking.registry import load_model
from tests.manual import blocks, headrace
from tests.study import studies
from tests.study.studies import STUDY, read_json, set_params


@pytest.fixture
def study(tmp_path, monkeypatch):
    assert headrace("init", tmp_path) == 0
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    set_params(tmp_path, **yaml.safe_load(blocks(STUDY, "yaml")[0]))
    return tmp_path


@pytest.fixture
def records(study):
    layout.CASCADE.write_text(studies.CASCADE)
    cascade = load_yaml(layout.CASCADE, Cascade)
    return generate_records(cascade, date(2014, 1, 1), date(2014, 4, 30), seed=1)


def stages(*names):
    for name in names:
        assert headrace("stage", *name.split()) == 0


def source_fingerprint():
    check.run(no_progress)
    return (layout.FINGERPRINTS / "source").read_text()


def test_the_newsvendor_keeps_its_situation_and_gets_its_known_optimum(study):
    one = {"trials": 1}
    set_params(
        study,
        bidding={"bid_points": 1},
        training=dict.fromkeys(FAMILIES, one),
        gate={"least_q2": 0.9, "most_mae_percent": 10},
        frontier={"cvar_weights": []},
    )
    stages("check", "generate", "prepare", "replay", "design")
    stages(*(f"train {family}" for family in FAMILIES))
    stages("days", "learn", "prove", "challenge", "register", "assess", "frontier", "plan")
    pipeline = yaml.safe_load(layout.PIPELINE.read_text())["stages"]
    assert all(
        (study / out).exists() for name in ("learn", "prove") for out in pipeline[name]["outs"]
    )
    assert load_model("models:/headrace@champion").card.purpose.cascade_name
    assert summarise.run(no_progress).startswith("Champion: version")
    assert pd.read_csv(layout.PLAN / "bids.csv")["power_mw"].item() == pytest.approx(20)
    metrics = read_json(layout.METRICS / "study.json")
    assert (metrics["data"], metrics["reference_weight"]) == ("case", 0)
    assert metrics["deterministic_eur"] == pytest.approx(2760)
    assert metrics["gain_low_eur"] == metrics["gain_high_eur"] == pytest.approx(60)
    assert metrics["share_of_foresight"] == pytest.approx(60 / 240)
    assert metrics["objective_ratio"] == pytest.approx(2760 / 2820)


def test_the_data_set_holds_the_reserve_that_the_later_stages_offer(study):
    set_params(study, source={"case": "examples/pumped-storage"}, design={"points": 12})
    stages("check", "prepare", "replay", "design")
    case, dataset = learning_case(load_params()), load_dataset(layout.DATASET)
    assert np.nanmax(case.reserve.offered_mw) == 15
    recourse = Recourse(WarmStart(Dispatch(case)), Effort())
    points = zip(dataset.scenarios(case), dataset.bids_mw, strict=True)
    assert dataset.q_eur == pytest.approx([recourse.solve(*one).value_eur for one in points], 1e-3)


def test_the_documented_cluster_solves_the_same_data_set(study):
    stages("check", "prepare", "replay", "design")
    expected, port = layout.DATASET.read_bytes(), studies.free_port()
    layout.DATASET.unlink()
    set_params(study, compute={"scheduler": f"tcp://127.0.0.1:{port}"})
    script = studies.documented(STUDY, "dask scheduler").replace("8786", str(port))
    with studies.background(f"{script}wait", study) as process:
        studies.wait_until(lambda: studies.listens(port), process)
        design.run(no_progress)
    assert layout.DATASET.read_bytes() == expected


def test_a_large_case_is_split_and_not_redrawn(study, records):
    settings = CaseSettings(step_minutes=60, inflow_members=40, price_members=30)
    case = Forecaster(records).prepare_case(date(2014, 4, 20), settings)
    write_case(case, study / "mine")
    set_params(study, source={"case": "mine"})
    prepare.run(no_progress)
    sets = [load_case(one) for one in (layout.CASE, *sorted(layout.HELD_OUT.glob("*/")))]
    assert [one.shape[:2] for one in sets] == [(20, 15), (8, 6), (12, 9)]
    assert sorted(name for one in sets for name in one.prices.names) == sorted(case.prices.names)


def test_editing_the_case_changes_its_fingerprint_and_a_stray_file_does_not(study):
    before, folder = source_fingerprint(), study / "examples/newsvendor"
    (folder / "remarks.md").write_text("To do")
    assert source_fingerprint() == before
    (folder / "prices.csv").write_text((folder / "prices.csv").read_text().replace("100", "90"))
    assert source_fingerprint() != before


def test_a_file_that_the_records_name_outside_their_folder_is_tracked(study, records):
    write_records(records, study / "mine")
    shutil.move("mine/prices.csv", "prices [2014].csv")
    (study / "mine/records.yaml").write_text("prices: {files: '../prices [*].csv'}")
    set_params(study, source={"case": None, "records": "mine"})
    before = source_fingerprint()
    with (study / "prices [2014].csv").open("a") as file:
        file.write("2014-05-01T00:00+02:00,30\n")
    assert source_fingerprint() != before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("workers:", "worker:", "compute.worker: unknown key. Did you mean 'workers'?"),
        ("bid_points: 7", "bid_points: 0", "bidding.bid_points"),
        ("reference_weight: 0.5", "reference_weight: middle", "case.reference_weight"),
        ("  cvar_share: 0.1\n", "", "bidding.cvar_share: is missing"),
        ("records: null", "records: data", "both records and case"),
        ("examples/newsvendor", "nowhere", "source.case: nowhere is not a folder"),
        ("examples/newsvendor", "results", "would overwrite"),
    ],
)
def test_a_mistake_in_params_stops_the_first_stage(study, capsys, old, new, message):
    layout.RESULTS.mkdir()
    layout.PARAMS.write_text(layout.PARAMS.read_text().replace(old, new))
    assert headrace("stage", "check") == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    "own",
    [
        {"foreach": [1, 2], "do": {"cmd": "echo ${item}", "params": ["bidding"]}},
        {"matrix": {"family": ["cuts"]}, "cmd": "echo", "params": ["training.${item.family}"]},
    ],
)
def test_a_users_own_stage_passes_the_check(study, own):
    pipeline = yaml.safe_load(layout.PIPELINE.read_text())
    pipeline["stages"]["mine"] = own
    layout.PIPELINE.write_text(yaml.safe_dump(pipeline))
    assert headrace("stage", "check") == 0


def test_a_study_without_its_pipeline_is_refused(study, capsys):
    layout.PIPELINE.unlink()
    assert headrace("stage", "check") == 2
    assert "dvc.yaml: the file is missing" in capsys.readouterr().err


def test_records_too_short_for_the_held_out_members_name_them(study, records, capsys):
    write_records(records, study / "mine")
    set_params(study, source={"case": None, "records": "mine"})
    assert headrace("stage", "prepare") == 2
    message = capsys.readouterr().err
    assert "params.yaml, held_out: its 70 members" in message and "120 members need" in message


@pytest.mark.parametrize("stage", ["prepare", "replay"])
def test_a_day_outside_the_records_names_its_key(study, records, capsys, stage):
    write_records(records, study / "mine")
    set_params(study, source={"case": None, "records": "mine"}, case={"day": "1999-01-01"})
    assert headrace("stage", stage) == 2
    assert "params.yaml, case.day: No case can be prepared" in capsys.readouterr().err


def test_swapped_days_of_generated_records_are_refused_at_once(study, capsys):
    set_params(study, generated={"last_day": "1999-01-01"})
    assert headrace("stage", "check") == 2
    assert "generated: last_day is before first_day" in capsys.readouterr().err


def test_init_overwrites_nothing(study, capsys):
    before = layout.PARAMS.read_text()
    assert headrace("init", study) == 2
    assert "would be lost" in capsys.readouterr().err
    assert layout.PARAMS.read_text() == before
