"""The first stage, which always runs: it checks `params.yaml` and hashes what DVC cannot see.

A user's folder is named by a parameter that may be empty, and the code may be installed anywhere,
so neither can be a dependency in `dvc.yaml`. Their fingerprints are.
"""

import glob
from pathlib import Path
from typing import Any

import yaml

from headrace.case.base import Progress
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.fingerprint import code_fingerprint
from headrace.files.documents.record_sources import Sources
from headrace.files.documents.yaml_file import load_yaml
from headrace.files.tables.text import TABLES, YAMLS, find
from headrace.files.tables.yaml_tree import read_tree
from headrace.files.writing.atomic import write_folder
from headrace.study import NAMES, layout
from headrace.study.handover import fingerprint
from headrace.study.params import Source, load_params


def run(progress: Progress) -> None:
    """Refuse bad settings, and write the fingerprints of the source and the code."""
    params = load_params()
    source = params.source
    _require_declared_keys(params.families)
    if params.stands and "challenge" not in _stages():
        raise InputError(
            f"{layout.PARAMS}, standing: {layout.PIPELINE} has no stages for it. Take that file "
            "from a new `headrace init`, or set standing.train to false."
        )
    files = _source_files(source)
    prints = {
        "source": fingerprint(files, source.kind, [file.name for file in files]),
        "method": code_fingerprint(without=("api", "cli", "report", "template", "tracking")),
        "report": code_fingerprint("report"),
    }
    write_folder(layout.FINGERPRINTS, {name: f"{text}\n" for name, text in prints.items()})


def _require_declared_keys(families: tuple[str, ...]) -> None:
    """DVC would miss a key only on reaching the stage that declares it, after the solves."""
    tree = read_tree(layout.PARAMS, Findings())
    if missing := [key for key in _declared_keys(families) if not _has(tree, key)]:
        cause = f"is missing, and {layout.PIPELINE} needs it. Add it, spelt just so."
        raise InputError(*(f"{layout.PARAMS}, {key}: {cause}" for key in missing))


def _stages() -> dict[str, Any]:
    if not layout.PIPELINE.is_file():
        raise InputError(
            f"{layout.PIPELINE}: the file is missing. Go to the study's folder, or make one with "
            "`headrace init`."
        )
    return yaml.safe_load(layout.PIPELINE.read_bytes())["stages"]


def _declared_keys(families: tuple[str, ...]) -> list[str]:
    """Those of Headrace's stages. A user's own may use any syntax of DVC, which checks them."""
    keys = (
        key.replace("${item}", item)
        for name, stage in _stages().items()
        if name in NAMES
        for key in stage.get("do", stage).get("params", ())
        for item in families
        if isinstance(key, str)
    )
    return list(dict.fromkeys(keys))


def _has(node: Any, key: str) -> bool:
    for part in key.split("."):
        if not isinstance(node, dict) or part not in node:
            return False
        node = node[part]
    return True


def _source_files(source: Source) -> list[Path]:
    """Every file that may be read, including those that `records.yaml` names elsewhere."""
    if source.kind == "generated":
        if not layout.CASCADE.is_file():
            raise InputError(
                f"{layout.CASCADE}: the file is missing. Add it, or set source.records or "
                f"source.case in {layout.PARAMS}."
            )
        return [layout.CASCADE]
    folder = Path(source.case or source.records or "")
    place = f"{layout.PARAMS}, source.{source.kind}: {folder}"
    if not folder.is_dir():
        raise InputError(f"{place} is not a folder. Give its path from the study's, or null.")
    outputs = layout.RESULTS, layout.GENERATED
    if any(folder.resolve().is_relative_to(output.resolve()) for output in outputs):
        raise InputError(f"{place} is an output, which the study would overwrite. Name a copy.")
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in TABLES + YAMLS]
    if source.records and (path := find(folder, "records", YAMLS, Findings())):
        files += _named_files(folder, load_yaml(path, Sources))
    return files


def _named_files(folder: Path, sources: Sources) -> list[Path]:
    groups = [(sources.prices,), *sources.inflows.values(), *sources.generation.values()]
    groups += [*sources.drivers_ahead.values(), *sources.drivers_past.values()]
    names = (name for group in groups for origin in group if origin for name in origin.files)
    # Only `*` is a wildcard: brackets are common in the names of downloads.
    patterns = ("*".join(map(glob.escape, name.replace("\\", "/").split("*"))) for name in names)
    found = (sorted(glob.glob(pattern, root_dir=folder)) for pattern in patterns)  # noqa: PTH207
    return [folder / name for matches in found for name in matches]
