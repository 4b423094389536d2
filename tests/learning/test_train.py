"""From records to a model, and from the model to a backtest and a plan."""

import gzip
import json
import shutil
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

import headrace
from headrace.api.models import load_model
from headrace.backtesting.run import run_backtest
from headrace.backtesting.settings import BacktestSettings
from headrace.case.cascade import Cascade
from headrace.case.errors import InputError
from headrace.files.documents.past_days import FolderShelf
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from headrace.forecast.settings import CaseSettings
from headrace.learning.dataset import build_dataset
from headrace.learning.proof import prove
from headrace.learning.settings import DataSettings
from headrace.learning.spans import day_keys, runs_of_days
from headrace.recourse.compute import Compute
from tests.builders import plant
from tests.forecast.rivers import changed_after, without
from tests.manual import headrace as command

CASE = CaseSettings(step_minutes=60, forecast_model="ridge")
# The clocks change on 2024-03-31.
FIRST, LAST = "2024-03-15", "2024-04-06"
FLAGS = {"first_day": FIRST, "forecast_model": "ridge", "points": 2, "trials": 2, "workers": 1}


@cache
def records():
    cascade = Cascade(
        name="brook", plants=[plant("a.b", volume=3, power_curve=[[0, 0], [900, 90]])]
    )
    return generate_records(cascade, date(2024, 1, 1), date(2024, 5, 10), seed=2)


def settings(last=LAST, **keys):
    return DataSettings(**{"first_day": FIRST, "last_day": last, "points": 2, "case": CASE} | keys)


def changed(moment):
    """The records with other prices, inflows and drivers from a local time on."""
    series = {
        name: {key: changed_after(one, moment) for key, one in getattr(records(), name).items()}
        for name in ("inflows_m3s", "drivers_ahead", "drivers_past")
    }
    prices = changed_after(records().prices_eur_mwh, moment)
    return replace(records(), prices_eur_mwh=prices, **series)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    path = tmp_path_factory.mktemp("trained") / "brook.npz"
    return headrace.train(records(), LAST, out=path, **FLAGS), path


@pytest.fixture
def shelf(trained, tmp_path):
    return FolderShelf(shutil.copytree(trained[1].with_suffix(".days"), tmp_path / "days"))


def test_days_are_split_by_time_and_the_family_that_earned_most_is_kept(trained):
    result, path = trained
    card, trials = load_model(path).card, result.trials
    assert (str(card.first_day), str(card.last_day), card.days) == ("2024-03-16", LAST, 21)
    assert (str(card.choice.first_day), str(card.choice.last_day)) == ("2024-04-02", "2024-04-05")
    assert trials.groupby("family")["chosen"].sum().to_dict() == {"concave": 1, "curves": 1}
    best = trials.groupby("family")["gain_eur_a_day"].idxmax()
    assert trials.loc[best, "chosen"].all()
    assert result.summary["family"] == card.family == trials["family"][0]
    assert (result.days["hindsight_eur"] >= result.days["deterministic_eur"] - 0.01).all()


def test_mornings_are_those_of_a_deterministic_backtest(shelf):
    asked = BacktestSettings(first_day=FIRST, last_day=LAST, methods=(), case=CASE)
    backtest, days = run_backtest(records(), asked), shelf.load().days
    bids = backtest.bids.groupby(backtest.bids["time"].dt.date)["power_mw"]
    made = backtest.days.set_index("day")["produced_mwh"]
    for day in days:
        assert day.solves.bids_mw[0] == pytest.approx(bids.get_group(day.day).to_numpy(), abs=1e-6)
        assert day.made_mw.sum() == pytest.approx(made[day.day], abs=0.01)
    assert {len(day.made_mw) for day in days} == {23, 24}


def test_nothing_after_the_last_day_reaches_the_model(trained, tmp_path):
    headrace.train(changed("2024-04-07T00:00"), LAST, out=tmp_path, **FLAGS)
    assert (tmp_path / "model.npz").read_bytes() == trained[1].read_bytes()


def test_a_data_set_grows_by_its_new_days_into_what_one_run_gives(shelf):
    assert build_dataset(records(), settings(), shelf).new_days == 0
    grown = build_dataset(records(), settings("2024-04-09"), shelf)
    whole = build_dataset(records(), settings("2024-04-09"))
    assert (grown.new_days, whole.new_days) == (3, 24)
    for one, other in zip(grown.days, whole.days, strict=True):
        assert one.solves.q_eur == pytest.approx(other.solves.q_eur)
        assert one.rows == pytest.approx(other.rows, abs=1e-6)


def test_a_damaged_month_is_solved_again_on_a_cluster_and_a_newer_one_is_refused(shelf):
    from distributed import LocalCluster

    before, april = shelf.load(), shelf.folder / "2024-04.json.gz"
    april.write_bytes(april.read_bytes()[:-20])
    with pytest.raises(InputError, match="missing or damaged"):
        shelf.load()
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        again = build_dataset(records(), settings(), shelf, Compute(cluster.scheduler_address))
    assert again.new_days == 5
    assert again.days[-1].solves.q_eur == pytest.approx(before.days[-1].solves.q_eur)
    april.write_bytes(gzip.compress(json.dumps({"format_version": 2}).encode()))
    with pytest.raises(InputError, match="format version 2"):
        build_dataset(records(), settings(), shelf)


def test_a_day_is_stale_once_anything_that_it_saw_has_changed():
    (run,) = runs_of_days(records(), settings())
    keys = day_keys(records(), settings(), run)

    def first_stale(other_records, other_settings):
        others = day_keys(other_records, other_settings, run)
        return str(min(day for day in keys if keys[day] != others[day]))

    # The horizon of 2 April ends with 3 April.
    assert first_stale(changed("2024-04-03T12:00"), settings()) == "2024-04-02"
    assert first_stale(records(), settings(points=3)) == "2024-03-16"


def test_operation_starts_again_after_a_gap():
    prices = without(records().prices_eur_mwh, "2024-03-25T03:00", "2024-03-25T05:00")
    days = build_dataset(replace(records(), prices_eur_mwh=prices), settings("2024-04-11")).days
    assert [f"{one.day:%d}" for one in days[6:10]] == ["22", "23", "29", "30"]


@pytest.mark.parametrize(
    ("last", "options", "message"),
    [
        ("2024-03-20", {}, "give 4 days to learn from"),
        ("2024-01-05", {}, "give 0 days to learn from"),
        ("2025-01-01", {}, "the records end before 2025-01-01"),
        (LAST, {"families": "oak"}, "choose one or more of curves, concave"),
    ],
)
def test_what_cannot_be_trained_is_refused(last, options, message):
    with pytest.raises(InputError, match=message):
        headrace.train(records(), last, **FLAGS | options)


def test_a_backtest_takes_only_later_days_and_bids_as_plan_does(trained, tmp_path):
    path, flags = trained[1], {"step_minutes": 60, "forecast_model": "ridge", "methods": "champion"}
    with pytest.raises(InputError, match="champion needs a model"):
        headrace.backtest(records(), "2024-04-07", "2024-04-08", **flags)
    with pytest.raises(InputError, match="Start after 2024-04-06"):
        headrace.backtest(records(), LAST, "2024-04-08", model=path, **flags)
    model = load_model(path)
    model = replace(model, card=model.card.model_copy(update={"choice": None}))
    days = {"first_day": "2024-04-07", "last_day": "2024-04-11"}
    asked, ledger = BacktestSettings(**days, methods="champion", case=CASE), Ledger()
    proven, backtest = prove(model, records(), asked, ledger)
    revenues = backtest.days.groupby("method")["revenue_eur"].sum()
    gain_eur = revenues["champion"] - revenues["deterministic"]
    assert proven.card.proof.gain_eur == pytest.approx(gain_eur)
    assert abs(gain_eur) > 0.01
    assert (proven.card.proof.days, proven.card.proof.biased) == (5, False)
    # Another model shares the deterministic days, and no others.
    run_backtest(records(), asked, ledger, model=proven)
    assert len(ledger) == 15


class Ledger(dict):
    put = dict.__setitem__


def test_the_commands_train_and_then_bid_on_later_days(trained, tmp_path, capsys):
    folder, model = tmp_path / "records", tmp_path / "model"
    write_records(records(), folder)
    ridge = ["--forecast-model", "ridge"]
    span = ["--from", FIRST, "--to", LAST, "--families", "curves", "--trials", 1, "--points", 1]
    assert command("train", folder, *span, *ridge, "--out", model) == 0
    assert "a curves model for the days after 2024-04-06" in capsys.readouterr().out
    small = [*ridge, "--members", 3, "--history-days", 0, "--model", model]
    assert (
        command(
            "bid", folder, "--day", "2024-04-20", "--period-minutes", 15, "--no-fallback", *small
        )
        == 0
    )
    assert "On the days that chose its settings" in " ".join(capsys.readouterr().out.split())
    bids = np.genfromtxt(folder / "journal/2024-04-20/bids.csv", delimiter=",", skip_header=1)
    assert len(bids) == 96 * 13
    days = ["--from", "2024-04-20", "--to", "2024-04-21", "--step-minutes", 60, "--no-mlflow"]
    out = tmp_path / "backtest"
    assert command("backtest", folder, *days, "--methods", "champion", *small, "--out", out) == 0
    assert [*json.loads((out / "summary.json").read_text())["methods"]] == [
        "deterministic",
        "champion",
    ]
