import time

import numpy as np
import pytest

from headrace.case.errors import InputError, OutOfTimeError
from headrace.files.documents.case import load_case
from headrace.planner.comparison import Judge, Sample
from headrace.planner.evaluation import evaluate
from headrace.planner.methods import Planner, plan
from headrace.planner.options import Options
from headrace.planner.refinement import Size, refine_coarsely
from tests.builders import make_case, plant
from tests.rivers import random_case


@pytest.mark.parametrize("method", ["deterministic", "surrogate", "extensive"])
def test_the_valley_s_published_optimum(cases, method):
    assert plan(load_case(cases / "valley"), method).objective_eur == pytest.approx(835)


def test_the_newsvendor_s_deterministic_bid_and_its_true_value(cases):
    case = load_case(cases / "newsvendor")
    result = plan(case, "deterministic")
    assert (result.objective_eur, result.bids.power_mw[0][0]) == pytest.approx((3000, 30))
    assert evaluate(case, result.bids).expected_revenue_eur == pytest.approx(2760)


@pytest.mark.parametrize("method", ["surrogate", "extensive"])
def test_the_newsvendor_bids_its_quantile(cases, method):
    result = plan(load_case(cases / "newsvendor"), method)
    assert (result.objective_eur, result.bids.power_mw[0][0]) == pytest.approx((2820, 20))
    assert result.reference_revenue_eur == pytest.approx(2900)


@pytest.mark.parametrize("method", ["surrogate", "extensive"])
def test_a_risk_averse_newsvendor_bids_the_driest_member(cases, method):
    result = plan(load_case(cases / "newsvendor"), method, Options(cvar_weight=1, cvar_share=0.2))
    assert (result.objective_eur, result.bids.power_mw[0][0]) == pytest.approx((1000, 10))


def test_the_rhone_s_known_optimum(shared):
    case = load_case(shared / "cases/rhone-2014-04-26")
    assert plan(case, "deterministic").objective_eur == pytest.approx(412_410.22, abs=0.01)


def test_a_large_extensive_form_is_refused():
    with pytest.raises(InputError, match="too large: the case has 3,600 scenarios"):
        plan(random_case(0, members=60), "extensive")


@pytest.mark.parametrize("members", [[30], [30] * 4, [30] * 100])
def test_without_uncertainty_information_has_no_value(members):
    prices = [[50]] * len(members)
    case = make_case([plant(volume=0)], [50], 30, inflow_members=members, price_members=prices)
    result = plan(case, options=Options(bid_points=3))
    assert (result.fell_back, result.objective_eur) == (True, pytest.approx(1500))
    assert result.gain.gain_eur == pytest.approx(0)
    assert "These are the deterministic bids" in result.warnings[0]


def test_a_curve_sells_only_above_the_water_s_value():
    state = {"volume_hm3": 1, "water_value_eur_per_hm3": 40 / 0.0036}
    case = make_case([plant()], [50], states={"mill": state}, price_members=[[20], [80]])
    result = plan(case, options=Options(bid_points=3))
    assert result.bids.prices_eur_mwh[0].tolist() == [20, 50, 80]
    assert result.bids.power_mw[0] == pytest.approx([0, 100, 100])
    assert result.gain.gain_eur == pytest.approx(0.5 * 0.5 * 100 * 20 * 0.05)
    assert result.gain.share_of_foresight == pytest.approx(1)


def test_curves_keep_the_exchange_s_ticks_and_price_limits():
    ticks = {
        "quantity_tick_mw": 0.1,
        "price_tick_eur_mwh": 0.5,
        "min_price_eur_mwh": 5,
        "max_price_eur_mwh": 60,
    }
    result = plan(random_case(3, members=5, market=ticks), options=Options(bid_points=4))
    rows = result.bids_frame().dropna()
    assert result.bids.has_curves
    assert np.allclose(rows["power_mw"] * 10, np.round(rows["power_mw"] * 10), atol=1e-9)
    assert (rows["price_eur_mwh"] % 0.5 == 0).all()
    assert rows["price_eur_mwh"].between(5, 60).all()
    assert (rows.groupby("time")["power_mw"].diff().dropna() >= 0).all()


def test_bids_that_no_tick_allows_stay_exact_and_say_so():
    market = {"quantity_tick_mw": 1, "imbalance_mw": {"min": 0, "max": 0}}
    case = make_case(
        [plant(volume=0, limits=[{"quantity": "spill_m3s", "max": 0}])], [50], 30.5, market=market
    )
    result = plan(case, "deterministic")
    assert result.bids.power_mw[0] == pytest.approx([30.5])
    assert "not rounded" in result.warnings[0]


def test_a_large_ensemble_s_curves_gain_on_members_that_they_never_saw():
    both = random_case(1, members=100, step_minutes=30)
    seen, unseen = (
        both.with_ensembles(
            inflow_m3s=both.inflows.subset(half), price_eur_mwh=both.prices.subset(half)
        )
        for half in np.split(np.arange(100), 2)
    )
    curves, fixed = plan(seen, options=Options(bid_points=5)), plan(seen, "deterministic")
    assert (curves.gain.held_out, curves.fell_back) == (True, False)
    assert curves.gain.low_eur < curves.gain.gain_eur < curves.gain.high_eur
    earned = [evaluate(unseen, one.bids, 100).expected_revenue_eur for one in (curves, fixed)]
    assert earned[0] > earned[1]


def test_refining_stops_once_it_adds_little_and_keeps_nearly_all_of_the_gain():
    case, options = random_case(1, members=30), Options(bid_points=3)
    planner = Planner(case, options)
    runs = [
        refine_coarsely(planner.first, case, options, planner.effort, size=Size(40, 8, least))
        for least in (0, 0.05)
    ]
    judge = Judge(
        planner.first.warm_start,
        Sample.drawn(case, 60, 0),
        planner.baseline,
        options,
        planner.effort,
    )
    full, short = (
        judge.gain(planner.solve_with(one.cuts.pieces(case), one.knots).settled) for one in runs
    )
    assert runs[1].solves < runs[0].solves
    assert short.gain_eur > 0.9 * full.gain_eur > 0


def test_curves_that_may_lose_are_shrunk_and_measured_again(monkeypatch):
    market = {"surplus_penalty": 0.25, "shortfall_penalty": 0.25}
    case, options = (
        random_case(1, members=20, market=market),
        Options(bid_points=3, fall_back=False),
    )
    monkeypatch.setattr("headrace.surrogate.scenarios.WHOLE_ASSET_STEPS", 0)
    careful, base = plan(case, options=options), plan(case, "deterministic").bids.power_mw
    monkeypatch.setattr("headrace.planner.comparison.BEARABLE_LOSS", 1)
    bold = plan(case, options=options)
    share = careful.gain.kept_share
    assert share * bold.gain.low_eur == pytest.approx(-0.0005 * bold.gain.deterministic_eur)
    moves = [np.array(one.bids.power_mw) - base for one in (careful, bold)]
    assert moves[0] == pytest.approx(share * moves[1], abs=1e-6)
    assert careful.gain.gain_eur != bold.gain.gain_eur
    assert careful.gain.gain_eur >= share * bold.gain.gain_eur - 1e-6


def test_out_of_time_without_a_plan(cases):
    with pytest.raises(OutOfTimeError):
        plan(load_case(cases / "newsvendor"), options=Options(time_limit_seconds=1e-9))


def test_out_of_time_with_a_plan_gives_the_deterministic_one(cases, monkeypatch):
    real = time.monotonic

    def an_hour_passes(*_):
        monkeypatch.setattr(time, "monotonic", lambda: real() + 3600)

    options = Options(time_limit_seconds=1000)
    result = plan(load_case(cases / "newsvendor"), options=options, progress=an_hour_passes)
    assert (result.status, result.fell_back) == ("time_limit", True)
    assert result.reference_revenue_eur == pytest.approx(3000)
