"""A case's dispatch as arrays: compiled once, then given each scenario's numbers."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from pyomo.common.gc_manager import PauseGC

from headrace.case.base import HM3_PER_M3S_HOUR, Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.fingerprint import data_fingerprint
from headrace.case.schedule import Schedule
from headrace.dispatch.habits import Habits
from headrace.dispatch.model import Blueprint
from headrace.dispatch.part import Around, Numbers, Part, Solved
from headrace.dispatch.river import water_mw_per_m3s
from headrace.dispatch.rules import Rule
from headrace.solver.chains import Chain
from headrace.solver.compiler import PYOMO_LOCK, UnrepresentableError, compile_model
from headrace.solver.counts import Choice
from headrace.solver.discrete import Problem
from headrace.solver.head_start import with_merging
from headrace.solver.patches import Curve, Patch, Region
from headrace.solver.program import Program
from headrace.solver.ties import Wishes

_EXCESS_PRICE = "market.given.excess_price"


@dataclass(frozen=True, eq=False)
class PlacedRule:
    """A limit, with the row or else the column that holds it in each of its steps."""

    rule: Rule
    places: Ints
    in_rows: bool
    target: str | None
    """The name of the given number that its bounds are measured from."""
    slacks: Ints
    """In an elastic model, the columns by which it is broken."""


@dataclass(frozen=True, eq=False)
class PlacedRunningRule:
    """A rule of a machine, with the rows or the name of the chain that hold it."""

    name: str
    rows: Ints
    chain: str | None


class Structure:
    """A compiled model, which serves every case of the same blueprint."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.elastic = blueprint.elastic
        with PYOMO_LOCK, PauseGC():
            model = blueprint.build()
            compiled, place = compile_model(model.pyomo)
        columns, steps = compiled.columns, blueprint.grid.steps
        self.compiled = replace(compiled, base=with_merging(compiled.base, columns.values(), steps))
        self.chains = {
            variable.name: Chain(columns[variable.name].reshape(steps, -1), segments)
            for variable, segments in model.chains
        }
        self.curved_rows = np.unique(self.compiled.products[0])
        used = np.append(compiled.products[2], compiled.row_terms[self.curved_rows].indices)
        held = np.bincount(used, minlength=compiled.row_terms.shape[1]) > 0
        self.in_curved_rows = {name for name, at in compiled.given.items() if held[at].any()}
        self.choices: dict[str, Choice] = self.chains | {
            variable.name: replace(count, columns=columns[variable.name][count.columns])
            for variable, count in model.counts
        }

        def places(components: list[Any]) -> Ints:
            return np.array([place[id(one)] for one in components], dtype=int)

        # Without its components, a rule lets the Pyomo model be freed.
        self.rules = [
            PlacedRule(
                replace(rule, holders=[], slacks=[], target=None),
                places=places(rule.holders),
                in_rows=not rule.holders[0].is_variable_type(),
                target=None if rule.target is None else rule.target.name,
                slacks=places(rule.slacks),
            )
            for rule in model.rules.added
        ]
        self.running_rules = [
            PlacedRunningRule(
                one.name, places(one.rows), None if one.chain is None else one.chain.name
            )
            for one in model.rules.running
        ]


# Compiled models by the fingerprint of their blueprint, for many days to share.
Structures = dict[str, Structure]


class Dispatch:
    """The programs of one case, for any scenario.

    In an elastic dispatch, limits may be broken at `strictness` times the dearest energy. `extra`
    are parts beside the case's own.
    """

    def __init__(
        self,
        case: Case,
        *,
        elastic: bool = False,
        strictness: float = 2.0,
        structures: Structures | None = None,
        extra: Sequence[Part] = (),
    ) -> None:
        self.case, self.strictness, self._extra = case, strictness, extra
        self.structures = {} if structures is None else structures
        blueprint = replace(Blueprint.of(case, extra), elastic=elastic)
        self.parts, key = blueprint.parts, data_fingerprint(blueprint)
        with PYOMO_LOCK:
            if key not in self.structures:
                self.structures[key] = Structure(blueprint)
        self.structure = self.structures[key]
        self.compiled = self.structure.compiled
        self.morning: Numbers = {}
        for part in self.parts:
            self.morning |= part.morning_numbers(case)
        self._linearise(None)
        if stale := self.structure.in_curved_rows - {*self._linear, *self.morning}:
            raise UnrepresentableError(f"{min(stale)} is in a row that no scenario may change.")
        self._open_bids = self.compiled.columns["market.bid"][case.grid.delivery.start :]
        self.bid_columns = self._open_bids[: len(case.grid.delivery)]

    @property
    def curved(self) -> bool:
        """Whether some rows only hold near one solution, as those of the head do."""
        return self.compiled.base.curved

    def around(self, values: Floats) -> Self:
        """Return the same dispatch, made linear around a solution."""
        near = copy(self)
        near._linearise(values)
        return near

    def _linearise(self, values: Floats | None) -> None:
        self._linear = self._linear_numbers(values, Region(np.inf, free=True))[0]
        self._matrix = self.compiled.matrix(self._own_numbers(self._linear))

    def _linear_numbers(self, values: Floats | None, region: Region) -> tuple[Numbers, Around]:
        own = None if values is None else self._solved(values[: self.compiled.base.width])
        numbers, around = Numbers(), Around(own, region)
        for part in self.parts:
            numbers |= part.linearised(self.case, around)
        return numbers, around

    def _own_numbers(self, linear: Numbers) -> Floats:
        """The given numbers without a scenario's, on which no curved row depends."""
        return self.compiled.pack(defaultdict(float, self.morning | linear))

    def _patch(self, values: Floats, region: Region) -> Patch:
        linear, around = self._linear_numbers(values, region)
        program = self.compiled.program(numbers := self._own_numbers(linear))
        rows, (_, columns, places, _) = self.structure.curved_rows, self.compiled.products
        if not region.radius:
            held = columns[numbers[places] != 0]
            around.low[held], around.high[held] = values[held], values[held]
        ends = program.row_low[rows], program.row_high[rows], around.low, around.high
        return Patch(rows, program.matrix[rows], *ends)

    def _solved(self, values: Floats) -> Solved:
        return Solved(values, self.compiled.columns, self.structure.chains)

    def of_another(self, case: Case) -> "Dispatch":
        """Return the plain dispatch of another case, which shares the compiled models at hand."""
        return Dispatch(case, structures=self.structures)

    def softened(self, strictness: float = 2.0) -> Self:
        """Return the dispatch of the same case with limits that may be broken."""
        return type(self)(
            self.case,
            elastic=True,
            strictness=strictness,
            structures=self.structures,
            extra=self._extra,
        )

    def numbers(self, scenario: Scenario, *, exact: bool = False) -> Floats:
        """Pack the given numbers of a scenario; if `exact`, without those that only steer."""
        values = self.morning | self._linear
        values[_EXCESS_PRICE] = self.strictness * self.dearest_eur_mwh(scenario)
        for part in self.parts:
            values |= (part.exact_numbers if exact else part.scenario_numbers)(self.case, scenario)
        return self.compiled.pack(values)

    def dearest_eur_mwh(self, scenario: Scenario) -> float:
        """Return the most that a MWh can be worth in a scenario, sold, missing or stored."""
        price = np.abs(scenario.price_eur_mwh).max(keepdims=True)
        cost = np.max(self.case.situation.market.imbalance_costs_eur_mwh(price))
        return max(price.item() + cost, self._water_eur_mwh, 10.0)

    @cached_property
    def _water_eur_mwh(self) -> float:
        dearest = max(abs(state.water_value_eur_per_hm3) for state in self.case.states)
        return dearest * HM3_PER_M3S_HOUR / water_mw_per_m3s(self.case.cascade)

    def program(self, scenario: Scenario, bids_mw: Floats | None = None) -> Program:
        """Return the relaxed program for these bids (Eq. 4) or, without them, for any (Eq. 2)."""
        low, high = (ends.copy() for ends in self._open_range_mw)
        if bids_mw is not None:
            assert not self.case.reserve_is_open, "each scenario would choose a reserve of its own"
            low[: len(bids_mw)] = high[: len(bids_mw)] = bids_mw
        program = self.compiled.program(self.numbers(scenario), self._matrix)
        return program.with_bounds(self._open_bids, low, high)

    def problem(self, program: Program) -> Problem:
        """Join a program that starts with this dispatch to the dispatch's discrete choices."""
        return Problem(program, [self.choices_at(0)], self.case.asset_steps, self.curves_at(0, 0))

    def curves_at(self, first_row: int, first_column: int) -> tuple[Curve, ...]:
        """Return any curved rows of a copy of this dispatch within a larger program."""
        return (Curve(self._patch, first_row, first_column),) if self.curved else ()

    def choices_at(self, first_column: int) -> list[Choice]:
        """Return the discrete choices of a copy of this dispatch within a larger program."""
        return [one.shifted(first_column) for one in self.structure.choices.values()]

    def breaking_only(self, rules: Sequence[PlacedRule], program: Program) -> Program:
        """Return an elastic program in which no limits but these may be broken."""
        others = np.concatenate([one.slacks for one in self.structure.rules if one not in rules])
        return program.with_bounds(others, np.zeros(len(others)), np.zeros(len(others)))

    @cached_property
    def wishes(self) -> Wishes:
        """What an operator prefers among plans that earn the same."""
        wishes = Wishes(np.zeros(self.compiled.base.width))
        for part in self.parts:
            part.prefer(self.case, Habits(self.compiled.columns, self.case.grid.steps, wishes))
        return wishes

    def excess_cost(self, scenario: Scenario) -> Floats:
        """Return the part of the program's cost that prices broken limits."""
        place = self.compiled.given[_EXCESS_PRICE]
        return self.compiled.cost_terms[:, place] @ self.numbers(scenario)[place]

    @cached_property
    def _open_range_mw(self) -> tuple[Floats, Floats]:
        """Later bids are bounded too, or a good imbalance price would earn without end."""
        case, grid = self.case, self.case.grid
        free_mw = case.fixed_generation_mw - case.commitment_mw
        by_period = free_mw.reshape(grid.periods, -1)[grid.delivery.start :]
        least, most = np.sum([part.power_range_mw(case) for part in self.parts], axis=0)
        return by_period.min(axis=1) + least, by_period.max(axis=1) + most

    @property
    def bid_range_mw(self) -> tuple[Floats, Floats]:
        """The least and the most that the assets could deliver in each delivery period."""
        (low, high), count = self._open_range_mw, len(self.bid_columns)
        return low[:count], high[:count]

    def value_eur(self, values: Floats, scenario: Scenario) -> float:
        """Return the revenue of a solution, less the price of any broken limits."""
        cost, constant = self.compiled.objective(self.numbers(scenario, exact=True))
        # Not `@`: at this length BLAS wakes threads that then spin on the solvers' cores.
        return float((cost * values[: len(cost)]).sum()) + constant

    def schedule(self, values: Floats, scenario: Scenario | None = None) -> Schedule:
        """Read the schedule of a solution for a scenario, by default the reference."""
        solved, schedule = self._solved(values), Schedule()
        for part in self.parts:
            part.read(self.case, scenario or self.case.reference, solved, schedule)
        return schedule
