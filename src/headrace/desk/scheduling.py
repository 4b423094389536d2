"""Clear a day's bids, and plan the delivery of what is sold: `clear` and `replan`."""

import time
from dataclasses import astuple, dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from headrace.case.base import Floats
from headrace.case.errors import InputError
from headrace.case.fingerprint import data_fingerprint
from headrace.case.grid import TimeGrid, epoch_seconds, iso_time
from headrace.case.plan import Plan
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.desk.desk import Desk
from headrace.desk.options import ClearOptions, ReplanOptions
from headrace.files.documents.journal import DayRecord, Replan
from headrace.files.documents.plans import (
    OPTIONAL_PLAN_FILES,
    json_text,
    plan_record,
    schedule_files,
    tidy,
)
from headrace.files.documents.trades import load_trades
from headrace.files.writing.spreadsheets import csv_text
from headrace.forecast.calendar import local_day
from headrace.operation.knowledge import Truth
from headrace.operation.position import Deal, sold_mw
from headrace.operation.routine import DAY, Routine, Run

# A planned imbalance under this share of what is sold is the rounding of steps to periods.
USUAL_IMBALANCE_SHARE = 0.01
# Trades that differ from the cleared bids by more were not made from these bids.
CLEARING_TOLERANCE_MW = 0.11


@dataclass(frozen=True, eq=False)
class Scheduled:
    """A schedule, with the position that it delivers."""

    plan: Plan
    days: list[date]
    """The delivery days in whose folders it was written."""
    position: pd.DataFrame
    """A row a period of those days: `time, price_eur_mwh, cleared_mw, intraday_mw, new_mw`."""


def clear(desk: Desk, asked: ClearOptions) -> Scheduled:
    """Record what the auction took of a day's bids, and write the schedule that delivers it."""
    day = asked.day
    with desk.journal.locked():
        record = desk.record(day)
        routine, grid = (
            desk.routine(record.settings, record.first_day),
            desk.grid(day, record.settings),
        )
        power_mw, prices = _taken(desk, record, asked, grid)
        sales = routine.sales(day, power_mw).with_reserve(desk.bids(record).reserve_mw)
        if record.sales not in (None, sales):
            desk.warn(f"{day} had been cleared with other quantities, which these replace.")
        from_trades = record.from_trades or asked.trades is not None
        record = record.model_copy(update={"sales": sales, "from_trades": from_trades})
        routine = replace(routine, truth=Truth(_with_prices(desk.records, grid, prices)))
        records = [*desk.stretch(record.first_day, day, day - DAY), record]
        deals = desk.deals(routine, records, day - DAY)
        replanned_s = (one.time_s for own in records[-2:] for one in own.replans)
        now_s = routine.boundary_s(max([routine.auction_s(day), *replanned_s]))
        run = routine.carry(desk.start(routine, records, now_s), deals, now_s)
        plan = _schedule(desk, routine, run, deals, now_s, traded=False)
        position = position_frame(desk, record, deals, None).assign(price_eur_mwh=prices)
        cleared = position.rename(columns={"cleared_mw": "power_mw"})
        files = {"cleared.csv": csv_text(cleared[["time", "price_eur_mwh", "power_mw"]])}
        _write(desk, record, plan, files)
    return Scheduled(plan, [day], position)


def replan(desk: Desk, asked: ReplanOptions) -> Scheduled:
    """Plan again from the next period on, and book the intraday trades that the plan needs."""
    time_s = _instant_s(asked.at, desk.zone)
    with desk.journal.locked():
        routine, now_s, open_days = _open_days(desk, time_s)
        holder, today = open_days[0], open_days[0].day
        records = desk.stretch(holder.first_day, today, open_days[-1].day)
        deals = desk.deals(routine, records, today)
        run = routine.carry(desk.start(routine, records, now_s), deals, now_s)
        replans = [one for own in records for one in own.replans]
        if later_s := [one.time_s for one in replans if one.time_s > now_s]:
            raise InputError(
                f"--at: the river was already replanned from {iso_time(max(later_s), desk.zone)}. "
                "Give that time or a later one."
            )
        sales = [record.sales for record in open_days]
        inputs = data_fingerprint(desk.input_hashes(), routine.settings, sales)
        # Trades once listed may have been made, so the same inputs must not trade twice.
        done = next((one for one in replans if (one.time_s, one.inputs) == (now_s, inputs)), None)
        if done is None:
            done = Replan(time_s=now_s, inputs=inputs, trades=routine.trade(run, deals, now_s))
            open_days[0] = holder.model_copy(update={"replans": (*holder.replans, done)})
            deals += [done.trades] if done.trades else []
        plan = _schedule(desk, routine, run, deals, now_s, traded=True)
        positions = [position_frame(desk, record, deals, done.trades) for record in open_days]
        for record, position in zip(open_days, positions, strict=True):
            traded = position.rename(columns={"intraday_mw": "power_mw"})
            _write(
                desk,
                record,
                plan,
                {"intraday.csv": csv_text(traded[["time", "power_mw", "new_mw"]])},
            )
    return Scheduled(plan, [one.day for one in open_days], pd.concat(positions, ignore_index=True))


def position_frame(
    desk: Desk, record: DayRecord, deals: list[Deal], new: Deal | None
) -> pd.DataFrame:
    """Return a day's price, sales and trades in each period; `new` is the latest of the trades."""
    grid = desk.grid(record.day, record.settings)
    columns = {
        "time": grid.times,
        "price_eur_mwh": desk.records.prices_eur_mwh.average(grid.edges_s),
        "cleared_mw": sold_mw(deals, grid.edges_s, "day_ahead"),
        "intraday_mw": sold_mw(deals, grid.edges_s, "intraday"),
        "new_mw": sold_mw([new] if new else [], grid.edges_s),
    }
    return tidy(pd.DataFrame(columns))


def _taken(
    desk: Desk, record: DayRecord, asked: ClearOptions, grid: TimeGrid
) -> tuple[Floats, Floats]:
    """What was sold in each period, and at which price. The exchange's word outlasts a guess."""
    prices = np.full(grid.steps, np.nan)
    if desk.prices_out(record):
        prices = desk.records.prices_eur_mwh.average(grid.edges_s)
    kept = desk.journal.place(record.day) / "cleared.csv" if record.from_trades else None
    trades = load_trades(path, grid) if (path := asked.trades or kept) else None
    if trades:
        desk.warn(*trades.warnings)
        if (np.abs(trades.price_eur_mwh - prices) > 0.011).any():
            desk.warn(
                f"{path}: its prices differ from the records', which are used. Check the area."
            )
        prices = np.where(np.isnan(prices), trades.price_eur_mwh, prices)
    if np.isnan(prices).any():
        raise InputError(
            f"{desk.folder}: the prices of {record.day} are not in the records yet. Add them once "
            "the auction has published them, and run this again."
        )
    cleared_mw = desk.bids(record).cleared_mw(prices)
    if trades is None:
        return cleared_mw, prices
    if (apart := np.abs(trades.power_mw - cleared_mw) > CLEARING_TOLERANCE_MW).any():
        desk.warn(
            f"{path}: in {apart.sum()} periods the trades are not what bids.csv sells at these "
            "prices. The trades are used: check which orders were sent."
        )
    return trades.power_mw, prices


def _with_prices(records: Records, grid: TimeGrid, prices_eur_mwh: Floats) -> Records:
    """The records up to a day, whose prices may so far be known only from the trades."""
    before = records.prices_eur_mwh.until(grid.start_s)
    own = Series.over(grid.edges_s, prices_eur_mwh)
    parts = (np.append(old, new) for old, new in zip(astuple(before), astuple(own), strict=True))
    return replace(records, prices_eur_mwh=Series(*parts))


def _instant_s(text: str, zone: str) -> int:
    try:
        if text == "now":
            return int(time.time())
        moment = datetime.fromisoformat(text)
        if 1971 < moment.year < 2200:
            return epoch_seconds(moment, zone)
    except ValueError:
        pass
    raise InputError(f"at (--at): {text!r} is not a time. Write it as 2024-06-11T07:00, or now.")


def _open_days(desk: Desk, time_s: int) -> tuple[Routine, int, list[DayRecord]]:
    """The routine, the start of the next period, and the cleared days that still run then."""
    today = local_day(time_s, desk.zone)
    found = desk.journal.between(today, today + DAY)
    routine = desk.routine(found[0].settings, found[0].first_day) if found else None
    now_s = routine.boundary_s(time_s) if routine else time_s
    open_days = [one for one in found if one.sales and one.sales.made_s <= now_s < one.sales.end_s]
    if not open_days:
        waiting = [one.day for one in found if not one.sales]
        advice = (
            f"Run `{desk.command('clear', waiting[0])}`."
            if waiting
            else "Bid and clear the day first, or check --at."
        )
        raise InputError(
            f"{desk.journal.folder}: nothing is cleared at {iso_time(now_s, desk.zone)}, so there "
            f"is no position to deliver. {advice}"
        )
    if open_days[0].settled:
        raise InputError(
            f"--at: {open_days[0].day} is settled, and cannot be replanned. Give a later time."
        )
    return desk.routine(open_days[0].settings, open_days[0].first_day), now_s, open_days


def _schedule(
    desk: Desk, routine: Routine, run: Run, deals: list[Deal], now_s: int, *, traded: bool
) -> Plan:
    desk.compare_gauges(run)
    plan = routine.schedule(run, deals, now_s).as_plan()
    case, hours = plan.case, plan.case.grid.step_hours
    apart_mwh = hours * np.abs(plan.schedule.imbalance_mw[: case.grid.delivery_steps.start]).sum()
    if apart_mwh > max(USUAL_IMBALANCE_SHARE * hours * np.abs(case.commitment_mw).sum(), 0.5):
        if (depth_mw := routine.settings.intraday_depth_mw) is None:
            advice = "If you may not plan an imbalance, set intraday_depth_mw in desk.yaml."
        elif traded or not depth_mw:
            advice = f"The river forces it, and intraday_depth_mw allows only {depth_mw:g} MW."
        else:
            advice = "The river forces it. Run `headrace replan` to trade it away."
        desk.warn(f"The schedule leaves the position by {apart_mwh:,.0f} MWh. {advice}")
    return replace(plan, warnings=tuple(dict.fromkeys((*case.warnings, *desk.warnings))))


def _write(desk: Desk, record: DayRecord, plan: Plan, files: dict[str, str]) -> None:
    own = schedule_files(plan) | {"summary.json": json_text(plan_record(plan))}
    files = files | {f"schedule/{name}": text for name, text in own.items()}
    desk.journal.put(record, files, [f"schedule/{name}" for name in OPTIONAL_PLAN_FILES])
