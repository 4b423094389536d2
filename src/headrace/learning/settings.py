"""Which days a standing model is trained on, and how."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from headrace.case.base import Frozen
from headrace.case.options import Day, Flag, part_of
from headrace.forecast.settings import CaseSettings, MorningOptions
from headrace.operation.settings import IntradaySettings, RoutineSettings
from headrace.planner.options import Machines
from headrace.standing.model import FAMILIES


class Design(Frozen):
    """How much is solved on each day."""

    points: Annotated[int, Field(ge=1, le=100)] = 4
    """Bids around each day's deterministic one at which the true Q is solved."""


class Span(Frozen):
    """The days of the data set."""

    last_day: Annotated[Day, Flag(name="--to")]
    """The last day whose records may be used, such as 2018-12-31."""
    first_day: Annotated[Day | None, Flag("DAY", name="--from")] = None
    """The first day to operate; by default the earliest that the records allow."""


class Search(Frozen):
    """How a model is chosen."""

    families: tuple[str, ...] = tuple(FAMILIES)
    """The families to try. The one that earns most on the choosing days is kept."""
    trials: Annotated[int, Field(ge=1, le=1000)] = 6
    """Settings that Optuna tries for each family."""
    choosing_share: Annotated[float, Field(gt=0, le=0.5)] = 0.2
    """The latest share of the days, on which settings are compared."""

    @field_validator("families", mode="before")
    @classmethod
    def _split(cls, families: object) -> object:
        return families.replace(",", " ").split() if isinstance(families, str) else families

    @field_validator("families")
    @classmethod
    def _known(cls, families: tuple[str, ...]) -> tuple[str, ...]:
        if not families or set(families) - set(FAMILIES):
            raise ValueError(f"choose one or more of {', '.join(FAMILIES)}")
        return tuple(dict.fromkeys(families))


class DataSettings(RoutineSettings, Design, Span):
    """All that a data set depends on, beside the records."""


class TrainOptions(Machines, IntradaySettings, MorningOptions, Search, Design, Span):
    """The options of `train`."""

    withheld = ("start_hour",)

    data: Annotated[Path | None, Flag("DIR")] = None
    """Where the solved days are kept, so that a later run solves only new ones; by default beside
    the model, in a folder whose name ends in `.days`."""

    @model_validator(mode="before")
    @classmethod
    def _a_step_a_period(cls, given: Any) -> Any:
        """Years of days take hours at finer steps, and a model serves any step."""
        if not isinstance(given, dict) or given.get("step_minutes") is not None:
            return given
        period = given.get("period_minutes") or CaseSettings().period_minutes
        return given | {"step_minutes": period}

    @property
    def settings(self) -> DataSettings:
        """Those of the data set."""
        return part_of(self, DataSettings, case=self.case)
