from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from scipy import sparse

import headrace
from headrace.dispatch.compiled import Dispatch
from headrace.solver.effort import Effort
from headrace.solver.head_start import merged, priced
from headrace.solver.highs import Highs
from headrace.solver.program import Status


@pytest.fixture(scope="module")
def dispatch():
    return Dispatch(headrace.load_case(files("headrace") / "template/examples/upper-rhone"))


@pytest.fixture(scope="module")
def program(dispatch):
    return dispatch.program(dispatch.case.reference)


@pytest.fixture(scope="module")
def plain(program):
    return Highs().solve(replace(program, merging=None), Effort())


def test_the_copy_has_one_step_for_every_six(program):
    # Six plants with three segments, a spill and a volume; a surplus, a shortfall and a bid.
    assert merged(program, program.merging).width == 60 * (6 * 5 + 3)


def test_the_duals_of_the_copy_are_nearly_the_true_ones(program, plain):
    guess = Highs().solve(merged(program, program.merging), Effort()).row_duals
    equal = program.row_low == program.row_high
    errors = (guess @ program.merging.rows - plain.row_duals)[equal]
    assert np.abs(errors).mean() < 0.05 * np.abs(plain.row_duals[equal]).mean()


def test_any_prices_on_equality_rows_leave_the_objective_of_a_valid_point(program, plain):
    other = priced(program, np.random.default_rng(0).normal(size=len(program.row_low)))
    assert not np.allclose(other.cost, program.cost)
    assert other.cost @ plain.values + other.constant == pytest.approx(plain.objective, abs=1e-3)


def test_a_head_start_ends_at_the_optimum_with_the_duals_of_the_program_itself(program, plain):
    found = Highs().solve(program, Effort())
    assert found.objective == pytest.approx(plain.objective, abs=1e-3)
    reduced = program.cost - found.row_duals @ program.matrix
    np.testing.assert_allclose(found.reduced_costs, reduced, atol=1e-6)


def test_a_program_is_solved_although_its_copy_is_infeasible(dispatch, program):
    # One step spills and the next does not, which the ramps allow and a merged column cannot do.
    spill = dispatch.compiled.columns["plant[0].spill"][60:62]
    rows = np.zeros((1, program.width))
    rows[0, spill] = 1, -1
    merging = program.merging._replace(
        rows=sparse.block_diag([program.merging.rows, [[1]]], format="csr")
    )
    uneven = replace(program.with_rows(sparse.csr_array(rows), [5], [5]), merging=merging)
    assert Highs().solve(merged(uneven, merging), Effort()).status == Status.INFEASIBLE
    assert -np.diff(Highs().solve(uneven, Effort()).values[spill]) == pytest.approx(5)
