"""MLflow runs, with their parameters, metrics and files."""

import math
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from headrace.files.writing.atomic import write_folder
from headrace.tracking.store import Client, artifact_location, open_store, unless_it_exists

PARENT, NOTE, COMMIT = "mlflow.parentRunId", "mlflow.note.content", "mlflow.source.git.commit"


@dataclass(frozen=True)
class Run:
    """All that is logged as one MLflow run."""

    name: str
    params: Mapping[str, object] = field(default_factory=dict)
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)
    artifacts: Mapping[str, str | bytes] = field(default_factory=dict)
    """The content of each file, by its path in the run."""
    children: tuple["Run", ...] = ()


def log_run(
    name: str,
    *,
    experiment: str,
    params: Mapping[str, object],
    metrics: Mapping[str, float | None],
    tags: Mapping[str, str],
    artifacts: Mapping[str, str | bytes],
) -> None:
    """Log one finished run, creating the store and the experiment if need be."""
    with open_store(create=True) as client:
        Experiment(client, experiment).log(Run(name, params, metrics, tags, artifacts))


class Experiment:
    """An MLflow experiment, made with `tags` if it is new. Its runs carry the git commit."""

    def __init__(self, client: Client, name: str, tags: Mapping[str, str] | None = None) -> None:
        self.client, self._tags = client, _git_tags()
        if client.get_experiment_by_name(name) is None:
            # Without its kind, the UI opens on pages made for language models.
            kind = {"mlflow.experimentKind": "custom_model_development"}
            with unless_it_exists():
                client.create_experiment(
                    name, artifact_location(client, name), kind | {**(tags or {})}
                )
        found = client.get_experiment_by_name(name)
        self.id = found.experiment_id
        if found.lifecycle_stage == "deleted":
            client.restore_experiment(self.id)

    def log(self, run: Run, parent_id: str | None = None) -> None:
        """Log a finished run, with its children."""
        with self.logging(run, parent_id):
            pass

    @contextmanager
    def logging(self, run: Run, parent_id: str | None = None) -> Iterator[str]:
        """Log a run and give its id. It counts as finished only if the block ends well."""
        tags = {**self._tags, **run.tags, **({PARENT: parent_id} if parent_id else {})}
        run_id = self.client.create_run(self.id, tags=tags, run_name=run.name).info.run_id
        status = "FAILED"
        try:
            self._add_numbers(run_id, run.params, run.metrics)
            self._add_files(run_id, run.artifacts)
            for child in run.children:
                self.log(child, run_id)
            yield run_id
            status = "FINISHED"
        finally:
            self.client.set_terminated(run_id, status)

    def add_metrics(self, run_id: str, metrics: Mapping[str, float | None]) -> None:
        """Bring an earlier run's metrics up to date, unless someone deleted the run."""
        run = self.client.get_run(run_id)
        if run.info.lifecycle_stage == "active":
            new = {k: value for k, value in metrics.items() if run.data.metrics.get(k) != value}
            self._add_numbers(run_id, {}, new)

    def _add_numbers(
        self, run_id: str, params: Mapping[str, object], metrics: Mapping[str, float | None]
    ) -> None:
        from mlflow.entities import Metric, Param

        now_ms = int(1000 * time.time())
        known = {k: v for k, v in metrics.items() if v is not None and math.isfinite(v)}
        self.client.log_batch(
            run_id,
            metrics=[Metric(key, float(value), now_ms, 0) for key, value in known.items()],
            params=[Param(key, str(value)) for key, value in params.items()],
        )

    def find(self, tag: str, value: str) -> str | None:
        """Return the id of a finished run with this tag, unless it was deleted."""
        wanted = f"tags.{tag} = '{value}' and attributes.status = 'FINISHED'"
        found = self.client.search_runs([self.id], wanted, max_results=1)
        return found[0].info.run_id if found else None

    def _add_files(self, run_id: str, files: Mapping[str, str | bytes]) -> None:
        if files:
            with tempfile.TemporaryDirectory() as folder:
                write_folder(Path(folder), files)
                self.client.log_artifacts(run_id, folder)


def _git_tags() -> dict[str, str]:
    try:
        head = subprocess.run(["git", "rev-parse", "HEAD"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return {}
    return {COMMIT: head.stdout.decode().strip()}
