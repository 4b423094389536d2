"""Where the series of records come from: the content of `records.yaml`."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from headrace.case.base import Frozen


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


def _known_country(code: str) -> str:
    import holidays

    if code.upper() not in holidays.list_supported_countries():
        raise ValueError(f"no holidays are known for {code!r}. Give an ISO code such as FR or CH")
    return code.upper()


class Origin(Frozen):
    """One series, in one file or in several that follow each other."""

    files: Annotated[tuple[str, ...], BeforeValidator(_as_list), Field(min_length=1)]
    """A file or a list of files, relative to the folder; `*` stands for any part of a name."""
    column: str | None = None
    """The column, gauge or area, or the start of its name. Needed if a file holds several."""
    timezone: str | None = None
    """The zone of these files' times without an offset, if it is not that of the records."""
    scale: float = 1
    """Multiplies the values once they are in EUR/MWh, m³/s or MW. Negative to subtract a gauge."""


Origins = Annotated[tuple[Origin, ...], BeforeValidator(_as_list), Field(min_length=1)]


class Sources(Frozen):
    """What a folder of records holds. Every key is optional, as is the file."""

    format_version: Literal[1] = 1
    """Version of this file's format."""
    timezone: str = "Europe/Paris"
    """IANA name of the zone of the market's days, and of times written without an offset."""
    note: str | None = None
    """What in the records is generated or modelled. Shown with every result."""
    rates_per_eur: dict[str, Annotated[float, Field(ge=1e-6)]] = Field(default_factory=dict)
    """By its code, how much of a foreign currency makes one euro, such as `{NOK: 11.5}`."""
    prices: Origin | None = None
    """The day-ahead prices, in place of `prices.csv`."""
    imbalance_prices: Origin | None = None
    """The prices of a surplus and of a shortfall, in place of `imbalance_prices.csv`."""
    intraday_prices: Origin | None = None
    """The prices of intraday trades, in place of `intraday_prices.csv`."""
    inflows: dict[str, Origins] = Field(default_factory=dict)
    """By plant, a gauge or a list of gauges to add up. Other plants come from `inflows.csv`."""
    generation: dict[str, Origins] = Field(default_factory=dict)
    """By farm, a series or a list of series to add up. Other farms come from `generation.csv`."""
    drivers_ahead: dict[str, Origins] = Field(default_factory=dict)
    """By any name, a forecast known on the morning before. They add to `drivers_ahead.csv`."""
    drivers_past: dict[str, Origins] = Field(default_factory=dict)
    """By any name, a gauge or measured weather. They add to `drivers_past.csv`."""
    country: Annotated[str, AfterValidator(_known_country)] | None = None
    """Whose public holidays the forecasts heed, such as FR; by default the time zone's country."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that the plants and farms ask for, in whichever file."""
        lists = (*self.inflows.values(), *self.generation.values())
        return tuple(
            dict.fromkeys(one.column for origins in lists for one in origins if one.column)
        )
