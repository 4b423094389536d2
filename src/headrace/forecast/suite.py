"""Build the models of prices, inflows and generation for one clock, by the model's name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats
from headrace.case.series import Series
from headrace.forecast.drivers import Drivers
from headrace.forecast.levels import level_problem
from headrace.forecast.members import JointModel, SeriesModel
from headrace.forecast.models.combined import RIDGE, Tuning
from headrace.forecast.prices import DrivenPriceModel, PriceModel
from headrace.forecast.rolling import Rolling, Workshop
from headrace.forecast.supply import GenerationModel, InflowModel, SupplyModel
from headrace.forecast.workdays import Workdays


@dataclass(frozen=True, eq=False)
class Models:
    """The forecast models of one clock. Their calendars count the same days."""

    prices: JointModel
    inflows: JointModel
    generation: JointModel
    supplies: dict[str, SupplyModel]
    """The inflow models, then the generation models, by their place in the records."""
    drivers: Drivers
    rollings: tuple[Rolling, ...]
    """All that is fitted."""

    def driver_notes(self, day: int) -> list[str]:
        """Say which drivers a morning's forecast is made without."""
        used = {name for rolling in self.rollings for name in rolling.drivers_used(day)}
        return self.drivers.notes(day, used)


def build_models(
    workshop: Workshop,
    inflows: dict[str, Series],
    generation: dict[str, Series],
    slot_minutes: int,
    name: str,
    tuning: Tuning,
) -> Models:
    """Nothing is fitted until a forecast is asked for. The series come by their places."""
    knowledge = workshop.knowledge
    drivers = Drivers({}, {}) if name == RIDGE else Drivers.of(knowledge)
    hourly = drivers.for_hourly_supply()
    rivers = [InflowModel(*column, workshop, hourly) for column in inflows.items()]
    columns = zip(generation.items(), knowledge.records.cascade.renewables, strict=True)
    farms = [GenerationModel(*one, workshop, hourly, farm.capacity_mw) for one, farm in columns]
    supplies: list[SupplyModel] = [*rivers, *farms]
    rollings = [model.rolling for model in supplies]
    if name == RIDGE:
        prices = PriceModel(workshop, slot_minutes)
    else:
        workdays = Workdays.of(knowledge.calendar, knowledge.records.country)
        learners, daily = tuning.prices.learners(name), drivers.for_daily_supply()
        prices = driven = DrivenPriceModel(workshop, slot_minutes, learners, workdays, drivers)

        def share_levels(label: str, group: list[SupplyModel], movements: Floats) -> None:
            problem = level_problem(label, group, workdays, daily, movements)
            rollings.append(Rolling(problem, tuning.supply.learners(name), workshop))
            for row, model in enumerate(group):
                model.take_levels_from(rollings[-1], row)

        share_levels("inflows", [*rivers], driven.movements())
        if farms:
            share_levels("generation", [*farms], np.empty((knowledge.calendar.days, 0)))
    groups: list[Sequence[SeriesModel]] = [[prices], rivers, farms]
    if name == RIDGE:
        joint = [JointModel(group, stream) for stream, group in enumerate(groups)]
    else:
        joint = [JointModel(group, companions=[prices, *supplies]) for group in groups]
    return Models(
        joint[0],
        joint[1],
        joint[2],
        dict(zip([*inflows, *generation], supplies, strict=True)),
        drivers,
        (prices.rolling, *rollings),
    )
