"""The registry and the rules of promotion, in real MLflow stores."""

import os
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import version as installed
from pathlib import Path

import pytest

from headrace.case.errors import InputError
from headrace.files.documents.models import model_bytes
from headrace.tracking.kinds import KINDS, SURROGATE, Column
from headrace.tracking.registry import Registry, load_model, pinned
from headrace.tracking.runs import COMMIT, Run, log_run
from headrace.tracking.store import SETTINGS, store_uri
from tests.manual import headrace
from tests.study import studies
from tests.tracking.versions import add, chosen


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


def test_an_alias_is_pinned_to_the_version_that_it_names_now(registry):
    registry.promote(2)
    assert pinned("models:/headrace@champion") == "models:/headrace/2"
    assert pinned("models:/headrace@best") == "models:/headrace@best"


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


def test_a_model_is_registered_once_for_the_same_inputs(registry, model_file):
    asked = ("friday", "friday", "saturday")
    numbers = [registry.register(model_file, day, Run("cuts"), {}, "").number for day in asked]
    assert numbers == [7, 7, 8]


def test_another_kind_has_its_own_versions_champion_and_listing(
    registry, model_file, monkeypatch, capsys
):
    kind = replace(SURROGATE, suffix="-other", columns=(Column("mae_percent", "Error", ".1f"),))
    monkeypatch.setitem(KINDS, "other", kind)
    other = Registry(registry.client, kind=kind)
    add(other, model_file, "monday", 0.99, 0.5, 1)
    assert headrace("promote", 1, "--kind", "other") == headrace("promote", "--kind", "other") == 0
    assert capsys.readouterr().out.splitlines()[-2:] == [
        "Version  Error",
        "      1    0.5  champion, promoted by a person",
    ]
    assert other.versions()[0].uri == "models:/headrace-other/1"
    assert (chosen(other, "tuesday"), chosen(registry, "tuesday")) == ((1, True), (3, False))
    assert headrace("promote", "--kind", "unknown") == 2


def test_a_downloaded_model_predicts_where_headrace_is_not_installed(registry, model_file):
    from mlflow import artifacts

    folder = Path(artifacts.download_artifacts("models:/headrace/1", dst_path="downloaded"))
    required = (folder / "requirements.txt").read_text().split()
    assert f"numpy=={installed('numpy')}" in required
    assert not [line for line in required if "headrace" in line]
    script = """
import sys, pathlib
sys.path = [one for one in sys.path if not pathlib.Path(one, "headrace").exists()]
import mlflow
model = mlflow.pyfunc.load_model("downloaded")
print(model.predict(model.input_example).item(), sys.modules["headrace"].__file__)
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=SETTINGS | dict(os.environ), text=True
    )
    model = load_model(str(model_file))
    expected = model.surrogate.predict(model.anchor.bids_mw, model.anchor.reference)
    assert float(printed.split()[0]) == pytest.approx(expected)
    assert "headrace.zip" in printed
