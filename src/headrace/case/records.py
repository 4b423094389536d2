"""Years of observations, and the past days that a case carries."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from headrace.case.cascade import Cascade
from headrace.case.fingerprint import data_fingerprint
from headrace.case.series import Readings, Series

# What was read at the plants, by the plant's name and the quantity.
Gauges = dict[tuple[str, str], Readings]
Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Records:
    """What was observed on a river and its market, from which any day's case is prepared."""

    cascade: Cascade
    timezone: str
    prices_eur_mwh: Series
    inflows_m3s: dict[str, Series]
    """Natural inflow, by plant name."""
    generation_mw: dict[str, Series] = field(default_factory=dict)
    """Available power, by the name of each wind or solar farm."""
    history: "History | None" = None
    """The operator's own past days, which take the place of replayed ones."""
    note: str | None = None
    """What in the records is generated or modelled."""
    warnings: tuple[str, ...] = ()
    drivers_ahead: dict[str, Series] = field(default_factory=dict)
    """Forecasts of load, wind, sun or rain. A day's values are known on the morning before."""
    drivers_past: dict[str, Series] = field(default_factory=dict)
    """Upstream gauges and measured weather. A value is known once its interval has ended."""
    country: str | None = None
    """ISO code of the country whose public holidays count; by default that of the time zone."""
    imbalance_prices_eur_mwh: tuple[Series, Series] | None = None
    """What a surplus earned, and what a shortfall cost. They are known two days later."""
    intraday_prices_eur_mwh: Series | None = None
    """The price of intraday trades, known after the trade."""
    reserve_prices_eur_mw_h: Series | None = None
    """What reserve was paid. A day's prices are not known when it is bid."""
    reserve_sold_mw: Series | None = None
    """Reserve that was sold before each day's bids."""
    stored_forecast: "StoredForecast | None" = None
    """The model that makes their forecasts, in place of one that is fitted on the way."""


@dataclass(frozen=True, eq=False)
class History:
    """Past days, for the analogues. Each series is stamped with its time of delivery."""

    bid_mw: Series
    power_mw: Series
    inflow_forecast_m3s: Series
    """Sum over the plants of the natural inflow, as forecast on the day before."""
    price_forecast_eur_mwh: Series
    """As forecast on the day before."""


@dataclass(frozen=True, eq=False)
class StoredForecast:
    """Forecast models that were fitted once, as plain arrays."""

    day: date
    """The first morning that it serves. It was fitted on what was known when that day began."""
    card: str
    """Its description, as JSON."""
    fits: dict[str, Arrays]
    at_hand: Arrays
    """The forecasts of the days before, from which members take their errors."""

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that its forecasts depend on."""
        return data_fingerprint(self.card, self.fits)
