"""Commands that run twice, at once, late, or are killed."""

import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from types import SimpleNamespace

import pandas as pd
import pytest

import headrace
from headrace import InputError
from headrace.desk import bidding
from headrace.files.writing import atomic
from tests.desk.desks import DAY, EVE, NEXT, cleared, contents, make_desk

TIMED = ("summary.json", "report.html", "bids.xlsx", ".lock")


def day_record(desk):
    return json.loads((desk / "journal" / DAY / "day.json").read_text())


def whole_day(desk):
    return [
        lambda: headrace.bid(desk, DAY),
        lambda: headrace.clear(desk, DAY),
        lambda: headrace.replan(desk, f"{DAY}T07:00"),
        lambda: headrace.settle(desk, DAY),
    ]


def killed(command, monkeypatch, moves):
    """Run a command in a child that dies without any clean-up, after some files have moved."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    left, move = iter(range(moves)), atomic._move
    monkeypatch.setattr(
        atomic, "_move", lambda *paths: os._exit(9) if next(left, None) is None else move(*paths)
    )
    try:
        command()
    finally:
        os._exit(0)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_commands_that_are_killed_and_then_run_twice_at_once_leave_the_same_journal(
    tmp_path, monkeypatch
):
    calm, rough = (make_desk(tmp_path / name, intraday_depth_mw=10) for name in ("calm", "rough"))
    for once, command, moves in zip(whole_day(calm), whole_day(rough), (25, 12, 3, 2), strict=True):
        once()
        before = contents(rough / "journal", *TIMED, "days.csv")
        assert killed(command, monkeypatch, moves) == 9
        headrace.status(rough)
        assert contents(rough / "journal", *TIMED, "days.csv") == before
        with ThreadPoolExecutor() as pool:
            for run in [pool.submit(command), pool.submit(command)]:
                run.result()
        assert contents(rough / "journal", *TIMED) == contents(calm / "journal", *TIMED)
    assert len(pd.read_csv(rough / "journal/days.csv")) == 1


def test_cleared_bids_are_never_overwritten_and_their_inputs_are_on_record(tmp_path):
    desk = make_desk(tmp_path)
    cleared(desk, DAY)
    before = contents(desk)
    with pytest.raises(InputError, match=f"have been cleared, and are kept.*--day {NEXT}"):
        headrace.bid(desk, DAY, tick=7)
    assert contents(desk) == before
    digest = hashlib.sha256((desk / "prices.csv").read_bytes()).hexdigest()
    assert day_record(desk)["bidding"]["inputs"]["prices.csv"] == digest


def test_deterministic_orders_are_on_disk_until_better_ones_replace_them(tmp_path, monkeypatch):
    desk, plan, seen = make_desk(tmp_path, method="extensive", exchange="matrix"), headrace.plan, []

    def spy(*given, **keys):
        orders = pd.read_csv(desk / "journal" / DAY / "orders.csv")
        seen.append((len(orders), day_record(desk)["bidding"]["fell_back"]))
        return plan(*given, **keys)

    monkeypatch.setattr("headrace.api.desk.plan", spy)
    for _ in range(2):
        assert not headrace.bid(desk, DAY).summary["fell_back"]
    # The second run does not take the better bids back while it works.
    assert seen == [(24, True), (24, False)]


def test_a_model_that_fails_leaves_the_deterministic_bids(tmp_path):
    desk = make_desk(tmp_path, method="surrogate", model="broken.npz")
    (desk / "broken.npz").write_text("no model")
    summary = headrace.bid(desk, DAY).summary
    assert summary["fell_back"] and "broken.npz" in summary["warnings"][-1]
    assert headrace.clear(desk, DAY).cleared["power_mw"].sum() == 1200


def test_the_model_that_made_the_bids_is_on_record(tmp_path, monkeypatch):
    desk, plan = make_desk(tmp_path, method="surrogate", model="own.npz"), headrace.plan
    (desk / "own.npz").write_text("a model")
    monkeypatch.setattr("headrace.api.desk.plan", lambda case, **_: plan(case, method="extensive"))
    headrace.bid(desk, DAY)
    digest = hashlib.sha256(b"a model").hexdigest()
    assert day_record(desk)["bidding"]["model"] == f"{desk / 'own.npz'} sha256:{digest}"


def test_the_deadline_limits_the_search_and_then_keeps_the_bids(tmp_path, monkeypatch):
    desk, plan, limits = (
        make_desk(tmp_path, method="extensive", deadline="11:50"),
        headrace.plan,
        [],
    )

    def at(clock):
        now_s = datetime.fromisoformat(f"{EVE}T{clock}+01:00").timestamp()
        monkeypatch.setattr(bidding, "time", SimpleNamespace(time=lambda: now_s))

    def slow(*given, **keys):
        limits.append(keys["time_limit_seconds"])
        at("11:51")
        return plan(*given, **keys)

    at("11:45")
    monkeypatch.setattr("headrace.api.desk.plan", slow)
    summary = headrace.bid(desk, DAY).summary
    assert limits == [290] and summary["fell_back"] and "deadline" in summary["warnings"][-1]
    with pytest.raises(InputError, match="the deadline has passed, so these bids are kept"):
        headrace.bid(desk, DAY)
    assert not headrace.bid(desk, DAY, deadline="11:58").summary["fell_back"]


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format_version": 2}', "in format 2.*Upgrade Headrace"), ('{"format', "is damaged")],
)
def test_a_newer_or_damaged_journal_is_refused(tmp_path, text, message):
    desk = make_desk(tmp_path)
    (desk / "journal" / DAY).mkdir(parents=True)
    (desk / "journal" / DAY / "day.json").write_text(text)
    with pytest.raises(InputError, match=message):
        headrace.bid(desk, DAY)
