"""Find how a desk stands, from its journal and its records."""

import time
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from headrace.case.grid import local_times
from headrace.desk.desk import Desk
from headrace.desk.schedules import written_plans
from headrace.desk.scheduling import position_frame
from headrace.desk.settling import inputs_hash, obstacle
from headrace.desk.shadow import shadow_days
from headrace.files.documents.journal import DayRecord
from headrace.forecast.calendar import DAY_S, clock_seconds, local_day
from headrace.operation.gauges import far_apart, volume_range_hm3
from headrace.operation.routine import DAY
from headrace.operation.status import Status, Step

GATE_HOUR = 12
ERROR_DAYS, SCHEDULE_DAYS = 14, 3
# A desk whose records end longer ago replays the past, and nothing on it is overdue.
LIVE_WITHIN = 7 * DAY


def status(desk: Desk) -> Status:
    """Return a desk's status. Call it while the journal is locked."""
    records = desk.journal.between(date.min, date.max)
    cleared = [record for record in records if record.sales][-3:]
    deals = [one for own in cleared for one in (own.sales, *(r.trades for r in own.replans)) if one]
    shown = [one for one in cleared if one.day >= cleared[-1].day - DAY]
    positions = [position_frame(desk, one, deals, None).drop(columns="new_mw") for one in shown]
    plans = written_plans(desk, records[-SCHEDULE_DAYS:])
    volumes = _volumes([one.plan for one in plans])
    concerns = plans[-1].concerns if plans and records[-1].settled is None else []
    steps, gauges = _steps(desk, records), _gauges(desk, volumes)
    return Status(
        name=desk.records.cascade.name,
        steps=steps,
        position=pd.concat(positions, ignore_index=True) if positions else pd.DataFrame(),
        plan=plans[-1].plan if plans else pd.DataFrame(),
        market=plans[-1].market if plans else pd.DataFrame(),
        reservoirs=_reservoirs(desk, volumes),
        volumes=volumes,
        gauges=gauges,
        days=_with_running_result(desk.journal.write_days(records)),
        shadow=shadow_days(desk, records),
        errors=pd.DataFrame([_errors(desk, record) for record in records[-ERROR_DAYS:]]),
        warnings=tuple(dict.fromkeys([*concerns, *desk.warnings])),
        notes=tuple(filter(None, [desk.records.cascade.note, desk.records.note])),
    )


def _steps(desk: Desk, records: list[DayRecord]) -> tuple[Step, ...]:
    """What has a time comes first, and of the rest what can be done now."""
    now_s, zone = int(time.time()), desk.zone
    today = local_day(now_s, zone)
    priced = local_day(desk.records.prices_eur_mwh.ends_s[-1], zone)
    live = abs(priced - today) <= LIVE_WITHIN

    def timed(words: str, command: str, day: date, hour: int, waits_for: str | None) -> Step:
        due_s = clock_seconds(day, hour, zone)
        return Step(
            words,
            command,
            local_times(np.array([due_s]), zone)[0],
            live and due_s < now_s,
            waits_for,
        )

    steps = []
    for record in records:
        day = record.day
        if record.sales is None and desk.prices_out(record):
            steps.append(timed(f"Clear {day}", desk.command("clear", day), day, 0, None))
        elif record.sales is None:
            words, lacking = f"Send the bids for {day}, then clear them", f"the prices of {day}"
            sending = timed(words, desk.command("clear", day), day - DAY, GATE_HOUR, lacking)
            steps.append(replace(sending, overdue=False))
        elif record.settled is None:
            lacking_day = f"the inflows or the meter of {day}" if obstacle(desk, record) else None
            steps.append(Step(f"Settle {day}", desk.command("settle", day), waits_for=lacking_day))
        elif record.settled.inputs != inputs_hash(desk, record):
            steps.append(
                Step(f"Settle {day} again, as its records changed", desk.command("settle", day))
            )
    day = records[-1].day + DAY if records else priced
    if not records and desk.gauges:
        read_s = max(own.times_s[-1] for own in desk.gauges.values())
        day = min(day, local_day(read_s, zone) + DAY)
    if live:
        day = max(day, today + DAY)
    stale = "the latest prices and inflows" if desk.staleness(day) else None
    steps.append(timed(f"Bid for {day}", desk.command("bid", day), day - DAY, GATE_HOUR, stale))
    return tuple(
        sorted(steps, key=lambda one: (one.due is None, one.due or 0, one.waits_for is not None))
    )


def _volumes(plans: list[pd.DataFrame]) -> pd.DataFrame:
    joined = pd.DataFrame()
    for plan in plans:
        start, second = plan["time"].drop_duplicates().iloc[:2]
        own = plan.assign(time=plan["time"] + (second - start))[["time", "plant", "volume_hm3"]]
        joined = (
            pd.concat([joined[joined["time"] <= start], own], ignore_index=True)
            if len(joined)
            else own
        )
    return joined


def _gauges(desk: Desk, volumes: pd.DataFrame) -> pd.DataFrame:
    if not len(volumes):
        return pd.DataFrame()
    after_s, until_s = (int(one.timestamp()) for one in volumes["time"].iloc[[0, -1]])
    frames = [
        pd.DataFrame(
            {
                "time": local_times(read.times_s, desk.zone),
                "plant": plant,
                "volume_hm3": read.values,
            }
        )
        for (plant, quantity), own in desk.gauges.items()
        if quantity == "volume_hm3" and len((read := own.between(after_s - DAY_S, until_s)).values)
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _reservoirs(desk: Desk, volumes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for plant in desk.records.cascade.plants:
        least, most = volume_range_hm3(plant)
        moment, gauge_hm3, planned_hm3 = pd.NaT, np.nan, np.nan
        if read := desk.gauges.get((plant.name, "volume_hm3")):
            moment, gauge_hm3 = local_times(read.times_s[-1:], desk.zone)[0], read.values[-1]
            if len(volumes) and len(own := volumes[volumes["plant"] == plant.name]):
                times_s = [one.timestamp() for one in own["time"]]
                planned_hm3 = np.interp(
                    read.times_s[-1], times_s, own["volume_hm3"], np.nan, np.nan
                )
        rows.append(
            (
                plant.name,
                least,
                most,
                moment,
                gauge_hm3,
                planned_hm3,
                far_apart(plant, gauge_hm3, planned_hm3),
            )
        )
    columns = "plant least_hm3 most_hm3 time gauge_hm3 planned_hm3 far_apart"
    return pd.DataFrame(rows, columns=columns.split())


def _with_running_result(days: pd.DataFrame) -> pd.DataFrame:
    return (
        days.assign(running_eur=days["revenue_eur"].cumsum() + days["held_eur"])
        if len(days)
        else days
    )


def _errors(desk: Desk, record: DayRecord) -> dict[str, object]:
    edges_s, bidding = desk.grid(record.day, record.settings).edges_s, record.bidding
    prices = desk.records.prices_eur_mwh.average(edges_s)
    return {
        "day": record.day,
        "price_error_eur_mwh": np.abs(prices - bidding.price_forecast_eur_mwh).mean(),
        "inflow_forecast_m3s": bidding.inflow_forecast_m3s,
        "inflow_m3s": sum(one.average(edges_s).mean() for one in desk.records.inflows_m3s.values()),
    }
