import highspy
import pytest

from headrace.case.errors import InputError
from headrace.files.documents.case import load_case
from headrace.planner.methods import plan
from headrace.planner.options import Options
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

    for _ in range(2):
        assert solve_with_two_threads() == highspy.HighsModelStatus.kOptimal
        assert plan(load_case(cases / "valley"), "deterministic").objective_eur == pytest.approx(
            835
        )
