"""A model's gain over the shadow deterministic bids, and the rule for retraining."""

from datetime import date

import pandas as pd
import pytest

import headrace
from headrace.files.documents.records import write_records
from headrace.report.shadow import RULE, retraining_answer
from tests.builders import plant
from tests.desk.desks import DAY, NEXT, cut, hourly, make_desk
from tests.forecast.steady import steady_records

RECORDS = steady_records([plant(volume=6)], first=date(2023, 12, 1), days=110)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "steady.npz"
    small = {"forecast_model": "ridge", "points": 1, "trials": 1, "families": "curves"}
    headrace.train(RECORDS, "2024-02-25", out=path, **small)
    return str(path)


def oversold(desk, day, extra_mw):
    """Clear the shadow bids and more at 15:00, when the plant already runs in full at 60."""
    headrace.bid(desk, day)
    power_mw = pd.read_csv(desk / "journal" / day / "shadow_bids.csv")["power_mw"].to_numpy(float)
    assert power_mw[15] == 100
    power_mw = power_mw + extra_mw * (pd.RangeIndex(24) == 15)
    prices = [20] * 12 + [60] * 12
    trades = hourly(desk.parent / "trades.csv", day, price_eur_mwh=prices, power_mw=power_mw)
    headrace.clear(desk, day, trades=trades)


def test_the_gain_is_that_of_what_was_sold_once_its_day_is_recorded(model, tmp_path):
    desk = make_desk(tmp_path / "desk", RECORDS, method="surrogate", model=model)
    oversold(desk, DAY, 10)
    oversold(desk, NEXT, 30)
    write_records(cut(RECORDS, "2024-03-12", NEXT), desk)
    assert headrace.status(desk).shadow["gain_eur"].tolist() == [-0.05 * 60 * 10]

    write_records(RECORDS, desk)
    status = headrace.status(desk)
    assert status.shadow["running_eur"].tolist() == [-30, -120]
    said = " ".join(repr(status).split())
    assert "120 EUR. Over the shadow deterministic bids, in 2 days" in said and RULE in said
    assert "The running gain" in (desk / "journal/report.html").read_text()

    (desk / "journal" / DAY / "shadow.json").write_text("{")
    (desk / "journal" / DAY / "case/prices.csv").unlink()
    status = headrace.status(desk)
    assert status.shadow["gain_eur"].tolist() == [-90]
    assert f"{DAY} is left out" in status.warnings[-1]


def test_a_day_that_is_bid_again_without_the_model_has_no_shadow(model, tmp_path):
    desk = make_desk(tmp_path, RECORDS)
    headrace.bid(desk, DAY, method="surrogate", model=model)
    headrace.bid(desk, DAY)
    headrace.clear(desk, DAY)
    assert not (desk / "journal" / DAY / "shadow_bids.csv").exists()
    assert "Retrain" not in repr(headrace.status(desk))


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ([], [-1] * 29, "Not yet"),
        ([], [0] * 30, "Yes"),
        ([], [100] + [-1] * 89, "Not yet"),
        ([], [100] + [-1] * 90, "Yes"),
        ([-100] * 60, [1] * 30, "Not yet"),
    ],
)
def test_the_rule_looks_at_the_latest_days_of_the_model_in_use(old, new, answer):
    days = pd.DataFrame({"model": ["old"] * len(old) + ["new"] * len(new), "gain_eur": old + new})
    assert retraining_answer(days).figure == answer
