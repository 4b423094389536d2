"""Settle a delivery day that is over."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from headrace.case.errors import InputError
from headrace.case.fingerprint import data_fingerprint
from headrace.case.grid import iso_time, local_times
from headrace.case.series import Series
from headrace.desk.desk import Desk
from headrace.files.documents.journal import DayRecord, Settled
from headrace.files.documents.plans import tidy
from headrace.files.writing.spreadsheets import csv_text
from headrace.operation import settlement
from headrace.operation.routine import DAY

UNMETERED = "meter.csv has nothing for this day, so the schedule was run on the recorded inflows."


@dataclass(frozen=True, eq=False)
class Closed:
    """A settled day."""

    record: DayRecord
    intervals: pd.DataFrame
    """The rows of `settlement.csv`."""
    days: pd.DataFrame
    """The rows of the journal's `days.csv`."""
    notes: tuple[str, ...]


def settle(desk: Desk, day: date) -> Closed:
    """Write a day's settlement, and its row of `days.csv`. Run again, it takes up corrections."""
    with desk.journal.locked():
        record = desk.record(day)
        if problem := obstacle(desk, record):
            raise InputError(problem)
        routine = desk.routine(record.settings, record.first_day)
        records = desk.stretch(record.first_day, day, day + DAY)
        deals, meter_mw = desk.deals(routine, records, day), _meter(desk, record)
        start_s = routine.at(day)
        run = routine.carry(desk.start(routine, records, start_s), deals, start_s)
        opening = run.state if day == record.first_day else record.opening
        run = routine.carry(run, deals, routine.at(day + DAY))
        found = settlement.settle(routine, day, run, deals, opening, meter_mw=meter_mw)
        settled = Settled(
            accounts=found.accounts, inputs=inputs_hash(desk, record), metered=meter_mw is not None
        )
        before, record = record.row, record.model_copy(update={"settled": settled})
        if before and record.row and before["revenue_eur"] != record.row["revenue_eur"]:
            desk.warn(
                f"{day} had been settled at {before['revenue_eur']:,.2f} EUR, which this replaces."
            )
        if broken := found.accounts.broken_limits:
            desk.warn(
                f"On the recorded inflows these limits could not be kept: {'; '.join(broken)}."
            )
        times = {"time": local_times(found.edges_s[:-1], desk.zone)}
        intervals = tidy(pd.DataFrame(times | dict(found.columns)))
        desk.journal.put(record, {"settlement.csv": csv_text(intervals)})
        days = desk.journal.write_days(desk.journal.between(date.min, date.max))
    if meter_mw is None:
        desk.warn(UNMETERED)
    hours = (found.edges_s[-1] - found.edges_s[0]) / 3600
    return Closed(record, intervals, days, _notes(desk, found.accounts.figures, hours))


def obstacle(desk: Desk, record: DayRecord) -> str | None:
    """Say what keeps a day from being settled, and what to do about it."""
    day, edges_s = record.day, desk.grid(record.day, record.settings).edges_s
    if record.sales is None:
        return (
            f"{desk.journal.place(day)}: is not cleared. Run `{desk.command('clear', day)}` first."
        )
    if not desk.prices_out(record):
        return f"{desk.folder}: the prices of {day} are not in the records. Add them."
    if meter_mw := _meter(desk, record):
        columns, what = {"the meter": meter_mw}, "Add the rest of the day"
    else:
        supplies = desk.records.inflows_m3s | desk.records.generation_mw
        columns = {f"the record of {name}": series for name, series in supplies.items()}
        what = "Once the day is over, add its inflows or meter.csv"
    for name, series in columns.items():
        if (missing := np.isnan(series.average(edges_s))).any():
            since = iso_time(edges_s[missing.argmax()], desk.zone)
            return f"{desk.folder}: {name} has no value at {since}. {what}, and run this again."
    return None


def inputs_hash(desk: Desk, record: DayRecord) -> str:
    """Hash what the records say of a day, so that a later correction shows."""
    records, (start_s, *_, end_s) = desk.records, desk.grid(record.day, record.settings).edges_s
    columns = [records.prices_eur_mwh, desk.meter_mw, records.intraday_prices_eur_mwh]
    columns += [*(records.imbalance_prices_eur_mwh or (None, None))]
    if _meter(desk, record) is None:
        columns += [*records.inflows_m3s.values(), *records.generation_mw.values()]
    own: list[list[float]] = [
        one.during(start_s, end_s).values.tolist() if one else [] for one in columns
    ]
    return data_fingerprint(own, record.sales and record.sales.power_mw)


def _meter(desk: Desk, record: DayRecord) -> Series | None:
    """The meter, if it has any value on a day."""
    meter_mw, edges_s = desk.meter_mw, desk.grid(record.day, record.settings).edges_s
    return meter_mw if meter_mw and np.isfinite(meter_mw.average(edges_s)).any() else None


def _notes(desk: Desk, figures: dict[str, float], hours: float) -> tuple[str, ...]:
    notes = [desk.records.cascade.note, desk.records.note]
    if (assumed := hours - figures["real_imbalance_hours"]) > 1e-6:
        notes.append(
            f"{assumed:g} hours have no imbalance price in the records, so the penalties stand in. "
            "Settle again once the prices are out."
        )
    if figures["intraday_mwh"]:
        notes.append(
            "Where the records have no intraday price, the spread of the trades is assumed."
        )
    return tuple(filter(None, notes))
