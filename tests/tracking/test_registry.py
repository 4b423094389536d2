"""The registry and the rules of promotion, in real MLflow stores."""

import shutil
import subprocess
import sys
from contextlib import chdir

import numpy as np
import pytest

from headrace.case.errors import InputError
from headrace.files.documents.case import load_case
from headrace.files.documents.models import model_bytes
from headrace.planner.comparison import Sample
from headrace.planner.options import Options
from headrace.planner.training import Trainer, Training
from headrace.recourse.compute import Compute
from headrace.surrogate.dataset import solve_design
from headrace.surrogate.design import make_design
from headrace.tracking.promotion import choose
from headrace.tracking.registry import INPUTS, Registry, load_model
from headrace.tracking.runs import COMMIT, Run, log_run
from headrace.tracking.store import SETTINGS, open_store, store_uri
from headrace.tracking.surrogates import Gate
from tests.manual import headrace
from tests.study import studies

# Inputs judged on, Q², MAE and gain of the versions 1 to 6.
VERSIONS = [
    ("monday", 0.99, 0.5, 900),
    ("tuesday", 0.99, 0.5, 10),
    ("tuesday", 0.95, 1.9, 20),
    ("tuesday", 0.94, 0.5, 500),
    ("tuesday", 0.99, 2.0, 500),
    ("tuesday", 0.99, 0.5, 20),
]


@pytest.fixture(scope="module")
def model_file(cases, tmp_path_factory):
    case, options, bids_mw = load_case(cases / "newsvendor"), Options(), np.array([[10.0], [40]])
    design = make_design(case, bids_mw, 10, seed=0)
    dataset, _ = solve_design(case, bids_mw, design, options.effort(), Compute())
    model = Trainer(case, Sample.whole(case), dataset, options).train("cuts", Training()).model
    (path := tmp_path_factory.mktemp("model") / "cuts.npz").write_bytes(model_bytes(model))
    return path


def add(client, model_file, inputs, q2, mae_percent, gain_eur):
    tags = {"q2": q2, "mae_percent": mae_percent, "gain_eur": gain_eur}
    tags = {key: str(value) for key, value in tags.items()}
    # Another hash of the inputs than the one wanted, as the same model is registered only once.
    registry = Registry(client)
    version = registry.register(model_file, f"{inputs} {tags}", Run("cuts"), tags, "")
    client.set_model_version_tag(registry.name, str(version.number), INPUTS, inputs)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def old_store(model_file, tmp_path_factory):
    """A store that no longer lies where it was made."""
    first = tmp_path_factory.mktemp("50% é")
    with pytest.MonkeyPatch.context() as patch, chdir(first):
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        with open_store(create=True) as client:
            for version in VERSIONS:
                add(client, model_file, *version)
    return (first / "mlruns").rename(tmp_path_factory.mktemp("old") / "mlruns")


@pytest.fixture
def registry(old_store, tmp_path):
    shutil.copytree(old_store, tmp_path / "mlruns")
    with open_store() as client:
        yield Registry(client)


def chosen(registry, inputs):
    choice = choose(registry, inputs, Gate().merit)
    number = choice.champion and choice.champion.number
    assert registry.holder() == (number, choice.by_person)
    return number, choice.by_person


def test_the_greatest_gain_through_the_gate_replaces_another_days_holder(registry):
    assert chosen(registry, "monday") == (1, False)
    assert chosen(registry, "tuesday") == (3, False)
    assert chosen(registry, "wednesday") == (None, False)


def test_the_holder_keeps_a_tie_and_yields_to_a_better_one(registry):
    registry.appoint(6)
    assert chosen(registry, "tuesday") == (6, False)
    registry.appoint(2)
    assert chosen(registry, "tuesday") == (3, False)


def test_a_version_whose_gain_was_deleted_beats_no_other(registry):
    registry.client.delete_model_version_tag("headrace", "2", "gain_eur")
    assert chosen(registry, "tuesday") == (3, False)


def test_an_alias_moved_in_the_ui_stands_until_it_is_released(registry):
    chosen(registry, "tuesday")
    registry.client.set_registered_model_alias("headrace", "champion", "4")
    assert chosen(registry, "tuesday") == (4, True)
    registry.client.set_registered_model_alias("headrace", "champion", "3")
    assert chosen(registry, "monday") == (3, True)
    assert headrace("promote", "--release") == 0
    assert chosen(registry, "monday") == (1, False)


def test_promote_lists_the_versions_and_refuses_an_unknown_one(registry, capsys):
    assert [headrace("promote", *words) for words in ([2], [7], [2, "--release"])] == [0, 2, 2]
    assert "no version 7" in capsys.readouterr().err
    assert headrace("promote") == 0
    assert capsys.readouterr().out.splitlines()[2].endswith("+10  champion, promoted by a person")


def test_every_kind_of_uri_gives_the_model_from_a_moved_store(registry, model_file):
    from mlflow import artifacts

    version = registry.client.get_model_version("headrace", str(registry.promote(2).number))
    folder = artifacts.download_artifacts("models:/headrace/2", dst_path="downloaded")
    uris = "models:/headrace@champion", f"runs:/{version.run_id}/model", version.source, folder
    assert {model_bytes(load_model(uri)) for uri in uris} == {model_file.read_bytes()}
    for uri in ("models:/headrace/9", "models:/headrace@best", "runs:/0/model", "mlruns", "s3://a"):
        with pytest.raises(InputError, match=r"no such model|holds no Headrace model"):
            load_model(uri)


def test_reading_creates_no_store(tmp_path):
    with pytest.raises(InputError, match="there is no MLflow store"):
        load_model("models:/headrace@champion")
    assert headrace("promote") == headrace("ui") == 2
    assert not list(tmp_path.iterdir())


def test_a_database_that_cannot_be_opened_is_explained(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/file/runs/mlflow.db")
    assert headrace("promote") == 2
    assert "Not a directory" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "psycopg2", None)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"postgresql+psycopg2://me:secret@/a?host={tmp_path}")
    assert headrace("promote") == 2
    message = capsys.readouterr().err
    assert "psycopg2" in message and "Install its driver" in message and "secret" not in message


def test_an_address_without_a_host_is_refused(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://")
    with pytest.raises(InputError, match="MLFLOW_TRACKING_URI: http:// names no host"):
        store_uri(create=False)


def test_a_run_has_the_git_commit_and_restores_a_deleted_experiment(registry, tmp_path):
    studies.shell("git init; git -c user.name=A -c user.email=a@b commit --allow-empty -m a", ".")
    client = registry.client
    client.delete_experiment(experiment := client.get_experiment_by_name("headrace").experiment_id)
    numbers = {"params": {"days": 3}, "metrics": {"gain_eur": 2.5, "unknown": None}}
    log_run("week", experiment="headrace", tags={}, artifacts={"a/b.csv": "1"}, **numbers)
    [run] = client.search_runs([experiment], "run_name = 'week'")
    assert (run.data.params, run.data.metrics) == ({"days": "3"}, {"gain_eur": 2.5})
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
    assert run.data.tags[COMMIT] == head
    assert [path.read_text() for path in tmp_path.glob("mlruns/**/a/b.csv")] == ["1"]


def test_a_real_server_takes_the_place_of_mlruns(old_store, model_file, tmp_path, monkeypatch):
    (folder := tmp_path / "server").mkdir()
    shutil.copy(old_store / "mlflow.db", folder)  # Spares the server building its tables.
    port = studies.free_port()
    for key, value in (SETTINGS | {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{port}"}).items():
        monkeypatch.setenv(key, value)
    where = f"--backend-store-uri sqlite:///mlflow.db --host 127.0.0.1 --port {port} --workers 1"
    with studies.background(f"mlflow server {where}", folder) as process:
        studies.wait_until(lambda: studies.listens(port), process)
        with open_store() as client:
            client.rename_experiment(client.get_experiment_by_name("headrace").experiment_id, "old")
            add(client, model_file, "friday", 0.99, 0.5, 60)
            assert chosen(Registry(client), "friday") == (7, False)
            from mlflow import pyfunc

            model = pyfunc.load_model("models:/headrace@champion")
        assert model_bytes(load_model("models:/headrace/7")) == model_file.read_bytes()
    assert list(folder.glob("mlartifacts/**/model.npz")) and not (tmp_path / "mlruns").exists()
    assert model.metadata.signature.inputs.input_names()[0] == "bids_mw"
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with pytest.raises(InputError, match=rf"MLFLOW_TRACKING_URI: .*:{port} failed"):
        load_model("models:/headrace@champion")
