"""Alike units, which the model counts and does not tell apart, and the pieces of their curves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.limits import unit_top_m3s
from headrace.case.machines import Unit

# How far a curve may lie above and below the line between two of its points in the model, as a
# share of the unit's power. Below costs a whole number in every step, and above only a column.
MOST_BULGE, MOST_SAG = 0.001, 0.0025
# What water loses in worth when a rounded count moves it to another time.
SHIFT_LOSS = 0.1
# In a longer case, few steps lie under the envelope, and knowing them slows the search fivefold.
TINY_ASSET_STEPS = 24


@dataclass(frozen=True, eq=False)
class Group:
    """The units of one plant that differ in nothing but their names."""

    plant: int
    members: tuple[int, ...]
    """Their positions among the plant's units."""
    unit: Unit
    top_m3s: Floats
    """The most that a limit lets each of them take in each step."""

    def range_m3s(self, head_m: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most discharge of one unit. They cross if it cannot run."""
        low, high = self.unit.range_m3s(head_m)
        return low, np.minimum(high, self.top_m3s)

    @property
    def available(self) -> Floats:
        """How many can run in each step, whatever the head."""
        return len(self.members) * (self.top_m3s >= self.unit.flows_m3s[0]).astype(float)


@dataclass(frozen=True, eq=False)
class Piece:
    """A concave stretch of a group's power curve. The units that run on it share their load."""

    group: Group
    flows_m3s: Floats
    first: bool
    last: bool


def pieces_of(case: Case) -> tuple[Piece, ...]:
    """List the pieces of every group. Unless the case is tiny, each has one: its envelope."""
    pieces = []
    for index, plant in enumerate(case.cascade.plants):
        for group in _groups(case, index):
            flows, powers = _outline(group.unit, plant.usual_head_m)
            if case.asset_steps <= TINY_ASSET_STEPS:
                ends = [0, *(_hollows(flows, powers) + 1), len(flows) - 1]
            else:
                while len(hollows := _hollows(flows, powers) + 1):
                    flows, powers = np.delete(flows, hollows), np.delete(powers, hollows)
                ends = [0, len(flows) - 1]
            pieces += [
                Piece(group, flows[ends[at] : ends[at + 1] + 1], at == 0, at == len(ends) - 2)
                for at in range(len(ends) - 1)
            ]
    return tuple(pieces)


def rounding_thresholds(group: Group, head_m: float) -> list[float]:
    """For 0, 1 and so on units at their best, the fraction of one more at which it should run."""
    flows, powers = _outline(group.unit, head_m)
    best = np.argmax(powers / flows)
    fractions, worth = np.linspace(0, 1, 51)[:-1], powers[best] / flows[best]

    def made_mw(count: int, flow_m3s: Floats) -> Floats:
        each = (flow_m3s / max(count, 1)).clip(flows[0], flows[-1])
        moved = flow_m3s - count * each
        return count * np.interp(each, flows, powers) + worth * (moved - SHIFT_LOSS * abs(moved))

    thresholds = []
    for count in range(len(group.members)):
        flow_m3s = (count + fractions) * flows[best]
        fewer = made_mw(count, flow_m3s) > made_mw(count + 1, flow_m3s) + 1e-9
        # A sliver of a unit is not worth a start.
        thresholds.append(max(float(fewer.mean()), 0.2 if group.unit.start_cost_eur else 0))
    return thresholds


def _groups(case: Case, index: int) -> Iterator[Group]:
    plant, alike = case.cascade.plants[index], dict[tuple[Unit, bytes], list[int]]()
    for position, unit in enumerate(plant.units):
        top_m3s = unit_top_m3s(unit.name, plant.limits + case.states[index].limits, case.grid)
        key = unit.model_copy(update={"name": ""}), top_m3s.tobytes()
        alike.setdefault(key, []).append(position)
    for (unit, top), members in alike.items():
        yield Group(index, tuple(members), unit, np.frombuffer(top))


def _outline(unit: Unit, head_m: float) -> tuple[Floats, Floats]:
    """The fewest points that follow a unit's power closely, by Douglas and Peucker's method."""
    corners = unit.flows_m3s
    places = np.arange(8 * (len(corners) - 1) + 1) / 8
    flows = np.interp(places, np.arange(len(corners)), corners)
    powers = unit.power_mw(flows, head_m)
    kept = np.unique([0, len(flows) - 1])
    while True:
        errors = (powers - np.interp(flows, flows[kept], powers[kept])) / powers.max()
        excess = np.maximum(errors / MOST_BULGE, -errors / MOST_SAG)
        if excess.max() <= 1:
            return flows[kept], powers[kept]
        kept = np.union1d(kept, [excess.argmax()])


def _hollows(flows: Floats, powers: Floats) -> np.ndarray:
    """The positions, among the inner points, of those after which the curve gets steeper."""
    return np.flatnonzero(np.diff(np.diff(powers) / np.diff(flows)) > 1e-12)
