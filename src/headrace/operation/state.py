"""A case taken up later in its horizon, from the state that an earlier schedule left."""

from dataclasses import replace
from datetime import datetime
from typing import Self

import numpy as np
from pydantic import Field

from headrace.case.base import HM3_PER_M3S_HOUR, Floats, Frozen
from headrace.case.cascade import Cascade
from headrace.case.case import Case, past_flow_m3s
from headrace.case.grid import iso_time
from headrace.case.schedule import Schedule
from headrace.case.situation import PlantState, StorageState
from headrace.dispatch.assets.commitment import states_after
from headrace.dispatch.river import past_steps

PAST_FLOWS = ("past_discharge_m3s", "past_spill_m3s")
MEASURED = ("volume_hm3", "units", *PAST_FLOWS)


class State(Frozen):
    """The river at an instant. Past flows hold the water in transit, the ramps' starting points
    and how long each plant has run or rested."""

    plants: dict[str, PlantState]
    storages: dict[str, StorageState] = Field(default_factory=dict)

    @classmethod
    def of(cls, case: Case) -> Self:
        """Return the state in which a case starts."""
        stores = zip(case.cascade.storages, case.storage_states, strict=True)
        return cls(
            plants=case.situation.plants, storages={one.name: state for one, state in stores}
        )

    @classmethod
    def after(cls, case: Case, schedule: Schedule, steps: int) -> Self:
        """Return the state to which the first steps of a schedule lead."""
        plants, units = {}, states_after(case, schedule, steps)
        for index, (plant, state) in enumerate(zip(case.cascade.plants, case.states, strict=True)):
            depth = past_steps(plant, case.grid.step_minutes)
            turbined, spilled = schedule.discharge_m3s[index], schedule.spill_m3s[index]
            plants[plant.name] = PlantState(
                volume_hm3=max(schedule.volume_hm3[index, steps - 1], 0),
                past_discharge_m3s=_latest(state.past_discharge_m3s, turbined[:steps], depth),
                past_spill_m3s=_latest(state.past_spill_m3s, spilled[:steps], depth),
                units=units[plant.name],
            )
        storages = {}
        for store in case.cascade.storages:
            energy_mwh = schedule.assets[store.name]["stored_mwh"][steps - 1]
            storages[store.name] = StorageState(energy_mwh=min(energy_mwh, store.capacity_mwh))
        return cls(plants=plants, storages=storages)

    def on_steps(self, old_minutes: int, new_minutes: int) -> Self:
        """Return the same state with its past flows averaged over steps of another length."""

        def again(past: float | tuple[float, ...]) -> float | tuple[float, ...]:
            if not isinstance(past, tuple) or old_minutes == new_minutes:
                return past
            steps = -(-len(past) * old_minutes // new_minutes)
            by_minute = past_flow_m3s(tuple(np.repeat(past, old_minutes)), steps * new_minutes)
            return tuple(by_minute.reshape(steps, -1).mean(axis=1).tolist())

        plants = {
            name: own.model_copy(update={key: again(getattr(own, key)) for key in PAST_FLOWS})
            for name, own in self.plants.items()
        }
        return self.model_copy(update={"plants": plants})

    @property
    def volume_hm3(self) -> float:
        """What all reservoirs hold."""
        return sum(plant.volume_hm3 for plant in self.plants.values())

    def energy_mwh(self, cascade: Cascade, step_minutes: int) -> float:
        """Return what the storages hold, and the water in store and in transit at full load."""
        mwh_per_hm3 = dict(zip(cascade.plant_names, yields_mwh_per_hm3(cascade), strict=True))
        total = sum(
            self.storages[s.name].energy_mwh * s.discharge_efficiency for s in cascade.storages
        )
        for plant in cascade.plants:
            own = self.plants[plant.name]

            def released_hm3(discharge: float, spill: float, own: PlantState = own) -> float:
                turbined = _lately_hm3(own.past_discharge_m3s, discharge, step_minutes)
                return turbined + _lately_hm3(own.past_spill_m3s, spill, step_minutes)

            gone_hm3 = released_hm3(
                plant.own_discharge_delay_minutes, plant.own_spill_delay_minutes
            )
            total += (own.volume_hm3 - gone_hm3) * mwh_per_hm3[plant.name]
            if plant.downstream:
                coming_hm3 = released_hm3(plant.discharge_delay_minutes, plant.spill_delay_minutes)
                total += coming_hm3 * mwh_per_hm3[plant.downstream]
        return float(total)


def yields_mwh_per_hm3(cascade: Cascade) -> Floats:
    """Return what a hm³ in each reservoir makes on its way down, with every plant at full load."""
    return cascade.yields_mw_per_m3s / HM3_PER_M3S_HOUR


def _lately_hm3(past: float | tuple[float, ...], minutes: float, step_minutes: int) -> float:
    """The water that flowed in the last minutes."""
    steps = minutes / step_minutes
    shares = np.clip(steps - np.arange(int(steps) + 1)[::-1], 0, 1)
    return float(shares @ past_flow_m3s(past, len(shares))) * step_minutes / 60 * HM3_PER_M3S_HOUR


def _latest(past: float | tuple[float, ...], flow_m3s: Floats, depth: int) -> tuple[float, ...]:
    return tuple(np.append(past_flow_m3s(past, depth), flow_m3s)[-depth:].tolist())


def taken_up(case: Case, start_s: int, state: State, sold_mw: Floats) -> Case:
    """Return the rest of a case's horizon from an instant, with the same forecasts and targets.

    `sold_mw` is the commitment in each step from then to a midnight; the next bids follow it.
    """
    grid, own = case.grid, State.of(case)
    first = (start_s - grid.start_s) // (60 * grid.step_minutes)

    def moment(step: int) -> datetime:
        return datetime.fromisoformat(iso_time(grid.edges_s[step], grid.timezone))

    later = case.with_situation(
        start=moment(first),
        horizon_hours=(grid.steps - first) * grid.step_minutes / 60,
        plants={
            name: plant.model_copy(
                update={key: getattr(state.plants[name], key) for key in MEASURED}
            )
            for name, plant in own.plants.items()
        },
        storages={
            name: store.model_copy(update={"energy_mwh": state.storages[name].energy_mwh})
            for name, store in own.storages.items()
        },
    ).with_market(delivery_start=moment(first + len(sold_mw)), delivery_end=None)
    return replace(
        later.map_ensembles(lambda whole: whole.map(lambda series: series[..., first:])),
        commitment_mw=np.pad(sold_mw, (0, grid.steps - first - len(sold_mw))),
        fixed_generation_mw=case.fixed_generation_mw[first:],
        reserve=case.reserve.map(lambda series: series[first:]),
    )
