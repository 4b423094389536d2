import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headrace.case.bids import Bids
from headrace.planner.evaluation import evaluate
from headrace.planner.methods import plan
from headrace.planner.options import Options
from tests.rivers import random_case

seeds = st.integers(0, 10_000)


@given(seeds, st.sampled_from([20, 60]), st.booleans())
@settings(max_examples=12)
def test_water_is_conserved_and_power_is_on_its_curve(seed, step_minutes, integer):
    case = random_case(seed, step_minutes=step_minutes, integer=integer and step_minutes == 60)
    schedule = plan(case, "deterministic").schedule
    for index, plant in enumerate(case.cascade.plants):
        on_curve = np.interp(schedule.discharge_m3s[index], *np.transpose(plant.power_curve))
        assert schedule.power_mw[index] == pytest.approx(on_curve, abs=1e-5)
    kept = case.inflows.reference - schedule.discharge_m3s - schedule.spill_m3s
    stored_hm3 = kept[1:].sum(axis=1) * step_minutes * 60 / 1e6
    assert schedule.volume_hm3[1:, -1] == pytest.approx(0.2 + stored_hm3)


@given(seeds)
@settings(max_examples=8)
def test_foresight_beats_curves_which_beat_quantities_which_beat_any_bid(seed):
    case = random_case(seed, reference_weight=0)
    fixed, curves = (plan(case, "extensive", Options(bid_points=points)) for points in (1, 4))
    foresight = np.mean(
        [
            plan(case.knowing(case.scenario(one)), "deterministic").objective_eur
            for one in case.all_members()
        ]
    )
    assert foresight + 0.01 >= curves.objective_eur >= fixed.objective_eur - 0.01
    for result in (fixed, curves):
        assert evaluate(case, result.bids).expected_revenue_eur == pytest.approx(
            result.objective_eur
        )
    guess = Bids.fixed(np.random.default_rng(seed).uniform(0, 200, 4))
    assert evaluate(case, guess).expected_revenue_eur <= fixed.objective_eur + 0.01


@given(seeds, st.sampled_from([1, 3]), st.sampled_from([0, 0.5, 1]), st.sampled_from([0, 0.6]))
@settings(max_examples=15)
def test_the_surrogate_reaches_the_optimum_of_the_extensive_form(seed, points, weight, risk):
    case = random_case(seed, reference_weight=weight)
    options = Options(bid_points=points, cvar_weight=risk, cvar_share=0.3)
    exact = plan(case, "extensive", options).objective_eur
    assert plan(case, "surrogate", options).objective_eur == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize("seed", range(2))
def test_it_does_so_with_integer_physics_too(seed):
    case = random_case(seed, members=2, hours=4, integer=True)
    exact = plan(case, "extensive", Options(gap=0)).objective_eur
    assert plan(case, "surrogate").objective_eur == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize("seed", range(3))
def test_it_does_so_inside_an_imbalance_band_too(seed):
    case = random_case(
        seed, commitment=[40, 0, 0, 0, 0, 0], market={"imbalance_mw": {"min": -8, "max": 8}}
    )
    exact = plan(case, "extensive").objective_eur
    assert plan(case, "surrogate").objective_eur == pytest.approx(exact, rel=2e-4)
