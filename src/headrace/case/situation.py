"""This morning's clock, market and state: the content of `situation.yaml`."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonPositiveFloat,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from headrace.case.base import Floats, Frozen
from headrace.case.cascade import Limit

PastFlow = NonNegativeFloat | Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1)]

# The coupled European auction lowered its least price from this trading day on.
LOWER_FLOOR_SINCE, LOWER_FLOOR_EUR_MWH = date(2026, 5, 28), -600.0
ORDER_TICK_MW = 0.1
LEVEL_KEYS = {"level_m": "volume_hm3", "final_level_m": "final_volume_hm3"}


class ImbalanceBand(Frozen):
    """Bounds on the imbalance of every step."""

    min: NonPositiveFloat | None = None
    """Greatest shortfall, as a negative number of MW."""
    max: NonNegativeFloat | None = None
    """Greatest surplus in MW."""


class OrderSettings(Frozen):
    """The exchange for which orders are written, and its price limits."""

    exchange: Literal["nordpool", "matrix"] | None = None
    """Also write orders: Nord Pool's curve order, or the plain matrix alone."""
    auction: str | None = None
    """Nord Pool's name of the auction, without its date, such as CWE_QH_DA_1."""
    portfolio: str | None = None
    """Your portfolio at Nord Pool."""
    area: str | None = None
    """Nord Pool's code of the bidding area, such as FR."""
    min_price_eur_mwh: float | None = Field(default=None, validation_alias="min_price")
    """The auction's least price; by default -500, and -600 for auctions from 2026-05-28."""
    max_price_eur_mwh: float | None = Field(default=None, validation_alias="max_price")
    """The auction's greatest price; by default 4000."""


class ReserveSettings(Frozen):
    """The terms on which reserve is sold."""

    reserve_block_hours: Annotated[float, Field(gt=0, le=24)] = 4
    """Length of a block of reserve, counted from local midnight."""
    reserve_delivery_minutes: NonNegativeFloat = 0
    """For how long a plant must have the water to deliver its reserve in full."""


class Market(ReserveSettings, OrderSettings):
    """The day-ahead auction and the settlement of imbalances."""

    period_minutes: PositiveInt = 60
    """Length of one bid, a multiple of the step."""
    delivery_start: datetime | None = None
    """Start of the upcoming bids; by default the local midnight after `start`."""
    delivery_end: datetime | None = None
    """End of the upcoming bids; by default the local midnight after `delivery_start`."""
    surplus_penalty: NonNegativeFloat = 0.05
    """A surplus earns the price less this share of its size."""
    shortfall_penalty: NonNegativeFloat = 0.05
    """A shortfall costs the price plus this share of its size."""
    surplus_cost_eur_mwh: NonNegativeFloat = 0
    """What a surplus loses besides its penalty."""
    shortfall_cost_eur_mwh: NonNegativeFloat = 0
    """What a shortfall costs besides its penalty."""
    imbalance_mw: ImbalanceBand | None = None
    """Bounds on the imbalance."""
    min_price_eur_mwh: float = -500
    """The auction's least price; -600 if `start` is 2026-05-28 or later."""
    max_price_eur_mwh: float = 4000
    """The auction's greatest price."""
    price_tick_eur_mwh: PositiveFloat = 0.01
    """The prices of a bid curve are multiples of this."""
    quantity_tick_mw: PositiveFloat | None = None
    """Bid quantities are multiples of this; by default only with an `exchange`, of 0.1."""

    @property
    def tick_mw(self) -> float | None:
        """The step of bid quantities, if they have one."""
        return self.quantity_tick_mw or (ORDER_TICK_MW if self.exchange else None)

    def imbalance_costs_eur_mwh(self, price_eur_mwh: Floats) -> tuple[Floats, Floats]:
        """Return what a MWh of surplus and one of shortfall lose against the day-ahead price."""
        size = abs(price_eur_mwh)
        return (
            self.surplus_penalty * size + self.surplus_cost_eur_mwh,
            self.shortfall_penalty * size + self.shortfall_cost_eur_mwh,
        )


class UnitState(Frozen):
    """One unit at the start of the horizon."""

    running: bool
    """Whether it runs."""
    for_minutes: NonNegativeFloat | None = None
    """For how long it has run or rested; by default long enough to switch."""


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
    level_m: float | None = None
    """In place of `volume_hm3`, for a plant with a `level_curve`."""
    final_level_m: float | None = None
    """In place of `final_volume_hm3`."""
    units: dict[str, UnitState] = Field(default_factory=dict)
    """By name; others stand still. Without any, the first units take the last past discharge."""

    @model_validator(mode="before")
    @classmethod
    def _level_or_volume(cls, keys: Any) -> Any:
        """The case's checks, which know the curve, put the volume of a level in its place."""
        if not isinstance(keys, dict):
            return keys
        for level, volume in LEVEL_KEYS.items():
            if keys.get(level) is not None and keys.get(volume) is not None:
                raise ValueError(f"has both {level} and {volume}; keep one")
        return keys if keys.get("level_m") is None else {**keys, "volume_hm3": 0}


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
    """Weight of the reference scenario against all others, from 0 to 1."""
    market: Market = Field(Market(), validate_default=True)
    """The auction and the imbalance settlement."""
    plants: dict[str, PlantState]
    """The state of each plant, by name."""
    storages: dict[str, StorageState] = Field(default_factory=dict)
    """The state of each storage asset, by name; one that is left out starts empty."""

    @field_validator("market")
    @classmethod
    def _floor_of_the_day(cls, market: Market, info: ValidationInfo) -> Market:
        start, stated = info.data.get("start"), "min_price_eur_mwh" in market.model_fields_set
        if stated or start is None or start.date() < LOWER_FLOOR_SINCE:
            return market
        return market.model_copy(update={"min_price_eur_mwh": LOWER_FLOOR_EUR_MWH})
