"""Records so regular that their forecasts are exact, and results can be found by hand."""

from datetime import date

import numpy as np

from headrace.case.cascade import Cascade
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.forecast.calendar import Calendar


def steady_records(plants, flows=None, prices=None, first=date(2024, 1, 1), days=100):
    """50 m³/s into the first plant; 20 EUR/MWh until noon and 60 after.

    `flows` and `prices` give some days, by their ISO dates, another flat value.
    """
    cascade, calendar = Cascade(name="steady", plants=plants), Calendar("Europe/Paris", first, days)
    by_day, by_hour = np.full(days, 50.0), np.where(calendar.cells % 24 < 12, 20.0, 60.0)
    for day, flow in (flows or {}).items():
        by_day[calendar.position(date.fromisoformat(day))] = flow
    for day, price in (prices or {}).items():
        by_hour[calendar.cells // 24 == calendar.position(date.fromisoformat(day))] = price
    inflows = {
        name: Series.over(calendar.midnights_s, by_day * (index == 0))
        for index, name in enumerate(cascade.plant_names)
    }
    return Records(cascade, calendar.timezone, Series.over(calendar.edges_s, by_hour), inflows)
