import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headrace.surrogate import scenarios
from tests.builders import make_case, plant
from tests.rivers import random_case


@given(st.integers(1, 8), st.integers(1, 8), st.integers(1, 6), st.integers(1, 200))
def test_a_sample_is_distinct_and_balanced(inflows, prices, winds, count):
    case = make_case(
        [plant()],
        [1],
        inflow_members=range(inflows),
        price_members=range(prices),
        renewables=[{"name": "wind", "capacity_mw": 9}],
        generation_members=range(winds),
    )
    sample = scenarios.sample_members(case, count, 0)
    assert len(set(sample)) == min(count, case.scenario_count)
    for positions, size in zip(np.transpose(sample), case.shape, strict=True):
        assert np.ptp(np.bincount(positions, minlength=size)) <= 1


@pytest.mark.parametrize("members", [8, 9, 50])
def test_split_members_are_disjoint_and_none_is_lost(members):
    case = random_case(0, members=members)
    parts = scenarios.split_members(case, [5, 2, 3], 0)
    for kind in ("inflows", "prices"):
        names = [getattr(part, kind).names for part in parts]
        assert sorted(sum(names, ())) == sorted(getattr(case, kind).names)
        assert min(map(len, names)) >= 2


def test_forward_selection_keeps_one_point_a_cluster_with_its_share():
    kept, shares = scenarios.forward_selection(np.array([[0.0], [1], [2], [50]]), 2)
    assert (kept.tolist(), shares.tolist()) == ([1, 3], [0.75, 0.25])


def test_blended_prices_keep_the_members_mean_and_spread():
    case = random_case(0, members=40)
    working = scenarios.reduced_set(case, 1200, 0, blend_prices=True)
    prices = np.array([one.price_eur_mwh for one in working.scenarios])
    assert len(np.unique(prices, axis=0)) == 1200
    assert prices.mean(axis=0) == pytest.approx(case.prices.members.mean(axis=0), abs=1.5)
    assert prices.std(axis=0) == pytest.approx(case.prices.members.std(axis=0), rel=0.1)


def test_the_central_cluster_s_weight():
    case = make_case([plant()], [1], 30, inflow_members=[0, 29, 30, 31, 60])
    assert scenarios.central_weight(case, clusters=3) == pytest.approx(0.6)
