from dataclasses import astuple

import numpy as np
import pytest

from headrace.dispatch.coarse import coarse_case
from headrace.dispatch.compiled import Dispatch
from headrace.dispatch.swings import Swings
from headrace.recourse.second_stage import Recourse, WarmStart
from headrace.solver.effort import Effort
from tests.builders import at, make_case, plant
from tests.rivers import random_case

RAMP = {"quantity": "discharge_m3s", "ramp_per_hour": 60}


def two_hours(*limits, step_minutes=10, surplus=0.1, shortfall=0.1, **keys):
    """Stored water is worth the price, so that only imbalances change the revenue."""
    state = {"volume_hm3": 1, "water_value_eur_per_hm3": 100 / 0.0036, "past_discharge_m3s": 20}
    return make_case(
        [plant(limits=limits)],
        [100] * (120 // step_minutes),
        states={"mill": state},
        step_minutes=step_minutes,
        market={"period_minutes": 60, "surplus_penalty": surplus, "shortfall_penalty": shortfall},
        **keys,
    )


def q_eur(case, bids_mw, swings=()):
    recourse = Recourse(WarmStart(Dispatch(case, extra=swings)), Effort())
    return recourse.solve(case.reference, np.array(bids_mw, dtype=float)).value_eur


@pytest.mark.parametrize(("swing_mw", "off_mwh"), [(6, 0), (-18, 2), (30, 6), (50, 16)])
def test_each_further_step_of_a_ramp_adds_to_the_imbalance(swing_mw, off_mwh):
    case = two_hours(RAMP)
    assert [astuple(one) for one in Swings.hidden_in(case)] == [(6, ((1, pytest.approx(6)),))]
    value_eur = q_eur(coarse_case(case), [20, 20 + swing_mw], Swings.hidden_in(case))
    assert value_eur == pytest.approx(-10 * off_mwh, abs=1e-6)


def test_the_fine_model_pays_for_a_swing_that_the_bare_coarse_one_does_not():
    case = two_hours(RAMP)
    assert q_eur(case, [20, 70]) == pytest.approx(-10 * (40 + 20) / 6)
    assert q_eur(coarse_case(case), [20, 70]) == pytest.approx(0, abs=1e-6)


def test_a_swing_is_free_if_one_side_of_the_imbalance_is():
    case = two_hours(RAMP, surplus=0)
    assert q_eur(case, [20, 70]) == pytest.approx(0, abs=1e-6)
    assert q_eur(coarse_case(case), [20, 70], Swings.hidden_in(case)) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "case",
    [
        two_hours(),
        two_hours(RAMP, step_minutes=60),
        two_hours(RAMP | {"ramp_per_hour": 600}),
        two_hours(RAMP | {"quantity": "spill_m3s"}),
        two_hours(RAMP | {"to": at(0.5)}),
    ],
)
def test_no_swing_costs_anything_unless_a_ramp_holds_the_power_back(case):
    assert Swings.hidden_in(case) == ()


def test_storage_takes_part_of_a_swing():
    battery = {"name": "battery", "charge_mw": 3, "discharge_mw": 4, "capacity_mwh": 10}
    case = two_hours(RAMP, storages=[battery], storage_states={"battery": {"energy_mwh": 5}})
    assert Swings.hidden_in(case)[0].free_mw == ((1, pytest.approx(13)),)


@pytest.mark.parametrize("seed", range(4))
def test_swings_bring_the_coarse_copy_nearer_to_the_fine_model(seed):
    case = random_case(seed, hours=10, step_minutes=10)
    coarse, swings = coarse_case(case), Swings.hidden_in(case)
    bids = 130 + np.random.default_rng(seed).normal(size=(8, 8)) * np.linspace(0, 70, 8)[:, None]
    fine = np.array([q_eur(case, one) for one in bids])
    errors = [np.std(fine - [q_eur(coarse, one, own) for one in bids]) for own in (swings, ())]
    assert errors[0] < errors[1]
