"""MLflow's web interface on the study's store."""

import os
import socket
import sys

from headrace.case.errors import InputError
from headrace.tracking.store import SETTINGS

HOST = "127.0.0.1"


def require_free(port: int) -> None:
    """Refuse a port on which the UI could not listen."""
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"--port: {port} cannot be used ({os.strerror(error.errno or 0)}). Name another."
        ) from error


def serve(uri: str, port: int) -> None:
    """Replace this process by MLflow's server, so that stopping the one stops the other."""
    where = ["--backend-store-uri", uri, "--host", HOST, "--port", str(port), "--workers", "1"]
    command = [sys.executable, "-m", "mlflow", "ui", *where]
    os.execve(sys.executable, command, SETTINGS | dict(os.environ))
