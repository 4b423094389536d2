"""Find what bids earn once a scenario is known (the true Q of Eq. 4), on a warm solver."""

import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from headrace.case.base import HALF_CENT_EUR, Floats
from headrace.case.ensemble import Scenario
from headrace.case.errors import NoFeasiblePlanError, OutOfTimeError
from headrace.case.fingerprint import data_fingerprint
from headrace.dispatch.compiled import Dispatch
from headrace.dispatch.guide import Guide
from headrace.solver.curved import solve_curved, solve_relaxed
from headrace.solver.effort import HIGHS, Effort, Solver
from headrace.solver.highs import Highs
from headrace.solver.program import Solution, Status
from headrace.solver.solvers import new_solver

AFRESH_ASSET_STEPS = 2000
# Limits may be broken at a price, so nothing else leaves a case without any dispatch.
NO_HEAD = (
    "No feasible plan: a unit must keep running, but its head lets it keep neither min_power_mw "
    "nor max_power_mw. Shorten its min_up_minutes, or give it an outage."
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best that can be done in one scenario. Arrays have one value a delivery period."""

    value_eur: float
    """Q, less the price of broken limits if there is no feasible dispatch."""
    penalised: bool
    bound_eur: float
    """The value of the relaxation, which is concave in the bids."""
    slopes_eur_per_mw: Floats
    """A supergradient of the relaxation in the bids."""
    bids_mw: Floats
    seconds: float
    values: Floats
    dispatch: Dispatch


class WarmStart:
    """A case's dispatch and the optimal basis of its reference, from which solvers set out."""

    def __init__(self, dispatch: Dispatch, solver: str = HIGHS, basis: Any = None) -> None:
        self.dispatch, self._solver = dispatch, solver
        self.guide = None if dispatch.structure.elastic else Guide.of(dispatch)
        if basis is None and solver == HIGHS and not self.guide:
            cold = Highs()
            cold.solve(dispatch.program(dispatch.case.reference), Effort())
            basis = cold.basis
        self._basis, self._lock = basis, threading.Lock()
        self._soft: WarmStart | None = None

    def new_solver(self) -> Solver:
        """Make a solver that sets out from the reference's optimum."""
        solver = new_solver(Effort(self._solver))
        solver.basis = self._basis
        return solver

    def softened(self) -> "WarmStart":
        """Return the same start for a dispatch whose limits may be broken at a price."""
        with self._lock:
            self._soft = self._soft or WarmStart(self.dispatch.softened(), self._solver)
            return self._soft


class Recourse:
    """Solves scenarios of one case. The nearer each is to the one before, the faster."""

    def __init__(self, start: WarmStart, effort: Effort) -> None:
        self.effort, self._start = effort, start
        self._hard = start.dispatch, start.new_solver()
        self._soft: tuple[Dispatch, Solver] | None = None
        # The last inflows that no dispatch could cope with, whatever the bids.
        self._hopeless: Floats | None = None
        self._near: tuple[tuple[bool, str], Dispatch] | None = None
        self._prices = start.dispatch.case.prices.reference

    @property
    def solver_seconds(self) -> float:
        """The time spent inside the solvers so far."""
        return self._hard[1].seconds + (self._soft[1].seconds if self._soft else 0.0)

    def solve(
        self, scenario: Scenario, bids_mw: Floats | None, *, relaxed: bool = False
    ) -> Outcome:
        """Find the best revenue for these bids or, without any, with perfect foresight."""
        began, solved = time.perf_counter(), None
        self._leave_stale_basis(scenario)
        dispatch, solver = self._hard
        if self._hopeless is None or not np.array_equal(scenario.inflow_m3s, self._hopeless):
            solved = self._attempt(dispatch, solver, scenario, bids_mw, relaxed)
        if penalised := solved is None:
            # Without a band on the imbalance, only the water is to blame.
            if dispatch.case.situation.market.imbalance_mw is None:
                self._hopeless = scenario.inflow_m3s
            soft = self._start.softened()
            self._soft = self._soft or (soft.dispatch, soft.new_solver())
            dispatch, solver = self._soft
            solved = self._attempt(dispatch, solver, scenario, bids_mw, relaxed)
        if solved is None:
            raise NoFeasiblePlanError(NO_HEAD)
        relaxation, valid = solved
        if penalised and dispatch.curved:
            # It may only have been the first guess of the heads that allowed no dispatch.
            penalised = bool(dispatch.excess_cost(scenario) @ valid.values < -HALF_CENT_EUR)
        columns = dispatch.bid_columns
        value = dispatch.value_eur(valid.values, scenario)
        return Outcome(
            value_eur=value,
            penalised=penalised,
            bound_eur=value + relaxation.objective - valid.objective,
            slopes_eur_per_mw=relaxation.reduced_costs[columns],
            bids_mw=valid.values[columns],
            seconds=time.perf_counter() - began,
            values=valid.values,
            dispatch=dispatch,
        )

    def _leave_stale_basis(self, scenario: Scenario) -> None:
        """In a large model, a solve at new prices is faster from nothing than from the last."""
        (dispatch, old), prices = self._hard, self._prices
        self._prices = scenario.price_eur_mwh
        large = dispatch.case.asset_steps >= AFRESH_ASSET_STEPS and not dispatch.curved
        if large and self.effort.solver == HIGHS and not np.array_equal(prices, self._prices):
            self._hard = dispatch, new_solver(self.effort)
            self._hard[1].seconds = old.seconds

    def _linear_in(self, scenario: Scenario, dispatch: Dispatch, solver: Solver) -> Dispatch:
        """Planes must bound one function, so a scenario keeps the heads of its own best plan."""
        key = dispatch.structure.elastic, data_fingerprint(scenario)
        if key[1] == data_fingerprint(dispatch.case.reference):
            return dispatch
        if self._near is None or self._near[0] != key:
            best = solve_relaxed(dispatch.problem(dispatch.program(scenario)), solver, self.effort)
            self._near = key, dispatch.around(best.values) if best.found else dispatch
        return self._near[1]

    def _attempt(
        self,
        dispatch: Dispatch,
        solver: Solver,
        scenario: Scenario,
        bids_mw: Floats | None,
        relaxed: bool,
    ) -> tuple[Solution, Solution] | None:
        if (guide := self._start.guide) and not relaxed and not dispatch.structure.elastic:
            cold = new_solver(self.effort)
            valid = guide.solve(scenario, bids_mw, cold, self.effort)
            solver.seconds += cold.seconds
            if valid.found:
                return valid, valid
        if relaxed and dispatch.curved:
            dispatch = self._linear_in(scenario, dispatch, solver)
        program = dispatch.program(scenario, bids_mw)
        valid = relaxation = solver.solve(program, self.effort)
        if relaxation.found and not relaxed:
            problem = dispatch.problem(program)
            valid = solve_curved(problem, solver, self.effort, relaxation, quick=True)
        if valid.status == Status.TIME_LIMIT:
            raise OutOfTimeError("The time limit came during a solve of the second stage.")
        return (relaxation, valid) if valid.found else None
