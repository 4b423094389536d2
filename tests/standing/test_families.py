"""Both families on a river whose best bids are known: a newsvendor, then with prices that tell."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

from headrace.case.bids import Bids
from headrace.case.errors import InputError
from headrace.case.gain import Earned
from headrace.case.uncertain import INFLOW, PRICE
from headrace.files.documents.models import load_any_model, load_model_file, model_bytes
from headrace.learning.dataset import DataSet
from headrace.learning.fitting import fit_families
from headrace.learning.settings import DataSettings, Search
from headrace.learning.solving import Operated, solve_day
from headrace.planner.methods import Planner, plan
from headrace.planner.options import Options
from tests.builders import at, make_case, plant

HOURS = 24
FAMILIES = pytest.mark.parametrize("family", ["curves", "concave"])


def morning(mill=None, step_minutes=60, price=40.0, **keys):
    """No storage, and a forecast of 50 m³/s, so the deterministic bid is 50 MW."""
    prices = np.full(HOURS * 60 // step_minutes, price)
    keys = {"step_minutes": step_minutes, "reference_weight": 0} | keys
    return make_case([mill or plant(volume=0)], prices, 50, **keys)


@cache
def dataset():
    """The flow is 50, plus 4 for each EUR/MWh of surprise in the price, plus up to ±10."""
    case, rng, days = morning(), np.random.default_rng(0), []
    schedule = Planner(case, Options()).baseline.schedule
    for number in range(150):
        surprise = rng.uniform(-4, 4, HOURS)
        flow = 50 + 4 * surprise + rng.uniform(-10, 10, HOURS)
        outcome = case.reference | {PRICE.name: 40 + surprise, INFLOW.name: flow[np.newaxis]}
        day = date(2020, 1, 1) + timedelta(days=number)
        days.append(solve_day(Operated(day, case, schedule, outcome, flow), points=4, seed=0))
    return DataSet(days, DataSettings(last_day=days[-1].day), keys=())


@cache
def models():
    fitted = fit_families(dataset(), Search(trials=1, choosing_share=0.1), workers=1)
    return {one.model.card.family: one.model for one in fitted}


def planned(family, case=None, **options):
    return plan(case or morning(), "surrogate", Options(**options), models()[family])


def sold_mw(result, price):
    return result.bids.cleared_mw(np.full(len(result.bids.power_mw), price))


def test_the_data_set_holds_the_true_q_its_duals_and_the_bid_of_hindsight():
    day = dataset().days[0]
    price, flow, solves = day.prices_eur_mwh, day.outcome.inflow_m3s[0], day.solves
    assert solves.bids_mw[0] == pytest.approx(50)
    assert solves.hindsight_mw == pytest.approx(flow)
    assert solves.hindsight_eur == pytest.approx(price @ flow)
    assert solves.q_eur == pytest.approx(price @ flow - 0.05 * abs(flow - solves.bids_mw) @ price)
    assert solves.slopes_eur_per_mw == pytest.approx(0.05 * price * np.sign(flow - solves.bids_mw))


@FAMILIES
def test_a_curve_sells_the_median_of_what_its_price_foretells(family):
    result = planned(family)
    assert [sold_mw(result, price).mean() for price in (37.5, 40, 42.5)] == pytest.approx(
        [40, 50, 60], abs=3
    )
    assert not result.warnings
    assert not result.fell_back
    # The best curves halve what the imbalance costs: from 0.05 × 9.04 MW to 0.05 × 5 MW of 50.
    assert result.track_record.percent == pytest.approx(0.4, abs=0.12)


@FAMILIES
@pytest.mark.parametrize(("surplus", "shortfall", "best_mw"), [(0.1, 0.3, 45), (0.3, 0.1, 55)])
def test_unequal_penalties_move_the_bid_to_their_quantile(family, surplus, shortfall, best_mw):
    result = planned(
        family, morning(market={"surplus_penalty": surplus, "shortfall_penalty": shortfall})
    )
    assert sold_mw(result, 40).mean() == pytest.approx(best_mw, abs=2)
    assert f"a surplus loses {100 * surplus:g} % of the price, against 5" in result.warnings[0]


def test_the_surrogate_is_concave_and_predicts_q_on_days_that_it_has_not_seen():
    model, day = models()["concave"], dataset().days[-1]
    assert model.card.scores.q2 > 0.5
    bids_mw = np.linspace(0, 100, 41)[:, np.newaxis].repeat(HOURS, axis=1)
    gains_eur = model.rule.gain_eur(day, bids_mw)
    assert gains_eur[20] == pytest.approx(0, abs=1e-6)
    assert (np.diff(gains_eur, 2) < 1e-6).all()
    pieces = model.rule.pieces(day.case, day.outlook, 48_000)
    deterministic = Bids.fixed(day.outlook.bids_mw)
    assert pieces.values_eur(deterministic, day.case.grid) == pytest.approx(48_000)
    # At 42.5 EUR/MWh the flow is 60 ± 10, so 60 MW in the place of 50 save 5 MW of imbalance.
    prices = day.outlook.prices_eur_mwh(13)[:, 0]
    values_eur = pieces.values_eur(Bids.fixed(np.full(HOURS, 60.0)), day.case.grid)
    assert np.interp(42.5, prices, values_eur) - 48_000 == pytest.approx(24 * 5 * 2.125, rel=0.3)


@FAMILIES
def test_an_hourly_model_bids_quarter_hours_on_an_exchange_around_an_outage(family):
    limits = [
        {"quantity": "discharge_m3s", "max": 0, "from": at(2), "to": at(3)},
        {"quantity": "discharge_m3s", "max": 52, "from": at(4), "to": at(5)},
    ]
    keys = {"states": {"mill": {"limits": limits}}, "market": {"exchange": "matrix"}}
    result = planned(family, morning(step_minutes=15, **keys))
    dear_mw = sold_mw(result, 4000)
    assert len(dear_mw) == 96
    assert dear_mw[8:12].tolist() == [0] * 4
    assert dear_mw[16:20].max() <= 52 < dear_mw[40:].min()
    assert sold_mw(result, -500).tolist() == [0] * 96
    assert np.allclose(10 * dear_mw, np.round(10 * dear_mw))
    assert not result.violations
    assert "mill has limits of today" in result.warnings[0]


@FAMILIES
def test_a_band_on_the_imbalance_is_kept(family):
    market = {"imbalance_mw": {"min": 0, "max": 0}, "surplus_penalty": 0.3}
    result = planned(family, morning(market=market))
    assert result.schedule.imbalance_mw == pytest.approx(0, abs=1e-6)
    assert sold_mw(result, 40).max() <= 50 + 1e-6


@FAMILIES
def test_one_point_is_a_fixed_quantity(family):
    result = planned(family, bid_points=1)
    assert not result.bids.has_curves
    assert "--bid-points 1 has not been measured" in result.warnings[0]


def test_a_strange_morning_gets_a_warning_and_curves_that_scale_with_its_prices():
    result = planned("curves", morning(price=400))
    assert "the mean price is forecast at 400 EUR/MWh, against 40." in result.warnings[0]
    assert sold_mw(result, 425) == pytest.approx(sold_mw(planned("curves"), 42.5), abs=0.2)


def test_another_river_is_refused_and_other_limits_are_not():
    with pytest.raises(InputError, match="another cascade"):
        planned("curves", morning(plant(volume=0, power_curve=[[0, 0], [100, 90]])))
    assert "limits have changed" in planned("curves", morning(plant(volume=0.01))).warnings[0]


def test_a_model_that_lost_its_proof_sends_the_deterministic_bids():
    model = models()["curves"]
    lost = Earned(**dict(model.card.choice) | {"gain_eur": -5, "biased": False})
    loser = replace(model, card=model.card.model_copy(update={"proof": lost}))
    result = plan(morning(), "surrogate", Options(), loser)
    assert result.fell_back
    assert sold_mw(result, 43) == pytest.approx(50)
    assert plan(morning(), "surrogate", Options(fall_back=False), loser).bids.has_curves


@FAMILIES
def test_a_stored_model_bids_the_same_and_holds_only_plain_arrays(family, tmp_path):
    path, model = tmp_path / "model", models()[family]
    path.write_bytes(model_bytes(model))
    with np.load(path, allow_pickle=False) as arrays:
        assert {arrays[name].dtype.kind for name in arrays} == {"U", "f"}
    again = plan(morning(), "surrogate", Options(), load_any_model(path))
    assert sold_mw(again, 42).tolist() == sold_mw(planned(family), 42).tolist()
    with pytest.raises(InputError, match="is a standing model"):
        load_model_file(path)
    newer = model.card.model_copy(update={"format_version": 2})
    path.write_bytes(model_bytes(replace(model, card=newer)))
    with pytest.raises(InputError, match="format version 2"):
        load_any_model(path)
