"""The options of the desk's commands. A field of `DeskSettings` is also a key of `desk.yaml`."""

from datetime import date, time
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt

from headrace.case.base import Frozen
from headrace.case.options import Flag, InputOptions, part_of, with_default
from headrace.forecast.settings import MorningOptions
from headrace.operation.settings import IntradaySettings, RoutineSettings
from headrace.planner.options import PlanOptions


class _Day(Frozen):
    day: Annotated[date, Field(gt=date(1970, 1, 2), lt=date(2200, 1, 1))]
    """The delivery day, such as 2024-06-11."""


class DeskSettings(IntradaySettings, MorningOptions, PlanOptions):  # type: ignore[misc]
    """What does not change from day to day."""

    withheld = ("start_hour",)

    history_days: NonNegativeInt = with_default(MorningOptions, "history_days", 0)
    allow_violations: bool = with_default(PlanOptions, "allow_violations", True)
    deadline: Annotated[time | None, Flag("HH:MM")] = None
    """The local time, on the day before delivery, by which the bids must be final."""

    @property
    def routine(self) -> RoutineSettings:
        """The settings by which the river is carried and settled."""
        return part_of(self, RoutineSettings, case=self.case)


class DeskFile(DeskSettings):
    """The content of `desk.yaml`."""

    format_version: Literal[1] = 1
    """Version of this file's format."""


class BidOptions(DeskSettings, _Day):  # type: ignore[misc]
    """The options of `bid`."""


class ClearOptions(InputOptions, _Day):
    """The options of `clear`."""

    trades: Annotated[Path | None, Flag("FILE")] = None
    """What the exchange took: Nord Pool's trades, or a CSV like cleared.csv. Without it, the bids
    are cleared at the recorded prices."""


class ReplanOptions(InputOptions, IntradaySettings):
    """The options of `replan`."""

    at: Annotated[str, Flag("TIME")]
    """The time of planning, such as 2024-06-11T07:00, or `now`. The schedule starts with the next
    period."""


class SettleOptions(InputOptions, _Day):
    """The options of `settle`."""
