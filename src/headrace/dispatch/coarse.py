"""A copy of a case with one step a market period, which solves 20 to 40 times faster."""

from dataclasses import replace

import numpy as np

from headrace.case.case import Case, past_flow_m3s
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid


def coarse_scenario(scenario: Scenario, grid: TimeGrid) -> Scenario:
    """Average a scenario over each market period."""
    return scenario.map(grid.period_means)


def coarse_case(case: Case) -> Case:
    """Copy a case with one step a market period; return it as it is if it has that."""
    grid, size = case.grid, case.grid.steps_per_period
    if size == 1:
        return case

    def past(observed: float | tuple[float, ...]) -> tuple[float, ...]:
        steps = size * (np.size(observed) // size + 2)
        return tuple(past_flow_m3s(observed, steps).reshape(-1, size).mean(axis=1).tolist())

    keys = "past_discharge_m3s", "past_spill_m3s"
    plants = {
        name: state.model_copy(update={key: past(getattr(state, key)) for key in keys})
        for name, state in case.situation.plants.items()
    }
    return replace(
        case.with_situation(step_minutes=grid.period_minutes, plants=plants),
        ensembles={name: one.map(grid.period_means) for name, one in case.ensembles.items()},
        commitment_mw=grid.period_means(case.commitment_mw),
        fixed_generation_mw=grid.period_means(case.fixed_generation_mw),
        reserve=case.reserve.map(grid.period_means),
    )
