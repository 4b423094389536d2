"""The units of a plant: how many run, where on their curves, and their starts and running times."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from pyomo.core import Block, NonNegativeReals, Var, quicksum

from headrace.case.base import Floats
from headrace.case.cascade import Plant
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.machines import MW_PER_M3S_M
from headrace.case.schedule import Schedule
from headrace.dispatch.assets import commitment
from headrace.dispatch.assets.groups import Group, Piece, pieces_of, rounding_thresholds
from headrace.dispatch.assets.loading import Loading, loadings
from headrace.dispatch.audit import TOLERANCE, Audit, agree, require
from headrace.dispatch.part import Around, Model, Numbers, Part, Solved
from headrace.dispatch.river import Term, whole_steps
from headrace.dispatch.rules import RunningRule

WAYS = ("fall", "rise")


@dataclass(frozen=True, eq=False)
class Units(Part):
    """Whole numbers of alike units run, each at a mix of some points of its curve.

    The points follow the heads of a plan, and close in on its flows as the search settles.
    """

    pieces: tuple[Piece, ...]
    limits_m3s: dict[int, tuple[Floats, Floats]]
    """For each plant that holds reserve, the range that its limits leave its discharge."""

    @classmethod
    def of(cls, case: Case) -> Self:
        plants, held = enumerate(case.cascade.plants), case.reserve.held(case.grid).any()
        able = [index for index, one in plants if one.units and one.reserve_max_mw and held]
        return cls(pieces_of(case), {index: case.discharge_range_m3s(index) for index in able})

    def declare(self, model: Model) -> None:
        flows: dict[int, list[Block]] = {}
        for block, piece in zip(model.blocks("piece", len(self.pieces)), self.pieces, strict=True):
            _add_piece(model, block, piece, WAYS if piece.group.plant in self.limits_m3s else ())
            flows.setdefault(piece.group.plant, []).append(block)
        for index, blocks in flows.items():
            model.river.discharges(index, {t: [one.flow[t] for one in blocks] for t in model.steps})
            if index in self.limits_m3s:
                model.room_mw[index] += [partial(_room, blocks, way) for way in WAYS]
                model.room_mw[index] += self._limited_rooms(model, index)

    def constrain(self, model: Model) -> None:
        for number, piece in enumerate(self.pieces):
            block = model.pyomo.piece[number]
            _add_mix(block, None if piece.last else model.pyomo.piece[number + 1], model.steps)
            if piece.first:
                _add_starts(model, block, piece.group)

    def _limited_rooms(self, model: Model, index: int) -> list[Callable[[int], Term]]:
        def room(sign: int, ends_m3s: Floats, step: int) -> Term:
            return sign * worth * (float(ends_m3s[step]) - model.river.discharge(index, step))

        worth, ends = _binding(model.river.cascade.plants[index], self.limits_m3s[index])
        return [partial(room, *end) for end in ends]

    def morning_numbers(self, case: Case) -> Numbers:
        return {
            f"piece[{number}].given.{name}": values
            for number, piece in enumerate(self.pieces)
            if piece.first
            for name, values in commitment.past_counts(case, piece.group).items()
        }

    def linearised(self, case: Case, around: Around) -> Numbers:
        numbers: Numbers = {}
        for own, loading in loadings(case, self.pieces, around.solved) if self.pieces else ():
            shares = _room_shares(loading) if loading.groups[0].plant in self.limits_m3s else {}
            for row, number in enumerate(own):
                points = _points(self.pieces[number], loading, row, around, shares)
                numbers |= {f"piece[{number}].given.{k}": v.T.ravel() for k, v in points.items()}
                low, high = loading.ranges_m3s[:, row]
                around.rule_out(f"piece[{number}].count", low > high + 1e-9)
        return numbers

    def power_range_mw(self, case: Case) -> tuple[float, float]:
        most_mw = 0.0
        for plant in case.cascade.plants:
            for unit in plant.units:
                head_m = plant.level_curve[-1][1] - plant.tailwater_curve[0][1]
                best = max(share for curve in unit.curves for _, share in curve)
                own_mw = MW_PER_M3S_M * best * head_m * unit.flows_m3s[-1]
                most_mw += min(own_mw, unit.max_power_mw or np.inf)
        return 0, most_mw

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        for _, loading in loadings(case, self.pieces, solved) if self.pieces else ():
            plant, flows = loading.plant, _by_unit(case, loading)
            groups = _of_each_unit(loading.groups)
            exact = replace(loading, groups=groups, counts=np.sign(flows), flows_m3s=flows)
            for unit, flow, power in zip(plant.units, flows, exact.powers_mw(), strict=True):
                schedule.units[plant.name, unit.name] = {"discharge_m3s": flow, "power_mw": power}
            schedule.discharge_m3s[loading.groups[0].plant] = exact.discharge_m3s
            schedule.power_mw[loading.groups[0].plant] = exact.powers_mw().sum(axis=0)

    def replay(self, audit: Audit) -> None:
        case, schedule = audit.case, audit.schedule
        groups = [piece.group for piece in self.pieces if piece.first]
        for index in dict.fromkeys(group.plant for group in groups):
            plant = case.cascade.plants[index]
            planned = [schedule.units[plant.name, unit.name] for unit in plant.units]
            flows = np.array([one["discharge_m3s"] for one in planned])
            rows = _of_each_unit([group for group in groups if group.plant == index])
            counted = np.array([flows > 0, flows])
            loading = Loading.of(case, rows, counted, schedule.spill_m3s, schedule.volume_hm3)
            low, high = loading.ranges_m3s
            inside = (flows == 0) | ((flows > low - TOLERANCE) & (flows < high + TOLERANCE))
            require(f"a unit of {plant.name} runs outside its range", inside)
            agree(f"{plant.name}'s discharge", flows.sum(axis=0), schedule.discharge_m3s[index])
            powers = np.array([one["power_mw"] for one in planned])
            agree(f"the power of {plant.name}'s units", loading.powers_mw(), powers)
            audit.power_mw[index] += powers.sum(axis=0)
            if index in self.limits_m3s:
                worth, ends = _binding(plant, self.limits_m3s[index])
                limited = [sign * worth * (end - flows.sum(axis=0)) for sign, end in ends]
                audit.room_mw[index] = np.min(
                    [mw for mw, _ in loading.rooms_mw()] + limited, axis=0
                )
        commitment.check_times(case, schedule, groups)
        audit.revenue_eur -= commitment.start_costs_eur(case, schedule).sum()


def _add_piece(model: Model, block: Block, piece: Piece, ways: tuple[str, ...]) -> None:
    group, steps = piece.group, model.steps
    most, head_m = group.available.tolist(), model.river.cascade.plants[group.plant].usual_head_m
    block.count = Var(steps, bounds=lambda _, step: (0, most[step]))
    model.count(block.count, np.arange(len(steps)), rounding_thresholds(group, head_m))
    # The last point is the flow of the plan around which the model is made.
    block.points = range(len(piece.flows_m3s) + 1)
    block.flow, block.weight = Var(steps), Var(steps, block.points, within=NonNegativeReals)
    for name in ("flow", "power", *ways):
        block.given.add_component(name, Var(steps, block.points))


def _mixed(block: Block, name: str, step: int) -> Term:
    given = block.given.component(name)
    return quicksum(given[step, k] * block.weight[step, k] for k in block.points)


def _room(blocks: list[Block], way: str, step: int) -> Term:
    return quicksum(_mixed(block, way, step) for block in blocks)


def _add_mix(block: Block, above: Block | None, steps: range) -> None:
    """A count is of the units on a piece and on those above it, so the first counts them all."""

    @block.Constraint(steps)
    def shared(block: Block, step: int) -> Term:
        own = block.count[step] - (above.count[step] if above is not None else 0)
        return quicksum(block.weight[step, k] for k in block.points) - own == 0

    @block.Constraint(steps)
    def taken(block: Block, step: int) -> Term:
        return _mixed(block, "flow", step) - block.flow[step] == 0


def _add_starts(model: Model, block: Block, group: Group) -> None:
    """Count the starts, and keep the least up and down times, the past included."""
    unit, steps, given = group.unit, model.steps, block.given
    plant = model.river.cascade.plants[group.plant]
    name = f"{plant.name} {', '.join(plant.units[at].name for at in group.members)}"
    model.rules.running.append(RunningRule(f"{name} least discharge", chain=block.count))
    if not (unit.start_cost_eur or unit.min_up_minutes or unit.min_down_minutes):
        return
    up, down = (
        whole_steps(m, model.grid.step_minutes)
        for m in (unit.min_up_minutes, unit.min_down_minutes)
    )
    block.start = Var(steps, bounds=(0, len(group.members)))
    given.was_running, given.must_run, given.must_rest = Var(), Var(steps), Var(steps)
    model.revenue_eur.append(-unit.start_cost_eur * quicksum(block.start.values()))

    def running(step: int) -> Term:
        return block.count[step] if step >= 0 else given.was_running

    def starts(step: int, window: int) -> Term:
        return quicksum(block.start[t] for t in range(max(step - window + 1, 0), step + 1))

    @block.Constraint(steps)
    def started(block: Block, step: int) -> Term:
        return block.start[step] >= running(step) - running(step - 1)

    @block.Constraint(steps if up else [])
    def stays_up(_: Block, step: int) -> Term:
        return starts(step, up) + given.must_run[step] <= running(step)

    @block.Constraint(steps if down else [])
    def stays_down(_: Block, step: int) -> Term:
        busy = starts(step, down) + running(step - down) + given.must_rest[step]
        return busy <= len(group.members)

    for key, rows in (("min_up_minutes", block.stays_up), ("min_down_minutes", block.stays_down)):
        if minutes := getattr(unit, key):
            model.rules.running.append(
                RunningRule(f"{name} {key} {minutes:g}", list(rows.values()))
            )


def _points(
    piece: Piece, loading: Loading, row: int, around: Around, shares: dict[str, Floats]
) -> dict[str, Floats]:
    """The flow of each point of a piece in each step, its power, and its room for reserve."""
    unit, head_m = piece.group.unit, loading.heads_m[row]
    ends = [end[row] for end in loading.ends_m3s()]
    low, high = ends if around.free else (end[row] for end in loading.box_m3s(around.radius))
    flows = piece.flows_m3s[:, np.newaxis].clip(low, high)
    if piece.first or not around.free:
        flows[0] = low
    if piece.last or not around.free:
        flows[-1] = high
    flows = np.vstack([flows, loading.each_m3s[row].clip(flows[0], flows[-1])])
    points = {"flow": flows, "power": unit.power_mw(flows, head_m)}
    for (way, share), sign, end in zip(shares.items(), (-1, 1), ends, strict=False):
        points[way] = share * (sign * (unit.power_mw(end, head_m) - points["power"])).clip(0)
    return points


def _room_shares(loading: Loading) -> dict[str, Floats]:
    """How much of the room at fixed heads is left each way, once the head moves with the flow."""
    middle = replace(loading, flows_m3s=loading.counts * np.mean(loading.ends_m3s(), axis=0))
    shares = {}
    for way, *rooms in zip(WAYS, middle.rooms_mw(), loading.rooms_mw(), strict=True):
        shares[way] = np.ones(len(loading.spill_m3s))
        for left_mw, held_mw in rooms:
            np.divide(left_mw, held_mw, out=shares[way], where=held_mw > TOLERANCE)
    return shares


def _binding(
    plant: Plant, range_m3s: tuple[Floats, Floats]
) -> tuple[float, list[tuple[int, Floats]]]:
    """The usual MW of a m³/s, and the sides of the plant's discharge that a limit bounds."""
    most = plant.max_discharge_m3s
    sides = zip((-1, 1), range_m3s, (0, most), strict=True)
    ends = [
        (sign, np.where(end == own, 10 * sign * most, end))
        for sign, end, own in sides
        if (end != own).any()
    ]
    return plant.max_power_mw / most, ends


def _of_each_unit(groups: list[Group]) -> list[Group]:
    """The group of each unit of a plant, in the plant's order."""
    by_position = {position: group for group in groups for position in group.members}
    return [by_position[position] for position in sorted(by_position)]


def _by_unit(case: Case, loading: Loading) -> Floats:
    """Hand the flows of the pieces to the units whose turn it is, the greatest first."""
    flows = np.zeros((len(loading.plant.units), case.grid.steps))
    for group in dict.fromkeys(loading.groups):
        rows = [row for row, one in enumerate(loading.groups) if one is group][::-1]
        reached = loading.counts[rows].cumsum(axis=0).round()
        running = commitment.take_turns(case, group, reached[-1])
        own = (running.cumsum(axis=0)[:, np.newaxis] > reached).sum(axis=1).clip(0, len(rows) - 1)
        flows[list(group.members)] = running * np.take_along_axis(loading.each_m3s[rows], own, 0)
    return flows
