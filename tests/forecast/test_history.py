from dataclasses import fields, replace
from datetime import date

import numpy as np
import pytest

from headrace.case.records import History
from headrace.forecast.history import REPLAYED, with_history
from headrace.forecast.prepare import CaseSettings, Forecaster
from tests.builders import plant
from tests.forecast.rivers import changed_after, instant, small_records, without
from tests.forecast.steady import steady_records

DAY = date(2024, 4, 3)
SETTINGS = CaseSettings(inflow_members=0, price_members=0, generation_members=0)


def prepared(records, day=DAY, days=6, settings=SETTINGS):
    forecaster = Forecaster(records)
    return with_history(
        forecaster.prepare_case(day, settings), forecaster, day, settings, days=days
    )


def on(series, day):
    return series.average(instant(f"{day}T00:00") + 3600 * np.arange(25))


def test_the_replay_bids_the_dear_hours_through_a_clock_change():
    case = prepared(steady_records([plant(volume=6)]))
    history = case.history
    assert len(history.bid_mw.values) == 6 * 24 - 1
    assert on(history.bid_mw, "2024-04-02")[:12].sum() == 0
    assert on(history.bid_mw, "2024-04-02")[12:].mean() == 100
    assert on(history.inflow_forecast_m3s, "2024-04-02") == pytest.approx(50)
    assert on(history.price_forecast_eur_mwh, "2024-04-02") == pytest.approx([20] * 12 + [60] * 12)
    assert history.bid_mw.ends_s[-1] == instant("2024-04-04T00:00")
    assert history.power_mw.ends_s[-1] == instant("2024-04-03T00:00")
    assert REPLAYED in case.situation.note


@pytest.mark.parametrize(("flow_m3s", "power_mw"), [(30, 20), (0, 0), (900, 100)])
def test_power_follows_the_real_inflow_in_droughts_and_floods(flow_m3s, power_mw):
    river = [plant(volume=0, limits=[{"quantity": "spill_m3s", "min": 10}])]
    history = prepared(steady_records(river, flows={"2024-04-01": flow_m3s})).history
    assert on(history.bid_mw, "2024-04-01") == pytest.approx(40)
    assert on(history.power_mw, "2024-04-01") == pytest.approx(power_mw)
    assert len(history.bid_mw.values) == 6 * 24 - 1


def test_a_gap_leaves_out_only_what_it_hides():
    records = steady_records([plant(volume=0)])
    records = replace(
        records,
        prices_eur_mwh=without(records.prices_eur_mwh, "2024-03-29T00:00", "2024-03-30T00:00"),
        inflows_m3s={
            "mill": without(records.inflows_m3s["mill"], "2024-04-01T00:00", "2024-04-02T00:00")
        },
    )
    history = prepared(records).history
    assert np.isnan(on(history.bid_mw, "2024-03-30")).all()
    assert np.isnan(on(history.power_mw, "2024-04-01")).all()
    assert on(history.bid_mw, "2024-04-01") == pytest.approx(50)


def test_nothing_unknown_at_the_issue_time_is_used():
    records, day, issued = small_records(), date(2024, 12, 5), "2024-12-05T11:00"
    other = replace(
        records,
        prices_eur_mwh=changed_after(records.prices_eur_mwh, "2024-12-06T00:00"),
        inflows_m3s={key: changed_after(one, issued) for key, one in records.inflows_m3s.items()},
        generation_mw={"ridge": changed_after(records.generation_mw["ridge"], issued)},
    )
    first, second = (prepared(one, day, days=3).history for one in (records, other))
    for field in fields(History):
        assert np.array_equal(getattr(first, field.name).values, getattr(second, field.name).values)


def test_an_operators_own_history_is_cut_and_not_called_replayed():
    records = steady_records([plant(volume=6)])
    case = prepared(replace(records, history=History(*[records.prices_eur_mwh] * 4)))
    assert case.history.bid_mw.starts_s[0] == instant("2024-03-29T00:00")
    assert case.history.bid_mw.ends_s[-1] == instant("2024-04-04T00:00")
    assert on(case.history.bid_mw, "2024-04-02")[0] == 20
    assert REPLAYED not in case.situation.note


def test_no_days_or_no_earlier_morning_give_no_history():
    records = steady_records([plant(volume=6)])
    assert prepared(records, days=0).history is None
    assert prepared(records, Forecaster(records).first_day).history is None
