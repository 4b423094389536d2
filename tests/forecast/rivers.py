"""Cascades and generated records for the tests of the forecasts."""

from dataclasses import replace
from datetime import date
from functools import cache
from importlib.resources import files

import numpy as np
import yaml

from headrace.case.cascade import Cascade
from headrace.case.grid import epoch_seconds
from headrace.case.series import Series
from headrace.forecast.calendar import Calendar
from headrace.forecast.generated import generate_records
from tests.builders import plant

ZONE = "Europe/Paris"


def instant(text):
    return epoch_seconds(np.datetime64(text, "s").item(), ZONE)


def upper_rhone():
    text = (files("headrace") / "template/data/cascade.yaml").read_text(encoding="utf-8")
    return Cascade(**yaml.safe_load(text))


@cache
def small_records(period_minutes=60):
    """Two plants and a wind farm, from 2024-09-01 to 2025-12-31."""
    cascade = Cascade(
        name="test",
        plants=[plant("upper", volume=2, downstream="lower"), plant("lower", volume=1)],
        renewables=[{"name": "ridge", "capacity_mw": 30}],
        storages=[{"name": "battery", "charge_mw": 1, "discharge_mw": 1, "capacity_mwh": 8}],
    )
    days = date(2024, 9, 1), date(2025, 12, 31)
    return generate_records(cascade, *days, seed=1, period_minutes=period_minutes)


@cache
def daily_records():
    """The same with daily inflows, and without drivers."""
    records, midnights_s = small_records(), Calendar(ZONE, date(2024, 9, 1), 487).midnights_s
    inflows = {
        name: Series.over(midnights_s, series.average(midnights_s))
        for name, series in records.inflows_m3s.items()
    }
    return replace(records, inflows_m3s=inflows, drivers_ahead={}, drivers_past={})


def without(series, start, end):
    """The series with a gap between two local times."""
    keep = (series.ends_s <= instant(start)) | (series.starts_s >= instant(end))
    return Series(series.starts_s[keep], series.ends_s[keep], series.values[keep])


def changed_after(series, moment):
    """The series with other values in every interval that had not ended by a local time."""
    values = np.where(series.ends_s > instant(moment), 0.3 * series.values + 7, series.values)
    return Series(series.starts_s, series.ends_s, values)


def resampled(series, hours, offset_hours=0):
    edges_s = np.arange(series.starts_s[0] + 3600 * offset_hours, series.ends_s[-1], 3600 * hours)
    return Series.over(edges_s, series.average(edges_s))


def assert_same(one, other):
    assert one.situation == other.situation
    np.testing.assert_array_equal(one.commitment_mw, other.commitment_mw)
    for kind in ("prices", "inflows", "generation"):
        first, second = getattr(one, kind), getattr(other, kind)
        assert first.names == second.names
        np.testing.assert_array_equal(first.reference, second.reference)
        np.testing.assert_array_equal(first.members, second.members)
