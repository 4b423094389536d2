import numpy as np
import pytest

from headrace.planner.methods import plan
from tests.builders import at, field_case, make_case, plant

HOUR_HM3 = 0.0036


def solve(case):
    return plan(case, "deterministic")


def test_water_goes_to_the_dearest_hours():
    case = make_case(
        [plant(volume=1)], [10, 30, 20], states={"mill": {"volume_hm3": 150 * HOUR_HM3}}
    )
    result = solve(case)
    assert result.schedule.discharge_m3s[0] == pytest.approx([0, 100, 50])
    assert result.reference_revenue_eur == pytest.approx(4000)


def test_a_fractional_delay_shares_a_pulse_between_two_steps():
    plants = [
        plant("up", 0, downstream="down", discharge_delay_minutes=80),
        plant("down", 0),
    ]
    result = solve(make_case(plants, [10] * 4, [[90, 0, 0, 0], [0] * 4]))
    assert result.schedule.discharge_m3s[1] == pytest.approx([0, 60, 30, 0])


def test_with_a_delay_longer_than_the_horizon_only_past_flows_arrive():
    plants = [plant("up", 0, downstream="down", discharge_delay_minutes=300), plant("down", 0)]
    states = {"up": {"past_discharge_m3s": [7, 8, 9, 10]}}
    result = solve(make_case(plants, [10] * 3, [[50], [0]], states=states))
    assert result.schedule.discharge_m3s[1] == pytest.approx([7, 7, 8])


def test_spill_and_discharge_travel_at_their_own_speeds():
    reserved = [{"quantity": "spill_m3s", "min": 20}]
    delays = {"discharge_delay_minutes": 60, "spill_delay_minutes": 120}
    plants = [plant("up", 0, reserved, downstream="down", **delays), plant("down", 0)]
    result = solve(make_case(plants, [10] * 3, [[50], [0]]))
    assert result.schedule.discharge_m3s[1] == pytest.approx([0, 30, 50])


def test_own_delays_draw_on_the_reservoir_later():
    keys = {"own_discharge_delay_minutes": 60, "own_spill_delay_minutes": 120}
    state = {"volume_hm3": 1, "past_discharge_m3s": 40, "past_spill_m3s": [5, 10]}
    result = solve(make_case([plant(volume=2, **keys)], [10, 10], states={"mill": state}))
    assert result.schedule.volume_hm3[0] == pytest.approx(1 - HOUR_HM3 * np.array([45, 155]))


def test_a_confluence_conserves_water():
    plants = [
        plant("joined", 0),
        plant("left", 0, downstream="joined", discharge_delay_minutes=60),
        plant("right", 0, downstream="joined", discharge_delay_minutes=120),
    ]
    states = {"left": {"past_discharge_m3s": 4}, "right": {"past_discharge_m3s": [1, 2]}}
    result = solve(make_case(plants, [10] * 3, [[5], [10], [20]], states=states))
    assert result.schedule.discharge_m3s[0] == pytest.approx([10, 17, 35])


def test_no_water_earns_nothing():
    assert solve(make_case([plant(volume=1)], [10, 50])).reference_revenue_eur == 0


def test_tiny_and_huge_reservoirs_in_one_cascade():
    plants = [plant("lake", 1000, downstream="pond"), plant("pond", 0.01)]
    states = {
        "lake": {"volume_hm3": 999, "final_volume_hm3": 999 - 0.36},
        "pond": {"volume_hm3": 0.01},
    }
    result = solve(make_case(plants, [10, 50], states=states))
    assert result.reference_revenue_eur == pytest.approx(200 * 50 + 10 * 0.01 / HOUR_HM3)


def test_a_start_volume_a_hair_above_the_maximum_is_accepted():
    shut = [{"quantity": "release_m3s", "max": 0}]
    state = {"volume_hm3": 1 + 1e-7, "final_volume_hm3": 1 + 1e-7}
    assert (
        solve(make_case([plant(volume=1, limits=shut)], [10], states={"mill": state})).status
        == "optimal"
    )


@pytest.mark.parametrize("step_minutes", [15, 60])
def test_a_ramp_allows_the_same_change_an_hour_at_any_step(step_minutes):
    ramp = [{"quantity": "discharge_m3s", "ramp_per_hour": 20}]
    per_hour = 60 // step_minutes
    states = {"mill": {"past_discharge_m3s": 10}}
    case = make_case(
        [plant(limits=ramp)], [10] * 2 * per_hour, 100, states=states, step_minutes=step_minutes
    )
    assert solve(case).schedule.discharge_m3s[0, per_hour - 1 :: per_hour] == pytest.approx(
        [30, 50]
    )


@pytest.mark.parametrize(
    ("limit", "discharge"),
    [
        ({"quantity": "discharge_m3s", "max": 0, "from": at(1), "to": at(2)}, [100, 0, 100]),
        ({"quantity": "discharge_m3s", "max": 40, "months": [6]}, [40, 40, 40]),
        ({"quantity": "discharge_m3s", "max": 40, "months": [7]}, [100, 100, 100]),
        ({"quantity": "release_m3s", "max": 30}, [30, 30, 30]),
        ({"quantity": "outflow_m3s", "ramp_per_hour": 25}, [25, 50, 75]),
        ({"quantity": "volume_hm3", "ramp_per_hour": 0.036}, [10, 10, 10]),
        ({"quantity": "volume_hm3", "min": 5 - 0.36}, [0, 0, 100]),
    ],
)
def test_each_kind_of_limit(limit, discharge):
    case = make_case([plant()], [10, 11, 12], states={"mill": {"volume_hm3": 5, "limits": [limit]}})
    assert solve(case).schedule.discharge_m3s[0] == pytest.approx(discharge, abs=1e-6)


def test_an_inflow_ramp_binds_the_plant_above_from_the_observed_past():
    ramp = [{"quantity": "inflow_m3s", "ramp_per_hour": 10}]
    plants = [plant("up", downstream="down"), plant("down", limits=ramp)]
    states = {"up": {"volume_hm3": 5, "past_discharge_m3s": 20}}
    result = solve(make_case(plants, [10, 10], [[0, 0], [7, 9]], states=states))
    assert result.schedule.discharge_m3s[0] == pytest.approx([30, 38])


def test_a_water_value_keeps_water_that_sells_for_less():
    state = {"volume_hm3": 1, "water_value_eur_per_hm3": 20 / HOUR_HM3}
    result = solve(make_case([plant()], [10, 30], states={"mill": state}))
    assert result.schedule.discharge_m3s[0] == pytest.approx([0, 100])
    assert result.reference_revenue_eur == pytest.approx(1000)


def test_the_dearest_limit_is_named_with_its_marginal_cost():
    reserved = [{"quantity": "spill_m3s", "min": 20}]
    costs = solve(make_case([plant(volume=0, limits=reserved)], [10, 30], 50)).limit_costs
    assert (costs[0].rule, costs[0].hours) == ("spill_m3s >= 20", 2)
    assert costs[0].eur_per_unit == pytest.approx(40)


@pytest.mark.parametrize(
    "name",
    [
        "own-delay-free-water",
        "own-delay-final-volume",
        "own-delay-water-value",
        "own-spill-delay-free-water",
    ],
)
def test_own_delays_give_no_free_water_at_the_end(name):
    result = plan(field_case(name), "deterministic")
    assert result.reference_revenue_eur == pytest.approx(0, abs=1e-6)
    assert result.schedule.discharge_m3s == pytest.approx(0, abs=1e-6)
    assert result.schedule.spill_m3s == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("minutes", [0, 30, 60, 150])
def test_a_final_volume_lets_exactly_the_inflow_be_released_whatever_the_own_delay(minutes):
    state = {"volume_hm3": 1, "final_volume_hm3": 1, "past_discharge_m3s": 20}
    mill = plant(own_discharge_delay_minutes=minutes)
    result = plan(make_case([mill], [10, 20, 30], 30, states={"mill": state}), "deterministic")
    assert result.reference_revenue_eur == pytest.approx(90 * 30)
