from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from headrace.case.records import History
from headrace.case.series import Series
from headrace.forecast.analogues import choose_analogues
from headrace.forecast.calendar import Calendar
from headrace.forecast.prepare import CaseSettings, Forecaster
from tests.forecast.rivers import ZONE, changed_after, daily_records, without

CALENDAR = Calendar(ZONE, date(2024, 9, 1), 487)
DAYS, HOURS = np.divmod(CALENDAR.cells, 24)
DAY = date(2025, 6, 10)


@cache
def forecaster():
    return Forecaster(daily_records())


def daily(values):
    return Series.over(CALENDAR.midnights_s, values)


def case_with_history(driver="inflow", day=DAY, **settings):
    """Bids are one of the three traits, plus 1,000 times the clock hour, plus noise."""
    rng = np.random.default_rng(0)
    power, inflow, price, noise = rng.uniform(0, 100, size=(4, CALENDAR.days))
    level = {"power": np.roll(power, 2), "inflow": inflow, "price": price}[driver] + noise / 10
    bids = Series.over(CALENDAR.edges_s, level[DAYS] + 1000 * HOURS)
    case = forecaster().prepare_case(day, CaseSettings(**settings), members=False)
    return replace(case, history=History(bids, daily(power), daily(inflow), daily(price)))


def with_series(case, change, *names):
    names = names or vars(case.history)
    changes = {name: change(getattr(case.history, name)) for name in names}
    return replace(case, history=replace(case.history, **changes))


@pytest.mark.parametrize("driver", ["power", "inflow", "price"])
def test_the_distance_that_explains_the_bids_is_chosen(driver):
    found = choose_analogues(case_with_history(driver))
    assert found.distance == driver
    assert 2 < found.size < 30
    assert len(found.scores) == 3 * 50
    # A day that could choose itself would score 0 alone.
    assert found.scores["crps_mw"].min() > 1


def test_the_nearest_days_lend_their_bids():
    case = case_with_history()
    found = choose_analogues(case)
    today = case.inflows.reference.sum(axis=0)[case.grid.delivery_steps].mean()
    past = case.history.inflow_forecast_m3s.values[: CALENDAR.position(DAY)]
    # The first two days have no power of two days before.
    nearest = 2 + np.argsort(np.abs(past - today)[2:])[: found.size]
    assert found.days == tuple(map(CALENDAR.day, nearest))
    assert found.bids_mw == approx(CALENDAR.table(case.history.bid_mw)[nearest])


def test_history_in_the_future_is_ignored():
    case = case_with_history("power")
    one = choose_analogues(case)
    other = choose_analogues(with_series(case, lambda s: changed_after(s, "2025-06-10T11:00")))
    pd.testing.assert_frame_equal(one.scores, other.scores)
    assert one.days == other.days
    assert max(one.days) < DAY


@pytest.mark.parametrize(
    ("day", "minutes", "periods"),
    [(date(2025, 3, 29), 60, 23), (date(2025, 10, 25), 60, 25), (date(2025, 10, 25), 15, 100)],
)
def test_bids_follow_the_clock(day, minutes, periods):
    case = case_with_history(day=day, step_minutes=minutes, period_minutes=minutes)
    bids_mw = choose_analogues(case).bids_mw
    assert bids_mw.shape[1] == periods
    assert (bids_mw // 1000 == case.grid.delivery_times.hour.to_numpy()).all()


@pytest.mark.parametrize(("start", "end"), [(20, 27), (30, 36), (24, 72)])
def test_a_window_that_is_not_a_day(start, end):
    midnight = pd.Timestamp(DAY).to_pydatetime()
    case = case_with_history().with_market(
        delivery_start=midnight + timedelta(hours=start),
        delivery_end=midnight + timedelta(hours=end),
    )
    assert (choose_analogues(case).bids_mw // 1000 == np.arange(start, end) % 24).all()


def test_a_distance_that_today_lacks_is_left_out():
    case = with_series(
        case_with_history(), lambda one: without(one, "2025-06-01", "2026-01-01"), "power_mw"
    )
    assert set(choose_analogues(case).scores["distance"]) == {"inflow", "price"}


def test_a_short_history_limits_the_size_and_a_shorter_one_gives_nothing():
    case = case_with_history()

    def since(day):
        return choose_analogues(with_series(case, lambda one: without(one, "2024-01-01", day)))

    assert since("2025-05-09").scores["size"].max() == 15
    assert since("2025-06-01") is None
    assert since("2025-07-01") is None
    assert choose_analogues(replace(case, history=None)) is None
