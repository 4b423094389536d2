"""The checks and the accounts that each part fills in while a schedule is replayed."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from headrace.case.base import Flags, Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.errors import HeadraceError
from headrace.case.plan import Violation
from headrace.case.schedule import Schedule

UNITS = {"hm3": "hm³", "m3s": "m³/s", "mw": "MW", "mwh": "MWh"}
TOLERANCE, TOLERANCE_HM3 = 1e-4, 2e-6


class ReplayError(HeadraceError):
    """A solver's plan breaks the physics. This is a fault of Headrace or of the solver."""


def unit_of(quantity: str) -> str:
    """Return the unit with which the name of a quantity ends, as people write it."""
    return UNITS[quantity.rsplit("_", 1)[1]]


def require(fault: str, holds: Flags | np.bool | bool) -> None:
    """Raise a `ReplayError` that names the fault, unless a condition holds everywhere."""
    if not np.all(holds):
        raise ReplayError(
            f"The plan fails its replay and was not written: {fault}. Please report this with the "
            "case; another solver or a smaller --gap may get round it."
        )


def agree(what: str, simulated: Floats, planned: Floats, tolerance: float = TOLERANCE) -> None:
    """Raise a `ReplayError` unless the simulation gives what was planned."""
    require(f"{what} differs", np.abs(simulated - planned) <= tolerance + 1e-9 * np.abs(planned))


@dataclass(eq=False)
class Audit:
    """A schedule under a scenario, with what it earns and the limits that it breaks."""

    case: Case
    scenario: Scenario
    schedule: Schedule
    revenue_eur: float = 0.0
    violations: list[Violation] = field(default_factory=list)
    power_mw: Floats = field(init=False)
    """What the machines of each plant make in each step, less what they draw."""
    moved_m3s: Floats = field(init=False)
    """What enters each reservoir in each step other than down the river."""
    room_mw: Floats = field(init=False)
    """How far each plant with reserve could move its power both ways, in each step."""

    def __post_init__(self) -> None:
        zeros = np.zeros((3, *self.schedule.volume_hm3.shape))
        self.power_mw, self.moved_m3s, self.room_mw = zeros

    def within(
        self, asset: str, name: str, low: float | None, high: float | None, values: Floats
    ) -> None:
        """Note each stretch in which values lie outside their bounds. NaN is never outside."""
        if low is not None:
            self.not_above_zero(asset, f"{name} >= {low:g}", low - values, unit_of(name))
        if high is not None:
            self.not_above_zero(asset, f"{name} <= {high:g}", values - high, unit_of(name))

    def ends_with(self, asset: str, name: str, least: float | None, last: float) -> None:
        """Note a value that ends the horizon below its target."""
        values = np.append(np.full(self.case.grid.steps - 1, np.nan), last)
        self.within(asset, name, least, None, values)

    def not_above_zero(self, asset: str, rule: str, excess: Floats, unit: str) -> None:
        """Note each stretch of steps with an excess over a rule."""
        broken, grid = excess > (TOLERANCE_HM3 if unit == "hm³" else TOLERANCE), self.case.grid
        if not broken.any():
            return
        edges = np.flatnonzero(np.diff(broken, prepend=False, append=False))
        for first, after in edges.reshape(-1, 2):
            end = grid.times[after - 1] + pd.Timedelta(minutes=grid.step_minutes)
            worst = float(excess[first:after].max())
            self.violations.append(Violation(asset, rule, grid.times[first], end, worst, unit))
