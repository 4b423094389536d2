"""MLflow runs, with their parameters, metrics, data sets, times and files."""

import json
import math
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from headrace.case.fingerprint import data_fingerprint
from headrace.files.writing.atomic import write_folder
from headrace.tracking.store import Client, artifact_location, open_store, unless_it_exists

PARENT, NOTE, COMMIT = "mlflow.parentRunId", "mlflow.note.content", "mlflow.source.git.commit"
_COLUMN_TYPES = {"f": "double", "i": "long", "b": "boolean"}


@dataclass(frozen=True)
class Data:
    """A table that a run used, as the Dataset column of the UI shows it."""

    name: str
    use: str
    """What it served for, such as `learn`."""
    source: str
    """Its file or folder."""
    digest: str
    rows: int
    columns: dict[str, str]
    """MLflow's name for the type of each."""

    @classmethod
    def of(cls, table: pd.DataFrame, name: str, use: str, source: Path | str) -> Self:
        """Describe a table, whose digest is a hash of its content."""
        digest = data_fingerprint(pd.util.hash_pandas_object(table).to_numpy())[:8]
        types = {key: _COLUMN_TYPES.get(one.kind, "string") for key, one in table.dtypes.items()}
        return cls(name, use, Path(source).as_posix(), digest, len(table), types)

    @classmethod
    def of_days(cls, table: pd.DataFrame, use: str, source: Path | str) -> Self:
        """Describe a table, and name it by the first and the last of its column `day`."""
        return cls.of(table, f"{table['day'].min()} to {table['day'].max()}", use, source)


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
    series: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """Metrics with a value for each step, counted from 1, which the UI draws as lines."""
    data: Sequence[Data] = ()
    began_s: float | None = None
    """With `ended_s`, when the work was done, in epoch seconds; by default when it is logged."""
    ended_s: float | None = None


def log_run(name: str, *, experiment: str, **content: Any) -> None:
    """Log one finished run with the fields of `Run`, creating the store if need be."""
    with open_store(create=True) as client:
        Experiment(client, experiment).log(Run(name, **content))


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
        tags = {**self._tags, **({PARENT: parent_id} if parent_id else {})}
        run_id = self.client.create_run(self.id, _ms(run.began_s), tags, run.name).info.run_id
        status = "FAILED"
        try:
            self._add(run_id, run)
            yield run_id
            status = "FINISHED"
        finally:
            self.client.set_terminated(run_id, status, _ms(run.ended_s))

    def amend(self, run_id: str, more: Run) -> None:
        """Add to an earlier run what it lacks or has otherwise, unless someone deleted it."""
        run = self.client.get_run(run_id)
        if run.info.lifecycle_stage == "active":
            had = run.data.metrics
            metrics = {key: value for key, value in more.metrics.items() if had.get(key) != value}
            series = {key: values for key, values in more.series.items() if key not in had}
            self._add(run_id, replace(more, metrics=metrics, series=series))

    def _add(self, run_id: str, run: Run) -> None:
        from mlflow.entities import Metric, Param, RunTag

        points = [(key, value, 0) for key, value in run.metrics.items()]
        points += [(k, one, at) for k, all_ in run.series.items() for at, one in enumerate(all_, 1)]
        now_ms = _ms(None)
        self.client.log_batch(
            run_id,
            metrics=[
                Metric(key, float(value), now_ms, step)
                for key, value, step in points
                if value is not None and math.isfinite(value)
            ],
            params=[Param(key, str(value)) for key, value in run.params.items()],
            tags=[RunTag(key, value) for key, value in run.tags.items()],
        )
        if run.data:
            self.client.log_inputs(run_id, [_as_input(data) for data in run.data])
        self._add_files(run_id, run.artifacts)
        for child in run.children:
            self.log(child, run_id)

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


def _ms(epoch_s: float | None) -> int:
    return int(1000 * (epoch_s or time.time()))


def _as_input(data: Data) -> Any:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    columns = [{"name": name, "type": kind} for name, kind in data.columns.items()]
    dataset = Dataset(
        data.name,
        data.digest,
        source_type="local",
        source=json.dumps({"uri": data.source}),
        schema=json.dumps({"mlflow_colspec": columns}),
        profile=json.dumps({"num_rows": data.rows, "num_elements": data.rows * len(columns)}),
    )
    return DatasetInput(dataset, [InputTag("mlflow.data.context", data.use)])


def _git_tags() -> dict[str, str]:
    try:
        head = subprocess.run(["git", "rev-parse", "HEAD"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return {}
    return {COMMIT: head.stdout.decode().strip()}
