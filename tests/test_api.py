import json

import pandas as pd
import pytest

import headrace
from headrace.recourse import compute
from tests.builders import make_case, plant


@pytest.fixture(scope="module")
def newsvendor(cases):
    return headrace.load_case(str(cases / "newsvendor"))


def test_the_public_names_are_all_there_is():
    assert all(getattr(headrace, name).__doc__ for name in headrace.__all__)
    with pytest.raises(AttributeError, match="Options"):
        _ = headrace.Options


def test_a_result_gives_the_tables_that_it_writes(cases, tmp_path):
    result = headrace.plan(cases / "valley", method="deterministic")
    result.write(str(tmp_path))
    assert result.summary["objective_eur"] == 835
    assert result.summary == json.loads((tmp_path / "summary.json").read_text())
    for name in ("bids", "plan", "market"):
        table, written = getattr(result, name), pd.read_csv(tmp_path / f"{name}.csv")
        assert table["time"][0] == pd.Timestamp("2021-06-01", tz="Europe/Paris")
        pd.testing.assert_frame_equal(table.drop(columns="time"), written.drop(columns="time"))
    assert result.assets.empty
    assert result.violations.empty


def test_bids_may_be_a_result_or_any_table(newsvendor):
    result = headrace.plan(newsvendor)
    tables = [
        result.bids,
        result.bids.set_index("time"),
        pd.DataFrame({"time": ["2021-06-01 00:00"], "power_mw": [20]}),
        pd.DataFrame({"power_mw": [20]}, index=pd.to_datetime(["2021-05-31T22:00Z"])),
        # At the price of 100, this curve clears half way.
        pd.DataFrame({"time": ["2021-06-01T00:00"], 50: [0], 150: [40]}),
    ]
    for bids in (result, *tables):
        assert headrace.evaluate(newsvendor, bids).summary["expected_revenue_eur"] == 2820


def test_a_faulty_table_of_bids_is_refused_by_its_own_name(newsvendor):
    late = pd.DataFrame({"time": ["2021-06-02T00:00"], "power_mw": [20]})
    with pytest.raises(headrace.InputError, match=r"^bids, as CSV, line 2: .* starts none of"):
        headrace.evaluate(newsvendor, late)


def test_a_doubtful_table_of_bids_is_warned_of_by_its_own_name(newsvendor):
    table = pd.DataFrame({"time": ["2021-06-01T00:00", "Total"], "power_mw": [20, 20]})
    warnings = headrace.evaluate(newsvendor, table).summary["warnings"]
    assert warnings == ["bids, as CSV, line 3: has no time, so the table ends here."]


def test_all_bad_settings_are_listed_at_once(newsvendor):
    with pytest.raises(headrace.InputError) as caught:
        headrace.plan(newsvendor, bid_points=2.5, time_limit=0)
    assert [problem.split()[0] for problem in caught.value.problems] == ["bid_points", "time_limit"]


def test_the_central_weight_is_the_share_of_members_nearest_the_reference(newsvendor):
    result = headrace.plan(newsvendor, reference_weight="central")
    assert result.summary["reference_weight"] == pytest.approx(0.2)
    assert result.summary["objective_eur"] == pytest.approx(0.2 * 2900 + 0.8 * 2820)


def test_an_interrupted_evaluation_solves_only_what_is_missing(tmp_path, monkeypatch):
    case = make_case([plant(volume=0)], [20], 10, price_members=[[10], [20], [60]])
    bids = pd.DataFrame({"time": ["2021-06-01T00:00"], "power_mw": [10]})

    def interrupt(label, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        headrace.evaluate(case, bids, out=tmp_path, workers=1, progress=interrupt)
    solved, solve = [], compute.solve_batch
    monkeypatch.setattr(compute, "solve_batch", lambda batch: solved.append(batch) or solve(batch))
    result = headrace.evaluate(case, bids, out=tmp_path, workers=1)
    assert len(solved) == 1
    assert list(result.scenarios["revenue_eur"]) == [100, 200, 600]
    assert {path.name for path in tmp_path.iterdir()} == {"scenarios.csv", "summary.json"}
