"""Which days and methods a backtest runs, and how."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from headrace.backtesting.result import BASELINE, CHAMPION, LABELS
from headrace.case.base import Frozen
from headrace.case.options import Day, Flag, part_of
from headrace.forecast.settings import MorningOptions, PastDays
from headrace.operation.settings import IntradaySettings, RoutineSettings
from headrace.planner.options import Machines


class BacktestScope(Frozen):
    """The days and the methods. A field here is a flag and a keyword of `backtest`."""

    first_day: Annotated[Day, Flag(name="--from")]
    """The first delivery day, such as 2017-01-01."""
    last_day: Annotated[Day, Flag(name="--to")]
    """The last delivery day."""
    days_per_month: Annotated[int, Field(ge=1, le=31)] | None = None
    """Run only the first days of each month, each month from the assumed state."""
    methods: tuple[str, ...] = tuple(method for method in LABELS if method != CHAMPION)
    """The methods to run. `deterministic` always is, as gains are measured against it."""
    bid_points: Annotated[int, Field(ge=2, le=64)] = 7
    """Points of each bid of the `curves` method."""
    design_size: Annotated[int, Field(ge=1, le=100_000)] = 100
    """Points that the `linear` method solves each day."""

    @field_validator("methods", mode="before")
    @classmethod
    def _split(cls, methods: object) -> object:
        if isinstance(methods, str):
            return methods.lower().replace("-", "_").replace(",", " ").split()
        return methods

    @field_validator("methods")
    @classmethod
    def _known(cls, methods: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [method for method in methods if method not in LABELS]:
            raise ValueError(f"{unknown[0]!r} is no method; choose among {', '.join(LABELS)}")
        return tuple(method for method in LABELS if method in (BASELINE, *methods))

    @model_validator(mode="after")
    def _some_days(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(f"the last day, {self.last_day}, is before the first; swap them")
        if not self.stretches:
            raise ValueError("days_per_month leaves no day of the range; widen either")
        return self

    @property
    def stretches(self) -> list[list[date]]:
        """The runs of consecutive delivery days."""
        stretches: list[list[date]] = []
        for ahead in range((self.last_day - self.first_day).days + 1):
            day = self.first_day + timedelta(days=ahead)
            if self.days_per_month and day.day > self.days_per_month:
                continue
            if not stretches or (day - stretches[-1][-1]).days > 1:
                stretches.append([])
            stretches[-1].append(day)
        return stretches


class BacktestSettings(RoutineSettings, PastDays, BacktestScope):
    """Settings of a backtest."""


class BacktestOptions(Machines, IntradaySettings, MorningOptions, BacktestScope):
    """The options of `backtest`."""

    withheld = ("start_hour",)

    model: Annotated[str | Path | None, Flag("URI")] = None
    """A standing model, registered or a file. It bids as the method `champion`."""
    mlflow: bool = True
    """Log an MLflow run of the results that are written."""

    @property
    def settings(self) -> BacktestSettings:
        """Those on which the results depend."""
        methods = self.methods if self.model is None else (*self.methods, CHAMPION)
        return part_of(self, BacktestSettings, case=self.case, methods=methods)
