"""A case's dispatch as arrays: compiled once, then given new numbers."""

import threading
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from pyomo.common.gc_manager import PauseGC

from headrace.case.base import HM3_PER_M3S_HOUR, Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.limits import resolve
from headrace.case.plan import Schedule
from headrace.dispatch.chains import Chain
from headrace.dispatch.compiler import Compiled, compile_model
from headrace.dispatch.given import scenario_numbers, state_numbers
from headrace.dispatch.model import build_model
from headrace.dispatch.program import Program
from headrace.dispatch.river import hm3_per_unit
from headrace.dispatch.rules import water_mw_per_m3s
from headrace.dispatch.swings import Swings

# At a price of 0 an imbalance is free and any bid is optimal; this makes the bid follow the power.
LEAST_PENALTY_EUR_MWH = 1e-4

# Pyomo keeps global state while it builds expressions.
PYOMO_LOCK = threading.RLock()


@dataclass(frozen=True, eq=False)
class PlacedRule:
    """A limit, by the row or else the column that holds it in each of its steps."""

    asset: str
    quantity: str
    kind: str
    scale: float
    steps: Ints
    places: Ints
    in_rows: bool


class Structure:
    """What the model keeps from one morning to the next: the river, its limits and the grid."""

    def __init__(self, case: Case, elastic: bool, swings: Swings | None) -> None:
        self.elastic = elastic
        self._build = partial(build_model, case, elastic=elastic, swings=swings)
        with PYOMO_LOCK, PauseGC():
            model = self._build()
            self.compiled, place = compile_model(model.pyomo)
        self.chains = [
            Chain(self.compiled.columns[block.segment.name].reshape(case.grid.steps, -1), segments)
            for block, segments in model.chains
        ]
        self.rules = [
            PlacedRule(
                *(rule.asset, rule.quantity, rule.kind, rule.scale, np.array(rule.steps)),
                places=np.array([place[id(holder)] for holder in rule.holders]),
                in_rows=not rule.holders[0].is_variable_type(),
            )
            for rule in model.rules
        ]

    @cached_property
    def with_binaries(self) -> Compiled:
        """The same rows and columns, followed by those that make segments fill in order."""
        with PYOMO_LOCK, PauseGC():
            return compile_model(self._build(integer=True).pyomo)[0]

    @staticmethod
    def key(case: Case) -> tuple[Any, ...]:
        """Equal for cases that can share a structure."""
        grid = case.grid
        limits = tuple(
            (quantity, np.array([bounds.low, bounds.high, bounds.ramp_per_hour]).tobytes())
            for plant, state in zip(case.cascade.plants, case.states, strict=True)
            for quantity, bounds in [*resolve(plant.limits + state.limits, grid).items()]
        )
        owners = tuple(tuple(limit.quantity for limit in state.limits) for state in case.states)
        clock = grid.step_minutes, grid.period_minutes, grid.steps, grid.delivery
        return case.cascade, clock, owners, limits, case.situation.market.imbalance_mw


Structures = dict[tuple[Any, ...], Structure]


class Dispatch:
    """The programs of one case, for any scenario.

    In an elastic dispatch, limits may be broken at `strictness` times the dearest energy.
    `structures` lets many days share what they have compiled. `swings` serve a coarse copy.
    """

    def __init__(
        self,
        case: Case,
        *,
        elastic: bool = False,
        strictness: float = 2.0,
        structures: Structures | None = None,
        swings: Swings | None = None,
    ) -> None:
        self.case, self.strictness, self._swings = case, strictness, swings
        self._structures = {} if structures is None else structures
        key = (elastic, swings, *Structure.key(case))
        with PYOMO_LOCK:
            if key not in self._structures:
                self._structures[key] = Structure(case, elastic, swings)
        self.structure = self._structures[key]
        self.compiled = self.structure.compiled
        self._state = state_numbers(case)
        self.bid_columns = self.compiled.columns["market.bid"][case.grid.delivery]

    def softened(self, strictness: float = 2.0) -> Self:
        """The same case with limits that may be broken."""
        return type(self)(
            self.case,
            elastic=True,
            strictness=strictness,
            structures=self._structures,
            swings=self._swings,
        )

    def numbers(self, scenario: Scenario, least_penalty: float = LEAST_PENALTY_EUR_MWH) -> Floats:
        values = self._state | scenario_numbers(self.case, scenario, least_penalty)
        values["market.given.excess_price"] = self.strictness * self._dearest_eur_mwh(scenario)
        return self.compiled.pack(values)

    def _dearest_eur_mwh(self, scenario: Scenario) -> float:
        market = self.case.situation.market
        penalty = max(market.surplus_penalty, market.shortfall_penalty)
        return max(np.abs(scenario.price_eur_mwh).max() * (1 + penalty), self._water_eur_mwh, 10.0)

    @cached_property
    def _water_eur_mwh(self) -> float:
        dearest = max(abs(state.water_value_eur_per_hm3) for state in self.case.states)
        return dearest * HM3_PER_M3S_HOUR / water_mw_per_m3s(self.case.cascade)

    def program(self, scenario: Scenario, bids_mw: Floats | None = None) -> Program:
        """Eq. 4 for these bids or, without them, Eq. 2; integers are relaxed."""
        ends = self.bid_range_mw if bids_mw is None else (bids_mw, bids_mw)
        return self.compiled.program(self.numbers(scenario)).with_bounds(self.bid_columns, *ends)

    def excess_cost(self, scenario: Scenario) -> Floats:
        """The part of the program's cost that prices broken limits."""
        place = self.compiled.given["market.given.excess_price"]
        return self.compiled.cost_terms[:, place] @ self.numbers(scenario)[place]

    @cached_property
    def bid_range_mw(self) -> tuple[Floats, Floats]:
        """The least and the most that the assets could deliver in each delivery period."""
        case, grid = self.case, self.case.grid
        cascade, free = case.cascade, case.fixed_generation_mw - case.commitment_mw
        by_period = free.reshape(grid.periods, -1)[grid.delivery]
        farms = np.concatenate([case.generation.members, case.generation.reference[np.newaxis]])
        weather = max(sum(farm.capacity_mw for farm in cascade.renewables), farms.sum(1).max())
        most = sum(plant.max_power_mw for plant in cascade.plants) + weather
        most += sum(storage.discharge_mw for storage in cascade.storages)
        least = -sum(storage.charge_mw for storage in cascade.storages)
        return by_period.min(axis=1) + least, by_period.max(axis=1) + most

    def value_eur(self, values: Floats, scenario: Scenario) -> float:
        """f of a solution, less the price of any broken limits."""
        cost, constant = self.compiled.objective(self.numbers(scenario, least_penalty=0))
        # Not `@`: at this length BLAS wakes threads that then spin on the solvers' cores.
        return float((cost * values[: len(cost)]).sum()) + constant

    def schedule(self, values: Floats) -> Schedule:
        case, grid = self.case, self.case.grid
        plants = len(case.cascade.plants)
        chains = self.structure.chains
        filled = [np.clip(values[chain.columns], 0, chain.segments.widths) for chain in chains]
        stores = np.array([chain.in_order(values) for chain in chains[plants:]])
        stores = stores.reshape(-1, grid.steps, 2)
        charge_mw = np.array([storage.charge_mw for storage in case.cascade.storages])

        def each(kind: str, name: str, count: int) -> Floats:
            columns = [self.compiled.columns[f"{kind}[{index}].{name}"] for index in range(count)]
            return values[np.array(columns, dtype=int).reshape(count, grid.steps)]

        def market(name: str) -> Floats:
            return values[self.compiled.columns[f"market.{name}"]]

        return Schedule(
            discharge_m3s=np.array([segments.sum(axis=1) for segments in filled[:plants]]),
            spill_m3s=each("plant", "spill", plants).clip(0),
            volume_hm3=each("plant", "volume", plants) * hm3_per_unit(grid),
            power_mw=np.array(
                [filled[index] @ chains[index].segments.slopes for index in range(plants)]
            ),
            generation_mw=each("farm", "power", len(case.cascade.renewables)).clip(0),
            charge_mw=charge_mw.reshape(-1, 1) - stores[..., 0],
            storage_discharge_mw=stores[..., 1],
            stored_mwh=each("storage", "energy", len(stores)).clip(0),
            bid_mw=market("bid").repeat(grid.steps_per_period),
            imbalance_mw=market("surplus") - market("shortfall"),
        )
