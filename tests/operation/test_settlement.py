from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from headrace.backtesting.run import run_backtest
from headrace.case.series import Series
from headrace.files.documents.records import load_records, write_records
from headrace.forecast.prepare import CaseSettings, Forecaster
from tests.backtesting.test_backtest import column, settings
from tests.builders import plant
from tests.forecast.rivers import instant
from tests.forecast.steady import steady_records

DAY = "2024-03-10"


def series(start, minutes, values):
    edges_s = instant(start) + 60 * minutes * np.arange(len(values) + 1)
    return Series.over(edges_s, np.array(values, dtype=float))


def with_losses(records, surplus, shortfall):
    """Imbalance prices that lie these amounts below and above the day-ahead prices."""
    prices = records.prices_eur_mwh
    sides = (replace(prices, values=prices.values + by) for by in (-surplus, shortfall))
    return replace(records, imbalance_prices_eur_mwh=tuple(sides))


@pytest.mark.parametrize(
    ("flow_m3s", "step_minutes", "real_eur", "assumed_eur"),
    [(60, 60, 10 * (10 + 30) / 2, 10 * 940 * 0.95), (40, 20, -10 * 95, -10 * 940 * 1.05)],
)
def test_recorded_imbalance_prices_settle_their_hours_and_penalties_the_rest(
    flow_m3s, step_minutes, real_eur, assumed_eur, tmp_path
):
    sides = series(f"{DAY}T03:00", 30, [10, 30]), series(f"{DAY}T03:00", 30, [100, 90])
    records = steady_records([plant(volume=0)], flows={DAY: flow_m3s})
    write_records(replace(records, imbalance_prices_eur_mwh=sides), tmp_path)
    asked = settings(DAY, DAY, (), case={"step_minutes": step_minutes})
    result = run_backtest(load_records(tmp_path), asked)
    assert column(result, "imbalance_eur") == pytest.approx([real_eur + assumed_eur])
    assert column(result, "real_imbalance_hours") == [1]
    assert any("recorded imbalance prices in 1 hours" in note for note in result.notes)


def test_a_cost_beside_the_penalty_is_given_or_estimated_and_never_negative():
    def costs(records, **given):
        case = Forecaster(records).prepare_case(
            date(2024, 3, 9), CaseSettings(**given), members=False
        )
        market = case.situation.market
        return market.surplus_cost_eur_mwh, market.shortfall_cost_eur_mwh

    records = steady_records([plant()])
    assert costs(records) == (0, 0)
    # The penalties explain 5 % of the mean price of 40.
    assert costs(with_losses(records, 7, -3)) == (5, 0)
    assert costs(with_losses(records, 7, 3), surplus_cost_eur_mwh=0) == (0, 1)
    unpublished = 500.0 * (records.prices_eur_mwh.ends_s > instant("2024-03-07T11:00"))
    assert costs(with_losses(records, 7 + unpublished, 3)) == (5, 1)


def test_a_given_cost_is_planned_with_and_settled():
    records = steady_records([plant(volume=0)], flows={DAY: 40})
    result = run_backtest(records, settings(DAY, DAY, (), case={"shortfall_cost_eur_mwh": 3}))
    assert column(result, "penalty_eur") == pytest.approx([10 * (960 * 0.05 + 24 * 3)])


def test_a_balanced_party_leaves_its_position_only_by_trades_within_the_depth():
    """The afternoon was sold, and turns out cheaper than the morning."""
    records = steady_records([plant(volume=10)])
    prices = records.prices_eur_mwh
    morning = (prices.starts_s >= instant(f"{DAY}T08:00")) & (
        prices.ends_s <= instant(f"{DAY}T12:00")
    )
    records = replace(records, prices_eur_mwh=replace(prices, values=prices.values + 180 * morning))

    def day(records, **intraday):
        result = run_backtest(records, settings(DAY, DAY, (), **intraday))
        return result.days.iloc[0], " ".join(result.notes)

    free, _ = day(records)
    bound, _ = day(records, intraday_depth_mw=0)
    trading, notes = day(records, intraday_depth_mw=30, intraday_spread_eur_mwh=25)
    assert free["imbalance_mwh"] >= 400 and bound["imbalance_mwh"] == trading["imbalance_mwh"] == 0
    assert bound["intraday_mwh"] == 0 and "assumed spread of 25 EUR/MWh" in notes
    # Four hours of 30 MW at 200, less the spread; the water comes from the next day.
    assert (trading["intraday_mwh"], trading["intraday_eur"]) == (120, 120 * 175)
    recorded = replace(records, intraday_prices_eur_mwh=series(f"{DAY}T08:00", 60, [150, 150]))
    real, notes = day(recorded, intraday_depth_mw=30, intraday_spread_eur_mwh=25)
    assert real["intraday_eur"] == 60 * 150 + 60 * 175 and "recorded intraday prices" in notes


def test_water_held_overnight_is_valued_on_the_day():
    records = steady_records([plant(volume=10)], flows={DAY: 60})
    (day,) = run_backtest(records, settings(DAY, DAY, ())).days.to_dict("records")
    # A hm³ makes 1 / 0.0036 MWh, and the next day's prices average 40.
    assert day["volume_hm3"] > 5
    assert day["held_eur"] == pytest.approx((day["volume_hm3"] - 5) / 0.0036 * 40, abs=0.02)
