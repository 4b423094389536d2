"""Tiny desks on disk."""

from dataclasses import replace

import pandas as pd
import yaml

import headrace
from headrace.files.documents.records import write_records
from tests.builders import plant
from tests.forecast.rivers import instant
from tests.forecast.steady import steady_records

EVE, DAY, NEXT = "2024-03-09", "2024-03-10", "2024-03-11"
CASE = {"step_minutes": 60, "members": 2, "forecast_model": "ridge"}


def make_desk(folder, records=None, **settings):
    """By default one steady plant with 6 hm³, which sells 100 MW each afternoon at 60."""
    write_records(records or steady_records([plant(volume=6)]), folder)
    stated = CASE | {"method": "deterministic"} | settings
    (folder / "desk.yaml").write_text(yaml.safe_dump(stated))
    return folder


def cut(records, prices, inflows):
    """The records as they stood when the prices and the inflows ended at these times."""
    flows = {name: one.until(instant(inflows)) for name, one in records.inflows_m3s.items()}
    return replace(
        records, prices_eur_mwh=records.prices_eur_mwh.until(instant(prices)), inflows_m3s=flows
    )


def cleared(desk, *days):
    for day in days:
        headrace.bid(desk, day)
        result = headrace.clear(desk, day)
    return result


def hourly(path, day, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    times = pd.date_range(day, periods=len(next(iter(columns.values()))), freq="h")
    pd.DataFrame({"time": times, **columns}).to_csv(path, index=False)
    return path


def morning(desk, day):
    return headrace.load_case(desk / "journal" / day / "case")


def contents(folder, *but):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name not in but)
    return {path.relative_to(folder): path.read_bytes() for path in files}
