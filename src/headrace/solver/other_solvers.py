"""Any solver that Pyomo can drive, in place of HiGHS. Every solve starts cold."""

import logging
import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition as Ended

from headrace.case.base import Floats
from headrace.case.errors import HeadraceError, InputError
from headrace.solver.compiler import PYOMO_LOCK
from headrace.solver.effort import Effort
from headrace.solver.program import Program, Solution, Status

# Pyomo has no common name for the relative gap. Other solvers keep their own, unknown one.
_GAP_OPTIONS = {
    "appsi_highs": "mip_rel_gap",
    "cbc": "ratio",
    "cplex": "mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "scip": "limits/gap",
}
_STATUSES = {
    Ended.optimal: Status.OPTIMAL,
    Ended.feasible: Status.FEASIBLE,
    Ended.maxTimeLimit: Status.TIME_LIMIT,
    Ended.infeasible: Status.INFEASIBLE,
    Ended.infeasibleOrUnbounded: Status.INFEASIBLE,
    # GLPK's presolve ends this way on an infeasible program.
    Ended.other: Status.INFEASIBLE,
}


class PyomoSolver:
    """A solver that Pyomo knows by name."""

    def __init__(self, name: str) -> None:
        self.seconds = 0.0
        self.basis: Any = None
        self._name = name
        # Pyomo logs a traceback for a name that it does not know.
        logging.getLogger("pyomo").setLevel(logging.ERROR)
        with PYOMO_LOCK:
            if not pyo.SolverFactory(name).available(exception_flag=False):
                raise InputError(
                    f"solver: Pyomo cannot find '{name}'. Install it and put it on the PATH, or "
                    "use 'highs'."
                )

    def solve(
        self,
        program: Program,
        effort: Effort,
        start: Floats | None = None,
        nodes: int | None = None,
    ) -> Solution:
        """Solve a program from nothing; `start` and `nodes` are not passed on."""
        if effort.seconds_left <= 0:
            return Solution.none(Status.TIME_LIMIT)
        with PYOMO_LOCK:
            model, solver = _as_model(program), pyo.SolverFactory(self._name)
            if program.integer.any() and self._name in _GAP_OPTIONS:
                solver.options[_GAP_OPTIONS[self._name]] = effort.gap or 0.0
            left = effort.seconds_left
            limit = {"timelimit": max(math.ceil(left), 1)} if math.isfinite(left) else {}
            began = time.perf_counter()
            results = solver.solve(model, load_solutions=False, **limit)
            self.seconds += time.perf_counter() - began
            return self._read(program, model, results, effort.gap or 0.0)

    def _read(self, program: Program, model: Any, results: Any, gap: float) -> Solution:
        ended = results.solver.termination_condition
        if ended not in _STATUSES:
            raise HeadraceError(f"{self._name} stopped with '{ended}'. Try the solver 'highs'.")
        status, integer = _STATUSES[ended], program.integer.any()
        usable = status == Status.OPTIMAL or (integer and status != Status.INFEASIBLE)
        if not (usable and len(results.solution)):
            return Solution.none(status)
        model.solutions.load_from(results)
        values = np.clip(
            [item.value or 0.0 for item in model.x.values()], program.low, program.high
        )
        objective = float(program.cost @ values) + program.constant
        if integer:
            held_to_gap = status == Status.OPTIMAL and self._name in _GAP_OPTIONS
            bound = _proven_bound(results, objective, gap if held_to_gap else math.inf)
            solution = Solution(status, values, objective, bound, np.empty(0), np.empty(0))
            if status == Status.OPTIMAL and not solution.gap <= gap + 1e-9:
                return replace(solution, status=Status.FEASIBLE)
            return solution
        duals = np.zeros(len(program.row_low))
        for row, constraint in model.rows.items():
            duals[row] = -model.dual.get(constraint, 0.0)
        reduced = program.cost - program.matrix.T @ duals
        return Solution(status, values, objective, objective, duals, reduced)


def _proven_bound(results: Any, objective: float, gap: float) -> float:
    """The solver's own bound, or else what follows from its having stopped within `gap`.

    A bound that equals the objective proves nothing: some of Pyomo's readers only copy it there.
    """
    implied = objective + abs(objective) * gap / (1 - gap) if gap < 1 else math.inf
    reported = results.problem.lower_bound
    if isinstance(reported, int | float) and -reported > objective + 1e-6 * max(abs(objective), 1):
        return min(-reported, implied)
    return implied


def _as_model(program: Program) -> Any:
    """As a minimisation, for which solvers agree on the sign of a dual."""
    model, matrix = pyo.ConcreteModel(), program.matrix
    model.x = pyo.Var(
        range(program.width),
        bounds=lambda _, j: (float(program.low[j]), float(program.high[j])),
        within=lambda _, j: pyo.Integers if program.integer[j] else pyo.Reals,
    )

    @model.Constraint(range(matrix.shape[0]))
    def rows(model: Any, row: int) -> Any:
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
        body = pyo.quicksum(weight * model.x[j] for weight, j in terms)
        low, high = float(program.row_low[row]), float(program.row_high[row])
        return body == low if low == high else (low, body, high)

    costs = enumerate(program.cost.tolist())
    # With the constant, so that the solver's gap is relative to the same objective as ours.
    loss = pyo.quicksum(-cost * model.x[j] for j, cost in costs if cost) - program.constant
    model.loss = pyo.Objective(expr=loss)
    if not program.integer.any():
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model
