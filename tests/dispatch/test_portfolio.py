import pytest

from headrace.case.bids import Bids
from headrace.planner.evaluation import evaluate
from headrace.planner.methods import plan
from tests.builders import make_case, plant

WIND = {"name": "wind", "capacity_mw": 50}
BATTERY = {
    "name": "battery",
    "charge_mw": 10,
    "discharge_mw": 10,
    "capacity_mwh": 20,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.8,
}


@pytest.mark.parametrize(("curtailable", "revenue"), [(True, 600), (False, 300)])
def test_wind_is_curtailed_at_a_negative_price_if_it_can_be(curtailable, revenue):
    case = make_case(
        [plant()], [-10, 20], renewables=[WIND | {"curtailable": curtailable}], generation=30
    )
    assert plan(case, "deterministic").reference_revenue_eur == pytest.approx(revenue)


def test_storage_buys_low_and_sells_what_its_losses_leave():
    result = plan(make_case([plant()], [10, 100], storages=[BATTERY]), "deterministic")
    assert result.schedule.bid_mw == pytest.approx([-10, 7.2])
    assert result.assets_frame()["stored_mwh"].tolist() == pytest.approx([9, 0])


def test_full_storage_does_not_burn_energy_at_a_negative_price():
    case = make_case(
        [plant()], [-50], storages=[BATTERY], storage_states={"battery": {"energy_mwh": 20}}
    )
    assert plan(case, "deterministic").reference_revenue_eur == pytest.approx(0)


def test_storage_ends_with_its_final_energy():
    states = {"battery": {"energy_mwh": 10, "final_energy_mwh": 5}}
    result = plan(
        make_case([plant()], [100], storages=[BATTERY], storage_states=states), "deterministic"
    )
    assert result.reference_revenue_eur == pytest.approx(400)


def test_the_river_absorbs_the_wind_s_error():
    def revenue(volume_hm3):
        case = make_case(
            [plant(volume=volume_hm3)],
            [100, 100],
            20,
            renewables=[WIND],
            generation=20,
            generation_members=[[30, 10]],
        )
        return evaluate(case, Bids.fixed([40, 40])).expected_revenue_eur

    assert (revenue(0), revenue(1)) == (pytest.approx(7900), pytest.approx(8000))


@pytest.mark.parametrize("method", ["surrogate", "extensive"])
def test_wind_members_move_the_bid_to_their_quantile(method):
    case = make_case(
        [plant()],
        [100],
        renewables=[WIND],
        generation=30,
        generation_members=[10, 20, 30, 40, 50],
        market={"surplus_penalty": 0.1, "shortfall_penalty": 0.3},
        reference_weight=0,
    )
    assert plan(case, method).objective_eur == pytest.approx(2820)
