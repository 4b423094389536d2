"""The family of the contributor's page, added to a copy of the source as the page says."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml

from tests.manual import ROOT, blocks
from tests.study import studies

STUDY = """
from pathlib import Path
from tests.manual import headrace
from tests.study.studies import set_params

assert headrace("init", ".") == 0
set_params(Path(), source={"case": "examples/newsvendor"})
for stage in ("check", "prepare", "replay", "design", "train mean"):
    assert headrace("stage", *stage.split()) == 0
model = "results/models/mean/model.npz"
assert headrace("plan", "results/case", "--model", model, "--out", "out") == 0
"""


def test_one_file_and_one_line_add_a_family_to_a_study(tmp_path):
    source = shutil.copytree(ROOT / "src", tmp_path / "src")
    families = source / "headrace/surrogate/families"
    (code,) = blocks("docs/contributing.md", "python", "Add a surrogate family")
    (families / "mean.py").write_text(code)
    listing = families / "__init__.py"
    listing.write_text(listing.read_text().replace("NAMES = (", 'NAMES = ("mean", '))
    (study := tmp_path / "study").mkdir()
    path = {"PYTHONPATH": os.pathsep.join(map(str, (source, ROOT)))}
    subprocess.run(
        [sys.executable, "-c", STUDY], cwd=study, env=studies.environment() | path, check=True
    )

    params = yaml.safe_load((study / "params.yaml").read_text())
    assert "mean" in params["families"] and params["training"]["mean"]["trials"] == 3
    trials = pd.read_csv(study / "results/models/mean/trials.csv")
    assert len(trials) == 3 and trials["share"].iloc[0] == pytest.approx(1)
    assert len(pd.read_csv(study / "out/bids.csv")) == 1
