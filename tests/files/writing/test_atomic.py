import signal
import subprocess
import sys
from pathlib import Path

import pytest

from headrace.case.errors import InputError
from headrace.files.writing.atomic import refuse_half_written, write_file, write_folder

OLD = {"bids.csv": "old", "figures/a.svg": "old", "gone.csv": "old", "mine.txt": "mine"}
NEW = {"bids.csv": "new", "figures/a.svg": "new", "plan.csv": "new"}
AFTER = {**NEW, "mine.txt": "mine"}


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def folder(tmp_path):
    write_folder(tmp_path / "out", OLD)
    return tmp_path / "out"


def at_rename(monkeypatch, number, action):
    replace, calls = Path.replace, []

    def counted(source, target):
        calls.append(source)
        if len(calls) == number:
            action()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", counted)


def test_outputs_are_replaced_in_the_current_directory(folder, monkeypatch):
    monkeypatch.chdir(folder)
    write_folder(Path(), NEW, stale=["gone.csv", "never.csv"])
    assert content(Path()) == AFTER


@pytest.mark.parametrize("number", range(1, 8))
def test_a_failure_at_any_rename_leaves_the_old_outputs(folder, monkeypatch, number):
    def fail():
        raise PermissionError(13, "Permission denied")

    at_rename(monkeypatch, number, fail)
    with pytest.raises(InputError, match=r"cannot be written \(Permission denied\)"):
        write_folder(folder, NEW, stale=["gone.csv"])
    assert content(folder) == OLD


def test_ctrl_c_waits_for_the_renames(folder, monkeypatch, request):
    # A shell starts a background job with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    at_rename(monkeypatch, 3, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write_folder(folder, NEW, stale=["gone.csv"])
    assert content(folder) == AFTER


@pytest.mark.parametrize("number", [3, 6])
def test_a_run_that_dies_between_renames_mixes_nothing_and_is_undone(folder, number):
    script = f"""
import itertools, os, pathlib
from headrace.files.writing.atomic import write_folder
calls, replace = itertools.count(1), pathlib.Path.replace
pathlib.Path.replace = lambda *paths: os._exit(9) if next(calls) == {number} else replace(*paths)
write_folder(pathlib.Path(), {NEW!r}, stale=["gone.csv"])
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=folder).returncode == 9
    visible = {text for name, text in content(folder).items() if not name.startswith(".")}
    assert not {"old", "new"} <= visible
    with pytest.raises(InputError, match="was killed"):
        refuse_half_written(folder)
    write_folder(folder, {})
    assert content(folder) == OLD


def test_places_that_cannot_take_the_output(folder):
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_folder(folder / "mine.txt", NEW)
    with pytest.raises(InputError, match="is a folder, where a file must go"):
        write_folder(folder, {"figures": "x"})
    with pytest.raises(InputError, match="cannot be written"):
        write_file(folder / "mine.txt" / "below", "x")
    assert content(folder) == OLD


def test_one_file_is_written_as_utf8(tmp_path):
    write_file(tmp_path / "new" / "a.txt", "é\n")
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == [b"\xc3\xa9\n"]
