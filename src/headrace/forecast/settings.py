"""How a case is cut from records.

A field of `CaseSettings` is a flag and a keyword of `prepare` and `backtest`, and a key of
`params.yaml`.
"""

import re
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from headrace.case.base import Frozen
from headrace.case.options import Day, Flag, InputOptions, part_of
from headrace.case.situation import OrderSettings, ReserveSettings
from headrace.forecast.models.combined import COMBINED, NAMES

Hour = Annotated[int, Field(ge=0, le=23)]


class CaseSettings(ReserveSettings, OrderSettings):
    """The clock, the market and the ensembles of a prepared case."""

    issue_hour: Hour = 11
    """Local hour at which the forecasts are made; nothing later is used."""
    start_hour: Hour = 12
    """Local hour at which the horizon starts."""
    horizon_days: Annotated[int, Field(ge=1, le=14)] = 2
    """Whole local days that the horizon holds after the issue day."""
    step_minutes: PositiveInt = 10
    """Length of one step."""
    period_minutes: PositiveInt = 60
    """Length of one bid, a multiple of the step."""
    inflow_members: NonNegativeInt = 50
    """Members of the inflow ensemble; 0 leaves the reference alone."""
    price_members: NonNegativeInt = 50
    """Members of the price ensemble; 0 leaves the reference alone."""
    generation_members: NonNegativeInt = 50
    """Members of the wind and solar ensemble, if the cascade has a farm."""
    reference_weight: Annotated[float, Field(ge=0, le=1)] = 0.5
    """Weight of the reference scenario against all others, from 0 to 1."""
    surplus_penalty: NonNegativeFloat = 0.05
    """A surplus earns the price less this share of it."""
    shortfall_penalty: NonNegativeFloat = 0.05
    """A shortfall costs the price plus this share of it."""
    surplus_cost_eur_mwh: NonNegativeFloat | None = None
    """What a surplus loses besides its penalty; by default estimated from past imbalance prices."""
    shortfall_cost_eur_mwh: NonNegativeFloat | None = None
    """The same for a shortfall. Without imbalance prices in the records, both are 0."""
    quantity_tick_mw: Annotated[PositiveFloat | None, Flag("MW")] = Field(
        default=None, validation_alias="tick"
    )
    """Bid quantities are multiples of this; without it they are not rounded."""
    price_tick_eur_mwh: PositiveFloat = 0.01
    """The prices of a bid curve are multiples of this."""
    seed: NonNegativeInt = 0
    """Chooses the past days that lend their errors to the members."""
    forecast_model: Annotated[str, Flag("NAME|URI")] = COMBINED
    """combined, kernel, lasso, trees or ridge; or a stored model, by its URI or its .npz file."""

    @field_validator("forecast_model", mode="before")
    @classmethod
    def _a_name_or_a_place(cls, given: object) -> str:
        text = str(given)
        if text not in NAMES and not re.search(r"[/\\]|\.npz$", text):
            raise ValueError(
                f"{text!r} is no model; choose among {', '.join(NAMES)}, or give a stored one, "
                "such as models:/headrace-forecast@champion"
            )
        return text

    @model_validator(mode="after")
    def _a_clock(self) -> Self:
        if self.issue_hour > self.start_hour:
            raise ValueError("issue_hour is after start_hour; a plan cannot start in the past")
        if self.period_minutes % self.step_minutes:
            raise ValueError("period_minutes must be a multiple of step_minutes; change either")
        if 24 * 60 % self.period_minutes or 60 * self.start_hour % self.period_minutes:
            raise ValueError("midnight and start_hour must fall on a boundary of period_minutes")
        return self


class PastDays(Frozen):
    """How far back a case's history goes."""

    history_days: NonNegativeInt = 1000
    """Past days among which days like this one are found."""


class MorningOptions(InputOptions, PastDays, CaseSettings):
    """How each morning's case is made. Left out, the step and the start hour fit the period."""

    members: NonNegativeInt = 50
    """Members of each ensemble whose own number is not given."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        usual = CaseSettings()
        period = _count(given.get("period_minutes")) or usual.period_minutes
        earliest = min(max(_count(given.get("issue_hour")) or 0, usual.start_hour), 23)
        boundaries = (hour for hour in range(earliest, 24) if 60 * hour % period == 0)
        filled = {
            "start_hour": next(boundaries, earliest),
            "step_minutes": period if period % usual.step_minutes else usual.step_minutes,
        }
        if (members := _count(given.get("members"))) is not None:
            filled |= {key: members for key in cls.model_fields if key.endswith("_members")}
        # As on the command line, None is an option that is left out.
        return filled | {k: v for k, v in given.items() if v is not None or k not in filled}

    @property
    def case(self) -> CaseSettings:
        """The settings of the case alone."""
        return part_of(self, CaseSettings)


class PrepareOptions(MorningOptions):
    """The options of `prepare`."""

    day: Day = Field(validation_alias="date")
    """The day of bidding, such as 2014-04-26."""


_OF_FORECASTS = ("issue_hour", "horizon_days", "period_minutes", "seed", "forecast_model")


class ForecastOptions(MorningOptions):
    """The options of `forecast`."""

    withheld = tuple(
        name
        for name in MorningOptions.model_fields
        if name not in (*_OF_FORECASTS, "fill_gaps") and not name.endswith("members")
    )

    first_day: Annotated[Day, Flag(name="--from")]
    """The first delivery day, such as 2017-01-01."""
    last_day: Annotated[Day, Flag(name="--to")]
    """The last delivery day."""

    @model_validator(mode="after")
    def _some_days(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(f"the last day, {self.last_day}, is before the first; swap them")
        return self


def _count(value: object) -> int | None:
    """A whole number from 0. Anything else is refused by its own field, and only there."""
    text = str(value).removesuffix(".0")
    return int(text) if text.isdecimal() and len(text) < 10 else None
