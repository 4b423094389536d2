"""The MLflow store: the study's `mlruns/`, or the server in `MLFLOW_TRACKING_URI`."""

import logging
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from headrace.case.errors import InputError
from headrace.files.writing.atomic import write_file
from headrace.tracking.place import study_folder

FOLDER, DATABASE_NAME = Path("mlruns"), "mlflow.db"
URI_VARIABLE = "MLFLOW_TRACKING_URI"
SETTINGS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_LOG_UV_FILES": "false",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    # With MLflow's own number, a server that is down is reported after four minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
}
# MLflow stores these paths absolute, and offers no way to change them.
_PATH_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "storage_location"),
)

Client = Any


def configured_uri() -> str | None:
    """Return the address that the user gave, if any."""
    return os.environ.get(URI_VARIABLE) or None


def store_uri(*, create: bool) -> str:
    """Return the store's address. A local one that was moved or copied is mended first."""
    if uri := configured_uri():
        # MLflow would take the first word of its own request's path for the host.
        if re.fullmatch(r"https?:/*", uri.strip()):
            raise InputError(
                f"{URI_VARIABLE}: {uri} names no host. Add it, or unset the variable to use "
                f"{FOLDER}/."
            )
        return uri
    database = _local_folder() / DATABASE_NAME
    if not create and not database.exists():
        raise InputError(
            f"{database}: there is no MLflow store. Run `dvc repro` first, go to the study's "
            f"folder, or set {URI_VARIABLE}."
        )
    with _as_input_error(sqlite3.Error):
        _follow_move(database)
    return _local_uri()


@contextmanager
def open_store(*, create: bool = False) -> Iterator[Client]:
    """Give an MLflow client. Inside the block, MLflow's own functions use the same store.

    `create` is for those who write: on a SQLite store, they take turns.
    """
    before, uri = configured_uri(), store_uri(create=create)
    for key, value in SETTINGS.items():
        os.environ.setdefault(key, value)
    import mlflow
    from sqlalchemy.exc import SQLAlchemyError

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with _as_input_error(mlflow.MlflowException, SQLAlchemyError), ExitStack() as turn:
        # A database's driver may be missing, or its folder impossible to make.
        with _as_input_error(ImportError, OSError):
            _wait_for_turn(uri, turn)
            client = mlflow.MlflowClient(uri, uri)
        if not create:
            turn.close()
        os.environ[URI_VARIABLE] = uri
        try:
            yield client
        finally:
            if before is None:
                del os.environ[URI_VARIABLE]


@contextmanager
def unless_it_exists() -> Iterator[None]:
    """Create something in the block, and do not mind if another process just did."""
    from mlflow import MlflowException

    try:
        yield
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise


def is_local(client: Client) -> bool:
    """Tell whether a client is on the study's own `mlruns/`."""
    return bool(client.tracking_uri == _local_uri())


def artifact_location(client: Client, experiment: str) -> str | None:
    """Return a folder beside the local database. Any other store decides for itself."""
    return (_local_folder() / "artifacts" / experiment).as_uri() if is_local(client) else None


def without_passwords(text: str) -> str:
    """Remove the user and the password from each address in a text."""
    return re.sub(r"//[^/@\s]+@", "//", text)


def is_missing(error: Exception) -> bool:
    """Tell whether MLflow answered that the thing asked for is not there."""
    codes = ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE")
    return getattr(error, "error_code", None) in codes


def _wait_for_turn(uri: str, turn: ExitStack) -> None:
    """The first client of a SQLite store builds its tables, and a second at once breaks them."""
    from filelock import FileLock
    from sqlalchemy import make_url

    if uri.startswith("sqlite") and (database := make_url(uri).database):
        # Who cannot write beside the database can only read it, or gets MLflow's own error.
        with suppress(OSError):
            turn.enter_context(FileLock(f"{Path(database).resolve()}.lock", is_singleton=True))


def _local_folder() -> Path:
    return (study_folder() / FOLDER).resolve()


def _local_uri() -> str:
    database = _local_folder() / DATABASE_NAME
    return f"sqlite:///{quote(database.as_posix(), safe='/:')}"


def _follow_move(database: Path) -> None:
    """Point the stored paths here, if the file `location` says that the store lay elsewhere."""
    marker, here = database.with_name("location"), database.parent.as_uri()
    before = marker.read_text(encoding="utf-8") if marker.exists() else None
    if before == here:
        return
    if before and database.exists():
        with closing(sqlite3.connect(database)) as connection, connection:
            for table, column in _PATH_COLUMNS:
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column}, 1, length(:old)) = :old",
                    {"old": f"{before}/artifacts/", "new": f"{here}/artifacts/"},
                )
    write_file(marker, here)


@contextmanager
def _as_input_error(*kinds: type[Exception]) -> Iterator[None]:
    try:
        yield
    except kinds as error:
        cause = str(error).strip().partition("\n")[0][:300]
        if uri := configured_uri():
            step = "Install its driver" if isinstance(error, ImportError) else "Check that it runs"
            message = (
                f"{URI_VARIABLE}: the MLflow store at {uri} failed ({cause}). {step}, "
                f"or unset the variable to use {FOLDER}/."
            )
        else:
            message = (
                f"{FOLDER}: the MLflow store failed ({cause}). If it is damaged, move it away; "
                "`dvc repro` builds a new one."
            )
        raise InputError(without_passwords(message)) from error
