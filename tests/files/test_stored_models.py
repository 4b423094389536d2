"""Models as a release wrote them. They must open and predict the same in every later one."""

from pathlib import Path

import numpy as np
import pytest

from headrace.files.models import load_model_file


@pytest.mark.parametrize(
    ("name", "predicted_eur"),
    [
        ("linear-1.npz", 16476.60),
        ("cuts-1.npz", 18938.09),
        ("learned-1.npz", 17493.68),
    ],
)
def test_a_stored_model_predicts_what_it_did(name, predicted_eur):
    model = load_model_file(Path(__file__).parent / "stored" / name)
    value = model.surrogate.predict(np.array([60.0, 90]), model.anchor.reference)
    assert value == pytest.approx(predicted_eur, abs=0.01)
