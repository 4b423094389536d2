"""Pumps, which lift water from the reservoir below while their plant's turbines stand still."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyomo.core import Block

from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.machines import Pump
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import TOLERANCE, Audit, agree, require
from headrace.dispatch.habits import WEAR, Habits
from headrace.dispatch.part import Model, Part, Solved, add_fill_shares
from headrace.dispatch.river import Term
from headrace.dispatch.rules import RunningRule
from headrace.solver.segments import Segments


@dataclass(frozen=True, eq=False)
class Pumps(Part):
    """A pump buys power to move water up one reservoir."""

    pumps: tuple[tuple[int, int, Pump], ...]
    """The position of each pump's plant, that of the plant below, and the pump."""

    @classmethod
    def of(cls, case: Case) -> Self:
        names, plants = case.cascade.plant_names, enumerate(case.cascade.plants)
        return cls(
            tuple((i, names.index(str(one.downstream)), one.pump) for i, one in plants if one.pump)
        )

    def declare(self, model: Model) -> None:
        for block, own in zip(model.blocks("pump", len(self.pumps)), self.pumps, strict=True):
            _add_pump(model, block, *own)

    def constrain(self, model: Model) -> None:
        for block, (index, _, pump) in zip(model.pyomo.pump.values(), self.pumps, strict=True):
            _add_one_way(model, block, index, pump)

    def power_range_mw(self, case: Case) -> tuple[float, float]:
        return -sum(pump.max_m3s * pump.mw_per_m3s for _, _, pump in self.pumps), 0

    def prefer(self, case: Case, habits: Habits) -> None:
        for number in range(len(self.pumps)):
            habits.avoid(name := f"pump[{number}].segment", -WEAR, term=0)
            habits.steady(name)

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        for number, (index, _, pump) in enumerate(self.pumps):
            unused_m3s = solved.chains[f"pump[{number}].segment"].in_order(solved.values)[:, 0]
            pumped_m3s = schedule.plants.setdefault("pump_m3s", np.zeros_like(schedule.power_mw))
            pumped_m3s[index] = pump.max_m3s - unused_m3s
            schedule.power_mw[index] -= pump.mw_per_m3s * pumped_m3s[index]

    def replay(self, audit: Audit) -> None:
        for index, below, pump in self.pumps:
            name, flow = (
                audit.case.cascade.plant_names[index],
                audit.schedule.plants["pump_m3s"][index],
            )
            agree(f"{name}'s pumping", flow.clip(0, pump.max_m3s), flow)
            both = np.minimum(flow, audit.schedule.discharge_m3s[index])
            require(f"{name} pumps and generates at once", both <= TOLERANCE)
            audit.power_mw[index] -= pump.mw_per_m3s * flow
            audit.moved_m3s[index] += flow
            audit.moved_m3s[below] -= flow


def _cut(model: Model, index: int, pump: Pump) -> Segments:
    """The net flow down rises through two segments: first pumping less, then generating.

    Filling them in order is what keeps the plant from doing both at once.
    """
    widths = np.array([pump.max_m3s, model.river.cascade.plants[index].max_discharge_m3s])
    return Segments(widths, slopes=np.array([1.0, 0.0]), jumps=np.zeros(2, dtype=bool))


def _add_pump(model: Model, block: Block, index: int, below: int, pump: Pump) -> None:
    block.segment = model.chain(_cut(model, index, pump))

    def flow(step: int) -> Term:
        return pump.max_m3s - block.segment[step, 0]

    model.river.measures[index]["pump_m3s"] = flow
    model.river.moved[index].append(flow)
    model.river.moved[below].append(lambda step: -flow(step))
    model.power_mw.append(lambda step: -pump.mw_per_m3s * flow(step))


def _add_one_way(model: Model, block: Block, index: int, pump: Pump) -> None:
    @block.Constraint(model.steps)
    def generating(block: Block, step: int) -> Term:
        return block.segment[step, 1] == model.river.discharge(index, step)

    add_fill_shares(block, _cut(model, index, pump), model.steps)
    name = f"{model.river.cascade.plants[index].name} pump, never while generating"
    model.rules.running.append(RunningRule(name, list(block.fill_share.values()), block.segment))
