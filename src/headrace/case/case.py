"""Everything that one day's planning starts from."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from headrace.case.base import Floats
from headrace.case.cascade import Cascade
from headrace.case.ensemble import Ensemble, Members, Scenario
from headrace.case.grid import TimeGrid
from headrace.case.limits import resolve
from headrace.case.records import History
from headrace.case.reserve import Reserve
from headrace.case.situation import PlantState, Situation, StorageState
from headrace.case.uncertain import GENERATION, INFLOW, PRICE, UNCERTAIN


@dataclass(frozen=True, eq=False)
class Case:
    """A river, a morning and its forecasts: all that one day's planning starts from."""

    # Arrays hold assets in the cascade's order, and steps last.
    cascade: Cascade
    situation: Situation
    ensembles: Mapping[str, Ensemble]
    """The forecast of each series of `UNCERTAIN`, by its name. One that is left out is 0."""
    commitment_mw: Floats
    fixed_generation_mw: Floats
    history: History | None = None
    warnings: tuple[str, ...] = ()
    """What was doubtful, but not wrong, in the files."""
    reserve: Reserve = field(default_factory=lambda: Reserve.of(np.zeros(0)))
    """By default there is none."""

    def __post_init__(self) -> None:
        complete = {}
        for kind in UNCERTAIN:
            if (ensemble := self.ensembles.get(kind.name)) is None:
                rows = kind.rows(self.cascade)
                shape = (self.grid.steps,) if rows is None else (len(rows), self.grid.steps)
                ensemble = Ensemble.certain(np.zeros(shape))
            complete[kind.name] = ensemble
        object.__setattr__(self, "ensembles", complete)
        if not (self.reserve.sold_mw.any() or np.isfinite(self.reserve.price_eur_mw_h).any()):
            object.__setattr__(self, "reserve", Reserve.of(np.zeros(self.grid.steps)))

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the case's files to a folder, from which `load_case` gives it back."""
        from headrace.files.documents.case import write_case

        write_case(self, Path(folder))

    def __repr__(self) -> str:
        size = f"steps: {self.grid.steps}, scenarios: {self.scenario_count}"
        return f"<Case {self.cascade.name!r} at {self.situation.start:%Y-%m-%d %H:%M}, {size}>"

    @cached_property
    def grid(self) -> TimeGrid:
        """The steps and market periods of the horizon."""
        return TimeGrid.of(self.situation)

    @property
    def inflows(self) -> Ensemble:
        """The natural inflows in m³/s, plants by steps."""
        return self.ensembles[INFLOW.name]

    @property
    def prices(self) -> Ensemble:
        """The day-ahead prices in EUR/MWh, by step."""
        return self.ensembles[PRICE.name]

    @property
    def generation(self) -> Ensemble:
        """What wind and solar could make in MW, farms by steps; no rows without a farm."""
        return self.ensembles[GENERATION.name]

    @property
    def states(self) -> list[PlantState]:
        """The state of each plant at the start."""
        return [self.situation.plants[name] for name in self.cascade.plant_names]

    @property
    def storage_states(self) -> list[StorageState]:
        """The state of each storage asset at the start."""
        states = self.situation.storages
        return [states.get(storage.name, StorageState()) for storage in self.cascade.storages]

    @property
    def reserve_is_open(self) -> bool:
        """Whether reserve can be offered, and how much is still to be chosen."""
        return bool(np.isnan(self.reserve.offered_mw[self.reserve.on_sale(self.grid)]).any())

    @property
    def notes(self) -> tuple[str, ...]:
        """The labels of generated and assumed data."""
        return tuple(note for note in (self.cascade.note, self.situation.note) if note)

    @property
    def reference(self) -> Scenario:
        """The scenario in which every reference forecast comes true."""
        return Scenario({name: one.reference for name, one in self.ensembles.items()})

    @property
    def asset_steps(self) -> int:
        """The size of one dispatch: its plants or their units and its stores, times its steps."""
        machines = sum(len(plant.units) or 1 for plant in self.cascade.plants)
        return (machines + len(self.cascade.storages)) * self.grid.steps

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of members of each ensemble."""
        return tuple(map(len, self.ensembles.values()))

    @property
    def scenario_count(self) -> int:
        """How many scenarios crossing the members gives."""
        return int(np.prod(self.shape))

    @property
    def is_certain(self) -> bool:
        """Whether every scenario is the reference."""
        return all((one.members == one.reference).all() for one in self.ensembles.values())

    def discharge_range_m3s(self, index: int) -> tuple[Floats, Floats]:
        """Return the least and the most that its limits let a plant discharge in each step."""
        plant, steps = self.cascade.plants[index], self.grid.steps
        own = resolve(plant.limits + self.states[index].limits, self.grid).get("discharge_m3s")
        low, high = (own.low, own.high) if own else (np.zeros(steps), np.full(steps, np.inf))
        return low.clip(0), high.clip(0, plant.max_discharge_m3s)

    def all_members(self) -> list[Members]:
        """List every scenario, by its members."""
        return list(np.ndindex(self.shape))

    def scenario(self, members: Members) -> Scenario:
        """Return the scenario of one member of each ensemble."""
        chosen = zip(self.ensembles.items(), members, strict=True)
        return Scenario({name: one.members[member] for (name, one), member in chosen})

    def with_ensembles(self, **ensembles: Ensemble) -> Self:
        """Copy the case with other forecasts of the series that are named."""
        return replace(self, ensembles={**self.ensembles, **ensembles})

    def map_ensembles(self, change: Callable[..., Ensemble], *others: "Case") -> Self:
        """Apply a function to each ensemble, followed by the same ensemble of the other cases."""
        changed = {
            name: change(own, *(one.ensembles[name] for one in others))
            for name, own in self.ensembles.items()
        }
        return replace(self, ensembles=changed)

    def knowing(self, scenario: Scenario) -> Self:
        """Copy the case with one scenario as its certain forecast."""
        return self.with_ensembles(**{k: Ensemble.certain(v) for k, v in scenario.items()})

    def offering(self, reserve_mw: Floats | None) -> Self:
        """Copy the case with the reserve offered in each delivery period; None offers none."""
        grid, offered_mw = self.grid, np.zeros(self.grid.steps)
        if reserve_mw is not None:
            offered_mw[grid.delivery_steps] = reserve_mw.repeat(grid.steps_per_period)
        return replace(self, reserve=replace(self.reserve, offered_mw=offered_mw))

    def with_situation(self, **changes: Any) -> Self:
        """Copy the case with other values of some keys of `situation.yaml`."""
        return replace(self, situation=self.situation.model_copy(update=changes))

    def with_market(self, **changes: Any) -> Self:
        """Copy the case with other values of some keys of its market."""
        return self.with_situation(market=self.situation.market.model_copy(update=changes))


def past_flow_m3s(observed: float | tuple[float, ...], steps: int) -> Floats:
    """Return the last `steps` values before the start, the latest last."""
    known = np.atleast_1d(np.asarray(observed, dtype=float))
    return np.concatenate([np.full(steps, known[0]), known])[len(known) :]
