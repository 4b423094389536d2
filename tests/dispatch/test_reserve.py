from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace.case.cascade import Cascade
from headrace.case.errors import InputError, NoFeasiblePlanError
from headrace.case.grid import TimeGrid, epoch_seconds
from headrace.case.reserve import Reserve
from headrace.case.series import Series
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from tests.builders import at, make_case, plant
from tests.desk.desks import DAY, NEXT, cleared, hourly, make_desk, morning
from tests.dispatch.test_pumps import ponds
from tests.forecast.steady import steady_records

HOUR_HM3 = 0.0036
BLOCKS = {"reserve_block_hours": 2}
FULL = {"mill": {"volume_hm3": 10}}


def river(prices, paid=np.nan, mill=(), market=(), **keys):
    plants = [plant(**{"reserve_max_mw": 20.5, **dict(mill)})]
    return make_case(plants, prices, market=BLOCKS | dict(market), reserve_prices=paid, **keys)


def offered(result):
    return result.reserve["reserve_mw"].tolist()


@pytest.mark.parametrize("method", ["deterministic", "surrogate", "extensive"])
def test_a_block_is_offered_in_whole_mw_where_it_pays_more_than_the_energy(method):
    result = headrace.plan(river([10, 20, 30, 50], 25, states=FULL), method=method)
    assert offered(result) == [20, 0]
    assert result.reserve["break_even_eur_mw_h"].tolist() == pytest.approx([15, 40])
    assert result.plan["power_mw"].tolist() == pytest.approx([80, 80, 100, 100])
    assert result.plan["reserve_mw"].tolist() == pytest.approx([20, 20, 0, 0])
    assert result.summary["objective_eur"] == pytest.approx(2400 + 8000 + 1000)
    assert result.summary["gap"] == pytest.approx(0, abs=1e-6)


def test_the_running_minimum_bounds_the_reserve_from_below():
    mill = {"volume": 0, "min_discharge_m3s": 40}
    assert offered(headrace.plan(river([10] * 4, 99, mill, inflows=[47.5, 60, 39, 60]))) == [7, 0]


def test_a_limit_on_the_discharge_bounds_it_from_above():
    mill = {"limits": [{"quantity": "discharge_m3s", "max": 30}]}
    assert offered(headrace.plan(river([10, 10], 99, mill, states=FULL))) == [15]


@pytest.mark.parametrize(
    ("method", "mw"), [("deterministic", 20), ("extensive", 12), ("surrogate", 12)]
)
def test_stochastic_methods_offer_what_the_driest_member_can_hold(method, mw):
    case = river([10, 10], 50, {"volume": 0}, inflows=50, inflow_members=[12.5, 70])
    result = headrace.plan(case, method=method)
    assert offered(result) == [mw]
    assert headrace.evaluate(case, result).summary["penalised"] == (mw > 12)


def test_a_large_ensemble_holds_it_in_every_member_too():
    members = {"inflow_members": np.linspace(9.5, 90, 12), "price_members": np.arange(5, 17)}
    hourly = {"period_minutes": 60}
    case = river([10] * 4, 50, {"volume": 0}, hourly, inflows=50, step_minutes=30, **members)
    assert offered(headrace.plan(case)) == [9]


def test_what_is_sold_is_held_and_earns_nothing():
    result = headrace.plan(river([10, 10], states=FULL, reserve_sold=[5.5, 0]))
    assert result.plan["power_mw"].tolist() == pytest.approx([94.5, 100])
    assert result.summary["reference_revenue_eur"] == pytest.approx(1945)
    assert result.reserve.empty


def test_an_offer_comes_on_top_of_what_is_sold():
    assert offered(headrace.plan(river([10, 10], 50, states=FULL, reserve_sold=[5, 8]))) == [12]


def test_the_water_to_deliver_it_is_kept():
    states = {"mill": {"volume_hm3": 50 * HOUR_HM3}}
    case = river([10], market={"reserve_delivery_minutes": 30}, states=states, reserve_sold=20)
    assert headrace.plan(case).plan["power_mw"].tolist() == pytest.approx([40])


def test_sold_reserve_that_cannot_be_held_is_named():
    with pytest.raises(NoFeasiblePlanError, match=r"reserve_mw >= 20 .*short by up to 15 MW"):
        headrace.plan(river([10], mill={"volume": 0}, inflows=5, reserve_sold=20))
    with pytest.raises(InputError, match=r"reserve_mw is 30 .* from 0 to 20.5 MW"):
        headrace.plan(river([10], reserve_sold=30))


def test_a_plant_that_pumps_holds_none():
    case = ponds(
        [1, 50], {"reserve_max_mw": 10}, market={"reserve_block_hours": 1}, reserve_prices=5
    )
    result = headrace.plan(case)
    assert offered(result) == [0, 10]
    assert result.summary["objective_eur"] == pytest.approx(2000 - 50 + 50)


def test_an_order_sells_at_a_negative_price_what_the_reserve_makes_it_produce():
    result = headrace.plan(river([10, 10], 50, states=FULL), exchange="matrix")
    assert result.orders.iloc[0, [1, -1]].tolist() == [20, 80]


@pytest.mark.parametrize(("day", "first"), [("2021-03-28", 3), ("2021-10-31", 5)])
def test_blocks_follow_the_clock_when_it_changes(day, first):
    hours, zone = 20 + first, "Europe/Paris"
    start_s = epoch_seconds(pd.Timestamp(day).to_pydatetime(), zone)
    grid = TimeGrid(zone, start_s, 60, 60, hours, range(hours))
    blocks = Reserve.of(np.zeros(hours), np.ones(hours)).blocks(grid, 4)
    assert np.bincount(blocks).tolist() == [first, 4, 4, 4, 4, 4]


def test_files_carry_the_reserve_from_the_case_to_the_evaluation(tmp_path):
    market = {"delivery_start": at(2)}
    sold = [3, 3, 0, 0, 0, 0]
    river([10] * 4 + [40] * 2, 25, market=market, states=FULL, reserve_sold=sold).write(tmp_path)
    planned = headrace.plan(tmp_path, out=tmp_path / "plan").summary["objective_eur"]
    assert pd.read_csv(tmp_path / "plan/reserve.csv")["reserve_mw"].tolist() == [20, 0]
    bids = tmp_path / "plan/bids.csv"
    assert headrace.evaluate(tmp_path, bids).summary["expected_revenue_eur"] == pytest.approx(
        planned
    )
    (tmp_path / "plan/reserve.csv").write_text(f"time,reserve_mw\n{at(2)},2.5\n{at(4)},0\n")
    with pytest.raises(InputError, match=r"cannot offer 2\.5 MW"):
        headrace.evaluate(tmp_path, bids)
    (tmp_path / "plan/reserve.csv").unlink()
    assert "No reserve is offered" in headrace.evaluate(tmp_path, bids).summary["warnings"][0]


def test_a_backtest_offers_on_past_prices_holds_it_and_is_paid_the_real_ones(tmp_path):
    cascade = Cascade(name="r", plants=[plant(volume=3, reserve_max_mw=4)])
    records = generate_records(cascade, date(2024, 1, 1), date(2024, 4, 20), seed=2)
    edges_s = pd.date_range("2024-04-08", periods=6, tz="Europe/Paris").as_unit("s").asi8
    paid = Series.over(edges_s, np.array([900.0, 900, 0, 700, 700]))
    write_records(replace(records, reserve_prices_eur_mw_h=paid), tmp_path)
    options = {"methods": ["deterministic"], "step_minutes": 60, "forecast_model": "ridge"}
    days = headrace.backtest(tmp_path, "2024-04-09", "2024-04-12", **options).days
    assert days["reserve_eur"].tolist() == [4 * 24 * 900, 0, 0, 4 * 24 * 700]
    assert days["violations"].sum() == 0


def test_the_desk_holds_what_it_offered_and_what_was_sold_before(tmp_path):
    desk = make_desk(tmp_path, steady_records([plant(volume=6, reserve_max_mw=10)]))
    hourly(desk / "reserve_prices.csv", "2024-03-08", price_eur_mw_h=[500] * 96)
    hourly(desk / "reserve_sold.csv", DAY, reserve_mw=[3] * 24)
    cleared(desk, DAY, NEXT)
    assert pd.read_csv(desk / f"journal/{DAY}/reserve.csv")["reserve_mw"].tolist() == [7] * 6
    assert morning(desk, NEXT).reserve.sold_mw[:14].tolist() == [10] * 13 + [0]
    headrace.settle(desk, DAY)
    assert pd.read_csv(desk / "journal/days.csv")["reserve_eur"].tolist() == [7 * 24 * 500]
