"""What a stored forecast model says about itself, and whether it suits some records."""

from datetime import date
from typing import Literal, Self

from headrace.case.base import Frozen
from headrace.case.errors import InputError
from headrace.case.names import listed
from headrace.case.records import Records, StoredForecast
from headrace.forecast.models.combined import Name, Tuning
from headrace.forecast.settings import CaseSettings

FORMAT_VERSION = 1
STALE_DAYS = 365


class Layout(Frozen):
    """All that a fit's inputs and outputs depend on, other than the drivers."""

    timezone: str
    country: str | None
    issue_hour: int
    horizon_days: int
    plants: tuple[str, ...]
    farms: tuple[str, ...]

    @classmethod
    def of(cls, records: Records, settings: CaseSettings) -> Self:
        """The layout of the models for these records and settings."""
        return cls(
            timezone=records.timezone,
            country=records.country,
            issue_hour=settings.issue_hour,
            horizon_days=settings.horizon_days,
            plants=records.cascade.plant_names,
            farms=tuple(farm.name for farm in records.cascade.renewables),
        )


class ForecastCard(Frozen):
    """The description of a stored forecast model."""

    format_version: int = FORMAT_VERSION
    kind: Literal["forecast"] = "forecast"
    day: date
    """The first morning that it serves."""
    name: Name
    tuning: Tuning
    layout: Layout
    cascade: str
    drivers: tuple[str, ...] = ()
    note: str | None = None
    """What in its records was generated or modelled."""

    @classmethod
    def of(cls, stored: StoredForecast) -> Self:
        """Read a model's card."""
        return cls.model_validate_json(stored.card)

    def require_suits(self, records: Records, first_day: date) -> None:
        """Refuse records of another river, or ones whose first forecast comes after the model."""
        if set(self.layout.plants) != set(records.cascade.plant_names):
            raise InputError(
                f"forecast_model: it was trained on {self.cascade}, whose plants are "
                f"{listed(self.layout.plants)}. Use a model of this river, or leave it out."
            )
        if self.day < first_day:
            raise InputError(
                f"forecast_model: it serves from {self.day}, and the records allow a forecast only "
                f"from {first_day}. Add the earlier records, or use a newer model."
            )

    def notes(self, records: Records, settings: CaseSettings, day: date) -> list[str]:
        """What the user should know of a morning's forecast by this model."""
        layout, notes = Layout.of(records, settings), []
        if other := [key for key, value in self.layout if getattr(layout, key) != value]:
            notes.append(f"was trained with another {other[0]}, so it is fitted anew")
        elif (day - self.day).days > STALE_DAYS:
            notes.append(f"was last fitted on {self.day}, over a year before; train a new one")
        if day < self.day:
            notes.append(f"was tuned on the days up to {self.day}, which flatters it before then")
        present = {*records.drivers_ahead, *records.drivers_past}
        if absent := [name for name in self.drivers if name not in present]:
            notes.append(f"is fitted anew without {listed(absent)}, which the records lack")
        if self.note and self.note != records.note:
            notes.append(f"was trained on other records. {self.note.rstrip('.')}")
        return [f"The forecast model {note}." for note in notes]
