import shutil

import numpy as np
import pandas as pd
import pytest

from benchmarks import examples
from benchmarks.wind import uncertainty_cost_eur
from headrace.files.documents.case import load_case
from tests import manual
from tests.builders import make_case, plant


@pytest.mark.parametrize(
    ("name", "power_mw", "shape", "label"),
    [
        ("valley", 140, (1, 1, 1), "made up"),
        ("newsvendor", 100, (5, 1, 1), "made up"),
        ("upper-rhone", 760, (50, 50, 1), "generated"),
        ("wind", 760, (30, 30, 30), "generated"),
        ("rhone-18", 2975, (30, 30, 1), "An assumed river"),
        ("low-head", pytest.approx(62, abs=3), (20, 20, 1), "invented"),
        ("pumped-storage", 169, (20, 20, 1), "invented"),
    ],
)
def test_an_example_is_clean_small_and_labelled(cases, name, power_mw, shape, label):
    case = load_case(cases / name)
    assert sum(one.max_power_mw for one in case.cascade.plants) == power_mw
    assert (case.shape, case.warnings) == (shape, ())
    assert label in " ".join(case.notes)
    assert sum(path.stat().st_size for path in (cases / name).iterdir()) < 300_000


def test_the_script_gives_the_shipped_example(cases):
    made, shipped = examples.example(examples.with_wind(), 30, 30), load_case(cases / "wind")
    assert made.cascade == shipped.cascade
    for ours, theirs in zip(made.ensembles.values(), shipped.ensembles.values(), strict=True):
        assert np.allclose(ours.members, theirs.members, atol=0.011)


def test_the_manuals_commands_run(cases, tmp_path, monkeypatch):
    shutil.copytree(cases, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert [manual.headrace(*words[1:]) for words in manual.commands("docs/examples.md")] == [0] * 5
    assert "battery" in (tmp_path / "plans/wind/assets.csv").read_text()
    assert "kaplan_3" in (tmp_path / "plans/low-head/units.csv").read_text()
    pumping = pd.read_csv(tmp_path / "plans/pumped/plan.csv")
    assert pumping[["pump_m3s", "reserve_mw"]].max().tolist() == [40, 15]


@pytest.mark.parametrize(("volume_hm3", "cost_eur"), [(0, 10 * 100 * 0.05), (1, 0)])
def test_a_reservoir_absorbs_the_penalty_of_a_lone_farm(volume_hm3, cost_eur):
    """Bid 20 MW and get 10. Water worth the price makes up for it at no cost."""
    case = make_case(
        [plant(volume=volume_hm3)],
        [100],
        states={"mill": {"volume_hm3": volume_hm3, "water_value_eur_per_hm3": 100.001 / 0.0036}},
        renewables=[{"name": "ridge", "capacity_mw": 30}],
        generation=20,
        generation_members=[20, 10],
    )
    assert uncertainty_cost_eur(case, choosing=1) == pytest.approx(cost_eur, abs=0.02)
