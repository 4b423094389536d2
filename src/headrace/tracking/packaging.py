"""A model's file as an `mlflow.pyfunc` model that loads where Headrace is not installed.

Headrace is on no package index, so the model carries its code and requires only its libraries.
"""

import re
import shutil
import tempfile
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Any

MODEL_FILE = "model.npz"
_PACKAGE = Path(__file__).parents[1]
_ONLY_FOR_A_STUDY = ("dask", "dvc", "optuna")
_LOADER = '''\
"""Loads this model with the installed Headrace, or else with the copy beside this file."""

import sys
from importlib.util import find_spec
from pathlib import Path

if find_spec("headrace") is None:
    sys.path.append(str(Path(__file__).with_name("headrace.zip")))

from {module} import _load_pyfunc
'''


def save_pyfunc(model_file: Path, folder: Path, module: str, inputs: Any, output: Any) -> None:
    """Write a model that `module._load_pyfunc` loads, with the signature of this example."""
    from mlflow import pyfunc
    from mlflow.models import infer_signature

    with tempfile.TemporaryDirectory() as scratch:
        loader = Path(scratch, f"{module.replace('.', '_')}.py")
        loader.write_text(_LOADER.format(module=module), encoding="utf-8")
        pyfunc.save_model(
            str(folder),
            loader_module=loader.stem,
            data_path=str(shutil.copy(model_file, Path(scratch, MODEL_FILE))),
            code_paths=[str(loader), str(_zipped_code(Path(scratch, "headrace.zip")))],
            signature=infer_signature(inputs, output),
            input_example=inputs,
            pip_requirements=_requirements(),
        )


def _zipped_code(path: Path) -> Path:
    """One file, as a server takes a request for each."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for source in sorted(_PACKAGE.rglob("*.py")):
            archive.write(source, source.relative_to(_PACKAGE.parent))
    return path


def _requirements() -> list[str]:
    declared = (line for line in metadata.requires("headrace") or () if ";" not in line)
    names = (re.split(r"[^\w.-]", line)[0] for line in declared)
    return [f"{name}=={metadata.version(name)}" for name in names if name not in _ONLY_FOR_A_STUDY]
