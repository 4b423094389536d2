"""A study's name in MLflow, which no other study on the same server takes by chance."""

import hashlib
import re
import socket
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from headrace.case.base import Frozen
from headrace.files.documents.yaml_file import load_yaml, yaml_text
from headrace.files.writing.atomic import write_file
from headrace.tracking.place import study_folder
from headrace.tracking.runs import Experiment
from headrace.tracking.store import FOLDER, Client, is_local

NAME = "headrace"
# The tag of an experiment that tells which study logs to it.
OWNER = "headrace.study"
IDENTITY_FILE = FOLDER / "study.yaml"


class Tracking(Frozen):
    """Where MLflow keeps the study."""

    name: Annotated[str, Field(pattern=r"^[\w.-]{1,100}$")] | None = None
    """Of its experiment and model; by default `headrace`, unless another study has that."""


class _Identity(Frozen):
    format_version: Literal[1] = 1
    label: str
    folder: str


def study_name(client: Client, tracking: Tracking, *, claim: bool) -> str:
    """Return the name of this study's experiment and model. With `claim`, take it if it is free."""
    name = tracking.name or NAME
    if is_local(client):
        return name
    identity = _identity()
    if claim:
        write_file(study_folder() / IDENTITY_FILE, yaml_text(identity))
        if _owner(client, name) is None:
            experiment = Experiment(client, name, {OWNER: identity.label})
            # One that was there already has no owner yet.
            if _owner(client, name) is None:
                client.set_experiment_tag(experiment.id, OWNER, identity.label)
    if tracking.name or _owner(client, name) in (None, identity.label):
        return name
    return f"{NAME}-{identity.label}"


def _owner(client: Client, name: str) -> str | None:
    experiment = client.get_experiment_by_name(name)
    return experiment.tags.get(OWNER) if experiment else None


def _identity() -> _Identity:
    """A study that was moved keeps its label. A copy, whose original is still there, does not."""
    here = study_folder()
    if (here / IDENTITY_FILE).is_file():
        kept = load_yaml(here / IDENTITY_FILE, _Identity)
        original = Path(kept.folder)
        if original == here or not (original / IDENTITY_FILE).is_file():
            return _Identity(label=kept.label, folder=str(here))
    digest = hashlib.sha256(f"{socket.gethostname()} {here}".encode()).hexdigest()
    word = re.sub(r"[^\w.]+", "-", here.name)[:40]
    return _Identity(label=f"{word}-{digest[:6]}", folder=str(here))
