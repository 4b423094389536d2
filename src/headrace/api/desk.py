"""The desk's day: `bid`, `clear`, `replan`, `settle` and `status`, and their results."""

from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from pydantic import BaseModel

from headrace.api.keywords import PathLike, keywords_of
from headrace.api.planning import PlanResult, plan
from headrace.api.records import with_forecast_model
from headrace.case.base import Progress, no_progress
from headrace.case.case import Case
from headrace.case.options import InputOptions, checked, keyword_fields
from headrace.case.plan import Plan
from headrace.desk import bidding, overview, scheduling, settling
from headrace.desk.desk import Desk, sha256, stated_settings
from headrace.desk.options import BidOptions, ClearOptions, ReplanOptions, SettleOptions
from headrace.files.documents.plans import plan_record, tidy
from headrace.files.writing.atomic import write_file
from headrace.operation.status import Status
from headrace.planner.options import PlanOptions
from headrace.report.desk import schedule_lines, settlement_lines
from headrace.report.status import status_lines, status_page

M = TypeVar("M", bound=BaseModel)


class ScheduleResult:
    """What is sold, and the schedule that delivers it. Each table is a new DataFrame."""

    def __init__(self, scheduled: scheduling.Scheduled) -> None:
        self._plan, self._position = scheduled.plan, scheduled.position
        self.days: list[date] = scheduled.days
        """The delivery days in whose folders it was written."""

    @property
    def cleared(self) -> pd.DataFrame:
        """The price and the MW sold day-ahead in each period, as in `cleared.csv`."""
        table = self._position[["time", "price_eur_mwh", "cleared_mw"]]
        return table.rename(columns={"cleared_mw": "power_mw"})

    @property
    def intraday(self) -> pd.DataFrame:
        """All that is traded in each period, and the part that is new, as in `intraday.csv`."""
        table = self._position[["time", "intraday_mw", "new_mw"]]
        return table.rename(columns={"intraday_mw": "power_mw"})

    @property
    def plan(self) -> pd.DataFrame:
        """Each plant in each step."""
        return tidy(self._plan.plants_frame())

    @property
    def market(self) -> pd.DataFrame:
        """Power, commitment and imbalance in each step."""
        return tidy(self._plan.market_frame())

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `schedule/summary.json`, with the `warnings`."""
        return plan_record(self._plan)

    def __repr__(self) -> str:
        return schedule_lines(self._plan, self._position)


class SettlementResult:
    """What a day earned. Each table is a new DataFrame."""

    def __init__(self, name: str, closed: settling.Closed, warnings: tuple[str, ...]) -> None:
        self._name, self._closed, self._warnings = name, closed, warnings

    @property
    def settlement(self) -> pd.DataFrame:
        """Each settlement interval, as in `settlement.csv`."""
        return self._closed.intervals.copy()

    @property
    def days(self) -> pd.DataFrame:
        """All settled days, as in the journal's `days.csv`."""
        return self._closed.days.copy()

    @property
    def summary(self) -> dict[str, Any]:
        """This day's row of `days.csv`, with `warnings` and `notes`."""
        said = {"warnings": list(self._warnings), "notes": list(self._closed.notes)}
        return {**(self._closed.record.row or {}), **said}

    def __repr__(self) -> str:
        return settlement_lines(self._name, self.summary, self._closed.notes)


class StatusResult:
    """How the desk stands. Each table is a new DataFrame."""

    def __init__(self, status: Status) -> None:
        self._status = status

    @property
    def steps(self) -> pd.DataFrame:
        """What is to be done, the most urgent first: `words, command, due, overdue, waits_for`."""
        return pd.DataFrame(map(vars, self._status.steps))

    @property
    def position(self) -> pd.DataFrame:
        """What is sold in each period of the last cleared days."""
        return self._status.position.copy()

    @property
    def reservoirs(self) -> pd.DataFrame:
        """Each reservoir's last reading, beside what had been planned for that time."""
        return self._status.reservoirs.copy()

    @property
    def days(self) -> pd.DataFrame:
        """All settled days, with `running_eur`: the revenue so far plus the water held."""
        return self._status.days.copy()

    @property
    def shadow(self) -> pd.DataFrame:
        """Each recorded day that a model bid, with its gain over the shadow deterministic bids."""
        return self._status.shadow.copy()

    @property
    def errors(self) -> pd.DataFrame:
        """How far the forecasts of the last days were off."""
        return self._status.errors.copy()

    @property
    def warnings(self) -> list[str]:
        """Those of the latest schedule and of the records."""
        return list(self._status.warnings)

    def __repr__(self) -> str:
        return status_lines(self._status)


@keywords_of(BidOptions)
def bid(
    records: PathLike, day: date | str, *, progress: Progress | None = None, **options: Any
) -> PlanResult:
    """Bid for a delivery day, from the state that the journal and the gauges give."""
    desk, asked = _opened(records, BidOptions, {"day": day, **options})

    def planning(case: Case, own: PlanOptions) -> tuple[Plan, str | None]:
        model, label = (None, None) if own.model is None else _version(own.model)
        given = dict(own) | {"model": model}
        # Left out, a standing model takes its own number of points.
        if "bid_points" not in asked.model_fields_set:
            del given["bid_points"]
        return plan(case, progress=progress, **given)._plan, label

    return PlanResult(bidding.bid(desk, asked, planning, progress or no_progress))


@keywords_of(ClearOptions)
def clear(records: PathLike, day: date | str, **options: Any) -> ScheduleResult:
    """Record what the auction took of a delivery day's bids, and plan its delivery."""
    return ScheduleResult(
        scheduling.clear(*_opened(records, ClearOptions, {"day": day, **options}))
    )


@keywords_of(ReplanOptions)
def replan(records: PathLike, at: datetime | str, **options: Any) -> ScheduleResult:
    """Plan again on the latest gauges and forecasts, and list the intraday trades."""
    given = {"at": at.isoformat() if isinstance(at, datetime) else at, **options}
    return ScheduleResult(scheduling.replan(*_opened(records, ReplanOptions, given)))


@keywords_of(SettleOptions)
def settle(records: PathLike, day: date | str, **options: Any) -> SettlementResult:
    """Settle a delivery day that is over. Run it again after a correction."""
    desk, asked = _opened(records, SettleOptions, {"day": day, **options})
    closed = settling.settle(desk, asked.day)
    return SettlementResult(desk.records.cascade.name, closed, desk.warnings)


@keywords_of(InputOptions)
def status(records: PathLike, **options: Any) -> StatusResult:
    """Find what to do next and how the desk stands, and write `journal/report.html`."""
    desk, _ = _opened(records, InputOptions, options)
    with desk.journal.locked():
        found = overview.status(desk)
        write_file(desk.journal.folder / "report.html", status_page(found).html())
    return StatusResult(found)


def _opened(records: PathLike, model: type[M], options: dict[str, Any]) -> tuple[Desk, M]:
    """The desk, and a command's options: those given, over those of `desk.yaml`."""
    stated, own = stated_settings(Path(records)), keyword_fields(model)
    asked = checked(model, {key: one for key, one in stated.items() if key in own} | options)
    return Desk(Path(records), stated | options, with_forecast_model), asked


def _version(model: str | Path) -> tuple[str | Path, str]:
    """The model to load, and words that name it for good: an alias moves, and a file changes."""
    if Path(model).is_file():
        return model, f"{model} sha256:{sha256(Path(model))}"
    from headrace.tracking.registry import pinned

    return (uri := pinned(str(model))), uri
