import numpy as np
import pytest

import headrace
from headrace.case.errors import InputError
from tests.builders import at, make_case, plant

HOUR_HM3 = 0.0036
PUMP = {"max_m3s": 40, "mw_per_m3s": 1.25}
NO_SPILL = [{"quantity": "spill_m3s", "max": 0}]


def ponds(prices, upper=(), states=(), **keys):
    """An empty upper pond, above a full one that has no turbines to speak of."""
    plants = [
        plant("upper", **{"downstream": "lower", "pump": PUMP, **dict(upper)}),
        plant("lower", power_curve=[[0, 0], [1, 0]]),
    ]
    return make_case(plants, prices, states={"lower": {"volume_hm3": 1}, **dict(states)}, **keys)


def upper_of(result, column):
    return result.plan.query("plant == 'upper'")[column].tolist()


@pytest.mark.parametrize("method", ["deterministic", "surrogate", "extensive"])
def test_a_pump_buys_cheap_power_and_the_water_is_sold_dear(method):
    case = ponds([10, 50], price_members=[[8, 55], [12, 45]])
    result = headrace.plan(case, method=method)
    assert upper_of(result, "pump_m3s") == pytest.approx([40, 0])
    assert upper_of(result, "power_mw") == pytest.approx([-50, 40])
    assert result.bids["power_mw"].tolist() == pytest.approx([-50, 40])
    assert result.summary["objective_eur"] == pytest.approx(1500)
    assert headrace.evaluate(case, result).summary["expected_revenue_eur"] == pytest.approx(1500)


def test_a_spread_below_the_losses_pumps_nothing():
    assert upper_of(headrace.plan(ponds([41, 50])), "pump_m3s") == [0, 0]


def test_at_a_negative_price_it_does_not_burn_power_by_pumping_and_generating_at_once():
    result = headrace.plan(ponds([-100], {"volume": 0, "limits": NO_SPILL}))
    assert result.summary["reference_revenue_eur"] == pytest.approx(0)


def test_it_lifts_only_what_the_lower_reservoir_holds_and_ignores_travel_times():
    states = {"lower": {"volume_hm3": 10 * HOUR_HM3}}
    result = headrace.plan(ponds([10, 50], {"discharge_delay_minutes": 120}, states))
    assert result.summary["reference_revenue_eur"] == pytest.approx(500 - 125)


def test_pumped_water_counts_towards_the_final_volume_and_its_value():
    upper = {"final_volume_hm3": 20 * HOUR_HM3, "water_value_eur_per_hm3": 5 / HOUR_HM3}
    result = headrace.plan(ponds([10], {"own_discharge_delay_minutes": 60}, {"upper": upper}))
    assert result.summary["reference_revenue_eur"] == pytest.approx(20 * 5 - 250)


def test_a_limit_takes_the_pump_out_of_service():
    outage = [{"quantity": "pump_m3s", "max": 0, "to": at(1)}]
    result = headrace.plan(ponds([5, 10, 50], {"limits": outage}))
    assert upper_of(result, "pump_m3s") == pytest.approx([0, 40, 0])


def test_with_a_running_minimum_and_a_start_cost():
    upper = {"min_discharge_m3s": 60, "start_cost_eur": 100}
    result = headrace.plan(ponds([10, 45, 50], upper))
    assert result.summary["reference_revenue_eur"] == pytest.approx(3000 - 500 - 25 * 45 - 100)


def test_an_order_buys_at_low_prices_and_not_at_the_highest():
    orders = headrace.plan(ponds([10, 50]), method="deterministic", exchange="matrix").orders
    buying = orders.drop(columns="time").to_numpy()[0]
    assert (buying[0], buying[-1]) == (-50, 0)
    assert np.all(np.diff(buying) >= 0)


def test_a_pump_needs_a_reservoir_below_and_its_limit_a_pump():
    with pytest.raises(ValueError, match="a pump needs downstream"):
        make_case([plant(pump=PUMP)], [10])
    with pytest.raises(InputError, match="'mill' has no pump"):
        headrace.plan(make_case([plant(limits=[{"quantity": "pump_m3s", "max": 0}])], [10]))
