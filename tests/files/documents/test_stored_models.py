"""Models as a release wrote them. They must open and predict the same in every later one."""

from pathlib import Path

import numpy as np
import pytest

from headrace.case.errors import InputError
from headrace.files.documents.models import load_any_model, load_model_file
from headrace.planner.methods import Planner
from headrace.planner.options import Options
from headrace.planner.standing import outlook_of
from tests.builders import make_case, plant

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    ("name", "predicted_eur"),
    [
        ("linear-1.npz", 16476.60),
        ("cuts-1.npz", 18938.09),
        ("learned-1.npz", 17493.68),
    ],
)
def test_a_stored_model_predicts_what_it_did(name, predicted_eur):
    model = load_model_file(STORED / name)
    value = model.surrogate.predict(np.array([60.0, 90]), model.anchor.reference)
    assert value == pytest.approx(predicted_eur, abs=0.01)


@pytest.mark.parametrize(
    ("name", "means_mw"),
    [
        ("standing-curves-1.npz", [6.95, 35.41, 65.71]),
        ("standing-concave-1.npz", [0.0, 9.54, 44.96]),
    ],
)
def test_a_stored_standing_model_reads_a_morning_as_it_did(name, means_mw):
    """Tiny networks, fitted on generated days. Another feature needs another format version."""
    case = make_case([plant(volume=1)], 40 + 10 * np.sin(np.arange(24) / 2), 50)
    planner = Planner(case, Options())
    outlook = outlook_of(planner.first, planner.baseline)
    bids_mw = load_any_model(STORED / name).rule.quantities_mw(outlook, outlook.prices_eur_mwh(3))
    assert bids_mw.mean(axis=1) == pytest.approx(means_mw, abs=0.01)


@pytest.mark.parametrize("first_byte", [60, 100, -30])
def test_a_damaged_model_is_refused(tmp_path, first_byte):
    content = bytearray((STORED / "linear-1.npz").read_bytes())
    content[first_byte : first_byte + 20] = b"\xff" * 20
    (tmp_path / "model.npz").write_bytes(content)
    with pytest.raises(InputError, match="not a Headrace model, or it is damaged"):
        load_model_file(tmp_path / "model.npz")
