"""Several processes, experiments and studies on one store."""

import multiprocessing
import shutil
from contextlib import chdir
from pathlib import Path

import pytest

from headrace.case.errors import InputError
from headrace.files.documents.models import model_bytes
from headrace.tracking.naming import Tracking, study_name
from headrace.tracking.promotion import choose
from headrace.tracking.registry import Registry, load_model
from headrace.tracking.runs import log_run
from headrace.tracking.store import SETTINGS, open_store
from headrace.tracking.surrogates import Gate
from tests.manual import headrace
from tests.study import studies
from tests.tracking.versions import add, chosen

PROBE = """\
stages:
  probe:
    cmd: python -c "from headrace.tracking.place import *;
      (study_folder() / 'seen').write_text(str(in_throw_away_copy()))"
"""


def test_two_processes_create_one_store_at_once():
    import mlflow.store.tracking.sqlalchemy_store  # noqa: F401  # So that both start at once.

    run = {"experiment": "both", "params": {}, "metrics": {}, "tags": {}, "artifacts": {}}
    forking = multiprocessing.get_context("fork")
    both = [forking.Process(target=log_run, args=["run"], kwargs=run, daemon=True) for _ in "ab"]
    for process in both:
        process.start()
    for process in both:
        process.join(240)
    assert [process.exitcode for process in both] == [0, 0]
    with open_store() as client:
        assert len(client.search_runs([client.get_experiment_by_name("both").experiment_id])) == 2


def test_dvcs_throw_away_copy_finds_a_study_below_the_projects_root(tmp_path):
    (study := tmp_path / "study").mkdir()
    (study / "dvc.yaml").write_text(PROBE)
    studies.shell(
        "export DVC_NO_ANALYTICS=1; git init; git config user.name A; git config user.email a@b;"
        "mkdir .dvc; printf '[core]\\ncheck_update = false\\n' > .dvc/config;"
        "printf '/tmp\\n/cache\\n' > .dvc/.gitignore;"
        "git add .; git commit -m a; cd study; dvc exp run --temp",
        tmp_path,
    )
    assert (study / "seen").read_text() == "True"


@pytest.mark.parametrize("copy", ["standalone/tmp1", "tmp2"], ids=["temp", "queue"])
def test_an_experiment_heeds_a_promotion_and_leaves_the_alias_alone(
    registry, tmp_path, copy, monkeypatch
):
    assert chosen(registry, "monday") == (1, False)
    (folder := tmp_path / ".dvc/tmp/exps" / copy).joinpath(".dvc").mkdir(parents=True)
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    with chdir(folder), open_store(create=True) as client:
        there = Registry(client)
        assert choose(there, "tuesday", Gate().merit).champion.number == 3
        assert registry.holder() == (1, False)
        registry.promote(4)
        assert chosen(there, "tuesday") == (4, True)
    assert not (folder / "mlruns").exists()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", registry.client.tracking_uri)


def test_studies_on_one_server_keep_their_own_models(old_store, model_file, tmp_path, monkeypatch):
    (folder := tmp_path / "server").mkdir()
    shutil.copy(old_store / "mlflow.db", folder)  # Spares the server building its tables.
    port = studies.free_port()
    for key, value in (SETTINGS | {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{port}"}).items():
        monkeypatch.setenv(key, value)

    def name_in(study, wanted=None):
        Path(study).mkdir(exist_ok=True)
        with chdir(study):
            return study_name(client, Tracking(name=wanted), claim=True)

    where = f"--backend-store-uri sqlite:///mlflow.db --host 127.0.0.1 --port {port} --workers 1"
    with studies.background(f"mlflow server {where}", folder) as process:
        studies.wait_until(lambda: studies.listens(port), process)
        with open_store() as client:
            # The first study adopts what a release without names left there.
            first, second = Registry(client, name_in("a")), Registry(client, name_in("b"))
            assert (first.name, second.name[:11]) == ("headrace", "headrace-b-")
            first.promote(4)
            add(second, model_file, "friday", 0.99, 0.5, 60)
            assert (chosen(second, "friday"), first.holder()) == ((1, False), (4, True))
            with chdir("b"):
                assert headrace("promote", 1) == 0
            assert (second.holder(), first.holder()) == ((1, True), (4, True))

            shutil.move("a", "moved")
            assert name_in("moved") == "headrace"
            shutil.copytree("moved", "copied")
            assert name_in("copied").startswith("headrace-copied-")
            assert name_in("b", "headrace") == name_in("moved") == "headrace"
        assert model_bytes(load_model(f"models:/{second.name}@champion")) == model_file.read_bytes()
    assert list(folder.glob("mlartifacts/**/model.npz")) and not (tmp_path / "mlruns").exists()
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with pytest.raises(InputError, match=rf"MLFLOW_TRACKING_URI: .*:{port} failed"):
        load_model("models:/headrace@champion")
