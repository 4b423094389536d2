"""Small studies, and the commands that are run in them."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml

from tests.manual import blocks

STUDY, MODELS = "docs/study.md", "docs/models.md"
CASCADE = """\
name: Two mills
plants:
  - name: upper
    downstream: lower
    power_curve: [[0, 0], [400, 200], [750, 330]]
    discharge_delay_minutes: 60
    limits: [{quantity: volume_hm3, min: 0, max: 12}]
  - name: lower
    power_curve: [[0, 0], [800, 90]]
    limits: [{quantity: volume_hm3, min: 0, max: 2}]
"""
# Just too many scenarios to be solved whole, so that members are held out.
TINY = {
    "generated": {"first_day": "2014-01-10", "last_day": "2014-04-30"},
    "case": {"step_minutes": 60, "horizon_days": 1, "inflow_members": 31, "price_members": 31},
    "forecasts": {"trials": 2},
    "standing": {"first_day": "2014-03-27", "points": 1, "trials": 1, "families": ["curves"]},
    "held_out": {"choosing_members": 8, "proof_members": 10},
    "history": {"days": 30},
    "design": {"points": 120},
    "training": {
        "choosing_scenarios": 16,
        "linear": {"trials": 3},
        "cuts": {"trials": 1},
        "learned": {"trials": 1},
    },
    "gate": {"least_q2": 0.5, "most_mae_percent": 20},
    "assessment": {"scenarios": 20},
    "frontier": {"cvar_weights": [1]},
}


def set_params(folder, **sections):
    path = folder / "params.yaml"
    params = yaml.safe_load(path.read_text())
    for name, keys in sections.items():
        params[name] = params[name] | keys if isinstance(keys, dict) else keys
    path.write_text(yaml.safe_dump(params, sort_keys=False))


def read_json(path):
    return json.loads(Path(path).read_text())


def environment():
    kept = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    return kept | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), kept["PATH"]])}


def shell(script, folder, *, fails=False):
    """All that a script prints."""
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert bool(done.returncode) == fails, done.stdout
    return done.stdout


@contextmanager
def background(command, folder):
    """A command that is killed at the end of the block, with all that it started."""
    process = subprocess.Popen(
        ["bash", "-c", command], cwd=folder, env=environment(), start_new_session=True
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, 9)
        process.wait()


def wait_until(ready, process):
    deadline = time.monotonic() + 240
    while not ready():
        assert process.poll() is None and time.monotonic() < deadline, "it never got ready"
        time.sleep(0.01)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def documented(page, start):
    """The one `sh` block of a page that starts so."""
    [block] = [block for block in blocks(page, "sh") if block.startswith(start)]
    return block
