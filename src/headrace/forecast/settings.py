"""How a case is cut from records."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from headrace.case.base import Frozen

Hour = Annotated[int, Field(ge=0, le=23)]


class CaseSettings(Frozen):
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
    """α₀, the weight of the reference scenario in the objective."""
    surplus_penalty: NonNegativeFloat = 0.05
    """κ⁺: a surplus earns π − κ⁺·abs(π)."""
    shortfall_penalty: NonNegativeFloat = 0.05
    """κ⁻: a shortfall costs π + κ⁻·abs(π)."""
    quantity_tick_mw: PositiveFloat | None = None
    """Bid quantities are multiples of this; without it they are not rounded."""
    price_tick_eur_mwh: PositiveFloat = 0.01
    """The prices of a bid curve are multiples of this."""
    seed: NonNegativeInt = 0
    """Chooses the past days that lend their errors to the members."""
    forecast_model: Literal["ridge"] = "ridge"
    """The model that makes the reference forecasts."""

    @model_validator(mode="after")
    def _a_clock(self) -> Self:
        if self.issue_hour > self.start_hour:
            raise ValueError("issue_hour is after start_hour; a plan cannot start in the past")
        if self.period_minutes % self.step_minutes:
            raise ValueError("period_minutes must be a multiple of step_minutes; change either")
        if 24 * 60 % self.period_minutes or 60 * self.start_hour % self.period_minutes:
            raise ValueError("midnight and start_hour must fall on a boundary of period_minutes")
        return self
