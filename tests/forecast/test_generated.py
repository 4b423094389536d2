from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from headrace.case.cascade import Cascade
from headrace.case.grid import local_times
from headrace.forecast.generated import generate_records
from tests.builders import plant
from tests.forecast.rivers import ZONE, small_records, upper_rhone

YEAR = date(2025, 1, 1), date(2025, 12, 31)


@pytest.fixture(scope="module")
def long_records():
    return generate_records(upper_rhone(), date(1980, 1, 1), date(2036, 12, 31), seed=0)


def by_time(series):
    return pd.Series(series.values, local_times(series.starts_s, ZONE))


def by_day(series):
    return by_time(series).resample("D").mean()


def test_the_headwater_has_the_figures_of_genissiat(long_records):
    flow = by_day(long_records.inflows_m3s["genissiat"])
    monthly = [324, 313, 298, 316, 398, 469, 450, 373, 277, 237, 280, 290]
    assert flow.groupby(flow.index.month).mean().tolist() == approx(monthly, rel=0.08)
    assert (np.log(flow).std(), np.log(flow).autocorr()) == approx((0.51, 0.75), abs=0.02)
    weekday = flow.index.day_of_week
    assert flow[weekday == 6].mean() / flow[weekday < 5].mean() == approx(0.7, abs=0.03)


def test_the_laterals_have_theirs(long_records):
    _, *flows = map(by_day, long_records.inflows_m3s.values())
    assert [flow.mean() for flow in flows] == approx([3.3, 41.2, 6, 5, 16], rel=0.08)
    assert (np.log(flows[1]).std(), np.log(flows[1]).autocorr()) == approx((1.02, 0.9), abs=0.03)


def test_prices_have_the_figures_of_the_french_market(long_records):
    prices = by_time(long_records.prices_eur_mwh)
    hourly, daily = prices.groupby(prices.index.hour).mean(), prices.resample("D").mean()
    assert [prices.mean(), *hourly[[4, 10, 19]]] == approx([42, 25, 49, 53], abs=0.8)
    assert (daily.std(), daily.autocorr()) == approx((15, 0.82), rel=0.05)


def test_there_are_spikes_negative_prices_and_hourly_flows(long_records):
    prices = long_records.prices_eur_mwh.values
    assert 0.002 < np.mean(prices < 0) < 0.03
    assert 1e-4 < np.mean(prices > 200) < 2e-3
    flow = by_time(long_records.inflows_m3s["genissiat"])
    by_hour = flow.groupby(flow.index.hour).mean()
    assert by_hour[15] / by_hour[3] == approx(1.15 / 0.85, rel=0.03)


def test_flows_scale_with_the_river_and_follow_the_seed():
    def flows(most_m3s, seed):
        cascade = Cascade(name="test", plants=[plant(power_curve=[[0, 0], [most_m3s, 1]])])
        return generate_records(cascade, *YEAR, seed).inflows_m3s["mill"].values

    assert flows(750, seed=3) == approx(10 * flows(75, seed=3), abs=1e-3)
    assert flows(750, seed=3) != approx(flows(750, seed=4), rel=0.1)


def test_quarter_hours_and_wind():
    records = small_records(period_minutes=15)
    assert len(by_time(records.prices_eur_mwh)["2025-10-26":"2025-10-26"]) == 100
    wind = records.generation_mw["ridge"].values
    assert (wind.min(), wind.max()) == (0, 30)
    assert 0.2 < wind.mean() / 30 < 0.35
