"""Make a solver from its name."""

from headrace.solver.effort import HIGHS, Effort, Solver
from headrace.solver.highs import Highs


def new_solver(effort: Effort) -> Solver:
    """Return a cold solver of the kind that `effort` names."""
    if effort.solver == HIGHS:
        return Highs()
    # All of Pyomo's plug-ins take a second to import.
    from headrace.solver.other_solvers import PyomoSolver

    return PyomoSolver(effort.solver)
