import runpy
import shlex
import shutil
import sys
import tarfile
from unittest.mock import patch

import pytest

from tests.release.stored import STORED


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder: a copy of all that the release stored, with no MLflow server named."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.setenv("MLFLOW_MODEL_CATALOG_URI", "")
    return tmp_path


@pytest.fixture
def study(folder, monkeypatch):
    """The working folder: the release's study with its MLflow store, moved from where it lay."""
    with tarfile.open(folder / "mlruns.tar.gz") as archive:
        archive.extractall(folder / "study", filter="data")
    monkeypatch.chdir(folder / "study")
    return folder / "study"


@pytest.fixture
def command(capsys):
    """Runs a `headrace` command line in this process, checks its exit code and gives its output."""

    def run(line, exit_code=0):
        capsys.readouterr()
        try:
            with patch.object(sys, "argv", shlex.split(line)):
                runpy.run_module("headrace", run_name="__main__")
            code = 0
        except SystemExit as stop:
            code = stop.code or 0
        printed = capsys.readouterr()
        assert code == exit_code, f"{line}\n{printed.err}"
        return printed.out

    return run


@pytest.fixture
def mlflow(study, command, monkeypatch):
    """MLflow itself, on the study's store. As the manual says, a command first mends its paths."""
    command("headrace promote")
    import mlflow

    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{study.as_posix()}/mlruns/mlflow.db")
    return mlflow
