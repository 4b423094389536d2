import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from headrace.surrogate.design import make_design, maximin_hypercube, scalar_inputs
from tests.builders import make_case, plant


def inputs(bids, inflows, prices, generation=0):
    """Skewed members in no order, one step long."""
    rng = np.random.default_rng(0)
    case = make_case(
        [plant()],
        [1],
        inflow_members=rng.lognormal(size=inflows),
        price_members=rng.lognormal(size=prices),
        renewables=[{"name": "ridge", "capacity_mw": 1}] if generation else (),
        generation_members=rng.random(generation) if generation else None,
    )
    return case, rng.lognormal(size=(bids, 1))


def quantiles(case, bids_mw, design):
    norms = scalar_inputs(case, bids_mw).values()
    levels = [(norm.argsort().argsort() + 0.5) / len(norm) for norm in norms]
    return np.column_stack([level[design[:, axis]] for axis, level in enumerate(levels)])


@pytest.mark.parametrize(("size", "dimensions"), [(20, 2), (200, 3), (200, 4)])
def test_maximin_is_latin_and_beats_the_best_of_many_plain_hypercubes(size, dimensions):
    points = maximin_hypercube(size, dimensions, np.random.default_rng(0))
    assert (np.sort(np.floor(points * size), axis=0) == np.arange(size)[:, None]).all()
    plain = qmc.LatinHypercube(dimensions, rng=0)
    assert pdist(points).min() > 1.4 * max(pdist(plain.random(size)).min() for _ in range(20))


def test_the_scalars_are_the_papers_norms():
    case = make_case(
        [plant()],
        [1, 1],
        price_members=[[3, -4], [0, 1], [0, 9]],
        inflow_members=[[3, 4], [7, 0]],
    )
    found = scalar_inputs(case, np.array([[3.0, -4], [0, 1], [0, 9]]))
    assert list(found) == ["bid", "inflow", "price"]
    assert found["bid"] == approx([0.75, 0, 1])
    assert found["price"] == approx([0.5, 0, 1])
    assert found["inflow"] == approx([0, 0])


def test_every_prefix_fills_the_space_without_favouring_corners():
    case, bids_mw = inputs(20, 50, 50)
    design = make_design(case, bids_mw, 1000, seed=0)
    assert len(np.unique(design, axis=0)) == len(design) == 1000
    assert np.bincount(design[:, 0]).tolist() == [50] * 20
    points, rng = quantiles(case, bids_mw, design), np.random.default_rng(0)
    for size in (25, 50, 100, 250, 500):
        shuffled = [qmc.discrepancy(rng.permutation(points)[:size]) for _ in range(9)]
        assert qmc.discrepancy(points[:size]) < 0.5 * np.median(shuffled)
        assert np.abs(points[:size] - 0.5).mean() == approx(0.25, abs=0.02)


@pytest.mark.parametrize("counts", [(1, 1, 1), (2, 3, 4), (2, 1, 3, 4)])
def test_a_small_space_is_taken_whole(counts):
    design = make_design(*inputs(*counts), size=24, seed=0)
    assert sorted(map(tuple, design)) == list(np.ndindex((*counts, 1)[:4]))


def test_duplicates_are_removed():
    design = make_design(*inputs(3, 4, 5), size=59, seed=0)
    assert 30 < len(np.unique(design, axis=0)) == len(design) < 59


def test_uncertain_generation_is_a_fourth_dimension_and_the_seed_fixes_the_design():
    case, bids_mw = inputs(5, 10, 10, generation=8)
    one, again, other = (make_design(case, bids_mw, 40, seed) for seed in (1, 1, 2))
    assert np.bincount(one[:, 3]).tolist() == [5] * 8
    assert one.tolist() == again.tolist() != other.tolist()
