"""Batteries and hydrogen stores."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from pyomo.core import Block, Var

from headrace.case.cascade import Storage
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import TOLERANCE, Audit, agree
from headrace.dispatch.habits import WEAR, Habits
from headrace.dispatch.part import Model, Numbers, Part, Solved, add_fill_shares, given_each
from headrace.dispatch.river import Term
from headrace.dispatch.rules import FINAL_WEIGHT, Rule
from headrace.solver.segments import Segments


@dataclass(frozen=True, eq=False)
class Storages(Part):
    """A store charges from the grid or discharges into it, and loses a share each way."""

    stores: tuple[Storage, ...]

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(case.cascade.storages)

    def declare(self, model: Model) -> None:
        blocks = model.blocks("storage", len(self.stores))
        for block, store in zip(blocks, self.stores, strict=True):
            block.segment = model.chain(_cut(store))
            block.energy = Var(model.steps, bounds=(0, store.capacity_mwh))
            block.given.start_energy, block.given.final_energy = Var(), Var()
            model.power_mw.append(partial(_power, block, store))

    def constrain(self, model: Model) -> None:
        for block, store in zip(model.pyomo.storage.values(), self.stores, strict=True):
            _add_energy_balance(block, store, model.grid)
            add_fill_shares(block, _cut(store), model.steps)
            final = Rule.final(store.name, "energy_mwh", model.grid.steps, block.given.final_energy)
            weight = FINAL_WEIGHT / store.charge_efficiency
            model.rules.add(final, block.energy.__getitem__, weight)

    def morning_numbers(self, case: Case) -> Numbers:
        states = case.storage_states
        start = given_each("storage", "start_energy", (one.energy_mwh for one in states))
        finals = (one.final_energy_mwh or 0.0 for one in states)
        return start | given_each("storage", "final_energy", finals)

    def power_range_mw(self, case: Case) -> tuple[float, float]:
        least = -sum(store.charge_mw for store in self.stores)
        return least, sum(store.discharge_mw for store in self.stores)

    def prefer(self, case: Case, habits: Habits) -> None:
        for index in range(len(self.stores)):
            habits.avoid(name := f"storage[{index}].segment", -WEAR, term=0)
            habits.avoid(name, WEAR, term=1)
            habits.steady(name)

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        for index, store in enumerate(self.stores):
            filled = solved.chains[f"storage[{index}].segment"].in_order(solved.values)
            schedule.assets[store.name] = {
                "power_mw": filled.sum(axis=1) - store.charge_mw,
                "stored_mwh": solved[f"storage[{index}].energy"].clip(0),
            }

    def replay(self, audit: Audit) -> None:
        for store, state in zip(self.stores, audit.case.storage_states, strict=True):
            planned, near = audit.schedule.assets[store.name], 10 * TOLERANCE
            drawn, given = (-planned["power_mw"]).clip(0), planned["power_mw"].clip(0)
            change = store.charge_efficiency * drawn - given / store.discharge_efficiency
            energy = state.energy_mwh + np.cumsum(change) * audit.case.grid.step_hours
            agree(f"{store.name}'s energy", energy, planned["stored_mwh"], near)
            for values, top in (
                (drawn, store.charge_mw),
                (given, store.discharge_mw),
                (energy, store.capacity_mwh),
            ):
                agree(f"{store.name}'s range", values.clip(0, top), values, near)
            audit.ends_with(store.name, "final_energy_mwh", state.final_energy_mwh, energy[-1])


def _cut(store: Storage) -> Segments:
    """Net power rises through two segments: first charging less, then discharging.

    Filling them in order is what keeps the asset from charging and discharging at once.
    """
    return Segments(
        widths=np.array([store.charge_mw, store.discharge_mw]),
        slopes=np.array([-store.charge_efficiency, -1 / store.discharge_efficiency]),
        jumps=np.zeros(2, dtype=bool),
    )


def _power(block: Block, store: Storage, step: int) -> Term:
    return block.segment[step, 0] + block.segment[step, 1] - store.charge_mw


def _add_energy_balance(block: Block, store: Storage, grid: TimeGrid) -> None:
    @block.Constraint(range(grid.steps))
    def energy_balance(block: Block, step: int) -> Term:
        before = block.energy[step - 1] if step else block.given.start_energy
        gained = store.charge_efficiency * (store.charge_mw - block.segment[step, 0])
        spent = block.segment[step, 1] / store.discharge_efficiency
        return block.energy[step] - before == grid.step_hours * (gained - spent)
