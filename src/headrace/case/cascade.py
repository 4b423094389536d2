"""The river and the assets around it: the content of `cascade.yaml`."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from headrace.case.base import Floats, Frozen

Quantity = Literal[
    "volume_hm3",
    "discharge_m3s",
    "spill_m3s",
    "release_m3s",
    "inflow_m3s",
    "outflow_m3s",
    "pump_m3s",
]
# The key that a plant must have for a limit to name a quantity.
NEEDED_KEYS = {"pump_m3s": "pump"}
Name = Annotated[str, Field(min_length=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]


class Limit(Frozen):
    """A bound or a ramp on one quantity of a plant. All that apply hold at once."""

    quantity: Quantity
    """What is limited. Release is discharge plus spill; volumes are end-of-step values."""
    min: float | None = None
    """Least value, in the quantity's unit."""
    max: float | None = None
    """Greatest value, in the quantity's unit. An outage is `max: 0`."""
    ramp_per_hour: NonNegativeFloat | None = None
    """Greatest change in an hour, up or down."""
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] | None = None
    """Applies to the steps that start in these local months."""
    from_: datetime | None = Field(default=None, alias="from")
    """Applies to the steps that start at or after this time."""
    to: datetime | None = None
    """Applies to the steps that start before this time."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}; swap or correct them")
        return self


class Pump(Frozen):
    """Lifts water from the reservoir of `downstream` at once, never while the plant generates."""

    max_m3s: PositiveFloat
    """Greatest flow. Any less can be pumped."""
    mw_per_m3s: PositiveFloat
    """Power drawn for each m³/s."""


class Plant(Frozen):
    """A reservoir with its turbines and its barrage."""

    name: Name
    """Names the plant in every other file."""
    downstream: str | None = None
    """The plant that receives its water. Several may name the same one."""
    power_curve: tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...]
    """`[m³/s, MW]` points from `[0, 0]`, concave or not; the last is the greatest discharge."""
    discharge_delay_minutes: NonNegativeFloat = 0
    """Travel of turbined water to the downstream plant's balance point."""
    spill_delay_minutes: NonNegativeFloat = 0
    """Travel of spilled water to the downstream plant's balance point."""
    own_discharge_delay_minutes: NonNegativeFloat = 0
    """Delay between the turbines and the plant's own balance point."""
    own_spill_delay_minutes: NonNegativeFloat = 0
    """Delay between the barrage and the plant's own balance point."""
    limits: tuple[Limit, ...] = ()
    """Standing limits."""
    min_discharge_m3s: NonNegativeFloat = 0
    """Discharge is 0 or at least this."""
    start_cost_eur: NonNegativeFloat = 0
    """Paid in each step in which discharge leaves 0. Needs `min_discharge_m3s`."""
    forbidden_discharge_m3s: tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...] = ()
    """`[low, high]` zones; discharge may touch their ends but not lie between them."""
    min_up_minutes: NonNegativeFloat = 0
    """Least running time after a start. Needs `min_discharge_m3s`."""
    min_down_minutes: NonNegativeFloat = 0
    """Least rest after a stop. Needs `min_discharge_m3s`."""
    pump: Pump | None = None
    """Lifts water from the reservoir of `downstream` into this one."""
    reserve_max_mw: NonNegativeFloat = 0
    """Greatest symmetric reserve. Power ± reserve stays within what the running plant can make."""

    @field_validator("power_curve")
    @classmethod
    def _a_curve(cls, points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if len(points) < 2 or points[0] != (0, 0):
            raise ValueError("a curve starts at [0, 0] and has at least one more point; add it")
        if any(after[0] <= before[0] for before, after in pairwise(points)):
            raise ValueError("discharge must rise from point to point; sort the [m³/s, MW] pairs")
        return points

    @model_validator(mode="after")
    def _rules_fit_the_curve(self) -> Self:
        greatest = self.max_discharge_m3s
        if self.pump and self.downstream is None:
            raise ValueError("a pump needs downstream, whose reservoir it draws from; name it")
        if self.min_discharge_m3s > greatest:
            raise ValueError(
                f"min_discharge_m3s is above the end of power_curve ({greatest:g}); lower it"
            )
        for key in ("start_cost_eur", "min_up_minutes", "min_down_minutes"):
            if getattr(self, key) and not self.min_discharge_m3s:
                raise ValueError(f"{key} needs min_discharge_m3s, to tell running from stopped")
        for low, high in self.forbidden_discharge_m3s:
            if not low < high <= greatest:
                raise ValueError(
                    f"forbidden_discharge_m3s [{low:g}, {high:g}] must rise and end by "
                    f"{greatest:g}; correct the zone"
                )
        return self

    def lacks(self, quantity: Quantity) -> str | None:
        """Return the key that a limit on a quantity needs, if the plant does not have it."""
        key = NEEDED_KEYS.get(quantity)
        return key if key and not getattr(self, key) else None

    @property
    def max_discharge_m3s(self) -> float:
        """The most that the turbines can take."""
        return self.power_curve[-1][0]

    @property
    def max_power_mw(self) -> float:
        """The most power that the plant can make."""
        return max(power for _, power in self.power_curve)

    def power_mw(self, discharge_m3s: Floats) -> Floats:
        """Return the power at each discharge, on the power curve."""
        flows, powers = zip(*self.power_curve, strict=True)
        return np.interp(discharge_m3s, flows, powers)


class Renewable(Frozen):
    """A wind or solar farm. `generation.csv` gives the power that it could make."""

    name: Name
    """Names its column in `generation.csv`."""
    capacity_mw: PositiveFloat
    """Installed power."""
    curtailable: bool = True
    """Whether it may make less than it could."""


class Storage(Frozen):
    """A battery, or an electrolyser with a tank and a fuel cell."""

    name: Name
    """Names the asset in `situation.yaml`."""
    charge_mw: PositiveFloat
    """Greatest power drawn from the grid."""
    discharge_mw: PositiveFloat
    """Greatest power given to the grid."""
    capacity_mwh: PositiveFloat
    """Greatest stored energy."""
    charge_efficiency: Efficiency = 1
    """Share of the energy drawn that is stored."""
    discharge_efficiency: Efficiency = 1
    """Share of the energy taken from store that reaches the grid."""


class Cascade(Frozen):
    """The river, and the other assets behind the same bid."""

    format_version: Literal[1] = 1
    """Version of this file's format."""
    name: Name
    """Shown in reports."""
    note: str | None = None
    """Where the figures come from, if they are assumed. Shown with every result."""
    plants: tuple[Plant, ...] = Field(min_length=1)
    """The plants, in any order."""
    renewables: tuple[Renewable, ...] = ()
    """Wind and solar farms."""
    storages: tuple[Storage, ...] = ()
    """Batteries and hydrogen stores."""

    @property
    def plant_names(self) -> tuple[str, ...]:
        """The names of the plants, in their order."""
        return tuple(plant.name for plant in self.plants)

    @property
    def yields_mw_per_m3s(self) -> Floats:
        """What each plant's water makes on its whole way down, at full load."""
        courses = map(self.course_from, self.plant_names)
        return np.array([sum(p.max_power_mw / p.max_discharge_m3s for p in one) for one in courses])

    def upstream_of(self, name: str) -> list[int]:
        """Positions of the plants that send their water straight to this one."""
        return [index for index, plant in enumerate(self.plants) if plant.downstream == name]

    def course_from(self, name: str) -> list[Plant]:
        """This plant and each one below it, in the order that the water meets them."""
        by_name = {plant.name: plant for plant in self.plants}
        course = [by_name[name]]
        while (below := course[-1].downstream) is not None:
            course.append(by_name[below])
        return course
