"""One real `dvc repro` on generated records. Tests that change the study work on a copy."""

import re
import shlex
import shutil
from contextlib import chdir
from itertools import combinations
from urllib.request import urlopen

import numpy as np
import pandas as pd
import pytest
import yaml

from headrace import make_forecasts
from headrace.api.models import load_standing_model
from headrace.case.base import no_progress
from headrace.case.errors import InputError
from headrace.files.documents.case import load_case
from headrace.files.documents.checkpoints import FolderCheckpoints
from headrace.files.documents.datasets import load_times
from headrace.study import design, forecast, layout, plan, prepare, register, register_forecast
from headrace.study.loading import learning_case
from headrace.study.params import load_params
from headrace.surrogate.families import FAMILIES
from headrace.surrogate.scenarios import central_weight
from headrace.tracking.registry import load_model
from headrace.tracking.store import open_store
from tests.manual import blocks, commands, headrace
from tests.study import studies
from tests.study.studies import MODELS, STUDY, documented, read_json, set_params, shell

ALWAYS = {"check", "register_forecast", "challenge", "register", "summarise"}
OF_THE_DAY = "models:/headrace-day@champion"
TRAINING = {f"train@{family}" for family in FAMILIES}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    root = tmp_path_factory.mktemp("first run")
    init, *rest = documented(STUDY, "headrace init").splitlines()
    shell(init, root)
    (root / "study/data/cascade.yaml").write_text(studies.CASCADE)
    set_params(root / "study", **studies.TINY)
    return root / "study", shell("\n".join(rest), root)


@pytest.fixture
def study(first_run, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.chdir(first_run[0])
    return first_run[0]


@pytest.fixture
def copy(study, tmp_path):
    """The study, moved: nothing is left at the place where it ran."""
    folder = shutil.copytree(study, tmp_path / "moved")
    hidden = study.rename(study.with_name("hidden"))
    with chdir(folder):
        yield folder
    hidden.rename(study)


@pytest.fixture
def dvc_repro(copy, monkeypatch, capsys):
    """DVC's own `repro` in the copy, with each stage in this process to spare its imports."""
    from dvc.repo import Repo

    def run_stage(_shell, line, **_):
        ran.add("@".join(shlex.split(line)[2:]))
        assert headrace(*shlex.split(line)[1:]) == 0

    def run():
        with Repo(str(copy)) as repo:
            repo.reproduce()
        return ran, capsys.readouterr().out

    ran = set()
    monkeypatch.setenv("DVC_ROOT", str(copy))
    monkeypatch.setattr("dvc.stage.run._run", run_stage)
    return run


def runs():
    with open_store() as client:
        found = client.search_runs([client.get_experiment_by_name("headrace").experiment_id])
    return {run.info.run_name: run for run in found}


def test_the_terminal_ends_with_the_result_and_says_that_it_is_generated(first_run):
    ending = first_run[1].split("headrace stage summarise")[1]
    for words in (
        "Champion: version 1\n",
        "one-day study: version",
        "records are generated",
        "results/plan/bids.csv",
    ):
        assert words in ending


def test_the_three_sets_of_members_are_disjoint(study):
    sets = [load_case(one) for one in (layout.CASE, *sorted(layout.HELD_OUT.glob("*/")))]
    assert [case.shape[:2] for case in sets] == [(31, 31), (8, 8), (10, 10)]
    for one, other in combinations(sets, 2):
        assert not set(one.prices.names) & set(other.prices.names)
        assert not set(one.inflows.names) & set(other.inflows.names)


def test_the_best_model_is_champion_and_its_proven_bids_go_out(study):
    metrics = {name: read_json(layout.METRICS / f"{name}.json") for name in FAMILIES}
    best = max(metrics, key=lambda name: metrics[name]["choosing_gain_eur"])
    assert load_model(OF_THE_DAY).card.family == best != "linear"
    overall = read_json(layout.METRICS / "study.json")
    assert 0 < overall["gain_eur"] == metrics[best]["gain_eur"]
    assert overall["gain_eur"] < overall["foresight_eur"] - overall["deterministic_eur"]
    sent = pd.read_csv(layout.PLAN / "bids.csv")
    pd.testing.assert_frame_equal(sent, pd.read_csv(layout.REPORT / "champion_bids.csv"))
    assert sent.groupby("time").size().max() > 1


def test_runs_carry_their_trials_their_figures_and_the_data_sets_hash(study):
    found = runs()
    linear, [last] = found["linear for 2014-04-27"], [n for n in found if n.startswith("plan for")]
    parents = {name: run.data.tags.get("mlflow.parentRunId") for name, run in found.items()}
    nested = sorted(name for name, parent in parents.items() if parent == linear.info.run_id)
    assert nested == ["linear trial 0", "linear trial 1", "linear trial 2"]
    assert found["linear trial 0"].data.params["price_variance"] == "0.95"
    bidding = [run for name, run in found.items() if not name.startswith(("fore", "cha", "cur"))]
    outs = yaml.safe_load((study / "dvc.lock").read_text())["stages"]["design"]["outs"]
    [md5] = [out["md5"] for out in outs if out["path"] == layout.DATASET.as_posix()]
    assert {run.data.tags["dataset_dvc_md5"] for run in bidding} == {md5}
    assert linear.data.metrics["gain_eur"] == read_json(layout.METRICS / "linear.json")["gain_eur"]
    with open_store() as client:
        run_id = found[last].info.run_id
        folders = client.list_artifacts(run_id, "figures")
        names = [file.path for one in folders for file in client.list_artifacts(run_id, one.path)]
        description = client.get_model_version("headrace-day", "1").description
    assert set(map(int, re.findall(r"figure-(\d+)", " ".join(names)))) == set(range(2, 13))
    for words in ("Two mills", "2014-04-27", "Gain over the deterministic", "are generated"):
        assert words in description


def test_the_case_is_prepared_with_the_registered_forecast_model(study):
    logged = runs()["forecast for 2014-04-26"]
    scores = read_json(layout.FORECAST / "summary.json")["scores"]
    for key in ("mae", "crps", "coverage_80"):
        assert logged.data.metrics[f"inflow_{key}"] == scores["inflow"][key]
    assert runs()["forecast trial 1"].data.tags["mlflow.parentRunId"] == logged.info.run_id
    uri, case = "models:/headrace-forecast@champion", load_case(layout.CASE)
    found = make_forecasts(
        layout.GENERATED, "2014-04-27", "2014-04-27", horizon_days=1, forecast_model=uri
    )
    prices = found.forecasts["price_eur_mwh"].tolist()
    assert prices == case.prices.reference[12:].tolist() and not found.warnings
    import mlflow

    with open_store() as client:
        assert "rank-histograms.png" in [
            one.path for one in client.list_artifacts(logged.info.run_id)
        ]
        asked = pd.DataFrame({"records": [str(layout.GENERATED)], "day": ["2014-04-27"]})
        assert mlflow.pyfunc.load_model(uri).predict(asked)["price_eur_mwh"].tolist() == prices


def test_a_promoted_forecast_model_stands_against_a_new_one(copy):
    before = layout.FORECAST_CHAMPION.read_bytes()
    assert headrace("promote", 1, "--kind", "forecast") == 0
    set_params(copy, case={"forecast_model": "ridge"})
    forecast.run(no_progress)
    register_forecast.run(no_progress)
    assert layout.FORECAST_CHAMPION.read_bytes() == before != forecast.MODEL.read_bytes()
    assert headrace("promote", "--release", "--kind", "forecast") == 0
    register_forecast.run(no_progress)
    assert layout.FORECAST_CHAMPION.read_bytes() == forecast.MODEL.read_bytes()


def test_runs_have_their_data_sets_and_the_times_of_their_work(study):
    found = runs()
    assert all(run.inputs.dataset_inputs for name, run in found.items() if "forecast t" not in name)
    for name in ("challenger to 2014-04-19", "forecast for 2014-04-26", "linear for 2014-04-27"):
        parent, trials = found[name].info, []
        for run in found.values():
            if run.data.tags.get("mlflow.parentRunId") == parent.run_id:
                trials += [(run.info.start_time, run.info.end_time)]
        times = [parent.start_time, *np.ravel(sorted(trials)), parent.end_time]
        assert len(times) > 2 and times == sorted(times)
    ended_ms = found["forecast for 2014-04-26"].info.end_time
    assert ended_ms == int(1000 * read_json(forecast.SEARCH)["ended_s"])
    [out] = yaml.safe_load((study / "dvc.lock").read_text())["stages"]["days"]["outs"]
    assert found["challenger to 2014-04-19"].data.tags["dataset_dvc_md5"] == out["md5"]


def test_dvc_shows_metrics_and_plots(study):
    output = shell(documented(STUDY, "dvc metrics"), study)
    assert all(
        key in output for key in ("q2_absolute", "tau_max", "price_components", "gain_mar_may")
    )
    assert "risk-frontier" in (study / "dvc_plots/index.html").read_text()


@pytest.mark.parametrize(
    ("change", "stale"),
    [
        ({"compute": {"workers": 1}}, set()),
        ({"plan": {"fall_back": False}}, {"plan"}),
        ({"frontier": {"cvar_weights": []}}, {"frontier"}),
        ({"training": {"cuts": {"trials": 2}}}, {"train@cuts"}),
        ({"families": ["linear", "cuts"]}, {"assess", "plan"}),
        ({"forecasts": {"trials": 1}}, {"forecast"}),
        ({"standing": {"trials": 2}}, {"learn"}),
        ({"standing": {"proof_days": 8}}, {"days", "prove"}),
        ({"case": {"shortfall_penalty": 0.1}}, {"days", "prepare", "replay"}),
        ({"history": {"days": 25}}, {"replay"}),
        ({"case": {"price_members": 32}}, {"prepare"}),
        ({"bidding": {"cvar_weight": 0.5}}, {*TRAINING, "assess", "plan"}),
        ({"case": {"reference_weight": "central"}}, {*TRAINING, "assess", "frontier", "plan"}),
    ],
)
def test_a_parameter_makes_stale_only_the_stages_that_read_it(study, change, stale):
    from dvc.repo import Repo

    before = layout.PARAMS.read_text()
    try:
        set_params(study, **change)
        with Repo(str(study)) as repo:
            assert set(repo.status()) == ALWAYS | stale
    finally:
        layout.PARAMS.write_text(before)


def test_more_proof_members_leave_the_data_sets_inputs_alone(copy):
    before = register.files_in(layout.CASE)
    set_params(copy, held_out={"proof_members": 12}, case={"reference_weight": "central"})
    prepare.run(no_progress)
    assert register.files_in(layout.CASE) == before
    case = learning_case(load_params())
    assert case.situation.reference_weight == central_weight(case) != 0.5


def test_a_promotion_in_a_moved_study_replans_and_stands_until_released(copy, dvc_repro):
    automatic = read_json(layout.REGISTRY)["champion"]
    assert headrace("promote", 1, "--kind", "day") == 0
    ran, output = dvc_repro()
    assert ran == ALWAYS | {"plan", "publish"}
    assert "version 1 (*), promoted by a person; `headrace promote --kind day --release`" in output
    # The linear model's bids lose, so they are kept for review and do not go out.
    assert "These are the deterministic bids" in output
    sent, own = (pd.read_csv(p) for p in (layout.PLAN / "bids.csv", *layout.REPORT.glob("*.csv")))
    assert sent.equals(pd.read_csv(layout.ASSESSMENT / "deterministic_bids.csv"))
    assert not own.equals(sent)
    assert runs()["plan for 2014-04-27 with version 1"].info.artifact_uri.startswith(copy.as_uri())
    assert headrace("promote", "--kind", "day", "--release") == 0
    register.run(no_progress)
    assert read_json(layout.REGISTRY)["champion"] == automatic


def test_pulled_results_and_a_deleted_store_recover_without_a_solve(copy, dvc_repro):
    bids = (layout.PLAN / "bids.csv").read_bytes()
    shell(documented(STUDY, "dvc remote add"), copy)
    for name in ("mlruns", "results", "data/generated", ".dvc/cache"):
        shutil.rmtree(name)
    shell(documented(STUDY, "dvc pull"), copy)
    assert dvc_repro()[0] == ALWAYS | {"publish"}
    assert (layout.PLAN / "bids.csv").read_bytes() == bids
    assert len(runs()) == 3 + 2 + 3 + 5 + 1
    assert load_standing_model("models:/headrace@champion").card.proof.days == 11
    assert load_model(OF_THE_DAY).card.bid_points == 7


def test_without_a_model_through_the_gate_the_deterministic_bids_go_out(copy):
    set_params(copy, gate={"least_q2": 1})
    register.run(no_progress)
    plan.run(no_progress)
    assert read_json(layout.REGISTRY)["champion"] is None
    assert "no model passed the gate" in (layout.REPORT / "summary.txt").read_text()
    sent = pd.read_csv(layout.PLAN / "bids.csv")
    assert sent.equals(pd.read_csv(layout.ASSESSMENT / "deterministic_bids.csv"))


def test_a_promoted_model_of_another_day_is_refused_with_the_reason(copy):
    assert headrace("promote", 2, "--kind", "day") == 0
    set_params(copy, case={"day": "2014-04-27"})
    prepare.run(no_progress)
    with pytest.raises(InputError, match=r"Version 2 .* another delivery day .* --release"):
        register.run(no_progress)


def test_after_a_kill_only_the_missing_points_are_solved_and_the_bytes_are_the_same(copy):
    expected = layout.DATASET.read_bytes()
    shutil.rmtree(layout.DESIGN)

    def shards():
        return [p for p in layout.CHECKPOINTS.rglob("*.shard") if "deterministic" not in p.name]

    command = "dvc repro --single-item --force design"
    with studies.background(command, copy) as process:
        studies.wait_until(shards, process)
    assert not layout.DATASET.exists()
    kept = [FolderCheckpoints(path.parent).get(path.name.split(".")[0]) for path in shards()]
    design.run(no_progress)
    assert layout.DATASET.read_bytes() == expected
    # A point that was solved again would have another time.
    assert np.isin(pd.concat(kept)["seconds"], load_times(layout.TIMES).point_seconds).all()
    assert not shards()


def test_points_past_their_time_limit_are_flagged(copy):
    set_params(copy, design={"point_time_limit": 1e-9})
    design.run(no_progress)
    assert pd.read_parquet(layout.DATASET)["timed_out"].all()


def test_the_champion_plans_and_predicts_outside_the_pipeline(copy):
    assert headrace(*documented(MODELS, "headrace plan").split()[1:]) == 0
    assert (copy / "later/bids.csv").read_text().count("\n") > 25
    import mlflow

    try:
        exec(blocks(MODELS, "python")[0], names := {})
    finally:
        mlflow.set_tracking_uri(None)
    case, model = load_case(layout.CASE), load_model(OF_THE_DAY)
    expected = model.surrogate.predict(np.zeros(24), case.scenario(case.all_members()[0]))
    assert names["bids"]["time"].nunique() == 24
    assert names["q_eur"].item() == pytest.approx(expected)


def test_the_ui_serves_the_studys_models(study):
    port = studies.free_port()
    command = documented(MODELS, "headrace ui").replace("5000", str(port))
    with studies.background(command, study) as process:
        studies.wait_until(lambda: studies.listens(port), process)
        path = "api/2.0/mlflow/registered-models/get?name=headrace"
        with urlopen(f"http://127.0.0.1:{port}/{path}") as answer:
            assert b'"alias": "champion"' in answer.read()
        with urlopen(f"http://127.0.0.1:{port}") as answer:
            assert b'location.replace("#/experiments/1/runs?' in answer.read()
        assert headrace("ui", "--port", port) == 2


def test_no_command_of_the_two_pages_is_left_untested():
    assert [len(commands(page)) for page in (STUDY, MODELS)] == [10, 6]
