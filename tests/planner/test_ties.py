import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headrace.planner.first_stage import FirstStage
from headrace.planner.methods import plan
from headrace.solver.effort import Effort
from tests.builders import field_case, make_case, plant


@pytest.mark.parametrize("method", ["deterministic", "surrogate", "extensive"])
@pytest.mark.parametrize(
    ("name", "revenue_eur", "ends_hm3"),
    [("needless-spill", 2400, [89.928]), ("needless-spill-cascade", 4800, [89.928, 0.5])],
)
def test_no_water_is_spilled_that_could_be_kept(name, revenue_eur, ends_hm3, method):
    result = plan(field_case(name), method)
    assert result.reference_revenue_eur == pytest.approx(revenue_eur)
    assert result.schedule.spill_m3s == pytest.approx(0, abs=1e-6)
    assert result.schedule.volume_hm3[:, -1] == pytest.approx(ends_hm3)


def test_a_battery_is_not_cycled_for_nothing():
    result = plan(field_case("battery-zero-price"), "deterministic")
    power_mw = result.schedule.assets["battery"]["power_mw"]
    assert result.reference_revenue_eur == pytest.approx(0)
    assert power_mw.min() >= -1e-6 or power_mw.max() <= 1e-6


def test_no_wind_is_curtailed_at_a_price_of_zero():
    assets = plan(field_case("curtail-not-store"), "deterministic").schedule.assets
    assert assets["wind"]["curtailed_mw"] == pytest.approx(0, abs=1e-6)
    assert assets["battery"]["power_mw"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("keys", [{}, {"min_discharge_m3s": 20}])
def test_a_flat_price_gives_a_flat_discharge(keys):
    states = {"mill": {"volume_hm3": 1, "final_volume_hm3": 1, "past_discharge_m3s": 40}}
    case = make_case([plant(volume=2, **keys)], [30] * 12, 40, states=states, step_minutes=15)
    assert plan(case, "deterministic").schedule.discharge_m3s[0] == pytest.approx(40)


def test_a_flood_is_spilled_evenly_and_leaves_the_reservoir_full():
    case = make_case([plant(volume=1.44)], [30] * 4, 300, states={"mill": {"past_spill_m3s": 100}})
    schedule = plan(case, "deterministic").schedule
    assert schedule.spill_m3s[0] == pytest.approx(100)
    assert schedule.volume_hm3[0, -1] == pytest.approx(1.44)


@given(
    prices=st.lists(st.sampled_from([-5, 0, 20, 20, 50]), min_size=6, max_size=6),
    inflow=st.integers(0, 150),
    least=st.sampled_from([0, 30]),
)
def test_breaking_ties_moves_neither_revenue_nor_duals(prices, inflow, least):
    upper = plant("upper", 0.5, downstream="mill", discharge_delay_minutes=30)
    case = make_case([upper, plant(volume=0.2, min_discharge_m3s=least)], prices, [[inflow], [5]])
    first = FirstStage(case, Effort())
    tidy, schedule = first.deterministic(), first.dispatch.schedule(first.solution.values)
    assert tidy.revenue_eur == pytest.approx(first.anchor.revenue_eur, abs=1e-4)
    assert np.array_equal(tidy.solution.row_duals, first.solution.row_duals)
    assert tidy.schedule.spill_m3s.sum() <= schedule.spill_m3s.sum() + 1e-6
