"""Wind and solar farms."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyomo.core import Block, NonNegativeReals, Var

from headrace.case.cascade import Renewable
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import Audit, agree
from headrace.dispatch.habits import WASTE, Habits
from headrace.dispatch.part import Model, Numbers, Part, Solved, given_each
from headrace.dispatch.river import Term


@dataclass(frozen=True, eq=False)
class Farms(Part):
    """A farm makes what the weather allows or, if it can be curtailed, less."""

    farms: tuple[Renewable, ...]

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(case.cascade.renewables)

    def declare(self, model: Model) -> None:
        for block in model.blocks("farm", len(self.farms)):
            block.power = Var(model.steps, within=NonNegativeReals)
            block.given.available = Var(model.steps)
            model.power_mw.append(block.power.__getitem__)

    def constrain(self, model: Model) -> None:
        for block, farm in zip(model.pyomo.farm.values(), self.farms, strict=True):
            _add_weather(block, farm, model.steps)

    def scenario_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        return given_each("farm", "available", scenario.generation_mw)

    def power_range_mw(self, case: Case) -> tuple[float, float]:
        forecast = case.generation
        windiest = max(forecast.members.sum(axis=1).max(), forecast.reference.sum(axis=0).max())
        return 0, max(sum(farm.capacity_mw for farm in self.farms), windiest)

    def prefer(self, case: Case, habits: Habits) -> None:
        for index in range(len(self.farms)):
            habits.avoid(f"farm[{index}].power", -WASTE)

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        for index, farm in enumerate(self.farms):
            power = solved[f"farm[{index}].power"].clip(0)
            curtailed = scenario.generation_mw[index] - power
            schedule.assets[farm.name] = {"power_mw": power, "curtailed_mw": curtailed}

    def replay(self, audit: Audit) -> None:
        for farm, available in zip(self.farms, audit.scenario.generation_mw, strict=True):
            power = audit.schedule.assets[farm.name]["power_mw"]
            allowed = np.clip(power, 0, available) if farm.curtailable else available
            agree(f"{farm.name}'s power", allowed, power)


def _add_weather(block: Block, farm: Renewable, steps: range) -> None:
    @block.Constraint(steps)
    def weather(block: Block, step: int) -> Term:
        power, available = block.power[step], block.given.available[step]
        return power <= available if farm.curtailable else power == available
