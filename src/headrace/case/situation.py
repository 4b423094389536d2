"""This morning's clock, market and state: the content of `situation.yaml`."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonPositiveFloat, PositiveFloat, PositiveInt

from headrace.case.base import Floats, Frozen
from headrace.case.cascade import Limit

PastFlow = NonNegativeFloat | Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1)]


class ImbalanceBand(Frozen):
    """Bounds on the imbalance of every step."""

    min: NonPositiveFloat | None = None
    """Greatest shortfall, as a negative number of MW."""
    max: NonNegativeFloat | None = None
    """Greatest surplus in MW."""


class Market(Frozen):
    """The day-ahead auction and the settlement of imbalances."""

    period_minutes: PositiveInt = 60
    """Length of one bid, a multiple of the step."""
    delivery_start: datetime | None = None
    """Start of the upcoming bids; by default the local midnight after `start`."""
    delivery_end: datetime | None = None
    """End of the upcoming bids; by default the local midnight after `delivery_start`."""
    surplus_penalty: NonNegativeFloat = 0.05
    """κ⁺: a surplus earns π − κ⁺·abs(π)."""
    shortfall_penalty: NonNegativeFloat = 0.05
    """κ⁻: a shortfall costs π + κ⁻·abs(π)."""
    imbalance_mw: ImbalanceBand | None = None
    """Bounds on the imbalance."""
    min_price_eur_mwh: float = -500
    """Lowest price that a point of a bid curve may name."""
    max_price_eur_mwh: float = 4000
    """Highest price that a point of a bid curve may name."""
    price_tick_eur_mwh: PositiveFloat = 0.01
    """The prices of a bid curve are multiples of this."""
    quantity_tick_mw: PositiveFloat | None = None
    """Bid quantities are multiples of this; without it they are not rounded."""

    def imbalance_costs_eur_mwh(self, price_eur_mwh: Floats) -> tuple[Floats, Floats]:
        """Return what a MWh of surplus and one of shortfall lose against the day-ahead price."""
        size = abs(price_eur_mwh)
        return self.surplus_penalty * size, self.shortfall_penalty * size


class PlantState(Frozen):
    """One plant at the start of the horizon."""

    volume_hm3: float
    """Volume at `start`."""
    final_volume_hm3: NonNegativeFloat | None = None
    """Least volume at the end of the horizon."""
    past_discharge_m3s: PastFlow = 0
    """One number, or one value a step with the latest last; the oldest extends backwards."""
    past_spill_m3s: PastFlow = 0
    """As `past_discharge_m3s`."""
    water_value_eur_per_hm3: float = 0
    """Worth of the change in volume over the horizon."""
    limits: tuple[Limit, ...] = ()
    """Today's limits, added to the cascade's."""


class StorageState(Frozen):
    """One storage asset at the start of the horizon."""

    energy_mwh: NonNegativeFloat = 0
    """Stored energy at `start`."""
    final_energy_mwh: NonNegativeFloat | None = None
    """Least stored energy at the end of the horizon."""


class Situation(Frozen):
    """The clock, the market and the state of each asset."""

    format_version: Literal[1] = 1
    """Version of the case's format."""
    note: str | None = None
    """What in the case is generated or assumed. Shown with every result."""
    timezone: str
    """IANA name of the zone of every time written without an offset."""
    start: datetime
    """Start of the horizon, on a period boundary."""
    horizon_hours: PositiveFloat
    """Length of the horizon in elapsed time, a whole number of periods."""
    step_minutes: PositiveInt
    """Length of one step."""
    reference_weight: Annotated[float, Field(ge=0, le=1)] = 0.5
    """α₀, the weight of the reference scenario in the objective."""
    market: Market = Market()
    """The auction and the imbalance settlement."""
    plants: dict[str, PlantState]
    """The state of each plant, by name."""
    storages: dict[str, StorageState] = Field(default_factory=dict)
    """The state of each storage asset, by name; one that is left out starts empty."""
