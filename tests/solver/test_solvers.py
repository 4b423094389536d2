from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

from headrace.case.errors import InputError
from headrace.files.documents.case import load_case
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.solver import other_solvers
from headrace.solver.effort import Effort
from headrace.solver.program import Program, Status
from headrace.solver.solvers import new_solver
from tests.builders import make_case, plant

# The one other solver interface that Pyomo can use with nothing more installed.
OTHER = Options(solver="appsi_highs")


def test_another_solver_gives_the_duals_that_the_planes_need(cases):
    result = plan(load_case(cases / "newsvendor"), "surrogate", OTHER)
    assert result.objective_eur == pytest.approx(2820)


def test_another_solver_handles_integers():
    case = make_case(
        [plant(min_discharge_m3s=40)], [30, 20], states={"mill": {"volume_hm3": 0.432}}
    )
    assert plan(case, "deterministic", OTHER).objective_eur == pytest.approx(3200)


def test_an_unknown_solver_is_bad_input(cases):
    with pytest.raises(InputError, match="cannot find 'nonesuch'"):
        plan(load_case(cases / "valley"), "deterministic", Options(solver="nonesuch"))


def test_a_plan_and_the_callers_own_threaded_highs_take_turns(cases):
    def solve_with_two_threads():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addVariable(0, 1))
        return highs.getModelStatus()

    highspy.Highs.resetGlobalScheduler(True)  # Another test may have left a pool.
    for _ in range(2):
        assert solve_with_two_threads() == highspy.HighsModelStatus.kOptimal
        assert plan(load_case(cases / "valley"), "deterministic").objective_eur == pytest.approx(
            835
        )


def knapsack(name, gap, constant=0.0):
    rng, size = np.random.default_rng(1), 16
    weights, ones = rng.integers(20, 100, (4, size)).astype(float), np.ones(size)
    rows = sparse.csr_array(weights), np.full(4, -np.inf), weights.sum(axis=1) / 2.5
    worth = weights.mean(axis=0) + 10 * rng.random(size)
    effort = Effort(name, gap)
    return new_solver(effort).solve(
        Program(*rows, 0 * ones, ones, worth, constant, ones > 0), effort
    )


@pytest.mark.parametrize("constant", [0.0, -300.0, -2000.0])
@pytest.mark.parametrize("name", ["appsi_highs", "cbc", "glpk"])
def test_another_solver_that_stops_early_claims_no_more_than_it_proved(name, constant):
    if not pyo.SolverFactory(name).available(exception_flag=False):
        pytest.skip(f"{name} is not installed")
    best = knapsack("highs", 0, constant).objective
    early = knapsack(name, 0.3, constant)
    assert early.objective - 1e-6 <= best <= early.bound
    assert early.status == Status.FEASIBLE or 0 < early.gap <= 0.3 + 1e-9
    exact = knapsack(name, 0, constant)
    assert (exact.status, exact.bound) == (Status.OPTIMAL, pytest.approx(best))


def test_a_solver_whose_gap_cannot_be_set_is_not_taken_at_its_word(monkeypatch):
    monkeypatch.delitem(other_solvers._GAP_OPTIONS, "appsi_highs")
    assert knapsack("appsi_highs", 0).status == Status.FEASIBLE


def test_a_solver_goes_back_to_a_basis_that_it_has_left():
    # Either column alone is optimal, so the answer shows where a solve set out from.
    row, ends = (sparse.csr_array(np.ones((1, 2))), np.zeros(1), np.ones(1)), np.array([[0.0], [9]])
    solver = new_solver(Effort())

    def solve(*cost):
        program = Program(*row, *ends.repeat(2, axis=1), np.array(cost), 0.0, np.zeros(2, bool))
        return solver.solve(program, Effort()).values.tolist()

    solve(2.0, 1.0)
    solver.basis = first = solver.basis
    assert solve(1.0, 1.0) == [1, 0]
    solve(1.0, 2.0)
    assert solve(1.0, 1.0) == [0, 1]
    solver.basis = first
    assert solve(1.0, 1.0) == [1, 0]


def test_a_trust_region_that_highs_cannot_solve_counts_as_empty_and_a_wider_one_is_solved():
    # From generated records of the low-head river with a pump: some bounds are 1e-6 apart.
    arrays = dict(np.load(Path(__file__).with_name("narrow_region.npz")))
    packed = tuple(arrays.pop(name) for name in ("data", "indices", "indptr"))
    matrix = sparse.csr_array(packed, shape=(len(arrays["row_low"]), len(arrays["cost"])))
    none = np.zeros(matrix.shape[1], dtype=bool)
    narrow = Program(matrix, **arrays, constant=0.0, integer=none, curved=True)
    tight = np.flatnonzero((narrow.low < narrow.high) & (narrow.high - narrow.low < 1e-4))
    wide = narrow.with_bounds(tight, narrow.low[tight] - 1e-3, narrow.high[tight] + 1e-3)

    solver = new_solver(Effort())
    # Another version of HiGHS may get through.
    assert solver.solve(narrow, Effort()).status in (Status.INFEASIBLE, Status.OPTIMAL)
    assert solver.solve(wide, Effort()).objective == pytest.approx(50_398, rel=1e-3)
