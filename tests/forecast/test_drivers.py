"""Drivers help, are used only once known, and may be missing."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from headrace.case.series import Series
from headrace.forecast.calendar import Calendar
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.forecast.quarters import learned_shape
from headrace.forecast.verification import verify
from headrace.forecast.workdays import Workdays
from tests.builders import plant
from tests.forecast.rivers import ZONE, assert_same, instant, resampled, small_records, without
from tests.forecast.steady import steady_records

DAY = date(2025, 1, 15)
SETTINGS = CaseSettings(step_minutes=60, price_members=5, inflow_members=5, generation_members=5)
ALONE = SETTINGS.model_copy(update={f"{k}_members": 0 for k in ("price", "inflow", "generation")})


def each(columns, change):
    return {name: change(series) for name, series in columns.items()}


def scrambled(records, day, hour, rng):
    """Other values and other gaps wherever the morning could not know them."""

    def after(moment):
        def change(series):
            unknown = series.ends_s > instant(moment)
            values = np.where(unknown, rng.uniform(-9, 99, len(unknown)), series.values)
            kept = ~unknown | (rng.random(len(unknown)) < 0.9)
            return Series(series.starts_s[kept], series.ends_s[kept], values[kept])

        return change

    now = after(f"{day}T{hour:02}:00")
    return replace(
        records,
        prices_eur_mwh=after(day + timedelta(days=1))(records.prices_eur_mwh),
        drivers_ahead=each(records.drivers_ahead, after(day + timedelta(days=2))),
        drivers_past=each(records.drivers_past, now),
        inflows_m3s=each(records.inflows_m3s, now),
        generation_mw=each(records.generation_mw, now),
    )


@pytest.mark.parametrize(
    ("seed", "model"), list(enumerate(["combined", "combined", "lasso", "trees", "ridge"]))
)
def test_nothing_unknown_at_the_issue_time_changes_the_forecast(seed, model):
    rng = np.random.default_rng(seed)
    # Day 112 is one on which the models are refitted.
    day = date(2024, 9, 1) + timedelta(days=112 if seed % 2 else int(rng.integers(70, 125)))
    hour, gauge_hours = int(rng.integers(1, 13)), int(rng.choice([1, 6, 24]))
    settings = (ALONE if model == "trees" else SETTINGS).model_copy(
        update={"forecast_model": model, "issue_hour": hour}
    )
    records = small_records()
    past = each(records.drivers_past, lambda series: resampled(series, gauge_hours))
    records = replace(records, drivers_past=past)
    both = records, scrambled(records, day, hour, rng)
    one, other = (Forecaster(these).prepare_case(day, settings) for these in both)
    assert_same(one, other)
    assert one.warnings == other.warnings == ()


def test_the_last_known_hour_of_each_kind_of_driver_counts():
    records = small_records()

    def reference(kind, name, hour):
        series = getattr(records, kind)[name]
        values = series.values * np.where(series.starts_s == instant(hour), 1.5, 1)
        drivers = getattr(records, kind) | {name: replace(series, values=values)}
        return Forecaster(replace(records, **{kind: drivers})).prepare_case(DAY, ALONE).reference

    usual = Forecaster(records).prepare_case(DAY, ALONE).reference
    gauged = reference("drivers_past", "upstream_gauge_m3s", "2025-01-15T10:00")
    loaded = reference("drivers_ahead", "load_forecast_mw", "2025-01-16T23:00")
    assert not np.array_equal(gauged.inflow_m3s, usual.inflow_m3s)
    assert not np.array_equal(loaded.price_eur_mwh, usual.price_eur_mwh)


def test_drivers_cut_the_errors():
    def maes(records):
        found = verify(Forecaster(records), ALONE, date(2025, 6, 9), date(2025, 8, 2))
        return found.scores.set_index("variable")["mae"]

    records = small_records()
    ratios = maes(records) / maes(replace(records, drivers_ahead={}, drivers_past={}))
    assert ratios["price"] < 0.85 and ratios["generation"] < 0.7 and ratios["inflow"] < 1


@pytest.mark.parametrize(
    ("kind", "name", "gap", "cause"),
    [
        ("drivers_ahead", "load_forecast_mw", ("2025-01-16", "2025-01-17"), "has no value for"),
        ("drivers_past", "upstream_gauge_m3s", ("2025-01-14", "2026-01-01"), "has no value for"),
        ("drivers_ahead", "load_forecast_mw", ("2024-09-01", "2025-01-01"), "too few past days"),
        ("drivers_past", "rain_mm", ("2024-09-01", "2026-01-01"), "has no value for"),
    ],
)
def test_a_missing_driver_gives_the_forecast_without_it_and_says_so(kind, name, gap, cause):
    records = small_records()
    others = {key: one for key, one in getattr(records, kind).items() if key != name}
    gapped = others | {name: without(getattr(records, kind)[name], *gap)}
    missing, absent = (
        Forecaster(replace(records, **{kind: drivers})).prepare_case(DAY, ALONE)
        for drivers in (gapped, others)
    )
    assert_same(missing, absent)
    [warning] = missing.warnings
    assert warning.startswith(f"{kind}, {name}: {cause}")


def test_a_forecast_is_the_same_alone_in_a_run_or_from_those_at_hand(monkeypatch):
    records, run = small_records(), Forecaster(small_records(), {})
    for back in (40, 1):
        run.prepare_case(DAY - timedelta(days=back), ALONE)
    alone = Forecaster(records, {}).prepare_case(DAY, ALONE)
    assert_same(run.prepare_case(DAY, ALONE), alone)
    monkeypatch.delattr("headrace.forecast.rolling.Rolling._fit")
    later = replace(records, prices_eur_mwh=without(records.prices_eur_mwh, "2025-06", "2025-07"))
    assert_same(Forecaster(later, run.at_hand).prepare_case(DAY, ALONE), alone)
    earlier = replace(records, prices_eur_mwh=without(later.prices_eur_mwh, "2024-10", "2024-11"))
    with pytest.raises(AttributeError, match="_fit"):
        Forecaster(earlier, run.at_hand).prepare_case(DAY, ALONE)


def test_holidays_follow_the_time_zone_or_the_country():
    may = Calendar(ZONE, date(2025, 5, 1), 31)
    french, swiss = Workdays.of(may, None), Workdays.of(may, "CH")
    assert (np.flatnonzero(french.holiday) + 1).tolist() == [1, 8, 29]
    assert (np.flatnonzero(french.bridge) + 1).tolist() == [2, 9, 30]
    assert (np.flatnonzero(swiss.holiday) + 1).tolist() == [29]
    assert not Workdays.of(replace(may, timezone="UTC"), None).holiday.any()


def test_a_holiday_is_forecast_like_the_holidays_before():
    holidays = ["2024-04-01", "2024-05-01", "2024-05-08", "2024-05-20", "2024-08-15"]
    records = steady_records([plant()], prices=dict.fromkeys(holidays, 10), days=330)

    def mean_price(day):
        case = Forecaster(records).prepare_case(day - timedelta(days=1), ALONE)
        return case.prices.reference[case.grid.delivery_steps].mean()

    assert mean_price(date(2024, 10, 25)) == approx(40, abs=1)
    assert mean_price(date(2024, 11, 1)) < 25


def test_quarter_hours_ramp_towards_the_next_hour_as_they_did_lately():
    slopes = np.random.default_rng(0).normal(size=10)
    # Prices that rise in a straight line through each day, from where the last one ended.
    known = np.cumsum(slopes.repeat(96)).reshape(10, 96)
    shape = learned_shape(known, 8.0 * np.arange(48)).reshape(24, 4)
    assert shape[1:-1] == approx(np.tile([-3, -1, 1, 3], (22, 1)), abs=0.15)


def test_members_widen_after_surprises_and_take_the_same_days():
    records = small_records()
    prices = records.prices_eur_mwh
    lately = (prices.starts_s >= instant("2025-01-09")) & (prices.ends_s <= instant("2025-01-15"))
    shocks = 30 * lately * np.random.default_rng(0).normal(size=len(lately))
    shaken = replace(records, prices_eur_mwh=replace(prices, values=prices.values + shocks))
    settings = CaseSettings(step_minutes=60)
    calm, wild = (Forecaster(one).prepare_case(DAY, settings) for one in (records, shaken))
    widths = [case.prices.members[:, 12:36].std(axis=0).mean() for case in (calm, wild)]
    assert widths[1] > 1.4 * widths[0]
    assert calm.prices.names == calm.inflows.names == calm.generation.names
