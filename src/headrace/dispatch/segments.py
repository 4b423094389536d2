"""A power curve cut into segments that fill one after the other."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case.base import Flags, Floats
from headrace.case.cascade import Plant, Storage


@dataclass(frozen=True, eq=False)
class Segments:
    """Discharge is the sum of one bounded variable a segment.

    A jump is a segment that is empty or full: the running minimum, or a forbidden zone.
    """

    widths: Floats
    slopes: Floats
    """What a unit of each yields: MW for each m³/s or, for storage, MWh stored for each MWh."""
    jumps: Flags
    counts_starts: bool = False
    """Whether the first segment's share stands for running, in costs or in least times."""

    @classmethod
    def of(cls, plant: Plant) -> Self:
        zones = _merged([(0.0, plant.min_discharge_m3s), *plant.forbidden_discharge_m3s])
        points = {flow for flow, _ in plant.power_curve} | {end for zone in zones for end in zone}
        edges = np.array(sorted(p for p in points if not any(lo < p < hi for lo, hi in zones)))
        widths = np.diff(edges)
        return cls(
            widths=widths,
            slopes=np.diff(plant.power_mw(edges)) / widths,
            jumps=np.isin(edges[:-1], [low for low, _ in zones]),
            counts_starts=bool(
                plant.start_cost_eur or plant.min_up_minutes or plant.min_down_minutes
            ),
        )

    @classmethod
    def of_storage(cls, storage: Storage) -> Self:
        """Net power rises through two segments: first charging less, then discharging.

        Filling them in order is what keeps the asset from charging and discharging at once.
        """
        return cls(
            widths=np.array([storage.charge_mw, storage.discharge_mw]),
            slopes=np.array([-storage.charge_efficiency, -1 / storage.discharge_efficiency]),
            jumps=np.zeros(2, dtype=bool),
        )

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def concave(self) -> bool:
        return bool(np.all(np.diff(self.slopes) <= 1e-12))


def _merged(zones: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Overlapping open intervals joined; two that only touch leave their common end allowed."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted(zone for zone in zones if zone[0] < zone[1]):
        if merged and low < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def whole_steps(minutes: float, step_minutes: int) -> int:
    """The fewest steps that last at least this long."""
    return math.ceil(minutes / step_minutes - 1e-9)
