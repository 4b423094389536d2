"""The state that a case assumes, since records hold none: a river that passes its water on."""

from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats
from headrace.case.cascade import Cascade, Plant, Quantity
from headrace.case.grid import TimeGrid
from headrace.case.limits import Bounds, resolve
from headrace.case.situation import PlantState, StorageState

ASSUMED_STATE = (
    "The state is assumed: reservoirs and storages are half full and must end so, and past flows "
    "and today's commitment are those of the last known inflows passed through."
)

Limits = dict[Quantity, Bounds]


@dataclass(frozen=True, eq=False)
class SteadyState:
    """The state assumed of a river that has passed its inflows through for a long time."""

    plants: dict[str, PlantState]
    storages: dict[str, StorageState]
    power_mw: Floats
    """What the plants would make in each step if nothing changed."""


def steady_state(cascade: Cascade, grid: TimeGrid, inflows_m3s: dict[str, float]) -> SteadyState:
    """Each plant releases what reaches it, as far as its limits allow."""
    arriving = {name: np.full(grid.steps, float(flow)) for name, flow in inflows_m3s.items()}
    states, power_mw = {}, np.zeros(grid.steps)
    for plant in sorted(cascade.plants, key=lambda one: -len(cascade.course_from(one.name))):
        limits = resolve(plant.limits, grid)
        discharge, spill = _passed_through(plant, limits, arriving[plant.name])
        if plant.downstream is not None:
            arriving[plant.downstream] += discharge + spill
        power_mw += plant.power_mw(discharge)
        volume, final_volume = _volumes_hm3(limits, grid.steps)
        states[plant.name] = PlantState(
            volume_hm3=volume,
            final_volume_hm3=final_volume,
            past_discharge_m3s=round(float(discharge[0]), 6),
            past_spill_m3s=round(float(spill[0]), 6),
        )
    storages = {
        one.name: StorageState(
            energy_mwh=one.capacity_mwh / 2, final_energy_mwh=one.capacity_mwh / 2
        )
        for one in cascade.storages
    }
    return SteadyState({name: states[name] for name in cascade.plant_names}, storages, power_mw)


def _range(limits: Limits, steps: int, *quantities: Quantity) -> tuple[Floats, Floats]:
    low, high = np.zeros(steps), np.full(steps, np.inf)
    for bounds in (limits[quantity] for quantity in quantities if quantity in limits):
        low, high = np.maximum(low, bounds.low), np.minimum(high, bounds.high)
    return low, high


def _passed_through(plant: Plant, limits: Limits, flow_m3s: Floats) -> tuple[Floats, Floats]:
    """Discharge and spill: the reserved flow first, then the turbines, then the excess."""
    steps = len(flow_m3s)
    reserved, _ = _range(limits, steps, "spill_m3s")
    least, most = _range(limits, steps, "discharge_m3s")
    low, high = _range(limits, steps, "release_m3s", "outflow_m3s")
    release = np.clip(flow_m3s, np.maximum(low, reserved + least), high)
    discharge = np.clip(release - reserved, 0, np.minimum(most, plant.max_discharge_m3s))
    zones = [(0.0, plant.min_discharge_m3s), *plant.forbidden_discharge_m3s]
    zones += [(0.0, min(unit.flows_m3s[0] for unit in plant.units))] if plant.units else []
    for bottom, top in sorted(zones, reverse=True):
        discharge[(bottom < discharge) & (discharge < top)] = bottom
    return discharge, release - discharge


def _volumes_hm3(limits: Limits, steps: int) -> tuple[float, float]:
    """The first and the final volume. Without a greatest volume there is no middle: the least."""
    low, high = _range(limits, steps, "volume_hm3")
    bottom, top = (low.max(), high.min()) if low.max() <= high.min() else (low[0], high[0])
    middle = (bottom + top) / 2 if np.isfinite(top) else bottom
    return float(middle), float(np.clip(middle, low[-1], high[-1]))
