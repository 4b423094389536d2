"""Everything that one day's planning starts from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from headrace.case.base import Floats
from headrace.case.cascade import Cascade
from headrace.case.ensemble import Ensemble, Members, Scenario
from headrace.case.grid import TimeGrid
from headrace.case.records import History
from headrace.case.situation import PlantState, Situation, StorageState


@dataclass(frozen=True, eq=False)
class Case:
    """A river, a morning and its forecasts. Assets are in the cascade's order, series by step."""

    cascade: Cascade
    situation: Situation
    prices: Ensemble
    """EUR/MWh, by step."""
    inflows: Ensemble
    """m³/s, plants by steps."""
    generation: Ensemble
    """MW, farms by steps; no rows if the cascade has no farm."""
    commitment_mw: Floats
    fixed_generation_mw: Floats
    history: History | None = None
    warnings: tuple[str, ...] = ()
    """What was doubtful, but not wrong, in the files."""

    @cached_property
    def grid(self) -> TimeGrid:
        return TimeGrid.of(self.situation)

    @property
    def states(self) -> list[PlantState]:
        return [self.situation.plants[name] for name in self.cascade.plant_names]

    @property
    def storage_states(self) -> list[StorageState]:
        states = self.situation.storages
        return [states.get(storage.name, StorageState()) for storage in self.cascade.storages]

    @property
    def notes(self) -> tuple[str, ...]:
        """The labels of generated and assumed data."""
        return tuple(note for note in (self.cascade.note, self.situation.note) if note)

    @property
    def reference(self) -> Scenario:
        return Scenario(self.inflows.reference, self.prices.reference, self.generation.reference)

    @property
    def ensembles(self) -> tuple[Ensemble, Ensemble, Ensemble]:
        """In the order of `Members` and of `Scenario.series`."""
        return self.inflows, self.prices, self.generation

    @property
    def asset_steps(self) -> int:
        """The size of one dispatch: its plants and storage assets, times its steps."""
        return (len(self.cascade.plants) + len(self.cascade.storages)) * self.grid.steps

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of inflow, price and generation members."""
        return len(self.inflows), len(self.prices), len(self.generation)

    @property
    def scenario_count(self) -> int:
        return int(np.prod(self.shape))

    def all_members(self) -> list[Members]:
        return [Members(*positions) for positions in np.ndindex(self.shape)]

    def scenario(self, members: Members) -> Scenario:
        return Scenario(
            self.inflows.members[members.inflow],
            self.prices.members[members.price],
            self.generation.members[members.generation],
        )

    def with_ensembles(self, inflows: Ensemble, prices: Ensemble, generation: Ensemble) -> Self:
        return replace(self, inflows=inflows, prices=prices, generation=generation)

    def knowing(self, scenario: Scenario) -> Self:
        """The same morning with one certain forecast."""
        return self.with_ensembles(*(Ensemble.certain(series) for series in scenario.series))

    def with_situation(self, **changes: Any) -> Self:
        return replace(self, situation=self.situation.model_copy(update=changes))

    def with_market(self, **changes: Any) -> Self:
        return self.with_situation(market=self.situation.market.model_copy(update=changes))


def past_flow_m3s(observed: float | tuple[float, ...], steps: int) -> Floats:
    """The last `steps` values before the start, the latest last."""
    known = np.atleast_1d(np.asarray(observed, dtype=float))
    return np.concatenate([np.full(steps, known[0]), known])[len(known) :]
