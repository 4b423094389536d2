"""The versions of a registered model, its alias `champion`, and loading one by its URI."""

import hashlib
import math
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from headrace.case.errors import InputError
from headrace.files.documents.models import load_model_file
from headrace.surrogate.model import Model
from headrace.tracking.kinds import SURROGATE, Kind
from headrace.tracking.naming import NAME
from headrace.tracking.packaging import MODEL_FILE
from headrace.tracking.runs import Experiment, Run
from headrace.tracking.store import Client, is_missing, open_store, unless_it_exists

ALIAS = "champion"
# A version's tags: the hash of its file, and of all that its merit was measured on.
CONTENT, INPUTS = "content", "judged_on"
# The version on which the pipeline put the alias. Anywhere else, a person put it.
AUTOMATIC = "automatic_champion"


@dataclass(frozen=True)
class Version:
    """One version of a registered model."""

    name: str
    number: int
    tags: Mapping[str, str]
    run_id: str

    @property
    def uri(self) -> str:
        """The address by which MLflow and `--model` know it."""
        return f"models:/{self.name}/{self.number}"

    def figure(self, tag: str) -> float:
        """Return a tag as a number: NaN if someone removed it or changed it to words."""
        try:
            return float(self.tags[tag])
        except (KeyError, ValueError):
            return math.nan


class Registry:
    """The registered model of one kind in one study, whose name `naming.study_name` gives."""

    def __init__(self, client: Client, study: str = NAME, kind: Kind = SURROGATE) -> None:
        self.client, self.study, self.kind = client, study, kind
        self.name = study + kind.suffix

    def versions(self) -> list[Version]:
        """Return every version, the oldest first."""
        wanted = f"name = '{self.name}'"
        found = list(page := self.client.search_model_versions(wanted))
        while page.token:
            page = self.client.search_model_versions(wanted, page_token=page.token)
            found += page
        versions = (Version(self.name, int(one.version), one.tags, one.run_id) for one in found)
        return sorted(versions, key=lambda version: version.number)

    def find(self, model_file: Path, inputs: str) -> Version | None:
        """Return the version that holds a model which was judged on these inputs, if any."""
        identity = _identity(model_file, inputs).items()
        return next((one for one in self.versions() if identity <= one.tags.items()), None)

    def register(
        self, model_file: Path, inputs: str, run: Run, tags: Mapping[str, str], description: str
    ) -> Version:
        """Return the version that holds a model, first logging it with its run if there is none.

        `inputs` is a hash of all that the model's merit was measured on.
        """
        from mlflow.entities import LoggedModelOutput

        if known := self.find(model_file, inputs):
            return known
        identity = _identity(model_file, inputs)
        client, experiment = self.client, Experiment(self.client, self.study)
        if self._registered() is None:
            with unless_it_exists():
                about = (
                    f"{self.kind.description} The version with the alias `{ALIAS}` is the one in "
                    f"use. If you move the alias, it stays until `{self.kind.command} --release`."
                )
                client.create_registered_model(self.name, description=about)
        with experiment.logging(run) as run_id, tempfile.TemporaryDirectory() as scratch:
            self.kind.save(model_file, folder := Path(scratch, "model"))
            model_id = client.create_logged_model(experiment.id, "model", run_id).model_id
            client.log_model_artifacts(model_id, str(folder))
            client.finalize_logged_model(model_id, "READY")
            client.log_outputs(run_id, [LoggedModelOutput(model_id, 0)])
            created = client.create_model_version(
                self.name,
                source=f"models:/{model_id}",
                run_id=run_id,
                tags={**tags, **identity},
                description=description,
                model_id=model_id,
            )
        return Version(self.name, int(created.version), {**tags, **identity}, run_id)

    def annotate(self, version: Version, tags: Mapping[str, str], description: str) -> None:
        """Give a version further tags, and another description."""
        self.client.update_model_version(self.name, str(version.number), description)
        for key, value in tags.items():
            self.client.set_model_version_tag(self.name, str(version.number), key, value)

    def holder(self) -> tuple[int | None, bool]:
        """Return the number of the champion, and whether a person chose it."""
        registered = self._registered()
        if registered is None or ALIAS not in registered.aliases:
            return None, False
        number = str(registered.aliases[ALIAS])
        return int(number), number not in registered.tags.get(AUTOMATIC, "").split()

    def appoint(self, number: int | None) -> None:
        """Move the alias as the pipeline does, or take it away."""
        before = self.holder()[0]
        # Both numbers stand while the alias moves, so a kill cannot look like a person's choice.
        self._mark_automatic(f"{before} {number}")
        if number is not None:
            self.client.set_registered_model_alias(self.name, ALIAS, str(number))
        elif before is not None:
            self.client.delete_registered_model_alias(self.name, ALIAS)
        self._mark_automatic(str(number or "none"))

    def promote(self, number: int) -> Version:
        """Move the alias as a person does."""
        versions = {version.number: version for version in self.versions()}
        if number not in versions:
            raise InputError(
                f"The model '{self.name}' has no version {number}. "
                f"`{self.kind.command}` lists them."
            )
        self.client.set_registered_model_alias(self.name, ALIAS, str(number))
        self._mark_automatic("none")
        return versions[number]

    def release(self) -> bool:
        """Hand the alias back to the pipeline. False if no person held it."""
        number, by_person = self.holder()
        if by_person:
            self._mark_automatic(str(number))
        return by_person

    def _mark_automatic(self, numbers: str) -> None:
        self.client.set_registered_model_tag(self.name, AUTOMATIC, numbers)

    def _registered(self) -> Any:
        """MLflow's record of the model, or None before its first version."""
        found = self.client.search_registered_models(f"name = '{self.name}'")
        return self.client.get_registered_model(self.name) if found else None


def _identity(path: Path, inputs: str) -> dict[str, str]:
    """Stored versions carry this hash, so it must not change."""
    content = hashlib.sha256(b"()." + hashlib.sha256(path.read_bytes()).digest()).hexdigest()
    return {CONTENT: content[:32], INPUTS: inputs}


def load_model(uri: str) -> Model:
    """Load a model from a `models:/` or `runs:/` URI, a folder or a file. None of its code runs."""
    with fetched(uri) as path:
        return load_model_file(path)


def pinned(uri: str) -> str:
    """Return the URI of the version that an alias names now, or any other URI as it is."""
    name, _, alias = uri.removeprefix("models:/").partition("@")
    if not (uri.startswith("models:/") and alias):
        return uri
    with open_store() as client:
        from mlflow import MlflowException

        try:
            return f"models:/{name}/{client.get_model_version_by_alias(name, alias).version}"
        except MlflowException:
            return uri  # Loading it says what is wrong.


@contextmanager
def fetched(uri: str) -> Iterator[Path]:
    """Give the file of any kind of model, downloading it for the block if need be."""
    if uri.startswith(("models:/", "runs:/")):
        with tempfile.TemporaryDirectory() as scratch:
            yield _model_file(_download(uri, scratch), uri)
    else:
        yield _model_file(Path(uri), uri)


def _download(uri: str, folder: str) -> Path:
    with open_store():
        from mlflow import MlflowException, artifacts

        try:
            return Path(artifacts.download_artifacts(uri, dst_path=folder))
        except (MlflowException, OSError) as error:
            # A server that fails is no missing model: `open_store` reports it.
            if "API request" in str(error) and not is_missing(error):
                raise
            raise InputError(
                f"{uri}: no such model ({str(error).splitlines()[0].rstrip('.')}). "
                "`headrace promote` lists the versions."
            ) from error


def _model_file(path: Path, uri: str) -> Path:
    for candidate in (path, path / MODEL_FILE, path / "data" / MODEL_FILE):
        if candidate.is_file():
            return candidate
    raise InputError(
        f"{uri}: holds no Headrace model. Give a URI such as models:/{NAME}@{ALIAS} or "
        f"models:/{NAME}/3, or a folder with a {MODEL_FILE}."
    )
