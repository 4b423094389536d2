"""The runs of days that records can serve, and a hash of all that each day depends on."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from headrace.backtesting.ledger import NOT_SOLVING
from headrace.case.errors import InputError
from headrace.case.fingerprint import code_fingerprint, data_fingerprint
from headrace.case.records import Records
from headrace.case.series import Readings, Series
from headrace.forecast.calendar import clock_seconds, local_day
from headrace.forecast.prepare import Forecaster
from headrace.learning.settings import DataSettings
from headrace.operation.routine import DAY

LEAST_DAYS = 20
# They change what is said of records, or serve only methods that training does not run.
_UNUSED = ("note", "warnings", "history")


def runs_of_days(records: Records, settings: DataSettings) -> list[list[date]]:
    """Split the span at the records' gaps. Refuses one with too few days to learn from."""
    forecaster, last = Forecaster(records), settings.last_day
    earliest = forecaster.first_day + DAY
    first = max(settings.first_day or earliest, earliest)
    if last > forecaster.last_day:
        raise InputError(
            f"last_day (--to): the records end before {last}. Choose a day up to "
            f"{forecaster.last_day}, or extend them."
        )
    # A day also needs the two before it, on which its forecast stands.
    days = [first + DAY * ahead for ahead in range(-2, max((last - first).days + 2, 0))]
    edges_s = np.array([clock_seconds(day, 0, records.timezone) for day in days])
    needed = records.prices_eur_mwh, *records.inflows_m3s.values(), *records.generation_mw.values()
    whole = np.isfinite(np.sum([series.average(edges_s) for series in needed], axis=0))
    served = np.flatnonzero(whole[2:] & whole[1:-1] & whole[:-2]) + 2
    runs = [
        [days[at] for at in run]
        for run in np.split(served, np.flatnonzero(np.diff(served) > 1) + 1)
    ]
    runs = [run for run in runs if kept_days(run, settings)]
    if (count := sum(len(kept_days(run, settings)) for run in runs)) < LEAST_DAYS:
        raise InputError(
            f"The records give {count} days to learn from up to {last}, and a model needs "
            f"{LEAST_DAYS}, or better some years. Days from {earliest} to {forecaster.last_day} "
            "can serve: widen --from and --to, or extend the records."
        )
    return runs


def kept_days(run: list[date], settings: DataSettings) -> list[date]:
    """Leave out a run's first day, whose state is assumed, and those whose horizon outlasts it."""
    return run[1 : max(len(run) - settings.case.horizon_days + 1, 0)]


def day_keys(records: Records, settings: DataSettings, run: list[date]) -> dict[date, str]:
    """Hash the code, the settings and the records up to the end of each day's horizon."""
    own = settings.model_dump_json(exclude={"first_day", "last_day"})
    key, keys, start_s = (
        data_fingerprint(code_fingerprint(without=NOT_SOLVING), own, run[0]),
        {},
        -(2**62),
    )
    fields = [value for name, value in vars(records).items() if name not in _UNUSED]
    for day in kept_days(run, settings):
        end_s = clock_seconds(day + DAY * settings.case.horizon_days, 0, records.timezone)
        keys[day] = key = data_fingerprint(
            key, [*_between(fields, start_s, end_s, records.timezone)]
        )
        start_s = end_s
    return keys


def _between(value: object, start_s: int, end_s: int, zone: str) -> Iterator[object]:
    """The parts of a value that start in a span, and those that have no time."""
    if isinstance(value, Series):
        own = slice(*np.searchsorted(value.starts_s, [start_s, end_s]))
        yield value.starts_s[own], value.ends_s[own], value.values[own]
    elif isinstance(value, Readings):
        yield value.between(start_s, end_s)
    elif isinstance(value, Mapping):
        first, end = (local_day(max(one, 0), zone) for one in (start_s, end_s))
        for name, part in value.items():
            if not isinstance(name, date) or first <= name < end:
                yield name
                yield from _between(part, start_s, end_s, zone)
    elif isinstance(value, tuple | list):
        for part in value:
            yield from _between(part, start_s, end_s, zone)
    else:
        yield getattr(value, "fingerprint", value)
