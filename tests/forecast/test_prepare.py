from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from headrace.case.errors import InputError
from headrace.case.series import Series
from headrace.forecast.calendar import Calendar
from headrace.forecast.prepare import CaseSettings, Forecaster
from tests.builders import plant
from tests.forecast.rivers import (
    ZONE,
    assert_same,
    changed_after,
    daily_records,
    instant,
    resampled,
    without,
)
from tests.forecast.steady import steady_records

DAY = date(2024, 12, 18)
SETTINGS = CaseSettings()


@pytest.fixture(scope="module")
def forecaster():
    return Forecaster(daily_records())


def each(columns, change):
    return {name: change(series) for name, series in columns.items()}


def with_inflows(change):
    records = daily_records()
    return replace(records, inflows_m3s=each(records.inflows_m3s, change))


def test_the_default_case_has_the_papers_size_and_says_what_is_assumed(forecaster):
    case = forecaster.prepare_case(DAY, SETTINGS)
    assert (case.grid.steps, case.grid.delivery, case.shape) == (360, range(12, 36), (50, 50, 50))
    assert case.situation.storages["battery"].energy_mwh == 4
    for words in ("records are generated", "statistical model", "state is assumed"):
        assert words in case.situation.note


def test_market_settings_reach_the_situation(forecaster):
    keys = {"surplus_penalty": 0.1, "shortfall_penalty": 0.3, "quantity_tick_mw": 0.1}
    settings = CaseSettings(**keys, reference_weight=0.2)
    situation = forecaster.prepare_case(DAY, settings, members=False).situation
    assert situation.market.model_dump(include=set(keys)) == keys
    assert situation.reference_weight == 0.2


def test_the_commitment_is_yesterdays_flow_and_the_wind_until_midnight(forecaster):
    case = forecaster.prepare_case(DAY, SETTINGS, members=False)
    yesterday = np.array([instant("2024-12-17"), instant("2024-12-18")])
    upper, lower = (one.average(yesterday)[0] for one in daily_records().inflows_m3s.values())
    wind = case.generation.reference[0, :72]
    np.testing.assert_allclose(case.commitment_mw[:72], 2 * upper + lower + wind, atol=0.01)
    assert not case.commitment_mw[72:].any()


# The first day is one on which the models are refitted.
@pytest.mark.parametrize("day", [date(2024, 11, 24), DAY])
@pytest.mark.parametrize(("hours", "offset"), [(1, 0), (24, 0), (24, 13), (120, 0)])
def test_nothing_unknown_at_the_issue_time_changes_the_case(day, hours, offset):
    records = with_inflows(lambda series: resampled(series, hours, offset))

    def change(series):
        return changed_after(series, f"{day}T11:00")

    changed = replace(
        records,
        prices_eur_mwh=changed_after(records.prices_eur_mwh, np.datetime64(day) + 1),
        inflows_m3s=each(records.inflows_m3s, change),
        generation_mw=each(records.generation_mw, change),
    )
    assert_same(*(Forecaster(one).prepare_case(day, SETTINGS) for one in (records, changed)))


def test_records_that_end_this_morning_give_the_same_case(forecaster):
    records, now = daily_records(), instant("2024-12-18T11:00")
    cut = Forecaster(
        replace(
            records,
            prices_eur_mwh=records.prices_eur_mwh.until(instant("2024-12-19")),
            inflows_m3s=each(records.inflows_m3s, lambda series: series.until(now)),
            generation_mw=each(records.generation_mw, lambda series: series.until(now)),
        )
    )
    assert cut.last_day == DAY
    assert_same(cut.prepare_case(DAY, SETTINGS), forecaster.prepare_case(DAY, SETTINGS))


def test_todays_prices_are_known_in_every_member(forecaster):
    case = forecaster.prepare_case(DAY, SETTINGS)
    known = forecaster.observed(case.grid).price_eur_mwh[:72]
    assert (case.prices.members[:, :72] == known).all()
    assert (case.prices.reference[:72] == known).all()
    assert case.prices.members[:, 72:].std(axis=0).min() > 1


def test_hundreds_of_members_are_distinct_possible_and_in_step(forecaster):
    settings = CaseSettings(inflow_members=400, price_members=400, generation_members=400)
    case = forecaster.prepare_case(date(2025, 12, 1), settings)
    for ensemble in (case.prices, case.inflows, case.generation):
        assert len(set(ensemble.names)) == 400
        # A dead calm is the one outcome that two members can share.
        moving = [member for member in ensemble.members if member.any()]
        assert len(np.unique(moving, axis=0)) == len(moving) > 390
    assert case.inflows.members.min() >= 0
    assert (case.generation.members.min(), case.generation.members.max()) == (0, 30)
    flows = np.log(case.inflows.members)
    assert np.corrcoef(flows[:, 0, 100], flows[:, 1, 100])[0, 1] > 0.25
    assert np.corrcoef(flows[:, 0, 100], flows[:, 0, 300])[0, 1] > 0.5


def test_an_earlier_issue_knows_less_and_draws_the_same_days(forecaster):
    early, late = (forecaster.prepare_case(DAY, CaseSettings(issue_hour=h)) for h in (9, 11))
    assert early.grid == late.grid
    assert early.generation.names == late.generation.names
    assert not np.allclose(early.generation.reference, late.generation.reference)
    np.testing.assert_array_equal(early.inflows.members, late.inflows.members)


def test_the_seed_changes_the_members_and_not_the_reference(forecaster):
    one, other = (forecaster.prepare_case(DAY, CaseSettings(seed=seed)) for seed in (0, 1))
    alone = forecaster.prepare_case(DAY, SETTINGS, members=False)
    assert one.prices.names != other.prices.names
    assert alone.shape == (1, 1, 1)
    np.testing.assert_array_equal(other.prices.reference, alone.prices.reference)


@pytest.mark.parametrize(
    ("day", "horizon_hours", "hours"), [(date(2025, 3, 29), 59, 23), (date(2025, 10, 25), 61, 25)]
)
@pytest.mark.parametrize("minutes", [60, 15])
def test_clock_changes(forecaster, day, horizon_hours, hours, minutes):
    settings = CaseSettings(step_minutes=15, period_minutes=minutes)
    case = forecaster.prepare_case(day, settings)
    assert case.situation.horizon_hours == horizon_hours
    assert len(case.grid.delivery) == hours * 60 // minutes
    assert np.isfinite(case.prices.members).all()
    # Daily records give one flow for the whole local day.
    assert np.ptp(case.inflows.members[:, :, case.grid.delivery_steps], axis=2).max() < 1e-3


def test_prices_that_turn_quarter_hourly_bring_their_shape():
    records, turn = daily_records(), instant("2024-12-01")
    hourly = records.prices_eur_mwh
    edges_s = np.append(hourly.until(turn).starts_s, np.arange(turn, hourly.ends_s[-1] + 1, 900))
    saw = np.where(edges_s[:-1] >= turn, 4.0 * (edges_s[:-1] % 3600 // 900) - 6, 0)
    prices = Series.over(edges_s, hourly.average(edges_s) + saw)
    forecaster = Forecaster(replace(records, prices_eur_mwh=prices))
    settings = CaseSettings(step_minutes=15, period_minutes=15)
    for day, rise in ((date(2024, 11, 20), 0), (DAY, 4)):
        quarters = forecaster.prepare_case(day, settings).prices.reference.reshape(-1, 4)
        np.testing.assert_allclose(np.diff(quarters), rise, atol=0.011)


def test_a_price_spike_does_not_carry_into_the_forecast(forecaster):
    records = daily_records()
    prices = records.prices_eur_mwh
    values = np.where(prices.starts_s == instant("2024-12-18T09:00"), 3000, prices.values)
    spiked = Forecaster(replace(records, prices_eur_mwh=replace(prices, values=values)))
    calm, shaken = (
        one.prepare_case(DAY, SETTINGS).prices.reference for one in (forecaster, spiked)
    )
    assert np.abs(shaken - calm).max() < 15


def test_solar_members_are_dark_at_night():
    records = daily_records()
    calendar = Calendar(ZONE, date(2024, 9, 1), 487)
    day, hour = np.divmod(calendar.cells, 24)
    sunny = np.abs(hour - 12) <= np.where(day < 60, 8, 3)
    sun = Series.over(calendar.edges_s, sunny * records.generation_mw["ridge"].values)
    case = Forecaster(replace(records, generation_mw={"ridge": sun})).prepare_case(DAY, SETTINGS)
    night = np.abs(case.grid.times.hour - 12) > 3
    assert not case.generation.members[:, :, night].any()
    assert case.generation.members[:, :, ~night].max() > 10


@pytest.mark.parametrize("flow", [0.0, -3.0, 12.5])
def test_a_constant_river_is_forecast_as_it_is(flow):
    records = with_inflows(lambda one: replace(one, values=np.full(len(one.values), flow)))
    case = Forecaster(records).prepare_case(DAY, SETTINGS)
    np.testing.assert_allclose(case.inflows.members, max(flow, 0), atol=1e-4)


def test_a_recent_gap_warns_and_a_long_one_is_refused():
    forecaster = Forecaster(with_inflows(lambda one: without(one, "2024-12-16", "2024-12-30")))
    assert (
        "upper: no value from 2024-12-16T00:00"
        in forecaster.prepare_case(DAY, SETTINGS).warnings[0]
    )
    with pytest.raises(InputError, match=r"lower: no value from 2024-12-16T00:00.* over 7 days"):
        forecaster.prepare_case(date(2024, 12, 28), SETTINGS)
    after = forecaster.prepare_case(date(2025, 1, 2), SETTINGS)
    assert np.isfinite(after.inflows.members).all()
    assert not after.warnings


def test_a_gap_is_named_where_observations_are_needed():
    records = daily_records()
    prices = without(records.prices_eur_mwh, "2024-12-19T14:00", "2024-12-19T17:00")
    forecaster = Forecaster(replace(records, prices_eur_mwh=prices))
    gap = r"prices.csv: no value from 2024-12-19T14:00\+01:00 to 2024-12-19T17:00"
    with pytest.raises(InputError, match=gap):
        forecaster.observed(forecaster.prepare_case(DAY, SETTINGS).grid)
    with pytest.raises(InputError, match=gap):
        forecaster.prepare_case(date(2024, 12, 19), SETTINGS)


def test_the_possible_days_are_named_and_work(forecaster):
    for day in (date(2024, 10, 30), date(2026, 1, 1)):
        with pytest.raises(InputError, match="from 2024-10-31 to 2025-12-31"):
            forecaster.prepare_case(day, SETTINGS)
    for day in (forecaster.first_day, forecaster.last_day):
        assert np.isfinite(forecaster.prepare_case(day, SETTINGS).inflows.members).all()


def test_too_many_members_name_the_first_day_that_has_them(forecaster):
    settings = CaseSettings(price_members=120)
    with pytest.raises(InputError, match=r"price_members: 120 .* from 2024-12-31 on"):
        forecaster.prepare_case(date(2024, 12, 30), settings)
    assert len(forecaster.prepare_case(date(2024, 12, 31), settings).prices) == 120


def test_a_farm_without_records_is_refused():
    with pytest.raises(InputError, match=r"generation\.csv, column ridge"):
        Forecaster(replace(daily_records(), generation_mw={}))


@pytest.mark.parametrize(
    "keys", [{"issue_hour": 13}, {"period_minutes": 15}, {"period_minutes": 70}]
)
def test_an_impossible_clock_is_refused(keys):
    with pytest.raises(ValidationError, match=next(iter(keys))):
        CaseSettings(**keys)


def test_too_many_members_lead_only_to_a_day_that_can_be_prepared():
    forecaster = Forecaster(steady_records([plant()]))

    def prepare(day, members):
        return forecaster.prepare_case(day, CaseSettings(inflow_members=members))

    with pytest.raises(InputError, match="bid on a day from 2024-04-09 on"):
        prepare(date(2024, 4, 1), 96)
    assert len(prepare(date(2024, 4, 9), 96).inflows) == 96
    with pytest.raises(InputError, match="add earlier records"):
        prepare(date(2024, 4, 1), 97)
