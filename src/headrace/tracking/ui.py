"""MLflow's web interface on the study's store."""

import json
import os
import socket
from typing import Any

from headrace.case.errors import InputError
from headrace.tracking.naming import Tracking, study_name
from headrace.tracking.store import open_store, store_uri, without_passwords

HOST = "127.0.0.1"
# Tells the server's own process whose runs to open on.
EXPERIMENT_VARIABLE = "HEADRACE_UI_EXPERIMENT"
TRAINING_VIEW = "workflowType=machine_learning"
COLUMNS = (
    *("attributes.`Dataset`", "attributes.`Duration`", "tags.`verdict`"),
    *(f"metrics.`gain_{end}percent`" for end in ("", "low_", "high_")),
)
# The page after the # never reaches the server, and the UI keeps its settings in the browser.
_SCRIPT = """<script>
if (!location.hash) location.replace({home});
for (const [key, value] of Object.entries({settings})) localStorage[key] ??= JSON.stringify(value);
</script>"""


def serve(tracking: Tracking, port: int) -> None:
    """Say where the study's runs are, and serve them until stopped, unless a server has them."""
    uri = store_uri(create=False)
    if uri.startswith(("http://", "https://")):
        page = f"{without_passwords(uri).rstrip('/')}/#/experiments?{TRAINING_VIEW}"
        print(f"The runs are on the server in MLFLOW_TRACKING_URI. Open {page}")
        return
    _require_free(port)
    with open_store() as client:
        experiment = client.get_experiment_by_name(study_name(client, tracking, claim=False))
    os.environ[EXPERIMENT_VARIABLE] = experiment.experiment_id if experiment else ""
    print(f"Open http://{HOST}:{port} once the server has started. Ctrl-C stops it.", flush=True)
    from mlflow.cli import cli

    where = ["--backend-store-uri", uri, "--host", HOST, "--port", str(port), "--workers", "1"]
    cli(["server", *where, "--app-name", "headrace", "--uvicorn-opts", "--no-access-log"])


def app() -> Any:
    """Return MLflow's web application, made to open on the runs. `pyproject.toml` names it."""
    from flask import Response, request
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app as server

    script = _script(os.environ.get(EXPERIMENT_VARIABLE, ""))

    @pages.after_request
    def open_on_the_runs(response: Response) -> Response:
        if request.path == "/" and response.status_code == 200:
            response.direct_passthrough = False
            response.set_data(response.get_data().replace(b"<head>", f"<head>{script}".encode()))
            # A page kept by the browser would lead to the runs of the last study on this port.
            response.cache_control.no_store = True
        return response

    return server


def _script(experiment_id: str) -> str:
    """Settings for a first visit: the training view, no chat panel, and the gain in the table."""
    runs = f"/{experiment_id}/runs" if experiment_id else ""
    table = f'MLflowLocalStorage-1.1-ExperimentPage-["{experiment_id}"]-ReactComponentState'
    settings = {
        "mlflow.workflowType_v1": "machine_learning",
        "mlflow.assistant.fab.autoOpenedOnFirstLoad_v1": True,
        table: {"selectedColumns": COLUMNS},
    }
    home = f"#/experiments{runs}?{TRAINING_VIEW}"
    return _SCRIPT.format(home=json.dumps(home), settings=json.dumps(settings))


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"--port: {port} cannot be used ({os.strerror(error.errno or 0)}). Name another."
        ) from error
