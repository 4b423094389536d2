"""A folder of records."""

from pathlib import Path

import numpy as np
import pandas as pd

from headrace.case.cascade import Cascade
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.files.yaml_file import load_model


def plain_series(frame: pd.DataFrame, column: str, zone: str) -> Series:
    dated = len(frame["time"].iloc[0]) == 10
    times = pd.DatetimeIndex(pd.to_datetime(frame["time"], utc=not dated))
    starts = (times.tz_localize(zone) if dated else times).as_unit("s").asi8
    last = starts[-1] - starts[-2] if len(starts) > 1 else 3600
    return Series.over(np.append(starts, starts[-1] + last), frame[column].to_numpy(float))


def load_records(folder: Path, *, fill_gaps: bool = False) -> Records:
    cascade, zone = load_model(folder / "cascade.yaml", Cascade), "Europe/Paris"
    prices = plain_series(pd.read_csv(folder / "prices.csv"), "price_eur_mwh", zone)
    frame = pd.read_csv(folder / "inflows.csv")
    inflows = {name: plain_series(frame, name, zone) for name in cascade.plant_names}
    return Records(cascade, zone, prices, inflows)
