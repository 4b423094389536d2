import numpy as np
import pandas as pd
import pytest

from headrace.surrogate.dataset import Dataset
from headrace.surrogate.design import make_design
from headrace.surrogate.families.linear import Components, LinearFitter
from headrace.surrogate.scores import score
from tests.rivers import random_case


def exactly_linear(bids_mw, scenario):
    return 7 + bids_mw @ [1, -2, 3, 0] + 5 * scenario.inflow_m3s.sum() + scenario.price_eur_mwh[3]


@pytest.fixture
def case():
    return random_case(0, members=12, step_minutes=30)


@pytest.fixture
def dataset(case):
    bids = np.random.default_rng(0).uniform(0, 100, (10, 4))
    design = make_design(case, bids, 100, 0)
    points = pd.DataFrame(design, columns=["bid", "inflow", "price", "generation"])
    values = [exactly_linear(bids[bid], case.scenario(tuple(rest))) for bid, *rest in design]
    return Dataset(bids, points.assign(q_eur=values, penalised=False, timed_out=False))


def test_a_linear_q_is_recovered_and_penalised_points_do_not_bend_it(case, dataset):
    dataset.points.loc[:9, ["q_eur", "penalised"]] = -1e6, True
    dataset.points.loc[10, ["q_eur", "timed_out"]] = np.nan, True
    model = LinearFitter(case, dataset.candidates_mw).fit(dataset.usable(), 1, 1, 1)
    assert model.bid_weights == pytest.approx([1, -2, 3, 0], abs=1e-8)
    assert model.predict(np.ones(4), case.reference) == pytest.approx(
        exactly_linear(np.ones(4), case.reference)
    )


def test_in_a_drought_penalised_points_are_kept(dataset):
    dataset.points["penalised"] = True
    assert len(dataset.usable()) == len(dataset)


def test_the_split_is_sixty_twenty_twenty_and_disjoint(dataset):
    parts = dataset[:90].split(0.6)
    assert [len(part) for part in parts] == [54, 18, 18]
    assert sorted(np.concatenate([part.points.index for part in parts])) == list(range(90))


def test_components_are_unscaled_and_ignore_repeated_values():
    samples = np.array([[3.0, 3, 3, 0], [-3, -3, -3, 0], [0, 0, 0, 1], [0, 0, 0, -1]])
    components = Components(samples)
    assert components.explained == pytest.approx([0.9, 1])
    assert (components.count(0.9), components.count(0.95)) == (1, 2)


def test_a_constant_input_has_no_components():
    assert Components(np.full((5, 3), 2.0)).count(0.95) == 0


def test_both_forms_of_q2_and_the_mae():
    scores = score(np.array([0.0, 10, 20]), np.array([1.0, 10, 18]), 200)
    assert (scores.q2, scores.q2_absolute, scores.mae_percent) == pytest.approx((0.975, 0.85, 0.5))
