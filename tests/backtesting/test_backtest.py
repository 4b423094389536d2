from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from headrace.backtesting.ledger import inputs_key
from headrace.backtesting.result import Backtest
from headrace.backtesting.run import run_backtest
from headrace.backtesting.settings import BacktestSettings
from headrace.backtesting.stretch import Stretch
from headrace.case.cascade import Cascade
from headrace.case.case import Case
from headrace.case.ensemble import Ensemble
from headrace.case.errors import InputError
from headrace.case.schedule import Schedule
from headrace.dispatch.replay import replay
from headrace.forecast.generated import generate_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.operation.running import operate, worth_eur
from headrace.operation.settlement import settle
from tests.builders import make_case, plant
from tests.forecast.rivers import changed_after, instant, resampled, without
from tests.forecast.steady import steady_records

CERTAIN = ("pass_through", "foresight")


def settings(first, last, methods=CERTAIN, members=3, case=None, **keys):
    sizes = {f"{kind}_members": members for kind in ("inflow", "price", "generation")}
    case = CaseSettings(**{"step_minutes": 60, **sizes, **(case or {})})
    keys = {"design_size": 12, "history_days": 25, "bid_points": 3} | keys
    return BacktestSettings(first_day=first, last_day=last, methods=methods, case=case, **keys)


def column(backtest, name, method="deterministic"):
    return backtest.days.loc[backtest.days["method"] == method, name].tolist()


def random_records(plants=None, **assets):
    cascade = Cascade(name="random", plants=plants or [plant(volume=3)], **assets)
    return generate_records(cascade, date(2024, 1, 1), date(2024, 4, 20), seed=2)


class Ledger(dict):
    put = dict.__setitem__


def test_with_exact_forecasts_there_is_no_imbalance_and_nothing_to_foresee():
    asked = settings("2024-03-10", "2024-03-11", (*CERTAIN, "linear", "fixed", "curves"), members=2)
    result = run_backtest(steady_records([plant(volume=6)]), asked)
    totals = result.summary.set_index("method")
    # Half of the day's water at 20 and half at 60, or all of it at 60.
    assert column(result, "revenue_eur", "pass_through") == [48_000] * 2
    for method in ("deterministic", "fixed", "curves", "foresight"):
        assert column(result, "revenue_eur", method) == [72_000] * 2
    assert totals["imbalance_mwh"].drop("linear").tolist() == [0] * 5
    assert totals.loc["pass_through", "gain_percent"] == pytest.approx(-100 / 3)


@pytest.mark.parametrize(
    ("flow_m3s", "imbalance_mwh", "imbalance_eur"),
    [(30, 480, -20 * 960 * 1.2), (900, 1200, 50 * 960 * 0.9), (0, 1200, -50 * 960 * 1.2)],
)
def test_a_surprise_is_settled_with_its_penalty(flow_m3s, imbalance_mwh, imbalance_eur):
    records = steady_records([plant(volume=0)], flows={"2024-03-10": flow_m3s})
    penalties = {"surplus_penalty": 0.1, "shortfall_penalty": 0.2}
    result = run_backtest(records, settings("2024-03-10", "2024-03-10", case=penalties))
    assert column(result, "imbalance_mwh") == [imbalance_mwh]
    assert column(result, "revenue_eur") == pytest.approx([48_000 + imbalance_eur])
    assert column(result, "revenue_eur", "foresight") == [min(flow_m3s, 100) * 960]


def test_a_negative_price_is_paid_on_the_bid_and_the_water_is_spilled():
    records = steady_records([plant(volume=0)], prices={"2024-03-10": -50})
    result = run_backtest(records, settings("2024-03-10", "2024-03-10"))
    # It pays 50 on 1,200 MWh, and gets 47.5 back for each that it does not deliver.
    assert column(result, "revenue_eur") == [-3000]
    assert column(result, "produced_mwh") == [0]
    assert column(result, "revenue_eur", "foresight") == [0]


def test_a_drought_breaks_the_reserved_flow_and_says_so():
    river = [plant(volume=0.2, limits=[{"quantity": "spill_m3s", "min": 10}])]
    records = steady_records(river, flows={"2024-03-10": 1, "2024-03-11": 1})
    result = run_backtest(records, settings("2024-03-10", "2024-03-11"))
    assert result.days["violations"].tolist() == [1] * 6
    assert "On 2 of 2 days" in result.warnings[0] and "mill spill_m3s >= 10" in result.warnings[0]


@pytest.mark.parametrize(
    ("day", "origin", "cheap_hours", "period_minutes"),
    [("2024-03-31", date(2024, 1, 1), 11, 60), ("2024-10-27", date(2024, 8, 1), 13, 15)],
)
def test_a_clock_change_is_bid_and_settled(day, origin, cheap_hours, period_minutes):
    clock = {"step_minutes": period_minutes, "period_minutes": period_minutes}
    asked = settings(np.datetime64(day).item() - pd.Timedelta(days=1), day, (), case=clock)
    result = run_backtest(steady_records([plant(volume=0)], first=origin), asked)
    assert column(result, "revenue_eur") == [48_000, 50 * (20 * cheap_hours + 60 * 12)]
    assert len(result.bids) == (24 + cheap_hours + 12) * 60 / period_minutes


def test_stretches_run_to_the_end_of_the_records():
    records = steady_records([plant(volume=6)], days=93)
    result = run_backtest(records, settings("2024-03-02", "2024-04-02", (), days_per_month=2))
    assert column(result, "day") == [date(2024, 3, 2), date(2024, 4, 1), date(2024, 4, 2)]
    assert column(result, "stretch") == [date(2024, 3, 2), date(2024, 4, 1), date(2024, 4, 1)]
    assert column(result, "revenue_eur") == [72_000] * 3


def test_days_that_the_records_lack_are_refused_before_any_is_run():
    records, ledger = steady_records([plant(volume=6)]), Ledger()
    with pytest.raises(InputError, match="Choose days from 2024-03-02 to 2024-04-09"):
        run_backtest(records, settings("2024-03-10", "2024-04-10"), ledger)
    prices = without(records.prices_eur_mwh, "2024-03-12T05:00", "2024-03-12T07:00")
    with pytest.raises(InputError, match=r"prices\.csv: no value from 2024-03-12T05:00"):
        run_backtest(
            replace(records, prices_eur_mwh=prices), settings("2024-03-10", "2024-03-12"), ledger
        )
    assert not ledger


def test_changing_future_records_changes_no_earlier_bid():
    records = random_records()
    # Hourly values, so that even the afternoon of the day of bidding is the future.
    records = replace(records, inflows_m3s={"mill": resampled(records.inflows_m3s["mill"], 1)})
    other = replace(
        records,
        prices_eur_mwh=changed_after(records.prices_eur_mwh, "2024-04-12T00:00"),
        inflows_m3s={"mill": changed_after(records.inflows_m3s["mill"], "2024-04-11T11:00")},
    )
    asked = settings("2024-04-11", "2024-04-13", ("pass_through", "linear", "fixed", "curves"), 2)
    first, second = (run_backtest(one, asked).bids for one in (records, other))
    cut = pd.Timestamp(instant("2024-04-13T00:00"), unit="s", tz="UTC")
    pd.testing.assert_frame_equal(first[first["time"] < cut], second[second["time"] < cut])
    for method in asked.methods:
        one, two = (bids.loc[bids["method"] == method, "power_mw"] for bids in (first, second))
        assert one.tolist() != two.tolist()


def test_the_operated_days_replay_as_one_schedule_with_the_same_revenue(monkeypatch):
    """Water, transit, ramps, running times and storage across midnight, by the simulator."""
    ramp = [{"quantity": "discharge_m3s", "ramp_per_hour": 65}]
    rules = {"min_discharge_m3s": 60, "start_cost_eur": 9, "min_down_minutes": 180}
    delays = {"discharge_delay_minutes": 140, "spill_delay_minutes": 200}
    records = random_records(
        [plant("upper", 3, ramp, downstream="lower", **delays, **rules), plant("lower", 0.5)],
        renewables=[{"name": "ridge", "capacity_mw": 20}],
        storages=[{"name": "cell", "charge_mw": 5, "discharge_mw": 5, "capacity_mwh": 90}],
    )
    # Too little water to run all day, so that the plant starts and stops.
    flows = {key: replace(one, values=0.6 * one.values) for key, one in records.inflows_m3s.items()}
    records = replace(records, inflows_m3s=flows)
    legs = []
    monkeypatch.setattr(
        "headrace.backtesting.stretch.settle",
        lambda *given, **keys: legs.extend(given[2].legs) or settle(*given, **keys),
    )
    result = run_backtest(records, settings("2024-04-10", "2024-04-11", ()))

    def joined(columns_of):
        parts = [(columns_of(leg.operation.schedule), leg.steps) for leg in legs]
        return {k: np.hstack([own[k][..., steps] for own, steps in parts]) for k in parts[0][0]}

    schedule = Schedule(
        joined(lambda one: one.plants),
        {name: joined(lambda one, name=name: one.assets[name]) for name in ("ridge", "cell")},
        joined(lambda one: one.market) | {"bid_mw": result.bids["power_mw"].to_numpy()},
    )
    opening = legs[0].operation.case.with_market(delivery_end=datetime(2024, 4, 12))
    opening = opening.with_market(delivery_start=datetime(2024, 4, 10))
    opening = opening.with_situation(horizon_hours=48)
    real = Forecaster(records).observed(opening.grid)
    forecasts = {name: Ensemble.certain(series) for name, series in real.items()}
    case = Case(records.cascade, opening.situation, forecasts, np.zeros(48), np.zeros(48))
    replayed, days = replay(case, real, schedule), result.days
    assert [one for one in replayed.violations if not one.rule.startswith("final")] == []
    assert (days["revenue_eur"] - days["water_eur"]).sum() == pytest.approx(
        replayed.revenue_eur, abs=0.05
    )
    assert days["volume_hm3"].tolist() == pytest.approx(schedule.volume_hm3.sum(axis=0)[23::24])
    assert days["imbalance_mwh"].sum() == pytest.approx(abs(schedule.imbalance_mw).sum(), abs=0.01)
    assert days["starts_eur"].sum() < 0 and schedule.discharge_m3s[0, 21:24].any()


def test_operation_learns_tomorrows_prices_only_after_the_auction(monkeypatch):
    records = steady_records([plant(volume=6)], prices={"2024-03-11": 99, "2024-03-12": 77})
    seen = {}

    def spy(case, *given, **keys):
        seen[f"{case.grid.times[0]:%d %H}"] = {99, 77} & set(case.prices.reference)
        return operate(case, *given, **keys)

    monkeypatch.setattr("headrace.operation.routine.operate", spy)
    run_backtest(records, settings("2024-03-10", "2024-03-11", ()))
    # At 11:00 nothing is new, so the night's schedule stays in force.
    assert seen == {"10 00": set(), "10 13": {99}, "11 00": {99}, "11 13": {99}}


def test_water_is_worth_what_it_earns_in_store_or_in_transit():
    river = [plant("upper", 1, downstream="lower", discharge_delay_minutes=60), plant("lower", 1)]

    def worth(**upper):
        return worth_eur(make_case(river, [10, 30, 20], states={"upper": upper}), {})

    assert worth(volume_hm3=0.36) == pytest.approx(100 * (30 + 20))
    assert worth(past_discharge_m3s=40) == pytest.approx(40 * 30)
    assert worth(final_volume_hm3=0.36) == pytest.approx(-2 * 100 * 20)


def test_water_kept_on_the_last_day_is_booked_on_it():
    records = steady_records([plant(volume=10)], prices={"2024-03-11": 0.01})
    result = run_backtest(records, settings("2024-03-10", "2024-03-11"))
    assert column(result, "water_eur", "pass_through") == [0, 0]
    first, last = column(result, "water_eur")
    assert first == 0 and last > 0
    assert column(result, "volume_hm3")[1] > 5


def test_an_interrupted_run_resumes_and_other_inputs_reuse_nothing(monkeypatch):
    records, asked = random_records(), settings("2024-04-10", "2024-04-12", ("pass_through",))
    whole, ledger, ran, entry = run_backtest(records, asked), Ledger(), [], Stretch.entry

    def interrupt(label, done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_backtest(records, asked, ledger, interrupt)
    monkeypatch.setattr(Stretch, "entry", lambda *given: ran.append(given) or entry(*given))
    resumed = run_backtest(records, asked, ledger)
    assert len(ran) == 3
    pd.testing.assert_frame_equal(resumed.days, whole.days, check_exact=True)
    pd.testing.assert_frame_equal(resumed.bids, whole.bids, check_exact=True)
    prices = changed_after(records.prices_eur_mwh, "2024-04-12T23:00")
    run_backtest(replace(records, prices_eur_mwh=prices), asked, ledger)
    run_backtest(records, settings("2024-04-10", "2024-04-12", (), case={"seed": 1}), ledger)
    assert len(ran) == 3 + 6 + 3


def test_the_days_of_other_code_are_not_reused(monkeypatch):
    records, asked = steady_records([plant()]), settings("2024-03-10", "2024-03-11")
    key = inputs_key(records, asked)
    assert inputs_key(records, asked) == key
    monkeypatch.setattr("headrace.backtesting.ledger.code_fingerprint", lambda without: "edited")
    assert inputs_key(records, asked) != key


def test_the_interval_counts_slow_swings_and_not_days():
    days = pd.date_range("2024-01-01", periods=21).date
    gains = {"deterministic": 0, "curves": np.repeat([1, 2, 3], 7), "foresight": 8}
    rows = [
        pd.DataFrame({"day": days, "method": method, "revenue_eur": 100 + gain, "stretch": days[0]})
        for method, gain in gains.items()
    ]
    zeros = ("imbalance_mwh", "penalty_eur", "water_eur", "held_eur", "violations", "fell_back")
    table = pd.concat(rows).assign(**dict.fromkeys(zeros, 0))
    curves = Backtest("test", table, pd.DataFrame()).summary.iloc[1]
    # The three slowest cosine waves, and Student's t for three degrees of freedom.
    waves = np.sqrt(2) * np.cos(np.pi * np.outer([1, 2, 3], np.arange(21) + 0.5) / 21)
    deviation = np.sqrt(np.mean((waves @ gains["curves"]) ** 2))
    assert curves["high_eur"] - 42 == pytest.approx(3.182446 * deviation)
    assert (curves["gain_percent"], curves["share_of_foresight"]) == pytest.approx((2, 0.25))
    # Revenue that is put off overnight, as water, is no noise.
    nights = (table["method"] == "curves") & table["day"].isin(days[:10])
    table["held_eur"] = 500 * nights
    table["revenue_eur"] += (
        500
        * (table["method"] == "curves")
        * (table["day"].eq(days[10]).astype(int) - table["day"].eq(days[0]))
    )
    put_off = Backtest("test", table, pd.DataFrame()).summary.iloc[1]
    assert put_off["high_eur"] == pytest.approx(curves["high_eur"])
    short = Backtest("test", table[table["day"] < days[3]], pd.DataFrame())
    assert short.summary["low_eur"].isna().all()
