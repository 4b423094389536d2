"""From a Pyomo model to arrays that are affine in its given numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Var
from pyomo.repn import generate_standard_repn
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.dispatch.program import Program


@dataclass(frozen=True, eq=False)
class Compiled:
    """A program for given numbers of 0, and how it moves with them."""

    base: Program
    row_terms: sparse.csr_array
    cost_terms: sparse.csr_array
    constant_terms: sparse.csr_array
    columns: dict[str, Ints]
    """The columns of each variable, by its name in the model."""
    given: dict[str, Ints]
    """The place of each given variable among the given numbers."""

    def pack(self, values: dict[str, Any]) -> Floats:
        numbers = np.zeros(self.row_terms.shape[1])
        for name, places in self.given.items():
            numbers[places] = values[name]
        return numbers

    def objective(self, numbers: Floats) -> tuple[Floats, float]:
        constant = self.base.constant + numbers @ (self.constant_terms @ numbers)
        return self.base.cost + self.cost_terms @ numbers, float(constant)

    def program(self, numbers: Floats) -> Program:
        base, shift = self.base, self.row_terms @ numbers
        rows = base.row_low - shift, base.row_high - shift
        return Program(
            base.matrix, *rows, base.low, base.high, *self.objective(numbers), base.integer
        )


def compile_model(model: Block) -> tuple[Compiled, dict[int, int]]:
    """The arrays of a model, and the row or column of each constraint or variable by its `id`."""
    components = list(model.component_objects(Var))
    given = [var for var in components if var.parent_block().local_name == "given"]
    free = [var for var in components if var.parent_block().local_name != "given"]
    variables = [item for var in free for item in var.values()]
    everything = variables + [item for var in given for item in var.values()]
    place = {id(item): index for index, item in enumerate(everything)}
    constraints = list(model.component_data_objects(Constraint))
    rows, row_low, row_high = _rows(constraints, place)
    cost, constant, products = _objective(model.revenue.expr, place)
    width = len(variables)
    low, high = _ends([item.bounds for item in variables])
    integer = np.array([item.is_integer() for item in variables])
    compiled = Compiled(
        Program(rows[:, :width], row_low, row_high, low, high, cost[:width], constant, integer),
        row_terms=rows[:, width:],
        cost_terms=products[:width, width:],
        constant_terms=products[width:, width:],
        columns=_places(free),
        given=_places(given),
    )
    return compiled, place | {id(row): index for index, row in enumerate(constraints)}


def _places(components: list[Var]) -> dict[str, Ints]:
    ends = np.cumsum([0, *(len(var) for var in components)])
    return {var.name: np.arange(ends[i], ends[i + 1]) for i, var in enumerate(components)}


def _ends(bounds: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    low, high = np.array(bounds, dtype=float).T
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _rows(
    constraints: list[Constraint], place: dict[int, int]
) -> tuple[sparse.csr_array, Floats, Floats]:
    starts, columns, coefficients, bounds, constants = [0], [], [], [], []
    for constraint in constraints:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        linear = generate_standard_repn(body, quadratic=False)
        columns += [place[id(item)] for item in linear.linear_vars]
        coefficients += linear.linear_coefs
        starts.append(len(columns))
        bounds.append((low, high))
        constants.append(linear.constant)
    shape = len(constraints), len(place)
    matrix = sparse.csr_array((np.array(coefficients, dtype=float), columns, starts), shape=shape)
    low, high = _ends(bounds)
    return matrix, low - constants, high - constants


def _objective(expression: Any, place: dict[int, int]) -> tuple[Floats, float, sparse.csr_array]:
    """The linear part, the constant, and the products of a given number with another variable."""
    terms, size = generate_standard_repn(expression, quadratic=True), len(place)
    cost = np.zeros(size)
    cost[[place[id(item)] for item in terms.linear_vars]] = terms.linear_coefs
    pairs = np.sort([[place[id(a)], place[id(b)]] for a, b in terms.quadratic_vars], axis=1)
    coefficients = np.array(terms.quadratic_coefs, dtype=float)
    products = sparse.csr_array((coefficients, tuple(pairs.T)), shape=(size, size))
    return cost, float(terms.constant), products
