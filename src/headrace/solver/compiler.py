"""Turn a Pyomo model into sparse arrays, to which each scenario only gives new numbers."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Expression, Objective, Var, maximize
from pyomo.repn import generate_standard_repn
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.solver.program import Program

# Pyomo keeps global state while it builds expressions.
PYOMO_LOCK = threading.RLock()
_KNOWN = Block, Constraint, Expression, Objective, Var


class UnrepresentableError(TypeError):
    """A model has a term that its arrays cannot hold. This is a fault of the model's author."""


@dataclass(frozen=True, eq=False)
class Compiled:
    """The model as sparse arrays, with the bounds and costs that depend on given numbers apart."""

    base: Program
    row_terms: sparse.csr_array
    cost_terms: sparse.csr_array
    constant_slopes: Floats
    constant_terms: sparse.csr_array
    columns: dict[str, Ints]
    """The columns of each variable, by its name in the model."""
    given: dict[str, Ints]
    """The place of each given variable among the given numbers."""
    products: tuple[Ints, Ints, Ints, Floats]
    """The row, the column, the given number and the factor of each given coefficient."""

    def pack(self, values: dict[str, Any]) -> Floats:
        """Put the values of the given variables, by their names, into one array."""
        numbers = np.zeros(self.row_terms.shape[1])
        for name, places in self.given.items():
            numbers[places] = values[name]
        return numbers

    def objective(self, numbers: Floats) -> tuple[Floats, float]:
        """Return the costs and the constant of the objective for some given numbers."""
        slopes = self.constant_slopes + self.constant_terms @ numbers
        constant = self.base.constant + (numbers * slopes).sum()
        return self.base.cost + self.cost_terms @ numbers, float(constant)

    def matrix(self, numbers: Floats) -> sparse.csr_array:
        """Return the matrix for some given numbers; always the same one if it holds none."""
        (rows, columns, places, factors), base = self.products, self.base.matrix
        if not len(rows):
            return base
        return base + sparse.csr_array((factors * numbers[places], (rows, columns)), base.shape)

    def program(self, numbers: Floats, matrix: sparse.csr_array | None = None) -> Program:
        """Return the program for some given numbers, whose matrix may be known already."""
        matrix = self.matrix(numbers) if matrix is None else matrix
        base, shift = self.base, self.row_terms @ numbers
        low, high = base.row_low - shift, base.row_high - shift
        cost, constant = self.objective(numbers)
        return replace(
            base, matrix=matrix, row_low=low, row_high=high, cost=cost, constant=constant
        )


def compile_model(model: Block) -> tuple[Compiled, dict[int, int]]:
    """Return a model's arrays, and the row or column of each constraint or variable by its `id`.

    The variables of blocks named `given` stand for numbers. A constraint may multiply a given
    number by a decision, and the objective may multiply it by any variable.
    """
    components = list(model.component_objects(Var))
    given = [var for var in components if var.parent_block().local_name == "given"]
    free = [var for var in components if var.parent_block().local_name != "given"]
    variables = [item for var in free for item in var.values()]
    everything = variables + [item for var in given for item in var.values()]
    place = {id(item): index for index, item in enumerate(everything)}
    constraints = list(model.component_data_objects(Constraint, active=True))
    if others := [one.name for one in model.component_objects() if one.ctype not in _KNOWN]:
        raise UnrepresentableError(f"{others[0]} is a kind of component that has no arrays.")
    width = len(variables)
    rows, row_low, row_high, coefficients = _rows(constraints, place, width)
    cost, constant, products = _objective(_maximised(model), place, width)
    low, high = _ends([(one.value,) * 2 if one.fixed else one.bounds for one in variables])
    integer = np.array([item.is_integer() for item in variables])
    base = Program(rows[:, :width], row_low, row_high, low, high, cost[:width], constant, integer)
    compiled = Compiled(
        replace(base, curved=bool(len(coefficients[0]))),
        row_terms=rows[:, width:],
        constant_slopes=cost[width:],
        cost_terms=products[:width, width:],
        constant_terms=products[width:, width:],
        columns=_places(free),
        given=_places(given),
        products=coefficients,
    )
    return compiled, place | {id(row): index for index, row in enumerate(constraints)}


def _places(components: list[Var]) -> dict[str, Ints]:
    ends = np.cumsum([0, *(len(var) for var in components)])
    return {var.name: np.arange(ends[i], ends[i + 1]) for i, var in enumerate(components)}


def _ends(bounds: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    low, high = np.array(bounds, dtype=float).T
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _rows(
    constraints: list[Constraint], place: dict[int, int], width: int
) -> tuple[sparse.csr_array, Floats, Floats, tuple[Ints, Ints, Ints, Floats]]:
    starts, columns, coefficients, bounds, constants = [0], [], [], [], []
    products: list[tuple[int, int, int]] = []
    factors: list[float] = []
    for row, constraint in enumerate(constraints):
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        linear = generate_standard_repn(body, quadratic=True)
        pairs = [sorted((place[id(a)], place[id(b)])) for a, b in linear.quadratic_vars]
        if linear.nonlinear_expr is not None or any(not a < width <= b for a, b in pairs):
            raise UnrepresentableError(f"{constraint.name} is not linear: {body}")
        products += [(row, column, given - width) for column, given in pairs]
        factors += linear.quadratic_coefs
        columns += [place[id(item)] for item in linear.linear_vars]
        coefficients += linear.linear_coefs
        starts.append(len(columns))
        bounds.append((low, high))
        constants.append(linear.constant)
    shape = len(constraints), len(place)
    matrix = sparse.csr_array((np.array(coefficients, dtype=float), columns, starts), shape=shape)
    low, high = _ends(bounds)
    at, of, by = np.array(products, dtype=int).reshape(-1, 3).T
    return matrix, low - constants, high - constants, (at, of, by, np.array(factors, dtype=float))


def _maximised(model: Block) -> Any:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != maximize:
        raise UnrepresentableError("A model must have exactly one objective, and maximise it.")
    return objectives[0].expr


def _objective(
    expression: Any, place: dict[int, int], width: int
) -> tuple[Floats, float, sparse.csr_array]:
    """The linear part, the constant, and the products of a given number with another variable."""
    terms, size = generate_standard_repn(expression, quadratic=True), len(place)
    if terms.nonlinear_expr is not None:
        raise UnrepresentableError(f"The objective is not linear: {terms.nonlinear_expr}")
    cost = np.zeros(size)
    cost[[place[id(item)] for item in terms.linear_vars]] = terms.linear_coefs
    pairs = [sorted((place[id(a)], place[id(b)])) for a, b in terms.quadratic_vars]
    for (a, b), (_, later) in zip(terms.quadratic_vars, pairs, strict=True):
        if later < width:
            raise UnrepresentableError(f"The objective multiplies two decisions: {a} and {b}.")
    places = tuple(np.array(pairs, dtype=int).reshape(-1, 2).T)
    products = sparse.csr_array((np.array(terms.quadratic_coefs, float), places), (size, size))
    return cost, float(terms.constant), products
