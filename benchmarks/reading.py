"""Time the reader on ten years of 15-minute prices, and on cases of the greatest stated sizes.

Run it as `python benchmarks/reading.py`. CPU time is the steadier figure on a busy machine.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from headrace.files.documents.case import load_case
from headrace.files.series.single import load_series
from headrace.files.writing.spreadsheets import csv_text

ZONE = "Europe/Paris"


def price_files() -> dict[str, str]:
    times = pd.date_range("2015-01-01", "2025-01-01", freq="15min", tz=ZONE)
    prices = np.random.default_rng(0).normal(60, 40, len(times) - 1).round(2)
    local = np.array(times.tz_localize(None).strftime("%d/%m/%Y %H:%M"), dtype=object)
    spreadsheet = pd.DataFrame({"Date": local[:-1], "Prix (€/MWh)": prices})
    export = pd.DataFrame(
        {
            "MTU (CET/CEST)": local[:-1] + " - " + local[1:],
            "Area": "BZN|FR",
            "Sequence": "Without Sequence",
            "Day-ahead Price (EUR/MWh)": prices,
        }
    )
    return {
        "ISO times": csv_text(pd.DataFrame({"time": times[:-1], "price_eur_mwh": prices})),
        "local times, decimal commas": spreadsheet.to_csv(index=False, sep=";", decimal=","),
        "ENTSO-E export": export.to_csv(index=False),
    }


def write_large_case(folder: Path, plants: int, steps: int, members: int) -> None:
    names = [f"p{number}" for number in range(plants)]
    curves = "".join(f"- {{name: {name}, power_curve: [[0, 0], [99, 9]]}}\n" for name in names)
    states = "".join(f"  {name}: {{volume_hm3: 0}}\n" for name in names)
    (folder / "cascade.yaml").write_text(f"name: large\nplants:\n{curves}")
    (folder / "situation.yaml").write_text(
        f"timezone: {ZONE}\nstart: 2021-06-01T12:00\nhorizon_hours: {steps}\n"
        f"step_minutes: 60\nplants:\n{states}"
    )
    times = pd.date_range("2021-06-01T12:00", periods=steps, freq="h", tz=ZONE)
    (folder / "prices.csv").write_text(csv_text(pd.DataFrame({"time": times, "price": 50.0})))
    labels = ["reference", *(f"m{number}" for number in range(members))]
    keys = pd.DataFrame({"time": times.repeat(len(labels)), "member": labels * steps})
    flows = np.random.default_rng(0).integers(0, 99, (len(keys), plants))
    (folder / "inflows.csv").write_text(csv_text(keys.join(pd.DataFrame(flows, columns=names))))


def report(label: str, read: Callable[[], object]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    read()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{label:60} {cpu:5.2f} s CPU {wall:6.2f} s elapsed", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "prices.csv"
        for label, text in price_files().items():
            path.write_text(text, encoding="utf-8")
            report(f"Ten years of 15-minute prices: {label}", partial(load_series, path))
        for plants, steps, members in ((200, 10_000, 0), (20, 60, 1_000)):
            write_large_case(path.parent, plants, steps, members)
            label = f"A case of {plants} plants, {steps:,} steps, {members:,} members"
            report(label, partial(load_case, path.parent))


if __name__ == "__main__":
    main()
