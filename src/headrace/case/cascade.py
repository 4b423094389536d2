"""The river and the assets around it: the content of `cascade.yaml`."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticKnownError

from headrace.case.base import Floats, Frozen
from headrace.case.levels import least_hm3_per_m, volume_at_hm3
from headrace.case.machines import (
    LevelCurve,
    Name,
    Pairs,
    Penstock,
    Points,
    Pump,
    TailwaterCurve,
    Unit,
    along,
)

Quantity = Literal[
    "volume_hm3",
    "discharge_m3s",
    "spill_m3s",
    "release_m3s",
    "inflow_m3s",
    "outflow_m3s",
    "pump_m3s",
    "level_m",
]
# The key that a plant must have for a limit to name a quantity.
NEEDED_KEYS = {"pump_m3s": "pump", "level_m": "level_curve"}
# The keys that only a plant with a power_curve may have, and those that only one with units may.
CURVE_KEYS = (
    "min_discharge_m3s",
    "start_cost_eur",
    "forbidden_discharge_m3s",
    "min_up_minutes",
    "min_down_minutes",
)
HEAD_KEYS = ("tailwater_curve", "head_loss_s2_m5", "penstocks", "into_pond")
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
    unit: str | None = None
    """Limits this one of the plant's `units`: a `max` of its `discharge_m3s`."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}; swap or correct them")
        others = self.quantity != "discharge_m3s" or (self.min, self.ramp_per_hour) != (None, None)
        if self.unit is not None and others:
            raise ValueError(
                "a limit on one unit is a max of discharge_m3s; put any other on the whole plant"
            )
        return self

    def in_volumes(self, level_curve: Points) -> Self:
        """Return the same limit, on the volume if it is on the level."""
        if self.quantity != "level_m":
            return self
        changes: dict[str, object] = {"quantity": "volume_hm3"}
        for key in ("min", "max"):
            if (level_m := getattr(self, key)) is not None:
                changes[key] = volume_at_hm3(level_curve, level_m)
        if self.ramp_per_hour is not None:
            changes["ramp_per_hour"] = self.ramp_per_hour * least_hm3_per_m(level_curve)
        return self.model_copy(update=changes)


class Plant(Frozen):
    """A reservoir with its turbines and its barrage."""

    name: Name
    """Names the plant in every other file."""
    downstream: str | None = None
    """The plant that receives its water. Several may name the same one."""
    units: tuple[Unit, ...] = ()
    """In place of `power_curve`. They need `level_curve` and `tailwater_curve`."""
    power_curve: Pairs = Field((), validate_default=True)
    """`[m³/s, MW]` points from `[0, 0]`, concave or not; the last is the greatest discharge."""
    level_curve: LevelCurve = ()
    """`[hm³, m]` points: the level of the reservoir. It lets limits and states be in metres."""
    tailwater_curve: TailwaterCurve = ()
    """`[m³/s released, m]` points: the level below the plant. One point is a constant."""
    into_pond: bool | None = None
    """Whether the level of `downstream` counts where it is higher; by default without a delay."""
    head_loss_s2_m5: NonNegativeFloat = 0
    """Head lost: this × the plant's discharge²."""
    penstocks: tuple[Penstock, ...] = ()
    """Pipes that each feed some of the units."""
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
    forbidden_discharge_m3s: Pairs = ()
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
    def _a_curve(cls, points: Points, info: ValidationInfo) -> Points:
        if not points and info.data.get("units") == ():
            raise PydanticKnownError("missing")
        if points and (len(points) < 2 or points[0] != (0, 0)):
            raise ValueError("a curve starts at [0, 0] and has at least one more point; add it")
        if any(after[0] <= before[0] for before, after in pairwise(points)):
            raise ValueError("discharge must rise from point to point; sort the [m³/s, MW] pairs")
        return points

    @model_validator(mode="after")
    def _one_kind_of_turbine(self) -> Self:
        if self.power_curve and self.units:
            raise ValueError("has both power_curve and units; keep one")
        for key in CURVE_KEYS if self.units else HEAD_KEYS:
            if getattr(self, key):
                raise ValueError(
                    f"{key} is for a plant with a power_curve; each unit has its own range, start "
                    "cost and running times"
                    if self.units
                    else f"{key} has no effect on a power_curve; give units, or remove it"
                )
        if self.units:
            self._check_units()
        self.__dict__["limits"] = tuple(one.in_volumes(self.level_curve) for one in self.limits)
        return self

    def _check_units(self) -> None:
        for key in ("level_curve", "tailwater_curve"):
            if not getattr(self, key):
                raise ValueError(f"units need {key}, for their head; one point is a constant level")
        pipes = [pipe.name for pipe in self.penstocks]
        for kind, names in (("unit", [unit.name for unit in self.units]), ("penstock", pipes)):
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"two {kind}s are called {twice[0]!r}; give each its own name")
        top_m, most = self.level_curve[-1][1], self.max_discharge_m3s
        for unit in self.units:
            if unit.penstock not in (None, *pipes):
                raise ValueError(f"{unit.name}'s penstock is not among penstocks; add it there")
            fed = sum(one.flows_m3s[-1] for one in self.units if one.penstock == unit.penstock)
            pipe_m = (
                sum(p.head_loss_s2_m5 for p in self.penstocks if p.name == unit.penstock) * fed**2
            )
            below_m, lost_m = (
                along(self.tailwater_curve, most),
                self.head_loss_s2_m5 * most**2 + pipe_m,
            )
            if top_m - below_m - lost_m <= 0:
                raise ValueError(
                    f"no head is left at {most:g} m³/s: the highest level is {top_m:g} m, the "
                    f"tailwater {below_m:g} m and the loss {lost_m:.3g} m; check that "
                    "level_curve and tailwater_curve share a datum, and head_loss_s2_m5"
                )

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
        if self.units:
            return sum(max(curve[-1][0] for curve in unit.curves) for unit in self.units)
        return self.power_curve[-1][0]

    @property
    def usual_head_m(self) -> float:
        """The head of its units when the reservoir is near the top and half of them run."""
        flow = self.max_discharge_m3s / 2
        (_, low_m), (_, high_m) = self.level_curve[0], self.level_curve[-1]
        below_m = float(along(self.tailwater_curve, flow)) + self.head_loss_s2_m5 * flow**2
        return high_m - below_m - (high_m - max(low_m, below_m)) / 4

    @property
    def usual_curve(self) -> Points:
        """`power_curve` or, for rough estimates, its units at full load at the usual head."""
        if not self.units:
            return self.power_curve
        flows, head_m = [unit.flows_m3s[-1:] for unit in self.units], self.usual_head_m
        powers = [
            min(unit.power_mw(flow, head_m).item(), unit.max_power_mw or np.inf)
            for unit, flow in zip(self.units, flows, strict=True)
        ]
        return ((0, 0), *zip(np.cumsum(flows).tolist(), np.cumsum(powers).tolist(), strict=True))

    @property
    def max_power_mw(self) -> float:
        """The most power that the plant can make."""
        return max(power for _, power in self.usual_curve)

    def power_mw(self, discharge_m3s: Floats) -> Floats:
        """Return the power at each discharge, on the power curve."""
        return along(self.usual_curve, discharge_m3s)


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

    def pond_of(self, index: int) -> int | None:
        """Return the position of the plant whose level can raise this one's tailwater, if any."""
        plant = self.plants[index]
        into_pond = (
            not plant.discharge_delay_minutes if plant.into_pond is None else plant.into_pond
        )
        if not (plant.units and plant.downstream and into_pond):
            return None
        below = self.plant_names.index(plant.downstream)
        return below if self.plants[below].level_curve else None

    def course_from(self, name: str) -> list[Plant]:
        """This plant and each one below it, in the order that the water meets them."""
        by_name = {plant.name: plant for plant in self.plants}
        course = [by_name[name]]
        while (below := course[-1].downstream) is not None:
            course.append(by_name[below])
        return course
