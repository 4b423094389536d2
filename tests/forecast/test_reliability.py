from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from pytest import approx

from headrace.files.documents.records import load_records
from headrace.forecast.prepare import CaseSettings
from headrace.forecast.reliability import reliability
from headrace.forecast.scores import crps, mean_crps_by_size, ranks
from tests.forecast.rivers import changed_after, small_records


def test_crps_is_the_integral_of_the_papers_formula():
    # Between 0 and 1 the distributions differ by 1/2, and between 1 and 4 too.
    assert crps(np.array([[4.0], [0.0]]), np.array([1.0])) == approx([1])
    assert crps(np.array([[4.0]]), np.array([1.0])) == approx([3])


def test_crps_by_size_is_that_of_each_prefix():
    rng = np.random.default_rng(0)
    members, outcome = rng.normal(size=(6, 4, 3)), rng.normal(size=(4, 3))
    expected = [crps(members[:size], outcome).mean() for size in range(1, 7)]
    assert mean_crps_by_size(members, outcome) == approx(expected)


def test_ties_share_their_ranks():
    members = np.tile([[0.0], [1.0], [1.0], [2.0]], 100)
    assert set(ranks(members, np.ones(100), np.random.default_rng(0))) == {1, 2, 3}


def test_only_the_past_is_scored_and_only_variables_with_members():
    records, settings = small_records(), CaseSettings(price_members=9, inflow_members=0)
    changed = replace(records, prices_eur_mwh=changed_after(records.prices_eur_mwh, "2024-12-19"))
    one, other = (reliability(r, date(2024, 12, 18), settings, 30) for r in (records, changed))
    pd.testing.assert_frame_equal(one.scores, other.scores)
    assert one.scores[["variable", "days"]].values.tolist() == [["price", 30]]
    assert one.ranks["rank"].tolist() == list(range(10))


def test_too_short_a_past_gives_empty_tables():
    found = reliability(small_records(), date(2024, 10, 31), CaseSettings(price_members=200))
    assert found.scores["variable"].tolist() == ["inflow"]
    settings = CaseSettings(price_members=200, inflow_members=200)
    assert reliability(small_records(), date(2024, 10, 31), settings).scores.empty


def assert_reliable(found, least_skill):
    assert found.scores["days"].tolist() == [365, 365]
    assert (found.scores["skill"] > least_skill).all()
    assert found.scores["coverage_80"].tolist() == approx([0.8, 0.8], abs=0.07)
    thirds = found.ranks.groupby(["variable", found.ranks["rank"] // 17])["share"].sum()
    assert thirds.to_numpy() == approx(1 / 3, abs=0.1)


def test_ensembles_are_reliable_on_generated_records():
    assert_reliable(reliability(small_records(), date(2025, 12, 31), CaseSettings()), 0.05)


def test_ensembles_are_reliable_on_the_rhone(shared):
    records = load_records(shared / "data" / "rhone")
    assert_reliable(reliability(records, date(2014, 4, 26), CaseSettings()), 0.25)
