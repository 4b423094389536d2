"""The `params.yaml`, `dvc.yaml` and `dvc.lock` of release 0.1.0 run with today's code."""

from pathlib import Path

import pandas as pd
import pytest
from dvc.repo import Repo

import headrace
from tests.release import surface
from tests.release.stored import KNOWN, STORED, eur, read_json

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:dvc")


@pytest.fixture
def dvc_repro(study, command, monkeypatch, tmp_path):
    """DVC's own `repro`, but with each stage's command in this process, to import only once."""
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "site-cache"))
    monkeypatch.setenv("DVC_ROOT", str(study))
    monkeypatch.setattr("dvc.stage.run._run", lambda _shell, line, **_: command(line))

    def run():
        with Repo(str(study)) as repo:
            return {stage.addressing for stage in repo.reproduce()}

    return run


def test_the_old_study_runs_to_its_end_and_keeps_its_models(study, dvc_repro, command):
    assert dvc_repro() >= {"design", "train@linear", "register", "plan", "publish", "summarise"}

    for name in ("params.yaml", "dvc.yaml"):
        assert Path(name).read_bytes() == (STORED / "study" / name).read_bytes()
    assert [name for name in surface.STUDY_FILES if not Path("results", name).exists()] == []
    for name, keys in surface.STUDY_METRICS.items():
        assert read_json(f"results/metrics/{name}.json").keys() >= keys
    assert set(pd.read_parquet("results/design/dataset.parquet")) >= surface.DATA_SET_COLUMNS
    assert read_json("results/plan/summary.json")["status"] == "optimal"
    assert pd.read_csv("results/plan/bids.csv")["time"].nunique() == 24
    command("headrace plan results/case --model models:/headrace@champion --bid-points 7 --out x")

    # The study has prepared its case again, perhaps with other forecasts, so take the old one.
    for known in KNOWN["models"].values():
        uri = f"models:/headrace/{known['version']}"
        result = headrace.plan(STORED / "study/results/case", model=uri, fallback=False)
        assert result.summary["objective_eur"] == eur(known["objective_eur"])

    # A person may go back to a version of the release, and the data set is not solved again.
    command("headrace promote 1")
    again = dvc_repro()
    assert "plan" in again and "design" not in again
    assert read_json("results/registry.json")["champion"] == 1
    assert pd.read_csv("results/study/champion_bids.csv")["price_eur_mwh"].isna().all()
