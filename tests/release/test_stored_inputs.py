"""A case, bids, records and a half-done backtest of release 0.1.0 open, and work goes on."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import headrace
from tests.release.stored import KNOWN, STORED, eur, read_json, read_table
from tests.release.surface import BACKTEST_METHODS


def test_the_stored_files_are_those_that_the_release_wrote():
    digest = hashlib.sha256()
    files = {path.relative_to(STORED).as_posix(): path for path in STORED.rglob("*")}
    for name in sorted(name for name, path in files.items() if path.is_file()):
        digest.update(name.encode() + files[name].read_bytes())
    assert digest.hexdigest()[:16] == "ea0aeddc314d2b43"


@pytest.mark.parametrize("method", ["deterministic", "extensive", "surrogate"])
def test_the_case_has_the_same_optimum(method):
    result = headrace.plan(STORED / "case", method=method, fallback=False)
    # The surrogate's search stops near the optimum, at a point that depends on its path.
    tolerance = 1e-4 if method == "surrogate" else 1e-6
    known = pytest.approx(KNOWN["objective_eur"][method], rel=tolerance)
    assert result.summary["objective_eur"] == known


def test_the_bid_curves_earn_the_same_in_each_scenario():
    result = headrace.evaluate(STORED / "case", STORED / "bids.csv")
    assert result.scenarios["revenue_eur"].tolist() == eur(KNOWN["revenues_eur"])


def test_the_records_give_the_same_morning(folder, command):
    """The forecasts may improve. The clock, the state and what was known that morning stay."""
    command(f"headrace {KNOWN['prepare']} --out today")

    old, new = (
        yaml.safe_load(Path(name, "situation.yaml").read_text(encoding="utf-8"))
        for name in ("case", "today")
    )
    for key in ("timezone", "start", "horizon_hours", "step_minutes"):
        assert new[key] == old[key]
    for plant, state in old["plants"].items():
        assert {key: new["plants"][plant][key] for key in state} == pytest.approx(state)
    assert "generated" in new["note"]

    old, new = (read_table(f"{name}/prices.csv") for name in ("case", "today"))
    published = pd.Timestamp("2014-04-27", tz="Europe/Paris")
    assert new["member"].nunique() == 4
    assert new[new.index < published].sort_index()["price_eur_mwh"].tolist() == eur(
        old[old.index < published].sort_index()["price_eur_mwh"].tolist()
    )
    old, new = (read_table(f"{name}/history.csv") for name in ("case", "today"))
    assert new.index.equals(old.index)
    assert headrace.plan("today", method="deterministic").summary["status"] == "optimal"


def test_the_half_done_backtest_finishes_in_its_folder(folder, command):
    """Its finished days may be reused or solved again."""
    command(f"headrace {KNOWN['backtest']} --out backtest")

    days = pd.read_csv("backtest/days.csv").set_index(["method", "day"])
    assert days.index.is_unique
    assert set(days.index) >= {
        (method, day) for method in BACKTEST_METHODS for day in ("2014-04-24", "2014-04-25")
    }
    # Foresight needs no forecast on its first day, but equal plans may move water past midnight.
    assert days.loc[("foresight", "2014-04-24"), "revenue_eur"] == pytest.approx(
        KNOWN["foresight_first_day_eur"], rel=0.01
    )
    # Old days and new ones alike: the sales are the bids, cleared at the recorded prices.
    prices, bids = (
        read_table("records/prices.csv")["price_eur_mwh"],
        read_table("backtest/bids.csv"),
    )
    sales_eur = pd.Series(0.0, days.index)
    for (method, time), curve in bids.groupby(["method", "time"]):
        sold_mw = np.interp(prices[time], curve["price_eur_mwh"].fillna(0), curve["power_mw"])
        sales_eur[method, f"{time.tz_convert('Europe/Paris'):%Y-%m-%d}"] += sold_mw * prices[time]
    assert days["sales_eur"].tolist() == eur(sales_eur.tolist())
    totals = read_json("backtest/summary.json")["methods"]
    for method in BACKTEST_METHODS:
        assert totals[method]["revenue_eur"] == eur(days.loc[method, "revenue_eur"].sum())
