"""A day at the desk, and one day after another."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace import InputError
from headrace.case.cascade import Cascade
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from tests.builders import plant
from tests.desk.desks import CASE, DAY, EVE, NEXT, cleared, cut, hourly, make_desk, morning
from tests.forecast.rivers import resampled
from tests.forecast.steady import steady_records
from tests.operation.test_settlement import with_losses


@pytest.mark.parametrize("intraday", [{}, {"intraday_depth_mw": 8}], ids=["plain", "intraday"])
def test_three_days_at_the_desk_are_three_days_of_backtest_across_a_clock_change(
    tmp_path, intraday
):
    ramp = [{"quantity": "discharge_m3s", "ramp_per_hour": 65}]
    river = [
        plant("upper", 3, ramp, downstream="lower", discharge_delay_minutes=140),
        plant("lower", 0.5),
    ]
    records = generate_records(
        Cascade(name="two", plants=river), date(2024, 1, 1), date(2024, 4, 5), 2
    )
    desk = make_desk(tmp_path, with_losses(records, 6, 9), **intraday)
    days = ["2024-03-30", "2024-03-31", "2024-04-01"]
    cleared(desk, days[0])
    for day, following in zip(days, [*days[1:], None], strict=True):
        headrace.replan(desk, f"{day}T07:00")
        if following:
            cleared(desk, following)
        headrace.replan(desk, f"{day}T13:00")
        headrace.settle(desk, day)
    backtest = headrace.backtest(desk, days[0], days[-1], methods=(), **CASE, **intraday)
    expected, found = backtest.days, pd.read_csv(desk / "journal/days.csv")
    assert list(found)[: len(expected.columns)] == list(expected)
    # A backtest ends, and so books the water that is left. The desk goes on.
    expected = expected.assign(
        revenue_eur=expected["revenue_eur"] - expected["water_eur"], water_eur=0.0
    )
    for name in expected.select_dtypes("number"):
        assert found[name].tolist() == pytest.approx(expected[name].tolist(), abs=1e-6), name
    bids = pd.concat(pd.read_csv(desk / "journal" / day / "bids.csv") for day in days)
    assert bids["power_mw"].tolist() == backtest.bids["power_mw"].tolist() and len(bids) == 71
    assert found["real_imbalance_hours"].tolist() == [24, 23, 24]
    assert found["imbalance_mwh"].any() and found["intraday_mwh"].any() == bool(intraday)


def test_a_day_on_growing_records_says_what_each_early_step_lacks(tmp_path):
    whole = steady_records([plant(volume=6)], flows={DAY: 60})
    desk = make_desk(tmp_path, cut(whole, DAY, "2024-03-08"))
    with pytest.raises(InputError, match=r"inflows end at 2024-03-08T00:00.*to 2024-03-09T00:00"):
        headrace.bid(desk, DAY)
    write_records(cut(whole, DAY, EVE), desk)
    assert headrace.status(desk).steps["words"].tolist() == [f"Bid for {DAY}"]
    with pytest.raises(InputError, match=f"has no bids. Run `headrace bid .* --day {DAY}`"):
        headrace.clear(desk, DAY)
    assert "starts half full" in headrace.bid(desk, DAY).summary["warnings"][0]
    with pytest.raises(InputError, match=f"prices of {DAY} are not in the records yet"):
        headrace.clear(desk, DAY)
    for early in (
        lambda: headrace.settle(desk, DAY),
        lambda: headrace.replan(desk, f"{DAY}T07:00"),
    ):
        with pytest.raises(InputError, match="Run `headrace clear"):
            early()
    write_records(cut(whole, NEXT, EVE), desk)
    assert headrace.status(desk).steps["words"][0] == f"Clear {DAY}"
    result = headrace.clear(desk, DAY)
    assert result.cleared["power_mw"].tolist() == [0] * 12 + [100] * 12
    assert result.market["commitment_mw"][:24].tolist() == result.market["power_mw"][:24].tolist()
    with pytest.raises(InputError, match=f"no value at {DAY}T00:00.*Once the day is over"):
        headrace.settle(desk, DAY)
    write_records(cut(whole, NEXT, DAY), desk)
    headrace.bid(desk, NEXT)
    # Today's inflow is not recorded yet, so eleven hours of the forecast are stored.
    case = morning(desk, NEXT)
    assert case.states[0].volume_hm3 == pytest.approx(3 + 11 * 50 * 0.0036)
    assert case.commitment_mw[:14].tolist() == [0] + [100] * 12 + [0]
    write_records(cut(whole, NEXT, NEXT), desk)
    summary = headrace.settle(desk, DAY).summary
    assert (
        summary["revenue_eur"] == 72_000 and "run on the recorded inflows" in summary["warnings"][0]
    )
    status = headrace.status(desk)
    assert status.days["running_eur"].tolist() == pytest.approx([72_000 + 240 * 40])
    assert status.errors.iloc[0, 1:].tolist() == pytest.approx([0, 50, 60])
    assert f"Send the bids for {NEXT}" in (desk / "journal/report.html").read_text()


def test_no_step_sees_what_the_records_say_of_later_hours(tmp_path):
    river = Cascade(name="one", plants=[plant(volume=3)])
    whole = generate_records(river, date(2024, 1, 1), date(2024, 3, 15), 1)
    whole = replace(whole, inflows_m3s={"mill": resampled(whole.inflows_m3s["mill"], 1)})
    steps = [
        (headrace.bid, DAY, DAY, f"{EVE}T11:00"),
        (headrace.clear, DAY, NEXT, f"{EVE}T13:00"),
        (headrace.replan, f"{DAY}T07:00", NEXT, f"{DAY}T07:00"),
        (headrace.bid, NEXT, NEXT, f"{DAY}T11:00"),
    ]
    past = make_desk(tmp_path / "past", whole, intraday_depth_mw=5)
    for command, when, *ends in steps:
        live = make_desk(tmp_path / "live", cut(whole, *ends), intraday_depth_mw=5)
        pd.testing.assert_frame_equal(command(live, when).market, command(past, when).market)


def test_gauges_override_the_journal_and_warn_when_far_from_it(tmp_path):
    desk = make_desk(tmp_path, steady_records([plant(volume=6, discharge_delay_minutes=0)]))
    gauges = desk / "gauges.csv"
    gauges.write_text(f"time,plant,volume_hm3,discharge_m3s\n{EVE} 10:40,Mill,2,35\n")
    assert headrace.status(desk).steps["words"].tolist() == [f"Bid for {DAY}"]
    result = cleared(desk, DAY)
    state = morning(desk, DAY).states[0]
    assert (state.volume_hm3, state.past_discharge_m3s[-1]) == (2, 35)
    assert not result.market["imbalance_mw"].any()
    headrace.bid(desk, NEXT)
    carried = morning(desk, NEXT).states[0].volume_hm3
    for read, far in ((carried + 0.1, False), (0.5, True)):
        with gauges.open("a") as file:
            file.write(f"{DAY} 11:00,mill,{read},\n{DAY} 11:05,mill,5.9,\n{DAY} 10:00,mill,6e6,\n")
        warnings = " ".join(headrace.bid(desk, NEXT).summary["warnings"])
        assert morning(desk, NEXT).states[0].volume_hm3 == pytest.approx(read)
        assert ("far from" in warnings) == far and "cannot have volume_hm3 = 6e+06" in warnings
    assert headrace.status(desk).reservoirs[["gauge_hm3", "far_apart"]].values.tolist() == [
        [5.9, True]
    ]
    gauges.write_text(f"time,plant,volume_hm3\n{DAY} 11:00,mil,1\n")
    with pytest.raises(InputError, match="line 2: 'mil' is no plant"):
        headrace.bid(desk, NEXT)


def test_the_users_ensembles_replace_the_built_in_ones_and_a_new_one_is_traded(tmp_path):
    desk = make_desk(tmp_path, steady_records([plant(volume=0)]), intraday_depth_mw=15)
    own = desk / "forecasts" / DAY
    hourly(own / "inflows.csv", DAY, mill=[70] * 23)
    with pytest.raises(InputError, match=r"inflows\.csv.*ends early"):
        headrace.bid(desk, DAY)
    hourly(own / "inflows.csv", DAY, mill=[70] * 24)
    hourly(own / "prices.csv", DAY, reference=[30] * 24, low=[10] * 24, high=[50] * 24)
    assert cleared(desk, DAY).cleared["power_mw"].tolist() == [70] * 24
    case = morning(desk, DAY)
    assert case.prices.members[:, 0].tolist() == [10, 50]
    assert case.inflows.reference[0, [23, 24]].tolist() == pytest.approx([70, 50])
    for flow_m3s, total_mw, new_mw in ((60, -10, -10), (60, -10, -10), (40, -15, -5)):
        hourly(own / "inflows.csv", DAY, mill=[flow_m3s] * 24)
        result = headrace.replan(desk, f"{EVE}T23:20")
        traded = pd.read_csv(desk / "journal" / DAY / "intraday.csv")
        assert traded[["power_mw", "new_mw"]].values.tolist() == [[total_mw, new_mw]] * 24
        assert result.market["commitment_mw"][:24].tolist() == [70 + total_mw] * 24
    assert "leaves the position by 360 MWh" in result.summary["warnings"][-1]
    summary = headrace.settle(desk, DAY).summary
    assert summary["intraday_eur"] == -15 * (960 + 24 * 2) and summary["imbalance_mwh"] == 5 * 24


def test_the_meter_settles_and_a_correction_replaces_the_row(tmp_path):
    desk = make_desk(tmp_path)
    cleared(desk, DAY)
    hourly(desk / "meter.csv", DAY, power_mw=[0] * 12)
    with pytest.raises(InputError, match=f"the meter has no value at {DAY}T12:00"):
        headrace.settle(desk, DAY)
    hourly(desk / "meter.csv", DAY, power_mw=[0] * 12 + [90] * 12)
    assert headrace.settle(desk, DAY).summary["revenue_eur"] == 72_000 - 120 * 63
    assert not headrace.status(desk).steps["words"].str.contains("Settle").any()
    hourly(desk / "meter.csv", DAY, power_mw=[2] * 12 + [100] * 12)
    assert headrace.status(desk).steps["words"].str.contains(f"Settle {DAY} again").any()
    result = headrace.settle(desk, DAY)
    assert result.days["revenue_eur"].tolist() == [72_000 + 24 * 19]
    assert result.settlement[["sales_eur", "imbalance_eur"]].sum().sum() == 72_000 + 24 * 19
    assert "had been settled at 64,440.00 EUR" in result.summary["warnings"][0]
    with pytest.raises(InputError, match="is settled"):
        headrace.replan(desk, f"{DAY}T07:00")


def test_the_exchanges_trades_clear_before_the_prices_are_recorded_and_are_kept(tmp_path):
    whole = steady_records([plant(volume=6)])
    desk = make_desk(tmp_path / "desk", cut(whole, DAY, EVE))
    headrace.bid(desk, DAY)
    sold_mw, prices = [0] * 12 + [80] * 12, [20] * 12 + [60] * 12
    trades = hourly(tmp_path / "trades.csv", DAY, price_eur_mwh=prices, power_mw=sold_mw)
    result = headrace.clear(desk, DAY, trades=trades)
    assert "in 12 periods the trades are not what bids.csv sells" in result.summary["warnings"][0]
    write_records(whole, desk)
    assert headrace.clear(desk, DAY).cleared["power_mw"].tolist() == sold_mw


def test_a_day_that_was_not_cleared_or_not_bid_does_not_stop_the_next_bid(tmp_path):
    desk = make_desk(tmp_path)
    headrace.bid(desk, DAY)
    # Other steps and periods from one day to the next.
    warnings = headrace.bid(desk, NEXT, step_minutes=15, period_minutes=15).summary["warnings"]
    assert f"The bids for {DAY} were never cleared" in warnings[0]
    assert morning(desk, NEXT).commitment_mw[4:52].tolist() == [100] * 48
    result = headrace.bid(desk, "2024-03-14")
    assert "Nothing is on record as sold for 2024-03-13" in result.summary["warnings"][-1]
    assert np.abs(result.market["imbalance_mw"]).max() < 1e-6
    headrace.bid(desk, "2024-03-25")
    firsts = [
        json.loads((desk / "journal" / day / "day.json").read_text())["first_day"]
        for day in ("2024-03-14", "2024-03-25")
    ]
    assert firsts == [DAY, "2024-03-25"]


def test_a_key_of_desk_yaml_is_checked_and_a_flag_overrides_it(tmp_path):
    desk = make_desk(tmp_path, quantity_tick_mw=30)
    assert set(headrace.bid(desk, DAY).bids["power_mw"]) == {0, 90}
    assert set(headrace.bid(desk, DAY, tick=7).bids["power_mw"]) == {0, 98}
    make_desk(tmp_path, bid_pints=3)
    with pytest.raises(InputError, match=r"desk\.yaml, line 1.*bid_points"):
        headrace.status(desk)
