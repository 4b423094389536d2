"""Whatever a model's file holds, loading gives a model or an `InputError`."""

import io
import os
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest

from headrace import InputError
from headrace.case import sizes
from headrace.files.documents.forecasts import load_forecast_model
from headrace.files.documents.models import load_any_model
from tests.files.series.test_fuzz import ROUNDS, mutated

STORED = Path(__file__).parent / "stored"
SAMPLES = sorted(STORED.glob("*.npz"))
LOADERS = load_any_model, load_forecast_model


def repacked(path, random_):
    """A sound archive in which one array is damaged, missing, or another."""
    with np.load(path) as archive:
        arrays = dict(archive)
    name = random_.choice(["card", random_.choice(list(arrays))])
    if name == "card":
        arrays[name] = np.array(mutated(arrays[name].item().encode(), random_).decode("latin-1"))
    else:
        arrays[name] = random_.choice([None, np.zeros((0, 2)), np.array("x"), np.array(np.nan)])
    buffer = io.BytesIO()
    np.savez(buffer, **{key: one for key, one in arrays.items() if one is not None})
    return buffer.getvalue()


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_damaged_model(tmp_path, sample):
    random_, path = random.Random(sample.name), tmp_path / "model.npz"
    for _ in range(ROUNDS):
        for content in (mutated(sample.read_bytes(), random_), repacked(sample, random_)):
            path.write_bytes(content)
            for load in LOADERS:
                try:
                    assert load(path).card
                except InputError as error:
                    assert str(error).startswith(str(path))


@pytest.mark.parametrize("family", ["curves", "concave"])
def test_a_standing_model_with_any_one_array_spoilt_is_refused(tmp_path, family):
    with np.load(STORED / f"standing-{family}-1.npz") as archive:
        arrays = dict(archive)
    for name, array in arrays.items():
        for spoilt in (np.zeros((0, 2)), np.array("x"), np.full(array.shape, np.nan)):
            if array.size or spoilt.shape != array.shape:
                np.savez(path := tmp_path / "model.npz", **arrays | {name: spoilt})
                with pytest.raises(InputError, match="it is damaged"):
                    load_any_model(path)


@pytest.mark.parametrize("load", LOADERS)
def test_a_model_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, load):
    monkeypatch.setattr(sizes, "MODEL_BYTES", sizes.MB)
    with zipfile.ZipFile(path := tmp_path / "model.npz", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("card.npy", bytes(sizes.MB + 1))
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        load(path)
    os.truncate(path, sizes.MB + 1)
    with pytest.raises(InputError, match="is larger than 1 MB"):
        load(path)
