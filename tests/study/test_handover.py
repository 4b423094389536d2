"""The files that pass between stages and between runs."""

import numpy as np
import pandas as pd
import pytest

from headrace.case.errors import InputError
from headrace.files.documents import datasets
from headrace.files.documents.checkpoints import FolderCheckpoints
from headrace.study.handover import load_json
from headrace.surrogate.dataset import Dataset

ROWS = pd.DataFrame({"bid": [1, 0], "q_eur": [0.1 + 0.2, np.nan], "timed_out": [False, True]})
DATASET = Dataset(np.array([[1 / 3, 2], [3, 4]]), ROWS)


def test_a_data_set_reads_back_exactly(tmp_path):
    (path := tmp_path / "q.parquet").write_bytes(datasets.dataset_bytes(DATASET))
    loaded = datasets.load_dataset(path)
    pd.testing.assert_frame_equal(loaded.points, ROWS, check_exact=True)
    assert loaded.bids_mw.tolist() == [[3, 4], [1 / 3, 2]]


def test_a_newer_or_foreign_data_set_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(datasets, "FORMAT_VERSION", 2)
        (path := tmp_path / "q.parquet").write_bytes(datasets.dataset_bytes(DATASET))
    with pytest.raises(InputError, match="Upgrade Headrace"):
        datasets.load_dataset(path)
    for content in (ROWS.to_parquet(), b"PAR1"):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged or not Headrace's"):
            datasets.load_dataset(path)


@pytest.mark.parametrize("text", ['{"format_version": 2}', "null"])
def test_json_that_is_damaged_or_of_another_version_is_refused(tmp_path, text):
    (path := tmp_path / "split.json").write_text(text)
    with pytest.raises(InputError, match="another version"):
        load_json(path, dict)


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-1], lambda b: b[:60] + b"?" + b[61:], bytes.lower]
)
def test_a_damaged_shard_counts_as_missing(tmp_path, damage):
    checkpoints = FolderCheckpoints(tmp_path / "shards")
    checkpoints.put("a", ROWS)
    pd.testing.assert_frame_equal(checkpoints.get("a"), ROWS)
    assert checkpoints.get("b") is None
    [shard] = checkpoints.folder.iterdir()
    shard.write_bytes(damage(shard.read_bytes()))
    assert checkpoints.get("a") is None
