"""The numbers that a morning and a scenario give to the compiled model."""

from typing import Any

import numpy as np

from headrace.case.base import Floats
from headrace.case.cascade import Plant
from headrace.case.case import Case, past_flow_m3s
from headrace.case.ensemble import Scenario
from headrace.case.limits import resolve
from headrace.case.situation import PlantState
from headrace.dispatch.river import hm3_per_unit, past_steps
from headrace.dispatch.segments import whole_steps

# A volume this close outside its bounds is rounding in the plan that wrote it.
VOLUME_ROUNDING_HM3 = 1e-6
RUNNING_M3S = 1e-6


def state_numbers(case: Case) -> dict[str, Any]:
    """What is known this morning."""
    numbers: dict[str, Any] = {"market.given.owed": case.commitment_mw - case.fixed_generation_mw}
    for index, (plant, state) in enumerate(zip(case.cascade.plants, case.states, strict=True)):
        own = _plant_numbers(case, plant, state)
        numbers |= {f"plant[{index}].given.{name}": value for name, value in own.items()}
    for index, store in enumerate(case.storage_states):
        numbers[f"storage[{index}].given.start_energy"] = store.energy_mwh
        numbers[f"storage[{index}].given.final_energy"] = store.final_energy_mwh or 0.0
    return numbers


def _plant_numbers(case: Case, plant: Plant, state: PlantState) -> dict[str, Any]:
    grid, unit = case.grid, hm3_per_unit(case.grid)
    depth = past_steps(plant, grid.step_minutes)
    discharge = past_flow_m3s(state.past_discharge_m3s, depth)
    start, final = state.volume_hm3, state.final_volume_hm3 or 0.0
    if bounds := resolve(plant.limits + state.limits, grid).get("volume_hm3"):
        start = _snapped(start, max(bounds.low[0], 0), bounds.high[0])
        final = _snapped(final, 0, bounds.high[-1])
    running, started = _past_running(plant, discharge, grid.step_minutes)
    return {
        "start_volume": max(start, 0) / unit,
        "final_volume": final / unit,
        "water_value": state.water_value_eur_per_hm3 * unit,
        "past_discharge": discharge,
        "past_spill": past_flow_m3s(state.past_spill_m3s, depth),
        "past_running": running,
        "past_start": started,
    }


def _snapped(volume_hm3: float, low: float, high: float) -> float:
    inside = min(max(volume_hm3, low), high)
    return inside if abs(inside - volume_hm3) <= VOLUME_ROUNDING_HM3 else volume_hm3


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


def scenario_numbers(case: Case, scenario: Scenario, least_penalty: float) -> dict[str, Any]:
    """What the scenario brings; an imbalance costs at least `least_penalty` EUR/MWh."""
    market, price = case.situation.market, scenario.price_eur_mwh
    surplus, shortfall = (
        np.maximum(penalty * np.abs(price), least_penalty)
        for penalty in (market.surplus_penalty, market.shortfall_penalty)
    )
    numbers: dict[str, Any] = {
        "market.given.price": price,
        "market.given.surplus_price": price - surplus,
        "market.given.shortfall_price": price + shortfall,
        # A ramp leans to the cheaper side, which makes its price the harmonic mean of the two.
        "market.given.swing_price": 2 * surplus * shortfall / (surplus + shortfall + 1e-12),
    }
    for index, inflow in enumerate(scenario.inflow_m3s):
        numbers[f"plant[{index}].given.natural_inflow"] = inflow
    for index, available in enumerate(scenario.generation_mw):
        numbers[f"farm[{index}].given.available"] = available
    return numbers
