import numpy as np
import pytest
from pyomo.core import Block, ConcreteModel, Constraint, Objective, SOSConstraint, Var, maximize

from headrace.solver.compiler import UnrepresentableError, compile_model
from headrace.solver.effort import Effort
from headrace.solver.highs import Highs


def model(objective, row=lambda m: m.x[0] + m.x[1] <= m.given.cap, sense=maximize):
    m = ConcreteModel()
    m.x = Var(range(2), bounds=(0, 4))
    m.given = Block()
    m.given.cap, m.given.price = Var(), Var()
    m.row = Constraint(expr=row(m))
    m.revenue = Objective(expr=objective(m), sense=sense)
    return m


def optimum(m):
    compiled, _ = compile_model(m)
    numbers = compiled.pack({"given.cap": 5, "given.price": 3})
    return Highs().solve(compiled.program(numbers), Effort()).objective


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        (lambda m: m.x[0] + 2 * m.x[1], 9),
        (lambda m: m.given.price * m.x[0] + m.x[1], 13),
        (lambda m: m.x[0] - 2 * m.given.cap + 1, -5),
        (lambda m: m.x[0] + m.given.cap * m.given.price, 19),
    ],
)
def test_every_kind_of_term_reaches_the_objective(objective, value):
    assert optimum(model(objective)) == pytest.approx(value)


def test_a_given_number_may_multiply_a_decision_in_a_row():
    m = model(lambda m: m.x[1], row=lambda m: m.given.cap * m.x[1] <= 1)
    assert optimum(m) == pytest.approx(1 / 5)


def test_a_fixed_variable_keeps_its_value():
    m = model(lambda m: m.x[0] + 2 * m.x[1])
    m.x[1].fix(2)
    compiled, _ = compile_model(m)
    assert np.array_equal([compiled.base.low, compiled.base.high], [[0, 2], [4, 2]])
    assert optimum(m) == pytest.approx(7)


@pytest.mark.parametrize(
    ("m", "cause"),
    [
        (model(lambda m: m.x[0] * m.x[1]), "two decisions"),
        (model(lambda m: m.x[0] ** 2), "two decisions"),
        (model(lambda m: m.given.cap * m.given.price * m.x[0]), "objective is not linear"),
        (model(lambda m: m.x[0], row=lambda m: m.x[0] * m.x[1] <= 1), "row is not linear"),
        (model(lambda m: m.x[0], row=lambda m: m.given.cap**2 + m.x[1] <= 1), "row is not linear"),
        (model(lambda m: m.x[0], sense=-maximize), "maximise"),
    ],
)
def test_a_term_that_the_arrays_cannot_hold_raises(m, cause):
    with pytest.raises(UnrepresentableError, match=cause):
        compile_model(m)


def test_a_component_that_the_arrays_cannot_hold_raises():
    m = model(lambda m: m.x[0])
    m.only_one = SOSConstraint(var=m.x, sos=1)
    with pytest.raises(UnrepresentableError, match="only_one"):
        compile_model(m)
