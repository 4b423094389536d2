import pytest

from headrace.forecast.state import steady_state
from tests.builders import at, make_case, plant


def state_of(plants, **inflows_m3s):
    case = make_case(plants, [1, 1, 1, 1])
    return steady_state(case.cascade, case.grid, inflows_m3s)


@pytest.mark.parametrize(
    ("keys", "flow", "discharge", "spill"),
    [
        ({}, 130, 100, 30),
        ({"limits": [{"quantity": "spill_m3s", "min": 20}]}, 70, 50, 20),
        ({"limits": [{"quantity": "spill_m3s", "min": 20}]}, 5, 0, 20),
        ({"limits": [{"quantity": "spill_m3s", "min": 20, "months": [1]}]}, 70, 70, 0),
        ({"limits": [{"quantity": "release_m3s", "max": 60}]}, 70, 60, 0),
        ({"min_discharge_m3s": 30}, 20, 0, 20),
        ({"forbidden_discharge_m3s": [[40, 60]]}, 55, 40, 15),
    ],
)
def test_the_flow_is_passed_through_within_the_limits(keys, flow, discharge, spill):
    state = state_of([plant(**keys)], mill=flow).plants["mill"]
    assert (state.past_discharge_m3s, state.past_spill_m3s) == (discharge, spill)


def test_a_confluence_adds_up_and_an_outage_lowers_the_power():
    outage = {"quantity": "discharge_m3s", "max": 0, "from": at(2)}
    plants = [plant("low", limits=[outage]), *(plant(name, downstream="low") for name in "ab")]
    assert state_of(plants, low=1, a=10, b=20).power_mw.tolist() == [61, 61, 30, 30]


def test_the_volume_is_in_the_middle_of_what_the_whole_horizon_allows():
    later = {"quantity": "volume_hm3", "min": 6, "from": at(2)}
    state = state_of([plant(volume=10, limits=[later])], mill=0).plants["mill"]
    assert (state.volume_hm3, state.final_volume_hm3) == (8, 8)
    assert state_of([plant()], mill=0).plants["mill"].volume_hm3 == 0
