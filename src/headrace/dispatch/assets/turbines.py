"""The turbines of each plant: power curves, forbidden zones, starts and least running times."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np
from pyomo.core import Block, Var, quicksum

from headrace.case.base import Floats
from headrace.case.cascade import Plant
from headrace.case.case import Case, past_flow_m3s
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import TOLERANCE, Audit, require
from headrace.dispatch.habits import USE, Habits
from headrace.dispatch.part import Model, Numbers, Part, Solved, add_fill_shares
from headrace.dispatch.river import Term, past_steps, whole_steps
from headrace.dispatch.rules import RunningRule
from headrace.solver.segments import Segments

RUNNING_M3S = 1e-6


@dataclass(frozen=True, eq=False)
class Turbines(Part):
    """Each plant turns its discharge into power, along the segments of its curve."""

    plants: dict[int, Plant]
    """Those that have a power curve, by their positions."""
    reach_mw: dict[int, tuple[Floats, Floats]]
    """For each plant with reserve, the least and the most that it makes while it runs, by step."""

    @classmethod
    def of(cls, case: Case) -> Self:
        plants = {at: plant for at, plant in enumerate(case.cascade.plants) if plant.power_curve}
        able = [index for index, plant in plants.items() if plant.reserve_max_mw]
        return cls(plants, {index: _reach_mw(case, index) for index in able})

    def declare(self, model: Model) -> None:
        for index, plant in self.plants.items():
            block, past, segments = model.river.blocks[index], model.river.past(index), _cut(plant)
            pieces, given = range(len(segments)), block.given
            block.segment = model.chain(segments)
            given.past_running, given.past_start = Var(past), Var(past)
            flows = {step: [block.segment[step, k] for k in pieces] for step in model.steps}
            model.river.discharges(index, flows)
            model.power_mw.append(power := partial(_power, flows, segments.slopes.tolist()))
            if index in self.reach_mw:
                model.room_mw[index] += _room(block, plant, power, *self.reach_mw[index])

    def constrain(self, model: Model) -> None:
        for index, plant in self.plants.items():
            block, segments = model.river.blocks[index], _cut(plant)
            # Where the curve is concave and starts are free, earning more already sees to this.
            if segments.counts_starts or not segments.concave:
                add_fill_shares(block, segments, model.steps)
            if segments.counts_starts:
                _add_starts(block, plant, float(segments.widths[0]), model.grid)
                model.revenue_eur.append(-plant.start_cost_eur * quicksum(block.start.values()))
            model.rules.running += _running_rules(plant, block)

    def morning_numbers(self, case: Case) -> Numbers:
        numbers, minutes = Numbers(), case.grid.step_minutes
        for index, plant in self.plants.items():
            flows = past_flow_m3s(case.states[index].past_discharge_m3s, past_steps(plant, minutes))
            running, started = _past_running(plant, flows, minutes)
            numbers[f"plant[{index}].given.past_running"] = running
            numbers[f"plant[{index}].given.past_start"] = started
        return numbers

    def power_range_mw(self, case: Case) -> tuple[float, float]:
        return 0, sum(plant.max_power_mw for plant in self.plants.values())

    def prefer(self, case: Case, habits: Habits) -> None:
        for index in self.plants:
            habits.avoid(name := f"plant[{index}].segment", USE)
            habits.steady(name, past_flow_m3s(case.states[index].past_discharge_m3s, 1).item())

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        discharge, power = np.zeros((2, len(case.cascade.plants), case.grid.steps))
        for index in self.plants:
            chain = solved.chains[f"plant[{index}].segment"]
            filled = np.clip(solved.values[chain.columns], 0, chain.segments.widths)
            discharge[index], power[index] = filled.sum(axis=1), filled @ chain.segments.slopes
        schedule.plants.update(discharge_m3s=discharge, power_mw=power)

    def replay(self, audit: Audit) -> None:
        case, schedule = audit.case, audit.schedule
        for index, plant in self.plants.items():
            state, discharge = case.states[index], schedule.discharge_m3s[index]
            audit.power_mw[index] += plant.power_mw(discharge)
            if index in self.reach_mw:
                (least, most), power = self.reach_mw[index], plant.power_mw(discharge)
                audit.room_mw[index] = np.minimum(power - least, most - power)
            starts = _check_running(plant, state.past_discharge_m3s, discharge, case.grid)
            audit.revenue_eur -= plant.start_cost_eur * starts


def _cut(plant: Plant) -> Segments:
    """The plant's curve, in which the running minimum and each forbidden zone are jumps."""
    zones = _merged([(0.0, plant.min_discharge_m3s), *plant.forbidden_discharge_m3s])
    points = {flow for flow, _ in plant.power_curve} | {end for zone in zones for end in zone}
    edges = np.array(sorted(p for p in points if not any(lo < p < hi for lo, hi in zones)))
    widths = np.diff(edges)
    needs_running = (
        plant.start_cost_eur,
        plant.min_up_minutes,
        plant.min_down_minutes,
        plant.reserve_max_mw,
    )
    return Segments(
        widths=widths,
        slopes=np.diff(plant.power_mw(edges)) / widths,
        jumps=np.isin(edges[:-1], [low for low, _ in zones]),
        counts_starts=bool(plant.min_discharge_m3s and any(needs_running)),
    )


def _reach_mw(case: Case, index: int) -> tuple[Floats, Floats]:
    plant = case.cascade.plants[index]
    low, high = case.discharge_range_m3s(index)
    corners = np.array([flow for flow, _ in plant.power_curve])[:, np.newaxis]
    powers = plant.power_mw(corners.clip(np.maximum(low, plant.min_discharge_m3s), high))
    return powers.min(axis=0), powers.max(axis=0)


def _room(
    block: Block, plant: Plant, power: Callable[[int], Term], least_mw: Floats, most_mw: Floats
) -> list[Callable[[int], Term]]:
    """How far the power can fall and rise without a stop or a start."""

    def running(step: int) -> Term:
        return block.segment[step, 0] / first_m3s if plant.min_discharge_m3s else 1

    first_m3s = float(_cut(plant).widths[0])
    return [
        lambda step: power(step) - float(least_mw[step]) * running(step),
        lambda step: float(most_mw[step]) * running(step) - power(step),
    ]


def _merged(zones: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Overlapping open intervals joined; two that only touch leave their common end allowed."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted(zone for zone in zones if zone[0] < zone[1]):
        if merged and low < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _power(flows: dict[int, list[Term]], slopes: list[float], step: int) -> Term:
    return quicksum(slope * flow for slope, flow in zip(slopes, flows[step], strict=True))


def _add_starts(block: Block, plant: Plant, least_m3s: float, grid: TimeGrid) -> None:
    """Count the starts, and keep the least up and down times, the past included."""
    steps = range(grid.steps)
    up = whole_steps(plant.min_up_minutes, grid.step_minutes)
    down = whole_steps(plant.min_down_minutes, grid.step_minutes)
    block.start = Var(steps, bounds=(0, 1))

    def running(step: int) -> Term:
        return block.segment[step, 0] / least_m3s if step >= 0 else block.given.past_running[step]

    def starts(step: int, window: int) -> Term:
        return quicksum(
            block.start[t] if t >= 0 else block.given.past_start[t]
            for t in range(step - window + 1, step + 1)
        )

    @block.Constraint(steps)
    def started(block: Block, step: int) -> Term:
        return block.start[step] >= running(step) - running(step - 1)

    @block.Constraint(steps if up > 1 else [])
    def stays_up(_: Block, step: int) -> Term:
        return starts(step, up) <= running(step)

    @block.Constraint(steps if down > 1 else [])
    def stays_down(_: Block, step: int) -> Term:
        return starts(step, down) <= 1 - running(step - down)


def _running_rules(plant: Plant, block: Block) -> list[RunningRule]:
    """Name the plant's discrete rules, for the message of a case that cannot keep them."""
    jumps = [f"min_discharge_m3s {plant.min_discharge_m3s:g}"] if plant.min_discharge_m3s else []
    jumps += [f"forbidden_discharge_m3s {a:g} to {b:g}" for a, b in plant.forbidden_discharge_m3s]
    if not jumps:
        return []
    rules = [RunningRule(f"{plant.name} {' and '.join(jumps)}", chain=block.segment)]
    for key, rows in (("min_up_minutes", "stays_up"), ("min_down_minutes", "stays_down")):
        if minutes := getattr(plant, key):
            name = f"{plant.name} {key} {minutes:g}"
            rules.append(RunningRule(name, list(block.component(rows).values())))
    return rules


def _past_running(plant: Plant, discharge_m3s: Floats, step_minutes: int) -> tuple[Floats, Floats]:
    """The past on/off states and starts, reduced to the last switch.

    Only the last switch binds the future, and the real past may have broken the least times.
    """
    running = discharge_m3s > RUNNING_M3S
    switches = np.flatnonzero(np.diff(running)) + 1
    last = switches[-1] if len(switches) else 0
    started = np.zeros(len(running))
    if not last:
        return running.astype(float), started
    running[:last] = not running[-1]
    if running[-1] and len(running) - last < whole_steps(plant.min_up_minutes, step_minutes):
        started[last] = 1
    return running.astype(float), started


def _check_running(
    plant: Plant, past: float | tuple[float, ...], discharge: Floats, grid: TimeGrid
) -> int:
    """Check the discrete rules of a plant, and count its starts."""
    top = plant.max_discharge_m3s
    for low, high in (
        (-np.inf, 0),
        (0, plant.min_discharge_m3s),
        (top, np.inf),
        *plant.forbidden_discharge_m3s,
    ):
        inside = (discharge > low + TOLERANCE) & (discharge < high - TOLERANCE)
        require(f"{plant.name} discharges between {low:g} and {high:g} m³/s", ~inside)
    known = np.size(past)
    running = np.append(past_flow_m3s(past, known) > RUNNING_M3S, discharge > TOLERANCE)
    switches = np.flatnonzero(np.diff(running)) + 1
    for began, ended in pairwise(switches):
        least = plant.min_up_minutes if running[began] else plant.min_down_minutes
        kept = ended < known or (ended - began) * grid.step_minutes >= least - 1e-6
        require(f"{plant.name} switches again within {least:g} minutes", kept)
    return int(running[switches[switches >= known]].sum())
