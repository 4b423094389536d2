"""How the units of a plant are loaded in a solution, and the exact head and power that follow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from headrace.case.base import Floats
from headrace.case.cascade import Plant
from headrace.case.case import Case
from headrace.case.machines import along
from headrace.dispatch.assets.groups import Group, Piece
from headrace.dispatch.part import Solved
from headrace.dispatch.river import hm3_per_unit

RUNNING = 1e-6


@dataclass(frozen=True, eq=False)
class Loading:
    """One plant in each step. Its rows are sets of alike units that share a load."""

    plant: Plant
    pond: Plant | None
    """The plant into whose reservoir it discharges."""
    groups: list[Group]
    """The group of each row."""
    counts: Floats
    flows_m3s: Floats
    """What each row takes in all."""
    spill_m3s: Floats
    volume_hm3: Floats
    """The mean of each step's first and last volume, as is `pond_hm3`."""
    pond_hm3: Floats

    @classmethod
    def of(
        cls, case: Case, groups: list[Group], rows: Floats, spills_m3s: Floats, ends_hm3: Floats
    ) -> Self:
        """Take the counts and flows of some rows, and all plants' spills and end volumes."""
        index, below = groups[0].plant, case.cascade.pond_of(groups[0].plant)

        def mean_hm3(at: int) -> Floats:
            return (np.append(case.states[at].volume_hm3, ends_hm3[at, :-1]) + ends_hm3[at]) / 2

        pond = None if below is None else case.cascade.plants[below]
        volumes = mean_hm3(index), mean_hm3(index if below is None else below)
        counts, flows = np.where(rows[0] > RUNNING, rows, 0)
        return cls(
            case.cascade.plants[index], pond, groups, counts, flows, spills_m3s[index], *volumes
        )

    @property
    def discharge_m3s(self) -> Floats:
        """What all the units take."""
        return self.flows_m3s.sum(axis=0)

    @cached_property
    def each_m3s(self) -> Floats:
        """What one running unit of each row takes."""
        return self.flows_m3s / np.maximum(self.counts, RUNNING)

    def head_m(self, discharge_m3s: Floats | None = None) -> Floats:
        """Return the plant's head, by default at the discharge that it has."""
        flow = self.discharge_m3s if discharge_m3s is None else discharge_m3s
        below_m = along(self.plant.tailwater_curve, flow + self.spill_m3s)
        if self.pond:
            below_m = np.maximum(below_m, along(self.pond.level_curve, self.pond_hm3))
        level_m = along(self.plant.level_curve, self.volume_hm3)
        return level_m - below_m - self.plant.head_loss_s2_m5 * flow**2

    def fed_by(self, penstock: str | None) -> list[int]:
        """Return the rows that a penstock feeds; without one, all."""
        return [at for at, one in enumerate(self.groups) if penstock in (None, one.unit.penstock)]

    @cached_property
    def heads_m(self) -> Floats:
        """The head of each row, after the loss in its penstock."""
        heads = np.tile(self.head_m(), (len(self.groups), 1))
        for pipe in self.plant.penstocks:
            rows = self.fed_by(pipe.name)
            heads[rows] -= pipe.head_loss_s2_m5 * self.flows_m3s[rows].sum(axis=0) ** 2
        return heads

    def powers_mw(self, each_m3s: Floats | None = None, rise_m: float = 0) -> Floats:
        """Return each row's power: by the exact formula, or at other flows with the heads held."""
        flows = self.each_m3s if each_m3s is None else each_m3s
        rows = zip(self.groups, flows, self.heads_m + rise_m, strict=True)
        return self.counts * [group.unit.power_mw(flow, head) for group, flow, head in rows]

    @cached_property
    def ranges_m3s(self) -> Floats:
        """The least, then the most that each row's unit can take. They cross if it cannot run."""
        found: dict[Group, tuple[Floats, Floats]] = {}
        for at, group in enumerate(self.groups):
            if group not in found:
                # Once a unit starts, it has less head than it sees standing still.
                idle = self.counts[[one is group for one in self.groups]].sum(axis=0) == 0
                flows = self.flows_m3s.copy()
                flows[at] += idle * group.unit.flows_m3s[-1]
                found[group] = group.range_m3s(replace(self, flows_m3s=flows).heads_m[at])
        return np.array([found[group] for group in self.groups]).swapaxes(0, 1)

    def ends_m3s(self) -> tuple[Floats, Floats]:
        """Return the ranges without crossings: a unit that cannot run has only its most."""
        low, high = self.ranges_m3s
        return np.minimum(low, high), high

    def box_m3s(self, radius: float) -> tuple[Floats, Floats]:
        """Return the part of the ranges that lies within a share of a unit's size from its flow."""
        low, high = self.ends_m3s()
        reach = radius * np.array([[group.unit.flows_m3s[-1]] for group in self.groups])
        near = self.each_m3s.clip(low, high)
        return np.maximum(near - reach, low), np.minimum(near + reach, high)

    def rooms_mw(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield how far the running units can lower, then raise their power.

        Each comes with what it would be if the head did not move with the discharge.
        """
        now_mw = self.powers_mw()
        for sign, end_m3s in zip((-1, 1), self.ends_m3s(), strict=True):
            held_mw = (sign * (self.powers_mw(end_m3s) - now_mw)).clip(0).sum(axis=0)
            there_mw = replace(self, flows_m3s=self.counts * end_m3s).powers_mw()
            yield (sign * (there_mw - now_mw).sum(axis=0)).clip(0, held_mw), held_mw


def loadings(
    case: Case, pieces: tuple[Piece, ...], solved: Solved | None
) -> Iterator[tuple[list[int], Loading]]:
    """Yield the numbers of each plant's pieces, and its loading in a solution or else a guess."""
    rows, spills_m3s, ends_hm3 = (
        _guess(case, pieces) if solved is None else _read(case, pieces, solved)
    )
    for index in dict.fromkeys(piece.group.plant for piece in pieces):
        own = [number for number, piece in enumerate(pieces) if piece.group.plant == index]
        groups = [pieces[number].group for number in own]
        yield own, Loading.of(case, groups, rows[:, own], spills_m3s, ends_hm3)


def _read(case: Case, pieces: tuple[Piece, ...], solved: Solved) -> tuple[Floats, Floats, Floats]:
    plants, counts = len(case.cascade.plants), solved.each("piece", "count", len(pieces))
    counts = np.where(np.abs(counts - counts.round()) < 2 * RUNNING, counts.round(), counts)
    # A piece's variable counts the units on it and on the pieces above it.
    counts -= np.roll(counts, -1, axis=0) * [[not piece.last] for piece in pieces]
    rows = np.array([counts, solved.each("piece", "flow", len(pieces)).clip(0)])
    volumes_hm3 = solved.each("plant", "volume", plants) * hm3_per_unit(case.grid)
    return rows, solved.each("plant", "spill", plants).clip(0), volumes_hm3


def _guess(case: Case, pieces: tuple[Piece, ...]) -> tuple[Floats, Floats, Floats]:
    """Each plant keeps its level and passes on what reaches it, with some of its units running."""
    cascade, steps = case.cascade, case.grid.steps
    reaching = np.zeros((len(cascade.plants), steps))
    for name, inflow in zip(cascade.plant_names, case.inflows.reference, strict=True):
        reaching[[cascade.plant_names.index(one.name) for one in cascade.course_from(name)]] += (
            inflow
        )
    most = np.array([[plant.max_discharge_m3s] for plant in cascade.plants])
    shares = (reaching / most).clip(0.25, 1)
    counts = np.array([one.last * one.group.available * shares[one.group.plant] for one in pieces])
    flows = counts * [[piece.flows_m3s[-1]] for piece in pieces]
    starts_hm3 = np.array([[state.volume_hm3] for state in case.states])
    return np.array([counts, flows]), (reaching - most).clip(0), starts_hm3.repeat(steps, axis=1)
