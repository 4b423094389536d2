"""The head: what a plant's power gains and loses as its levels and its discharge move."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pyomo.core import Block, Var, quicksum

from headrace.case.base import Floats
from headrace.case.cascade import Cascade, Plant
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.machines import MW_PER_M3S_M, along, is_flat
from headrace.case.schedule import Schedule
from headrace.dispatch.assets.groups import Piece, pieces_of
from headrace.dispatch.assets.loading import RUNNING, Loading, loadings
from headrace.dispatch.part import Around, Model, Numbers, Part, Solved
from headrace.dispatch.river import Term, hm3_per_unit

# The loss in a waterway is cut at this many equal steps, and at the discharge that it has.
LOSS_STEPS = 4
# A slope is measured over at most this share of a range.
WIDEST_SECANT = 0.02
USUAL_EFFICIENCY = 0.9


@dataclass(frozen=True, eq=False)
class Heads(Part):
    """A plant makes what its units would at the heads of some plan, corrected for how it differs.

    The loss to its own discharge is piecewise linear; what the volumes and the spill do is linear.
    """

    pieces: tuple[Piece, ...]

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(pieces_of(case))

    def declare(self, model: Model) -> None:
        for plant, block in zip(model.river.cascade.plants, model.river.blocks, strict=True):
            if plant.units:
                block.power, block.given.offset = Var(model.steps), Var(model.steps)
                model.power_mw.append(block.power.__getitem__)
                block.way = Block(range(len(_waterways(plant))))

    def constrain(self, model: Model) -> None:
        for index, plant in enumerate(model.river.cascade.plants):
            if plant.units:
                own = [at for at, one in enumerate(self.pieces) if one.group.plant == index]
                for way, name in zip(
                    model.river.blocks[index].way.values(), _waterways(plant), strict=True
                ):
                    fed = [at for at in own if name in (None, self.pieces[at].group.unit.penstock)]
                    _add_waterway(way, [model.pyomo.piece[at] for at in fed], model.steps)
                _add_power(model, index, [model.pyomo.piece[at] for at in own])

    def linearised(self, case: Case, around: Around) -> Numbers:
        numbers: Numbers = {}
        for _, loading in loadings(case, self.pieces, around.solved) if self.pieces else ():
            index = loading.groups[0].plant
            by_head = (loading.powers_mw(rise_m=0.01) - loading.powers_mw(rise_m=-0.01)) / 0.02
            own = _slopes(case, index, loading, by_head.sum(axis=0), around)
            for at, name in enumerate(_waterways(loading.plant)):
                cuts = _losses(loading, name, by_head, around)
                own["given.offset"] = own["given.offset"] + cuts.pop("offset")
                own |= {f"way[{at}].given.{key}": values for key, values in cuts.items()}
            numbers |= {f"plant[{index}].{key}": values.ravel() for key, values in own.items()}
        return numbers

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        for index, plant in enumerate(case.cascade.plants):
            if plant.level_curve:
                volumes_hm3 = solved[f"plant[{index}].volume"] * hm3_per_unit(case.grid)
                _column(schedule, "level_m")[index] = along(plant.level_curve, volumes_hm3)
        for _, loading in loadings(case, self.pieces, solved) if self.pieces else ():
            _column(schedule, "head_m")[loading.groups[0].plant] = loading.head_m()


def _column(schedule: Schedule, name: str) -> Floats:
    return schedule.plants.setdefault(name, np.full_like(schedule.power_mw, np.nan))


def _waterways(plant: Plant) -> list[str | None]:
    """The penstocks that lose head, after None if the plant's whole discharge does."""
    used = {unit.penstock for unit in plant.units}
    pipes = [one.name for one in plant.penstocks if one.head_loss_s2_m5 and one.name in used]
    return [*[None] * bool(plant.head_loss_s2_m5 or not is_flat(plant.tailwater_curve)), *pipes]


def _movers(cascade: Cascade, index: int) -> dict[str, tuple[int, str]]:
    """What moves a plant's head besides its discharge: the plant and the variable of each."""
    plant, below = cascade.plants[index], cascade.pond_of(index)
    movers = {} if is_flat(plant.level_curve) else {"volume_hm3": (index, "volume")}
    if below is not None and not is_flat(cascade.plants[below].level_curve):
        movers["pond_hm3"] = below, "volume"
    return movers if is_flat(plant.tailwater_curve) else movers | {"spill_m3s": (index, "spill")}


def _add_waterway(way: Block, pieces: list[Block], steps: range) -> None:
    """The flow rises from a base through segments, each of which loses its own power."""
    cuts, way.given = range(LOSS_STEPS + 1), Block()
    way.filled = Var(steps, cuts, bounds=(0, 1))
    way.given.base, way.given.width, way.given.gain = Var(steps), Var(steps, cuts), Var(steps, cuts)

    @way.Constraint(steps)
    def carries(way: Block, step: int) -> Term:
        filled = [way.given.width[step, k] * way.filled[step, k] for k in cuts]
        return quicksum([*filled, way.given.base[step], *(-one.flow[step] for one in pieces)]) == 0


def _add_power(model: Model, index: int, pieces: list[Block]) -> None:
    block, movers = model.river.blocks[index], []
    for key, (owner, name) in _movers(model.river.cascade, index).items():
        block.given.add_component(f"by_{key}", slope := Var(model.steps))
        # A step's level is that of its first and last volume. The start's is in the offset.
        lags = (0, 1) if name == "volume" else (0,)
        movers += [(slope, model.river.blocks[owner].component(name), lag) for lag in lags]

    @block.Constraint(model.steps)
    def made(block: Block, step: int) -> Term:
        terms = [
            *(one.given.power[step, k] * one.weight[step, k] for one in pieces for k in one.points),
            *(
                way.given.gain[step, k] * way.filled[step, k]
                for way in block.way.values()
                for k in range(LOSS_STEPS + 1)
            ),
            *(slope[step] * moved[step - lag] for slope, moved, lag in movers if step >= lag),
        ]
        return quicksum([*terms, block.given.offset[step], -block.power[step]]) == 0


def _slopes(
    case: Case, index: int, loading: Loading, mw_per_m: Floats, around: Around
) -> dict[str, Floats]:
    """The power that each mover brings, and the bounds within which that is trusted."""
    numbers, unit = {"given.offset": np.zeros(case.grid.steps)}, hm3_per_unit(case.grid)
    matters = around.free | (loading.discharge_m3s > 0)
    for key, (owner, name) in _movers(case.cascade, index).items():
        now, least, most, span = getattr(loading, key), 0.0, np.inf, loading.plant.max_discharge_m3s
        if name == "volume":
            (least, _), *_, (most, _) = case.cascade.plants[owner].level_curve
            span = min(most - least, span * unit * case.grid.steps)
        reach = span * np.clip(around.radius, 1e-6, WIDEST_SECANT)
        ends = [np.clip(now + side, least, most) for side in (-reach, reach)]
        low_m, high_m = (replace(loading, **{key: end}).head_m() for end in ends)
        slope = mw_per_m * (high_m - low_m) / np.maximum(ends[1] - ends[0], 1e-12)
        numbers["given.offset"] -= slope * now
        if name == "volume":
            numbers["given.offset"][0] += slope[0] * case.states[owner].volume_hm3 / 2
            ends_matter = matters | np.append(matters[1:], False)
            around.keep_near(f"plant[{owner}].volume", span / unit, ends_matter)
        else:
            around.keep_near(f"plant[{owner}].spill", span, matters)
        numbers[f"given.by_{key}"] = slope * (unit / 2 if name == "volume" else 1)
    return numbers


def _losses(
    loading: Loading, penstock: str | None, by_head: Floats, around: Around
) -> dict[str, Floats]:
    """Cut the flow through a waterway into segments, with the power that each one's head brings."""
    rows, plant = loading.fed_by(penstock), loading.plant
    now, counts = loading.flows_m3s[rows].sum(axis=0), loading.counts[rows]
    fed = [unit for unit in plant.units if penstock in (None, unit.penstock)]
    low, high = 0 * now, 0 * now + sum(unit.flows_m3s[-1] for unit in fed)
    if not around.free:
        low, high = ((counts * end[rows]).sum(axis=0) for end in loading.box_m3s(around.radius))
    cuts = np.sort(np.vstack([np.linspace(low, high, LOSS_STEPS + 1), now.clip(low, high)]), axis=0)
    if penstock is None:
        rise_m = loading.head_m(cuts) - loading.head_m()
    else:
        [loss] = [one.head_loss_s2_m5 for one in plant.penstocks if one.name == penstock]
        rise_m = loss * (now**2 - cuts**2)
    mw_per_m = by_head[rows].sum(axis=0) / np.maximum(now, RUNNING)
    gains = np.where(now > RUNNING, mw_per_m, MW_PER_M3S_M * USUAL_EFFICIENCY) * cuts * rise_m
    widths, steps = np.diff(cuts, axis=0).T, np.diff(gains, axis=0).T
    return {"base": cuts[0], "width": widths, "gain": steps, "offset": gains[0]}
