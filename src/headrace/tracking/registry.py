"""The versions of the registered model `headrace`, and its alias `champion`."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from headrace.case.errors import InputError
from headrace.files.documents.models import load_model_file
from headrace.surrogate.model import Model
from headrace.tracking.flavour import MODEL_FILE, save_pyfunc
from headrace.tracking.runs import Experiment, Run
from headrace.tracking.store import Client, is_missing, open_store

NAME, ALIAS = "headrace", "champion"
# The version on which the pipeline put the alias. Anywhere else, a person put it.
AUTOMATIC = "automatic_champion"
DESCRIPTION = (
    "Surrogates of the second stage's value Q. `dvc repro` plans with the version that has the "
    "alias `champion`. If you move the alias, it stays there until `headrace promote --release`."
)


@dataclass(frozen=True)
class Version:
    number: int
    tags: Mapping[str, str]
    run_id: str

    @property
    def uri(self) -> str:
        return f"models:/{NAME}/{self.number}"


class Registry:
    def __init__(self, client: Client) -> None:
        self.client = client

    def versions(self) -> list[Version]:
        """The oldest first."""
        page = self.client.search_model_versions(f"name = '{NAME}'")
        found = list(page)
        while page.token:
            page = self.client.search_model_versions(f"name = '{NAME}'", page_token=page.token)
            found += page
        versions = (Version(int(one.version), one.tags, one.run_id) for one in found)
        return sorted(versions, key=lambda version: version.number)

    def add(
        self,
        experiment: Experiment,
        run: Run,
        model_file: Path,
        tags: Mapping[str, str],
        description: str,
    ) -> Version:
        """Log a training run, and register its model as the next version."""
        from mlflow.entities import LoggedModelOutput

        client = self.client
        if self._registered() is None:
            client.create_registered_model(NAME, description=DESCRIPTION)
        with experiment.logging(run) as run_id, tempfile.TemporaryDirectory() as scratch:
            save_pyfunc(model_file, folder := Path(scratch, "model"))
            model_id = client.create_logged_model(experiment.id, "model", run_id).model_id
            client.log_model_artifacts(model_id, str(folder))
            client.finalize_logged_model(model_id, "READY")
            client.log_outputs(run_id, [LoggedModelOutput(model_id, 0)])
            created = client.create_model_version(
                NAME,
                source=f"models:/{model_id}",
                run_id=run_id,
                tags=dict(tags),
                description=description,
                model_id=model_id,
            )
        return Version(int(created.version), tags, run_id)

    def holder(self) -> tuple[int | None, bool]:
        """The number of the champion, and whether a person chose it."""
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
            self.client.set_registered_model_alias(NAME, ALIAS, str(number))
        elif before is not None:
            self.client.delete_registered_model_alias(NAME, ALIAS)
        self._mark_automatic(str(number or "none"))

    def promote(self, number: int) -> Version:
        """Move the alias as a person does."""
        versions = {version.number: version for version in self.versions()}
        if number not in versions:
            raise InputError(
                f"The model '{NAME}' has no version {number}. `headrace promote` lists them."
            )
        self.client.set_registered_model_alias(NAME, ALIAS, str(number))
        self._mark_automatic("none")
        return versions[number]

    def release(self) -> bool:
        """Hand the alias back to the pipeline. False if no person held it."""
        number, by_person = self.holder()
        if by_person:
            self._mark_automatic(str(number))
        return by_person

    def _mark_automatic(self, numbers: str) -> None:
        self.client.set_registered_model_tag(NAME, AUTOMATIC, numbers)

    def _registered(self) -> Any:
        """MLflow's record of the model, or None before its first version."""
        found = self.client.search_registered_models(f"name = '{NAME}'")
        return self.client.get_registered_model(NAME) if found else None


def load_model(uri: str) -> Model:
    """The model at a `models:/` or `runs:/` URI, or in a folder or file. No code of it is run."""
    if uri.startswith(("models:/", "runs:/")):
        with tempfile.TemporaryDirectory() as scratch:
            return _load_local(_download(uri, scratch), uri)
    return _load_local(Path(uri), uri)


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


def _load_local(path: Path, uri: str) -> Model:
    for candidate in (path, path / MODEL_FILE, path / "data" / MODEL_FILE):
        if candidate.is_file():
            return load_model_file(candidate)
    raise InputError(
        f"{uri}: holds no Headrace model. Give a URI such as models:/{NAME}@{ALIAS} or "
        f"models:/{NAME}/3, or a folder with a {MODEL_FILE}."
    )
