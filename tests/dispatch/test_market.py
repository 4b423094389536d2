import pytest

from headrace.case.bids import Bids
from headrace.planner.evaluation import evaluate
from headrace.planner.methods import plan
from tests.builders import at, make_case, plant

CURVED = {"power_curve": [[0, 0], [50, 60], [100, 100]]}


def test_commitments_earn_nothing_and_fixed_generation_is_sold():
    market = {"delivery_start": at(1), "delivery_end": at(2)}
    case = make_case(
        [plant(volume=0)], [100] * 3, 30, market=market, commitment=[45, 10, 0], fixed_generation=5
    )
    result = plan(case, "deterministic")
    assert result.schedule.bid_mw == pytest.approx([0, 25, 35])
    assert result.schedule.imbalance_mw == pytest.approx([-10, 0, 0])
    assert result.reference_revenue_eur == pytest.approx(-10 * 105 + 6000)


def test_a_bid_buys_back_a_commitment():
    result = plan(make_case([plant(volume=0)], [100], 10, commitment=40), "deterministic")
    assert result.bids.power_mw[0] == pytest.approx([-30])


def test_one_bid_holds_for_all_steps_of_its_period():
    case = make_case(
        [plant(volume=0)], [100] * 3, [10, 40, 20], step_minutes=20, market={"period_minutes": 60}
    )
    result = plan(case, "deterministic")
    assert result.schedule.bid_mw == pytest.approx([20] * 3)
    assert result.reference_revenue_eur == pytest.approx((7000 - 5 * 30) / 3)


def test_at_a_negative_price_power_stays_on_its_curve():
    capped = [{"quantity": "spill_m3s", "max": 10}]
    case = make_case(
        [plant(volume=1, limits=capped, **CURVED)], [-50], 60, states={"mill": {"volume_hm3": 1}}
    )
    result = plan(case, "deterministic")
    assert result.schedule.power_mw[0] == pytest.approx([60])
    assert result.reference_revenue_eur == pytest.approx(-3000)
    assert evaluate(case, Bids.fixed([0])).expected_revenue_eur == pytest.approx(-60 * 52.5)


def test_an_imbalance_bound_cannot_be_met_by_leaving_the_curve():
    no_spill = [{"quantity": "spill_m3s", "max": 0}]
    case = make_case(
        [plant(volume=0, limits=no_spill, **CURVED)], [50], 50, market={"imbalance_mw": {"max": 5}}
    )
    assert evaluate(case, Bids.fixed([56])).penalised == 0
    assert evaluate(case, Bids.fixed([45])).penalised == 1


@pytest.mark.parametrize("method", ["deterministic", "surrogate", "extensive"])
def test_at_a_price_of_zero_the_bid_follows_production(method):
    no_spill = [{"quantity": "spill_m3s", "max": 0}]
    result = plan(make_case([plant(volume=0, limits=no_spill, **CURVED)], [0, 10], 25), method)
    assert result.schedule.bid_mw == pytest.approx([30, 30])


def test_a_bid_outside_the_band_gets_a_finite_penalised_value():
    case = make_case([plant(volume=0)], [100], 30, market={"imbalance_mw": {"min": -5}})
    inside, outside = (evaluate(case, Bids.fixed([bid])) for bid in (35, 50))
    assert (inside.penalised, inside.expected_revenue_eur) == (0, pytest.approx(2975))
    # 15 MWh beyond the band, at twice the dearest price with its penalty.
    assert (outside.penalised, outside.expected_revenue_eur) == (1, pytest.approx(2900 - 15 * 210))


def test_a_dry_member_is_penalised_and_counted():
    states = {"mill": {"final_volume_hm3": 0.072}}
    case = make_case([plant()], [100], 30, states=states, inflow_members=[10, 30])
    table = evaluate(case, Bids.fixed([0])).scenarios
    assert table["penalised"].tolist() == [True, False]
    assert table["revenue_eur"].tolist() == pytest.approx([-10 * 210, 950])
