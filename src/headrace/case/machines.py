"""The machines of a plant, and the curves that give them their head."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from headrace.case.base import Floats, Frozen

MW_PER_M3S_M = 0.00981
# A unit whose curve starts at no flow runs with at least this, so that it is seen to run.
LEAST_FLOW_M3S = 1e-3

Name = Annotated[str, Field(min_length=1)]
Points = tuple[tuple[float, float], ...]
Pairs = tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...]


def along(points: Points, x: Floats | float) -> Floats:
    """Read a curve: linear between its points, and flat beyond its ends."""
    xs, ys = zip(*points, strict=True)
    return np.asarray(np.interp(x, xs, ys))


def is_flat(points: Points) -> bool:
    """Whether a curve that never falls is the same everywhere, or absent."""
    return not points or points[0][1] == points[-1][1]


def _sorted(points: Points, what: str) -> None:
    if any(after[0] <= before[0] for before, after in pairwise(points)):
        raise ValueError(f"the {what} must rise from point to point; sort the pairs")


def _levels(what: str) -> AfterValidator:
    def check(points: Points) -> Points:
        _sorted(points, what)
        for (_, before), (at, after) in pairwise(points):
            if after < before:
                raise ValueError(
                    f"the level falls from {before:g} to {after:g} m as the {what} rises to "
                    f"{at:g}; give each pair as [{what}, level], with levels that never fall"
                )
        return points

    return AfterValidator(check)


def _efficiencies(points: Points) -> Points:
    if not points:
        return points
    _sorted(points, "discharge")
    if (best := max(share for _, share in points)) > 1:
        advice = f"write {best / 100:g}" if best <= 100 else "give each pair as [m³/s, share]"
        raise ValueError(f"an efficiency is a share from 0 to 1, not {best:g}; {advice}")
    if not any(flow > LEAST_FLOW_M3S and share for flow, share in points):
        raise ValueError("the unit makes no power at any discharge; give [m³/s, share] pairs")
    return points


_Levels = tuple[tuple[NonNegativeFloat, float], ...]
LevelCurve = Annotated[_Levels, _levels("volume")]
TailwaterCurve = Annotated[_Levels, _levels("release")]
EfficiencyCurve = Annotated[Pairs, AfterValidator(_efficiencies)]


class Pump(Frozen):
    """Lifts water from the reservoir of `downstream` at once, never while the plant generates."""

    max_m3s: PositiveFloat
    """Greatest flow. Any less can be pumped."""
    mw_per_m3s: PositiveFloat
    """Power drawn for each m³/s."""


class Penstock(Frozen):
    """A pipe that feeds some of a plant's units."""

    name: Name
    """Named by its units."""
    head_loss_s2_m5: NonNegativeFloat
    """Head that its units lose besides the plant's loss: this × their discharge²."""


class HeadCurve(Frozen):
    """A unit's efficiency at one head."""

    head_m: PositiveFloat
    """The head, after all losses."""
    efficiency_curve: Annotated[EfficiencyCurve, Field(min_length=1)]
    """`[m³/s, share]` points."""


class Unit(Frozen):
    """A turbine with its generator. It makes 0.00981 × efficiency × head × discharge MW."""

    name: Name
    """Names it within its plant."""
    efficiency_curve: EfficiencyCurve = ()
    """`[m³/s, share from 0 to 1]` points. It stands still, or runs from the first to the last."""
    efficiency_by_head: tuple[HeadCurve, ...] = ()
    """In place of `efficiency_curve`, one for each head: linear between them, flat beyond."""
    start_cost_eur: NonNegativeFloat = 0
    """Paid at each start."""
    min_power_mw: NonNegativeFloat = 0
    """Least power while it runs."""
    max_power_mw: PositiveFloat | None = None
    """Greatest power."""
    min_up_minutes: NonNegativeFloat = 0
    """Least running time after a start."""
    min_down_minutes: NonNegativeFloat = 0
    """Least rest after a stop."""
    penstock: str | None = None
    """Which of the plant's `penstocks` feeds it."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.efficiency_curve) == bool(self.efficiency_by_head):
            raise ValueError("a unit has either efficiency_curve or efficiency_by_head; give one")
        _sorted(tuple((one.head_m, 0) for one in self.efficiency_by_head), "head_m")
        if self.min_power_mw > (self.max_power_mw or np.inf):
            raise ValueError("min_power_mw is above max_power_mw; swap or correct them")
        return self

    @property
    def curves(self) -> list[Points]:
        """Its efficiency curves, from the lowest head up."""
        return [one.efficiency_curve for one in self.efficiency_by_head] or [self.efficiency_curve]

    @property
    def flows_m3s(self) -> Floats:
        """The discharges at which a curve has a point, from the least up."""
        flows = [flow for curve in self.curves for flow, _ in curve]
        return np.unique(np.maximum(flows, LEAST_FLOW_M3S))

    def power_mw(self, discharge_m3s: Floats, head_m: Floats | float) -> Floats:
        """Return the power at some discharges and heads; none where there is no head."""
        efficiency = self._by_head([along(curve, discharge_m3s) for curve in self.curves], head_m)
        return MW_PER_M3S_M * efficiency * np.maximum(head_m, 0) * discharge_m3s

    def range_m3s(self, head_m: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most discharge at some heads. They cross if it cannot run."""
        ends = (self._by_head([curve[end][0] for curve in self.curves], head_m) for end in (0, -1))
        low, high = (np.maximum(end, LEAST_FLOW_M3S) + np.zeros(np.shape(head_m)) for end in ends)
        least, most = low, high
        if self.max_power_mw:
            most = self._flow_at(self.max_power_mw, head_m, low, high)
            most = np.where(self.power_mw(low, head_m) > self.max_power_mw + 1e-7, 0, most)
        if self.min_power_mw:
            least = self._flow_at(self.min_power_mw, head_m, low, high)
            least = np.where(self.power_mw(high, head_m) < self.min_power_mw - 1e-7, np.inf, least)
        return least, most

    def _by_head(self, values: Sequence[Floats | float], head_m: Floats | float) -> Floats:
        """Mix a value of each curve by the head."""
        if len(values) == 1:
            return np.asarray(values[0])
        heads = [one.head_m for one in self.efficiency_by_head]
        shares = (np.interp(head_m, heads, own) for own in np.eye(len(heads)))
        return np.asarray(sum(share * value for share, value in zip(shares, values, strict=True)))

    def _flow_at(self, power_mw: float, head_m: Floats, low: Floats, high: Floats) -> Floats:
        """The discharge that makes a power, by bisection; the nearer end if none does."""
        for _ in range(42):
            middle = (low + high) / 2
            short = self.power_mw(middle, head_m) < power_mw
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return low
