"""Whatever the bytes, the reader gives a series or an `InputError`."""

import io
import os
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest

from headrace.case.errors import InputError
from headrace.files.series.single import load_series

SAMPLES = sorted((Path(__file__).parent / "field").iterdir())
ROUNDS = int(os.environ.get("HEADRACE_FUZZ_ROUNDS", "8"))
PIECES = [
    *(piece.encode() for piece in "\n\r\t\x00\"';,.:|#<>[]{}()-+ /\\٣²€"),
    *(b"", b"0", b"99", b"24:00", b"1e999", b"nan", b"9" * 30, b"\xff", b"\\ud800", b"null"),
    *(b"time", b"end", b"member", b"hour", b"tz", b"UTC+19", b"unit", b"currency", b"0001-01-01"),
]


def mutated(data, random_):
    for _ in range(random_.randint(1, 3)):
        at, lines = random_.randint(0, len(data)), data.splitlines(keepends=True) or [b""]
        match random_.randrange(6):
            case 0:
                data = data[:at]
            case 1:
                del lines[random_.randrange(len(lines))]
                data = b"".join(lines)
            case 2:
                lines.insert(random_.randrange(len(lines)), random_.choice(lines))
                data = b"".join(lines)
            case 3:
                data = data.replace(data[at : at + random_.randint(1, 4)], random_.choice(PIECES))
            case _:
                data = data[:at] + random_.choice(PIECES) + data[at + random_.randrange(12) :]
    return data


def check(path, data):
    path.write_bytes(data)
    try:
        series, _ = load_series(path, understood=[])
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.isfinite(series.values).all() and (series.starts_s < series.ends_s).all()
        assert (series.ends_s[:-1] <= series.starts_s[1:]).all()


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_damaged_download(tmp_path, sample):
    random_ = random.Random(sample.name)
    for _ in range(ROUNDS):
        check(tmp_path / "file", mutated(sample.read_bytes(), random_))


def test_random_bytes_and_damaged_archives(tmp_path):
    random_, archive = random.Random(0), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr(zipfile.ZipInfo("a.csv"), SAMPLES[0].read_bytes())
    for _ in range(5 * ROUNDS):
        check(tmp_path / "file", random_.randbytes(random_.randrange(200)))
        check(tmp_path / "file", b"".join(random_.choices(PIECES, k=40)))
        check(tmp_path / "file", mutated(archive.getvalue(), random_))


@pytest.mark.parametrize(
    "data",
    [
        b"[" * 100_000,
        b"<a>" * 20_000,
        b'"' + b"x\n" * 50_000,
        b"1 " * 20_000,
        b"missing value " * 5_000 + b"\ntime,q\n2024-06-15,1",
        b"time," + b"m3 (" * 20_000 + b"\n2024-06-15,1",
    ],
    ids=["json", "xml", "quote", "words", "title", "header"],
)
def test_input_made_to_be_slow(tmp_path, data):
    check(tmp_path / "file", data)
