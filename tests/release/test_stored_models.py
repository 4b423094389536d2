"""The Q data set, the models and the MLflow store of release 0.1.0 serve as they did."""

import shutil

import numpy as np
import pandas as pd
import pytest

import headrace
from tests.release.stored import CUTS_CURVES_EUR, KNOWN, STORED, eur, read_json

MODELS = KNOWN["models"]


def objective_eur(model, **options):
    result = headrace.plan("results/case", model=model, fallback=False, **options)
    return result.summary["objective_eur"]


@pytest.mark.parametrize("family", MODELS)
def test_a_model_file_gives_the_same_optimum(study, family):
    known = eur(MODELS[family]["objective_eur"])
    assert objective_eur(f"results/models/{family}/model.npz") == known


def test_a_model_of_curves_gives_the_same_curves(study):
    assert objective_eur("results/models/cuts/model.npz", bid_points=3) == eur(CUTS_CURVES_EUR)


def test_each_registered_version_gives_the_same_optimum(study):
    shutil.rmtree("results/models")
    for known in MODELS.values():
        assert objective_eur(f"models:/headrace/{known['version']}") == eur(known["objective_eur"])


def test_a_model_is_found_by_alias_by_run_and_in_a_download(mlflow, command):
    champion = eur(MODELS[KNOWN["champion"]]["objective_eur"])
    command("headrace plan results/case --model models:/headrace@champion --no-fallback --out out")
    summary = read_json("out/summary.json")
    assert summary["objective_eur"] == champion
    assert summary["trained_gain"].keys() >= {"gain_eur", "low_eur", "high_eur"}

    linear = eur(MODELS["linear"]["objective_eur"])
    run_id = read_json("results/registry.json")["run_ids"]["linear"]
    assert objective_eur(f"runs:/{run_id}/model") == linear
    download = mlflow.artifacts.download_artifacts("models:/headrace/1", dst_path="download")
    assert objective_eur(download) == linear


def test_pyfunc_predicts_as_before(mlflow):
    case = headrace.load_case("results/case")
    inputs = {
        "bids_mw": np.repeat([[0.0], [150.0]], len(case.grid.delivery), axis=1),
        "inflow_m3s": case.inflows.members[:2],
        "price_eur_mwh": case.prices.members[:2],
    }
    for known in MODELS.values():
        model = mlflow.pyfunc.load_model(f"models:/headrace/{known['version']}")
        assert model.predict(inputs).tolist() == eur(known["q_eur"])


def test_promote_lists_the_versions_and_moves_the_alias(study, command):
    def champions():
        lines = command("headrace promote").splitlines()
        rows = {family: line for line in lines for family in MODELS if family in line.split()}
        assert rows.keys() == MODELS.keys()
        return [family for family, line in rows.items() if "champion" in line]

    assert champions() == [KNOWN["champion"]] != ["linear"]
    command("headrace promote 1")
    assert champions() == ["linear"]
    assert objective_eur("models:/headrace@champion") == eur(MODELS["linear"]["objective_eur"])
    command("headrace promote --release")
    command("headrace promote 4", exit_code=2)


def test_the_data_set_trains_the_same_linear_model(study, command):
    """The first trial has the paper's settings, so its scores depend on the data set alone."""
    shutil.rmtree("results/models")
    command("headrace stage train linear")
    old, new = (
        pd.read_csv(top / "results/models/linear/trials.csv").iloc[0]
        for top in (STORED / "study", study)
    )
    for score in ("design_size", "validation_q2", "validation_mae_percent"):
        assert new[score] == pytest.approx(old[score], rel=1e-6)
