"""Bid a delivery day: the deterministic bids first, replaced when better ones are ready."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from importlib.metadata import version

from headrace.case.base import Progress
from headrace.case.case import Case
from headrace.case.checks.whole import checked_case
from headrace.case.errors import HeadraceError, InputError
from headrace.case.fingerprint import data_fingerprint
from headrace.case.grid import epoch_seconds
from headrace.case.options import part_of
from headrace.case.plan import Plan
from headrace.desk.desk import LONGEST_PAUSE, Desk
from headrace.desk.options import BidOptions
from headrace.desk.shadow import SHADOW_BIDS
from headrace.files.documents.case import OPTIONAL_CASE_FILES, case_files
from headrace.files.documents.journal import Bidding, Checkpoint, DayRecord
from headrace.files.documents.plans import OPTIONAL_PLAN_FILES, plan_files, tidy
from headrace.files.writing.spreadsheets import csv_text
from headrace.forecast.history import with_history
from headrace.operation.routine import DAY
from headrace.planner import methods
from headrace.planner.options import PlanOptions
from headrace.report.plan import plan_page

# Of the time to the deadline, this much is kept for checking and writing the bids.
WRITING_SECONDS = 10
ASSUMED = "No gauge has been read and no earlier day is on record: the river starts half full."

# Plans a case as `plan` would, and names the version of the model that it used.
Planning = Callable[[Case, PlanOptions], tuple[Plan, str | None]]


def bid(desk: Desk, asked: BidOptions, planning: Planning, progress: Progress) -> Plan:
    """Write a day's case and bids to the journal, and return the plan that stands."""
    day, deadline_s = asked.day, _deadline_s(desk, asked)
    with desk.journal.locked():
        earlier = _replaceable(desk, day, deadline_s)
        case, record = _morning(desk, asked, progress)
        options = part_of(asked, PlanOptions)
        first = methods.plan(case, "deterministic", options, structures=desk.structures)
        if asked.method == "deterministic" and asked.model is None:
            return _write(desk, record, first)
        # Bids from the same case and options are at least as good as the deterministic ones.
        if earlier is None or earlier.bidding.request != record.bidding.request:
            _write(desk, record, _standing_in(first, asked, "better ones were not ready"))
            earlier = None
    model = None
    try:
        plan, model = planning(case, _in_time(options, deadline_s))
        if time.time() > deadline_s:
            raise HeadraceError("The better ones came after the deadline.")
    except HeadraceError as error:
        if earlier is not None:
            raise type(error)(
                f"{error}\nThe earlier bids in {desk.journal.place(day)} stand."
            ) from error
        plan, model = (
            _standing_in(first, asked, f"the method failed. {str(error).rstrip('.')}"),
            None,
        )
    with desk.journal.locked():
        _replaceable(desk, day, float("inf"))
        bidding = record.bidding.model_copy(update={"model": model})
        shadow = {SHADOW_BIDS: csv_text(tidy(first.bids_frame()))} if model else {}
        return _write(desk, record.model_copy(update={"bidding": bidding}), plan, **shadow)


def _deadline_s(desk: Desk, asked: BidOptions) -> float:
    """A day that has begun is being replayed, and has no deadline."""
    begins_s = desk.grid(asked.day, asked.routine).start_s
    if asked.deadline is None or time.time() >= begins_s:
        return float("inf")
    return epoch_seconds(datetime.combine(asked.day - DAY, asked.deadline), desk.zone)


def _in_time(options: PlanOptions, deadline_s: float) -> PlanOptions:
    left = min(
        deadline_s - WRITING_SECONDS - time.time(), options.time_limit_seconds or float("inf")
    )
    if left <= 0:
        raise HeadraceError("No time was left before the deadline.")
    return (
        options if left == float("inf") else options.model_copy(update={"time_limit_seconds": left})
    )


def _replaceable(desk: Desk, day: date, deadline_s: float) -> DayRecord | None:
    """The day's earlier record, if any. Bids that may have been sent are refused a replacement."""
    earlier, place = desk.journal.get(day), desk.journal.place(day)
    if earlier and earlier.sales:
        raise InputError(
            f"{place}: these bids have been cleared, and are kept. To plan that day anew, run "
            f"`headrace replan`; for the next, `{desk.command('bid', day + DAY)}`."
        )
    if earlier and time.time() > deadline_s:
        raise InputError(
            f"{place}: the deadline has passed, so these bids are kept. If they were not sent, "
            "pass a later --deadline."
        )
    return earlier


def _morning(desk: Desk, asked: BidOptions, progress: Progress) -> tuple[Case, DayRecord]:
    """The case at the issue time, from the state that the journal and the gauges give."""
    day, settings = asked.day, asked.routine
    forecast = desk.forecast(day, settings, members=True)
    recent = desk.journal.between(day - LONGEST_PAUSE, day - DAY)
    first_day = recent[-1].first_day if recent else day
    routine, earlier = desk.routine(settings, first_day), desk.stretch(first_day, day, day - DAY)
    deals, issue_s, checkpoint = desk.deals(routine, earlier, day - DAY), routine.issue_s(day), None
    run = desk.start(routine, earlier, issue_s)
    opening = run.state
    if recent:
        last, run = recent[-1], routine.carry(run, deals, routine.at(first_day))
        steps = last.settings.case.step_minutes, asked.step_minutes
        opening = run.state if last.day == first_day else last.opening.on_steps(*steps)
        run = routine.carry(run, deals, routine.at(day - DAY))
        checkpoint = Checkpoint(time_s=run.now_s, state=run.state)
        run = routine.carry(run, deals, issue_s)
    desk.compare_gauges(run)
    if run.now_s > issue_s:
        desk.warn(f"{ASSUMED} Add gauges.csv to start from its real state.")
    elif not (recent and recent[-1].day == day - DAY):
        desk.warn(
            f"Nothing is on record as sold for {day - DAY}, so the rest of that day is taken to be "
            "sold as planned."
        )
    case = replace(routine, forecast=lambda _: forecast).morning(day, run, deals)
    case = with_history(
        case,
        desk.forecaster(asked.forecast_model),
        day - DAY,
        settings.morning,
        days=asked.history_days,
        progress=progress,
    )
    case = checked_case(
        replace(case, warnings=tuple(dict.fromkeys((*case.warnings, *desk.warnings))))
    )
    grid = case.grid
    bidding = Bidding(
        method=_method(asked),
        fell_back=False,
        model=None,
        headrace=version("headrace"),
        inputs=desk.input_hashes(),
        request=data_fingerprint(
            replace(case, warnings=()), asked.model_dump_json(exclude={"deadline"})
        ),
        price_forecast_eur_mwh=grid.delivery_means(case.prices.reference).round(2).tolist(),
        inflow_forecast_m3s=grid.delivery_means(case.inflows.reference.sum(axis=0)).mean().round(2),
    )
    return case, DayRecord(
        day=day,
        settings=settings,
        first_day=first_day,
        opening=opening,
        checkpoint=checkpoint,
        bidding=bidding,
    )


def _method(asked: BidOptions) -> str:
    """The name that a backtest gives the same bids."""
    if asked.method != "surrogate":
        return asked.method
    return "champion" if asked.model else "curves" if asked.bid_points > 1 else "fixed"


def _standing_in(plan: Plan, asked: BidOptions, why: str) -> Plan:
    warning = f"These are the deterministic bids: {why}."
    return replace(plan, method=asked.method, fell_back=True, warnings=(*plan.warnings, warning))


def _write(desk: Desk, record: DayRecord, plan: Plan, **more: str) -> Plan:
    files = plan_files(plan) | {"report.html": plan_page(plan).html()} | more
    files |= {f"case/{name}": text for name, text in case_files(plan.case).items()}
    stale = [SHADOW_BIDS, *OPTIONAL_PLAN_FILES, *(f"case/{name}" for name in OPTIONAL_CASE_FILES)]
    bidding = record.bidding.model_copy(update={"fell_back": plan.fell_back})
    desk.journal.put(record.model_copy(update={"bidding": bidding}), files, stale)
    return plan
