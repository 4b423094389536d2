import shutil
from contextlib import chdir

import numpy as np
import pytest

from headrace.files.documents.case import load_case
from headrace.files.documents.models import model_bytes
from headrace.planner.comparison import Sample
from headrace.planner.options import Options
from headrace.planner.training import Trainer, Training
from headrace.recourse.compute import Compute
from headrace.surrogate.dataset import solve_design
from headrace.surrogate.design import make_design
from headrace.tracking.registry import Registry
from headrace.tracking.store import SETTINGS, open_store
from tests.tracking.versions import VERSIONS, add


@pytest.fixture(scope="session")
def model_file(cases, tmp_path_factory):
    case, options, bids_mw = load_case(cases / "newsvendor"), Options(), np.array([[10.0], [40]])
    design = make_design(case, bids_mw, 10, seed=0)
    dataset, _ = solve_design(case, bids_mw, design, options.effort(), Compute())
    model = Trainer(case, Sample.whole(case), dataset, options).train("cuts", Training()).model
    (path := tmp_path_factory.mktemp("model") / "cuts.npz").write_bytes(model_bytes(model))
    return path


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    for key, value in SETTINGS.items():
        monkeypatch.setenv(key, value)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def old_store(model_file, tmp_path_factory):
    """A store that no longer lies where it was made."""
    first = tmp_path_factory.mktemp("50% é")
    with pytest.MonkeyPatch.context() as patch, chdir(first):
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        with open_store(create=True) as client:
            for version in VERSIONS:
                add(Registry(client), model_file, *version)
    return (first / "mlruns").rename(tmp_path_factory.mktemp("old") / "mlruns")


@pytest.fixture
def registry(old_store, tmp_path):
    shutil.copytree(old_store, tmp_path / "mlruns")
    with open_store() as client:
        yield Registry(client)
