import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from headrace.case.bids import Bids
from headrace.case.errors import InputError
from headrace.dispatch.replay import replay
from headrace.files.documents import plans as outputs
from headrace.files.documents.bids import load_bids
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.report.outputs import write_plan
from tests.builders import make_case, plant
from tests.report import samples

ALWAYS = {"bids.csv", "bids.xlsx", "plan.csv", "market.csv", "summary.json", "report.html"}


@pytest.fixture(scope="module")
def portfolio():
    return samples.portfolio_plan(samples.MARKUP)


@pytest.fixture(scope="module")
def simple():
    return plan(make_case([plant(volume=0)], [10, 20], 30), "deterministic")


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_the_tables_have_their_columns_and_local_times(simple, tmp_path):
    write_plan(simple, tmp_path)
    first_lines = {
        name: (tmp_path / f"{name}.csv").read_text().splitlines()[:2]
        for name in ("bids", "plan", "market")
    }
    assert first_lines == {
        "bids": ["time,price_eur_mwh,power_mw", "2021-06-01T00:00+02:00,,30.0"],
        "plan": [
            "time,plant,discharge_m3s,spill_m3s,volume_hm3,power_mw",
            "2021-06-01T00:00+02:00,mill,30.0,0.0,0.0,30.0",
        ],
        "market": [
            "time,power_mw,commitment_mw,bid_mw,imbalance_mw,hydro_mw,fixed_generation_mw,"
            "price_eur_mwh",
            "2021-06-01T00:00+02:00,30.0,0.0,30.0,0.0,30.0,0.0,10.0",
        ],
    }


def test_a_new_plan_removes_the_files_of_the_last_and_no_others(portfolio, simple, tmp_path):
    dry = make_case([plant(limits=[{"quantity": "spill_m3s", "min": 40}])], [10, 20], 30)
    (tmp_path / "mine.txt").write_text("kept")
    write_plan(portfolio, tmp_path)
    assert names(tmp_path) - ALWAYS == {"assets.csv", "mine.txt"}
    write_plan(plan(dry, "deterministic", Options(allow_violations=True)), tmp_path)
    assert names(tmp_path) - ALWAYS == {"violations.csv", "mine.txt"}
    assert (tmp_path / "violations.csv").read_text().splitlines() == [
        "asset,rule,start,end,excess,unit",
        "mill,spill_m3s >= 40,2021-06-01T00:00+02:00,2021-06-01T02:00+02:00,10.0,m³/s",
    ]
    write_plan(simple, tmp_path)
    assert names(tmp_path) == ALWAYS | {"mine.txt"}


def test_a_failed_write_leaves_the_last_plan_whole(portfolio, simple, tmp_path):
    write_plan(simple, tmp_path)
    before = {name: (tmp_path / name).read_bytes() for name in ALWAYS}
    (tmp_path / "assets.csv").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        write_plan(portfolio, tmp_path)
    assert {name: (tmp_path / name).read_bytes() for name in ALWAYS} == before


def test_a_written_plan_replays_and_a_name_is_no_formula(portfolio, tmp_path):
    write_plan(portfolio, tmp_path)
    table = pd.read_csv(tmp_path / "plan.csv")
    assert set(table["plant"]) == {f"'{samples.MARKUP}"}
    read = {name: table[[name]].to_numpy().T for name in table.columns[2:]}
    result = replay(
        portfolio.case, portfolio.case.reference, replace(portfolio.schedule, plants=read)
    )
    assert result.violations == ()
    assert result.revenue_eur == pytest.approx(portfolio.reference_revenue_eur, abs=1e-5)


def test_noise_is_dropped_and_digits_are_kept():
    noisy = pd.DataFrame({"x": [-0.0, -1e-13, 0.1 + 0.2, 0.01234567]})
    assert outputs.tidy(noisy).to_csv(index=False).split()[1:] == [
        "0.0",
        "0.0",
        "0.3",
        "0.01234567",
    ]


def test_the_summary_is_strict_json(simple):
    odd = replace(simple, gap=np.inf, gain=samples.gain(100, 60, 140), warnings=("Look.",))
    odd = replace(odd, trained_gain_eur=(5, 1, 9))
    summary = json.loads(outputs.plan_files(odd)["summary.json"], parse_constant=pytest.fail)
    assert (summary["format_version"], summary["gap"], summary["warnings"]) == (1, None, ["Look."])
    assert summary["trained_gain"] == {"gain_eur": 5, "low_eur": 1, "high_eur": 9, "biased": False}
    assert summary["gain"] == {
        **{"gain_eur": 100, "low_eur": 60, "high_eur": 140, "percent": 10},
        **{"deterministic_eur": 1000, "foresight_eur": 1400, "share_of_foresight": 0.25},
        **{"scenarios": 3, "held_out": True, "penalised": 0, "kept_share": 1},
    }


def test_the_workbook_has_a_full_matrix_and_each_periods_points(simple, tmp_path):
    bids = Bids(
        (np.array([10.0, 30]), np.array([20.0, 40])), (np.array([0.0, 8]), np.array([1.0, 5]))
    )
    (tmp_path / "bids.xlsx").write_bytes(outputs.bids_workbook(bids, simple.case))
    book = openpyxl.load_workbook(tmp_path / "bids.xlsx")
    assert list(book["bids"].values) == [
        ("time", -500, 10, 20, 30, 40, 4000),
        ("2021-06-01T00:00+02:00", 0, 0, 4, 8, 8, 8),
        ("2021-06-01T01:00+02:00", 1, 1, 1, 3, 5, 5),
    ]
    assert list(book["points"].values)[2] == ("2021-06-01T01:00+02:00", 20, 1, 40, 5)


@pytest.mark.parametrize(
    ("day", "hours", "minutes", "file"),
    [("2025-10-26", 25, 15, "bids.xlsx"), ("2025-03-30", 23, 60, "renamed.xlsx")],
)
def test_the_workbook_reads_back_to_the_same_cleared_quantities(
    day, hours, minutes, file, tmp_path
):
    case, rng = samples.clock_change_case(day, hours, minutes), np.random.default_rng(0)
    prices, powers = np.sort(rng.uniform(-50, 200, (2, hours * 60 // minutes, 2)).round(2))
    # A period whose price is certain has a fixed quantity among the curves.
    bids = Bids((np.array([np.nan]), *prices[1:]), (np.array([7.0]), *powers[1:]))
    (tmp_path / file).write_bytes(outputs.bids_workbook(bids, case))
    outcomes = rng.uniform(-100, 250, (50, len(prices)))
    read = load_bids(tmp_path / file, case.grid)
    assert read.cleared_mw(outcomes) == pytest.approx(bids.cleared_mw(outcomes), abs=1e-8)


def test_more_prices_than_a_sheet_has_columns_are_written_as_rows(simple, tmp_path, monkeypatch):
    monkeypatch.setattr(outputs, "_SHEET_COLUMNS", 4)
    bids = Bids((np.array([10.0, 30]),) * 2, (np.array([0.0, 8]),) * 2)
    (tmp_path / "bids.xlsx").write_bytes(outputs.bids_workbook(bids, simple.case))
    assert list(pd.read_excel(tmp_path / "bids.xlsx")) == ["time", "price_eur_mwh", "power_mw"]
    read = load_bids(tmp_path / "bids.xlsx", simple.case.grid)
    assert list(read.cleared_mw(np.array([15.0, 25]))) == [2, 6]
