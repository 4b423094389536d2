import pytest

from headrace.case.errors import NoFeasiblePlanError
from headrace.planner.methods import plan
from headrace.planner.options import Options
from tests.builders import at, field_case, make_case, plant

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
    with pytest.raises(NoFeasiblePlanError, match=r"(?s)mill cannot keep.*min_discharge_m3s 50"):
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


def test_an_outage_that_a_ramp_and_a_minimum_forbid_names_all_three_and_no_more():
    case = field_case("outage-then-ramp")
    with pytest.raises(NoFeasiblePlanError) as error:
        plan(case, "deterministic")
    for name in ("discharge_m3s <= 0", "ramp_per_hour <= 8", "min_discharge_m3s 4"):
        assert name in str(error.value)
    assert "volume_hm3 <=" not in str(error.value)
    allowed = plan(case, "deterministic", Options(allow_violations=True))
    assert allowed.schedule.discharge_m3s[0, 4:8] == pytest.approx(0)
    assert {one.rule for one in allowed.violations} == {"discharge_m3s ramp_per_hour <= 8"}


def test_a_least_running_time_is_named_when_it_runs_into_an_outage():
    outage = [{"quantity": "discharge_m3s", "max": 0, "from": at(1)}]
    mill = plant(limits=outage, min_discharge_m3s=10, min_up_minutes=240)
    case = make_case([mill], [10] * 3, 100, states={"mill": {"past_discharge_m3s": [0, 50]}})
    with pytest.raises(NoFeasiblePlanError, match=r"(?s)discharge_m3s <= 0.*min_up_minutes 240"):
        plan(case, "deterministic")


@pytest.mark.parametrize("allow_violations", [False, True])
@pytest.mark.parametrize(
    ("name", "revenue_eur", "volumes_hm3", "excesses_hm3"),
    [
        ("start-above-max", 3000, [1.027, 0.991, 0.955], [0.027]),
        ("start-just-above-max", 3000, [0.982, 0.946, 0.910], []),
        ("start-below-min", 2500, [0.5, 0.5, 0.5], []),
    ],
)
def test_a_reservoir_that_starts_outside_its_limits_is_planned_back(
    name, revenue_eur, volumes_hm3, excesses_hm3, allow_violations
):
    result = plan(field_case(name), "deterministic", Options(allow_violations=allow_violations))
    assert result.reference_revenue_eur == pytest.approx(revenue_eur)
    assert result.schedule.volume_hm3[0] == pytest.approx(volumes_hm3)
    assert [one.excess for one in result.violations] == pytest.approx(excesses_hm3)
    assert result.status == ("violated" if excesses_hm3 else "optimal")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refills_a_reservoir_before_it_sells(method):
    least = [{"quantity": "volume_hm3", "min": 0.72}]
    case = make_case([plant(limits=least)], [90, 90, 10], 100, price_members=[20, 80])
    result = plan(case, method)
    assert result.schedule.discharge_m3s[0] == pytest.approx([0, 0, 100], abs=1e-6)


def test_a_reservoir_that_never_comes_back_is_refused():
    least = [{"quantity": "volume_hm3", "min": 50}]
    with pytest.raises(NoFeasiblePlanError, match="volume_hm3 >= 50"):
        plan(make_case([plant(limits=least)], [10] * 3, 10), "deterministic")
