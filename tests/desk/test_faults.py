"""Damaged and oversized files of a desk, and commands that are killed at any point."""

import os
import random
import shutil
import sys
import warnings
from datetime import date

import pytest

import headrace
from headrace import InputError
from headrace.case import sizes
from headrace.files.writing import atomic
from tests.builders import plant
from tests.desk.desks import DAY, EVE, NEXT, contents, hourly, make_desk
from tests.desk.test_cron import TIMED
from tests.desk.test_own_forecasts import give
from tests.files.series.test_fuzz import ROUNDS, mutated
from tests.forecast.steady import steady_records

LATER = "2024-03-12"
TRADES = (
    '{"currencyCode": "EUR", "portfolio": "p", "trades": [{"side": "Sell", "volume": 50, "price": '
    f'20, "deliveryStart": "{NEXT}T00:00:00+01:00", "deliveryEnd": "{NEXT}T06:00:00+01:00"}}]}}'
)
COMMANDS = {
    "bid": lambda desk: headrace.bid(desk, LATER),
    "clear": lambda desk: headrace.clear(desk, NEXT),
    "trades": lambda desk: headrace.clear(desk, NEXT, trades=desk / "trades.json"),
    "cleared": lambda desk: headrace.clear(desk, NEXT, trades=desk / "trades.csv"),
    "replan": lambda desk: headrace.replan(desk, f"{DAY}T12:00"),
    "settle": lambda desk: headrace.settle(desk, DAY),
    "status": headrace.status,
}
# Each file, with the commands that read it.
READERS = {
    "desk.yaml": "bid status",
    "gauges.csv": "replan status",
    "meter.csv": "settle status",
    "drivers_ahead.csv": "status",
    "imbalance_prices.csv": "settle bid",
    "intraday_prices.csv": "settle",
    "trades.json": "trades",
    "trades.csv": "cleared",
    f"forecasts/{LATER}/prices.csv": "bid",
    f"forecasts/{DAY}/inflows.csv": "replan",
    f"journal/{DAY}/day.json": "status",
    f"journal/{NEXT}/bids.csv": "clear",
    f"journal/{NEXT}/plan.csv": "status",
    f"journal/{NEXT}/market.csv": "status",
    f"journal/{NEXT}/summary.json": "status",
}


def fresh_desk(folder):
    """Young records, on which no model is fitted, with every optional file."""
    records = steady_records([plant(volume=6)], first=date(2024, 3, 7), days=7)
    desk = make_desk(folder, records, intraday_depth_mw=10, deadline="11:50", horizon_days=2)
    for day, flow_m3s in ((DAY, 70), (NEXT, 60), (LATER, 50)):
        give(desk, day, flow_m3s)
    (desk / "trades.json").write_text(TRADES)
    (desk / "gauges.csv").write_text(
        f"time,plant,volume_hm3,spill_m3s\n{EVE} 10:00,mill,2.5,0\n{DAY} 06:30,mill,3.25,1.5\n"
    )
    hourly(desk / "trades.csv", NEXT, price_eur_mwh=[20.5] * 24, power_mw=[40.5] * 24)
    hourly(desk / "meter.csv", DAY, power_mw=[55.5] * 24)
    hourly(desk / "drivers_ahead.csv", DAY, load=range(24))
    hourly(desk / "intraday_prices.csv", DAY, price_eur_mwh=[41.5] * 24)
    sides = {"surplus_price_eur_mwh": [9.5] * 48, "shortfall_price_eur_mwh": [80.5] * 48}
    hourly(desk / "imbalance_prices.csv", EVE, **sides)
    return desk


STEPS = [
    lambda desk: headrace.bid(desk, DAY),
    lambda desk: headrace.clear(desk, DAY),
    lambda desk: headrace.replan(desk, f"{DAY}T07:00"),
    lambda desk: headrace.bid(desk, NEXT),
    COMMANDS["settle"],
    headrace.status,
]


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    desk = fresh_desk(tmp_path_factory.mktemp("desk"))
    for step in STEPS[:4]:
        step(desk)
    return desk


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_gives_a_result_or_a_message(used, tmp_path, name):
    random_ = random.Random(name)
    for number in range(max(ROUNDS // 3, 1)):
        desk = shutil.copytree(used, tmp_path / str(number))
        (desk / name).write_bytes(mutated((desk / name).read_bytes(), random_))
        try:
            repr(COMMANDS[random_.choice(READERS[name].split())](desk))
        except InputError as error:
            assert str(error)
        shutil.rmtree(desk)


@pytest.mark.parametrize("name", [name for name in READERS if name.count("/") < 2])
def test_a_file_past_its_limit_is_refused_unread(used, tmp_path, name):
    desk = shutil.copytree(used, tmp_path / "desk")
    os.truncate(desk / name, sizes.TABLE_BYTES + 1)
    with pytest.raises(InputError, match=f"{name}: is larger than"):
        COMMANDS[READERS[name].split()[0]](desk)


def test_an_edited_record_is_refused_and_an_edited_plan_is_not_shown(used, tmp_path):
    desk = shutil.copytree(used, tmp_path / "desk")
    os.truncate(desk / "journal" / NEXT / "plan.csv", 400)
    assert "so that plan is not shown" in headrace.status(desk).warnings[-1]
    record = desk / "journal" / DAY / "day.json"
    text = record.read_text()
    record.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    headrace.status(desk)
    record.write_text(text.replace('"period_s": 3600', '"period_s": 0'))
    with pytest.raises(InputError, match=r"day\.json: is damaged, or was edited"):
        headrace.status(desk)
    os.truncate(record, sizes.JSON_BYTES + 1)
    with pytest.raises(InputError, match=r"day\.json: is larger than 30 MB"):
        headrace.status(desk)


def writing_lines(command, last=None):
    """Count the lines that a command runs to write files, and die without clean-up at `last`."""
    count = 0

    def on_line(frame, event, _):
        nonlocal count
        if (count := count + 1) == last:
            os._exit(9)
        return on_line

    before = sys.gettrace()
    sys.settrace(lambda frame, *_: on_line if frame.f_globals is vars(atomic) else None)
    try:
        command()
    finally:
        sys.settrace(before)
    return count


def killed_at(command, line):
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        writing_lines(command, line)
    finally:
        os._exit(sys.exception() is not None)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("seed", range(max(ROUNDS // 8, 1)))
def test_commands_killed_at_random_lines_leave_the_same_journal_once_run_again(tmp_path, seed):
    calm, rough = (fresh_desk(tmp_path / name) for name in ("calm", "rough"))
    random_, kills = random.Random(seed), 0
    for step in STEPS:
        lines = writing_lines(lambda step=step: step(calm))
        # A second may die while it takes back what the first left.
        for line in [random_.randint(1, lines), random_.randint(1, 40)][: random_.randint(1, 2)]:
            code = killed_at(lambda step=step: step(rough), line)
            assert code in (0, 9)
            kills += code == 9
        step(rough)
        assert contents(rough / "journal", *TIMED) == contents(calm / "journal", *TIMED)
    assert kills >= len(STEPS)
