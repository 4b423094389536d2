"""Which unit runs when: its state at the start, its turn among alike units, and its starts."""

import math
from collections.abc import Iterator

import numpy as np

from headrace.case.base import Flags, Floats
from headrace.case.cascade import Plant
from headrace.case.case import Case, past_flow_m3s
from headrace.case.machines import LEAST_FLOW_M3S
from headrace.case.schedule import Schedule
from headrace.case.situation import PlantState, UnitState
from headrace.dispatch.assets.groups import Group
from headrace.dispatch.audit import require

_STOPPED = UnitState(running=False)


def start_states(plant: Plant, state: PlantState) -> list[UnitState]:
    """Return each unit's state. If none is given, the first units take the past discharge."""
    if state.units:
        return [state.units.get(unit.name, _STOPPED) for unit in plant.units]
    flow_m3s = past_flow_m3s(state.past_discharge_m3s, 1).item()
    taken_m3s = np.cumsum([0, *(unit.flows_m3s[-1] for unit in plant.units)])[:-1]
    return [UnitState(running=bool(flow_m3s > taken + 1e-6)) for taken in taken_m3s]


def past_counts(case: Case, group: Group) -> dict[str, Floats | int]:
    """Count the units that run at the start, and those that must still run or rest in each step."""
    states, unit = _members(case, group), group.unit
    starts = np.arange(case.grid.steps) * case.grid.step_minutes

    def bound(running: bool, least_minutes: float) -> Floats:
        left = [least_minutes - _minutes(one) for one in states if one.running == running]
        return (starts[:, np.newaxis] < np.array(left) - 1e-6).sum(axis=1)

    # An outage stops a unit, however short its run.
    until_outage = np.minimum.accumulate(group.available) > 0
    return {
        "was_running": sum(one.running for one in states),
        "must_run": bound(True, unit.min_up_minutes) * until_outage,
        "must_rest": bound(False, unit.min_down_minutes),
    }


def take_turns(case: Case, group: Group, counts: Floats) -> Flags:
    """Name the units that run, members by steps. The one that switched longest ago goes next."""
    states = _members(case, group)
    running, since = [one.running for one in states], [-_minutes(one) for one in states]
    found = np.zeros((len(states), len(counts)), dtype=bool)
    for step, count in enumerate(counts.round()):
        while (start := sum(running) < count) or sum(running) > count:
            waiting = [at for at, runs in enumerate(running) if runs != start]
            chosen = min(waiting, key=since.__getitem__)
            running[chosen], since[chosen] = start, step * case.grid.step_minutes
        found[:, step] = running
    return found


def start_costs_eur(case: Case, schedule: Schedule) -> Floats:
    """Return what the starts of all units cost in each step."""
    costs_eur = np.zeros(case.grid.steps)
    for plant, position, _, runs in _runs(case, schedule):
        costs_eur += plant.units[position].start_cost_eur * (runs[1:] & ~runs[:-1])
    return costs_eur


def states_after(case: Case, schedule: Schedule, steps: int) -> dict[str, dict[str, UnitState]]:
    """Return the state of each plant's units after the first steps of a schedule."""
    states: dict[str, dict[str, UnitState]] = {name: {} for name in case.cascade.plant_names}
    for plant, position, state, runs in _runs(case, schedule):
        unit, switches = plant.units[position], np.flatnonzero(np.diff(runs[: steps + 1]))
        minutes = steps * case.grid.step_minutes + _minutes(state)
        if len(switches):
            minutes = float(steps - switches[-1]) * case.grid.step_minutes
        binds = minutes < (unit.min_up_minutes if runs[steps] else unit.min_down_minutes)
        own = UnitState(running=bool(runs[steps]), for_minutes=minutes if binds else None)
        states[plant.name][unit.name] = own
    return states


def check_times(case: Case, schedule: Schedule, groups: list[Group]) -> None:
    """Raise a `ReplayError` if a unit switches again too soon."""
    available = {(one.plant, at): one.available for one in groups for at in one.members}
    for plant, position, state, runs in _runs(case, schedule):
        unit, switches = plant.units[position], np.flatnonzero(np.diff(runs))
        lengths = np.diff(switches * case.grid.step_minutes, prepend=-_minutes(state))
        least = np.where(runs[switches], unit.min_up_minutes, unit.min_down_minutes)
        kept = lengths >= least - 1e-6
        if len(switches) and state.running:
            own = available[case.cascade.plant_names.index(plant.name), position]
            kept[0] |= not own[switches[0]]
        require(f"{plant.name}'s {unit.name} switches again too soon", kept)


def _runs(case: Case, schedule: Schedule) -> Iterator[tuple[Plant, int, UnitState, Flags]]:
    """Each unit, with whether it runs before the start and in each step."""
    for plant, own in zip(case.cascade.plants, case.states, strict=True):
        for position, state in enumerate(start_states(plant, own)):
            flows = schedule.units[plant.name, plant.units[position].name]["discharge_m3s"]
            yield plant, position, state, np.append(state.running, flows > LEAST_FLOW_M3S / 2)


def _members(case: Case, group: Group) -> list[UnitState]:
    states = start_states(case.cascade.plants[group.plant], case.states[group.plant])
    return [states[position] for position in group.members]


def _minutes(state: UnitState) -> float:
    return math.inf if state.for_minutes is None else state.for_minutes
