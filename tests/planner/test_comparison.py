from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from headrace.planner.comparison import Earnings, Sample, beats, safe_share
from headrace.planner.options import Options
from headrace.report.answers import certainty
from headrace.surrogate.scenarios import split_members
from tests.rivers import random_case

CASE = random_case(0, members=12, reference_weight=0)


def gain(sample, differences):
    none = np.zeros(len(differences), dtype=bool)
    return sample.gain(
        Earnings(0, differences, none), Earnings(0, 0 * differences, none), Options()
    )


def test_with_each_member_once_and_no_skew_the_interval_is_student_s():
    differences = np.arange(12.0)
    result = gain(Sample.drawn(CASE, 12, 0), differences)
    expected = stats.ttest_1samp(differences, 0).confidence_interval()
    assert (result.low_eur, result.high_eur) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(("prices", "shared"), [(1, ()), (2, ("price",)), (7, ("price",)), (8, ())])
def test_members_too_few_to_split_are_not_held_out(prices, shared):
    case = CASE.with_ensembles(price_eur_mwh=CASE.prices.subset(np.arange(prices)))
    learning, held = split_members(case, [1, 1], 0)
    result = gain(Sample.drawn(held, 6, 0, seen=learning), np.arange(6.0))
    assert (result.shared, result.held_out, result.exact) == (shared, not shared, False)
    assert result.low_eur < result.gain_eur < result.high_eur
    assert ("flatters" in certainty(result)) == bool(shared)


def test_the_interval_covers_the_truth_although_scenarios_share_members():
    rng, sample = np.random.default_rng(1), Sample.drawn(CASE, 72, 0)
    inflow, price, _ = np.transpose(sample.members)
    gains = [
        gain(sample, rng.normal(size=12)[inflow] + rng.normal(size=12)[price]) for _ in range(400)
    ]
    assert np.mean([one.low_eur < 0 < one.high_eur for one in gains]) >= 0.93


def test_cvar_is_the_mean_of_the_worst_share():
    options, shares = Options(cvar_weight=1, cvar_share=0.3), np.full(5, 0.2)
    assert shares @ options.utilities_eur(
        np.array([50.0, 10, 30, 20, 40]), shares
    ) == pytest.approx(40 / 3)


@pytest.mark.parametrize(("low_eur", "share"), [(10, 1), (-500, 1), (-2000, 0.25)])
def test_curves_are_shrunk_until_they_risk_a_twentieth_of_a_per_cent(low_eur, share):
    measured = gain(Sample.drawn(CASE, 12, 0), np.arange(12.0))
    assert safe_share(replace(measured, low_eur=low_eur, deterministic_eur=1e6)) == share


def test_fixed_quantities_need_more_proof_than_curves():
    assert beats(100, -100, curves=True)
    assert not beats(100, -100, curves=False)
    assert beats(100, -20, curves=False)
    assert not beats(0, 0, curves=True)
