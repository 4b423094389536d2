"""What the commands `stage`, `promote` and `ui` do in a study's folder."""

from importlib import import_module

from headrace.case.base import Progress
from headrace.case.errors import InputError
from headrace.study import NAMES
from headrace.study.params import load_tracking
from headrace.surrogate.families import FAMILIES
from headrace.tracking import ui
from headrace.tracking.kinds import KINDS, STANDING, SURROGATE
from headrace.tracking.naming import study_name
from headrace.tracking.promotion import listing
from headrace.tracking.registry import ALIAS, Registry
from headrace.tracking.store import Client, open_store


def run_stage(name: str, family: str | None, progress: Progress) -> str | None:
    """Run one stage, and return what it has to say."""
    if name not in NAMES or family not in (FAMILIES if name == "train" else [None]):
        raise InputError(
            f"The stages are {', '.join(NAMES)}; train takes one of {', '.join(FAMILIES)}. "
            "Run them with `dvc repro`."
        )
    run = import_module(f"headrace.study.{name}").run
    return run(progress, family) if family else run(progress)


def promote(version: int | None, kind: str | None, *, release: bool) -> str:
    """List a model's versions, give one the alias or release it, and say what follows."""
    if release and version is not None:
        raise InputError("Give a VERSION or --release, not both.")
    if kind is not None and kind not in KINDS:
        raise InputError(f"--kind: {kind!r} is not known. Give {' or '.join(KINDS)}, or none.")
    with open_store() as client:
        registry = _registry(client, kind)
        if version is not None:
            registry.promote(version)
            return (
                f"Version {version} is models:/{registry.name}@{ALIAS} from now on, until "
                f"`{registry.kind.command} --release`."
            )
        if not release:
            return listing(registry)
        if registry.release():
            return "Released. The next `dvc repro` chooses the champion."
        return "No promotion stands; `dvc repro` already chooses the champion."


def serve_ui(port: int) -> None:
    """Serve the MLflow UI, which opens on this study's runs."""
    ui.serve(load_tracking(), port)


def _registry(client: Client, kind: str | None) -> Registry:
    """Without a kind, the model of the study's own name, taken for what its last version is."""
    name = study_name(client, load_tracking(), claim=False)
    if kind is not None:
        return Registry(client, name, KINDS[kind])
    of_one_day = any("delivery" in one.tags for one in Registry(client, name).versions()[-1:])
    return Registry(client, name, SURROGATE if of_one_day else STANDING)
