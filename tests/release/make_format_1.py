"""Write `format-1/` with Headrace 0.1.0 (commit cac8bd6). See README.md before you run it."""

import getpass
import gzip
import io
import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from contextlib import chdir, closing
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import headrace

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
PARAMS = {
    "generated": {"first_day": "2014-01-10", "last_day": "2014-04-30"},
    "case": {"step_minutes": 60, "horizon_days": 1, "inflow_members": 4, "price_members": 4},
    "held_out": {"choosing_members": 3, "proof_members": 3},
    "history": {"days": 25},
    "design": {"points": 60},
    "bidding": {"bid_points": 3},
    "training": {
        "choosing_scenarios": 9,
        "linear": {"trials": 2},
        "cuts": {"trials": 1},
        "learned": {"trials": 1},
    },
    "gate": {"least_q2": 0.5, "most_mae_percent": 20},
    "assessment": {"scenarios": 9},
    "frontier": {"cvar_weights": [1]},
}
PREPARE = "prepare records --date 2014-04-26 --step-minutes 60 --members 3 --history-days 25"
BACKTEST = (
    "backtest records --from 2014-04-24 --to 2014-04-25 --step-minutes 60 --members 2 "
    "--history-days 0 --design-size 12 --bid-points 3 --no-mlflow"
)
FAMILIES = ("linear", "cuts", "learned")
NEUTRAL = "/study"
# What can be drawn or solved again, and would make the data ten times as large.
LEFT_OUT = ("*.png", "*.html", "*.xlsx")


def run(command):
    subprocess.run(command.split(), check=True)


def make_study():
    run("headrace init study")
    with chdir("study"):
        Path("data/cascade.yaml").write_text(CASCADE)
        params = yaml.safe_load(Path("params.yaml").read_text())
        for section, keys in PARAMS.items():
            params[section] |= keys
        Path("params.yaml").write_text(yaml.safe_dump(params, sort_keys=False))
        run("dvc repro")
    shutil.copytree("study/data/generated", "records")


def interrupt_backtest():
    """Press Ctrl-C once each of the six methods has finished the first of two days."""
    process = subprocess.Popen(
        f"headrace {BACKTEST} --out backtest".split(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while len(list(Path("backtest/.finished-days").glob("2014*"))) < 6:
        assert process.poll() is None
        time.sleep(0.002)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130


def known_values():
    def objective(case, **keywords):
        return headrace.plan(case, fallback=False, **keywords).summary["objective_eur"]

    run(f"headrace {BACKTEST} --out whole")
    days = pd.read_csv("whole/days.csv").set_index(["method", "day"])
    methods = ("deterministic", "extensive", "surrogate")
    known = {
        "prepare": PREPARE,
        "backtest": BACKTEST,
        "objective_eur": {method: objective("case", method=method) for method in methods},
        "revenues_eur": headrace.evaluate("case", "bids.csv").scenarios["revenue_eur"].tolist(),
        "foresight_first_day_eur": days.loc[("foresight", "2014-04-24"), "revenue_eur"],
        "models": {},
    }
    with chdir("study"):
        os.environ["MLFLOW_TRACKING_URI"] = "sqlite:///mlruns/mlflow.db"
        import mlflow

        case = headrace.load_case("results/case")
        inputs = {
            "bids_mw": np.repeat([[0.0], [150.0]], len(case.grid.delivery), axis=1),
            "inflow_m3s": case.inflows.members[:2],
            "price_eur_mwh": case.prices.members[:2],
        }
        for version, family in enumerate(FAMILIES, 1):
            uri = f"models:/headrace/{version}"
            known["models"][family] = {
                "version": version,
                "objective_eur": objective(case, model=uri),
                "q_eur": mlflow.pyfunc.load_model(uri).predict(inputs).tolist(),
            }
        champion = mlflow.MlflowClient().get_model_version_by_alias("headrace", "champion")
        known["champion"] = FAMILIES[int(champion.version) - 1]
    return known


def pack_store(study, target):
    """The store as if the study had lain in `NEUTRAL`. A new database holds no deleted rows."""
    store, here = Path("mlruns"), str(study.resolve())
    shutil.copytree(study / "mlruns", store, ignore=shutil.ignore_patterns(*LEFT_OUT, "*.db"))
    for path in store.rglob("*"):
        if path.is_file() and path.suffix != ".npz":
            path.write_text(path.read_text().replace(here, NEUTRAL))
    with closing(sqlite3.connect(study / "mlruns/mlflow.db")) as old:
        dump = "\n".join(old.iterdump()).replace(here, NEUTRAL)
    with closing(sqlite3.connect(store / "mlflow.db")) as new:
        new.executescript(dump)

    def anonymous(member):
        return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    require_neutral(store)
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        archive.add(store, filter=anonymous)
    target.write_bytes(gzip.compress(packed.getvalue(), mtime=0))


def require_neutral(folder):
    """No file may name a folder, the user or the host of the machine that made it."""
    places = {Path.cwd(), Path.home(), Path(sys.prefix), Path(headrace.__file__)}
    words = {f"/{place.parts[1]}/" for place in places} | {getpass.getuser(), socket.gethostname()}
    pattern = "|".join(
        rf"(?<![a-z_]){re.escape(word)}(?![a-z_])" for word in words if word[0] != "/"
    )
    pattern += "".join(f"|{word}" for word in words if word[0] == "/") + "|https?://"
    for path in filter(Path.is_file, folder.rglob("*")):
        content = path.read_bytes()
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                content = b"".join(map(archive.read, archive.namelist()))
        assert not (found := re.search(pattern.encode(), content)), (path, found)


def keep(target, known):
    for name in ("case", "records", "backtest"):
        shutil.copytree(name, target / name)
    shutil.copy("bids.csv", target)
    unneeded = ("examples", "mlruns", "figures", "cache", "tmp", ".gitignore", "generated")
    shutil.copytree("study", target / "study", ignore=shutil.ignore_patterns(*LEFT_OUT, *unneeded))
    (target / "known.json").write_text(json.dumps(known, indent=2) + "\n")
    require_neutral(target)
    pack_store(Path("study"), target / "mlruns.tar.gz")


def main(target):
    assert not target.exists(), f"{target} exists, and is never made again"
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    os.environ |= {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
    scratch = tempfile.mkdtemp()
    with chdir(scratch):
        make_study()
        run(f"headrace {PREPARE} --out case")
        run("headrace plan case --out plan --bid-points 3 --no-fallback")
        shutil.copy("plan/bids.csv", "bids.csv")
        interrupt_backtest()
        keep(target, known_values())
    shutil.rmtree(scratch)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
