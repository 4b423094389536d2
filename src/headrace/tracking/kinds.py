"""The kinds of model that a study registers, each under a name of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from headrace.tracking import flavour, forecast_flavour, standing_flavour


class Column(NamedTuple):
    """A tag of a version, as `headrace promote` lists it."""

    tag: str
    heading: str
    number_format: str | None = None
    """None for words."""


@dataclass(frozen=True)
class Kind:
    """What sets one kind of registered model apart. All kinds are promoted alike."""

    suffix: str
    """Follows the study's name in that of the registered model."""
    description: str
    columns: tuple[Column, ...]
    save: Callable[[Path, Path], None]
    """Writes a model's file as an MLflow model in a folder, through `packaging.save_pyfunc`."""

    @property
    def command(self) -> str:
        """The command that lists and promotes its versions."""
        return "headrace promote" + self.suffix.replace("-", " --kind ", 1)


STANDING = Kind(
    suffix="",
    description="Standing models, which bid on any later day.",
    columns=(
        Column("family", "Family"),
        Column("seen_to", "Seen to"),
        Column("gain_percent", "Gain, %", "+.2f"),
        Column("gain_low_percent", "From", "+.2f"),
        Column("gain_high_percent", "To", "+.2f"),
        Column("verdict", "Verdict"),
    ),
    save=standing_flavour.save_standing,
)

SURROGATE = Kind(
    suffix="",
    description="Surrogates of the second stage's value Q on one day.",
    columns=(
        Column("family", "Family"),
        Column("delivery", "Delivery"),
        Column("q2", "Q²", ".4f"),
        Column("mae_percent", "MAE %", ".2f"),
        Column("gain_eur", "Gain, EUR", "+,.0f"),
    ),
    save=flavour.save_surrogate,
)

FORECAST = Kind(
    suffix="-forecast",
    description="Forecasts of prices, inflows and generation.",
    columns=(
        Column("model", "Model"),
        Column("day", "From"),
        Column("price_mae", "Price MAE", ".2f"),
        Column("inflow_mae", "Inflow MAE", ".1f"),
        Column("skill", "Skill", ".3f"),
    ),
    save=forecast_flavour.save_forecast,
)

# Beside a standing model, the surrogates of one day yield the study's own name to it.
DAY = replace(SURROGATE, suffix="-day")

KINDS = {"day": DAY, "forecast": FORECAST}
