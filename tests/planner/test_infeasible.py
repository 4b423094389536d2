import pytest

from headrace.case.errors import NoFeasiblePlanError
from headrace.planner.methods import plan
from headrace.planner.options import Options
from tests.builders import at, make_case, plant

METHODS = ["deterministic", "surrogate", "extensive"]


def drought(**keys):
    reserved = [{"quantity": "spill_m3s", "min": 100}]
    return make_case([plant(volume=0, limits=reserved)], [10] * 4, [120, 82, 90, 120], **keys)


@pytest.mark.parametrize("method", METHODS)
def test_the_message_names_plant_limit_times_and_shortfall(method):
    with pytest.raises(NoFeasiblePlanError) as error:
        plan(drought(), method)
    assert str(error.value).startswith(
        "No feasible plan: mill cannot keep spill_m3s >= 100 from 2021-06-01 01:00 to 03:00 "
        "(short by up to 18 m³/s)."
    )
    assert "--allow-violations" in str(error.value)


def test_an_outage_from_full_load_names_both_limits():
    limits = [
        {"quantity": "discharge_m3s", "ramp_per_hour": 10},
        {"quantity": "discharge_m3s", "max": 0, "from": at(1)},
    ]
    case = make_case(
        [plant(limits=limits)], [10] * 3, 100, states={"mill": {"past_discharge_m3s": 100}}
    )
    with pytest.raises(NoFeasiblePlanError) as error:
        plan(case, "deterministic")
    assert "discharge_m3s <= 0" in str(error.value)
    assert "discharge_m3s ramp_per_hour <= 10" in str(error.value)


def test_a_final_volume_out_of_reach_names_the_flow_that_drains_it():
    reserved = [{"quantity": "spill_m3s", "min": 20}]
    states = {"mill": {"volume_hm3": 1, "final_volume_hm3": 1}}
    with pytest.raises(
        NoFeasiblePlanError, match=r"(?s)final_volume_hm3 >= 1 .*0\.036 hm³.*spill_m3s >= 20"
    ):
        plan(make_case([plant(limits=reserved)], [10], 10, states=states), "deterministic")


def test_a_running_minimum_can_be_what_makes_a_case_infeasible():
    no_spill = [{"quantity": "spill_m3s", "max": 0}]
    with pytest.raises(NoFeasiblePlanError, match="mill cannot keep"):
        plan(
            make_case([plant(volume=0, limits=no_spill, min_discharge_m3s=50)], [10], 20),
            "deterministic",
        )


@pytest.mark.parametrize("reference_weight", [0, 0.5])
@pytest.mark.parametrize("method", METHODS)
def test_allowing_violations_gives_the_least_violating_plan(method, reference_weight):
    case = drought(inflow_members=[80, 130], reference_weight=reference_weight)
    result = plan(case, method, Options(allow_violations=True))
    assert result.status == "violated"
    assert [(one.rule, round(one.excess, 6)) for one in result.violations] == [
        ("spill_m3s >= 100", 18)
    ]
    assert result.schedule.spill_m3s[0] == pytest.approx([100, 82, 90, 100])
