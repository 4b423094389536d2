import io
import json

import numpy as np
import pandas as pd
import pytest

from headrace.case.bids import Bids
from headrace.case.errors import InputError
from headrace.case.orders import Orders
from headrace.case.situation import Situation
from headrace.files.documents.orders import curve_order, order_files
from headrace.planner.first_stage import FirstStage
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.solver.effort import Effort
from tests.builders import make_case, plant

NORD_POOL = {"exchange": "nordpool", "auction": "CWE_H_DA_1", "portfolio": "P1", "area": "FR"}


def sold_mw(result, price):
    return result.bids.cleared_mw(np.full(len(result.bids.power_mw), float(price)))


def day(start, hours, minutes=60, **market):
    steps = hours * 60 // minutes
    case = make_case([plant(volume=0)], [40] * steps, 12, step_minutes=minutes)
    begin = pd.Timestamp(start, tz="Europe/Paris").to_pydatetime()
    case = case.with_situation(start=begin)
    return case.with_market(delivery_start=begin, delivery_end=None, **NORD_POOL | market)


def test_a_fixed_quantity_becomes_a_curve_order_that_stops_below_zero():
    result = plan(day("2024-03-05", 24), "deterministic")
    order = curve_order(result.bids, result.case)
    assert (order["auctionId"], order["portfolio"], order["areaCode"]) == (
        "CWE_H_DA_1-20240304",
        "P1",
        "FR",
    )
    assert order["curves"][0] == {
        "contractId": "CWE_H_DA_1-20240305-01",
        "curvePoints": [
            {"price": -500, "volume": 0},
            {"price": -0.01, "volume": 0},
            {"price": 0, "volume": -12},
            {"price": 4000, "volume": -12},
        ],
    }
    matrix = order_files(result.bids, result.case)["orders.csv"].splitlines()
    assert matrix[:2] == [
        "time,-500.0,-0.01,0.0,4000.0",
        "2024-03-05T00:00+01:00,0.0,0.0,12.0,12.0",
    ]
    assert not result.warnings


@pytest.mark.parametrize(
    ("start", "hours", "minutes"),
    [
        ("2025-03-30", 23, 60),
        ("2025-10-26", 25, 60),
        ("2026-03-29", 23, 15),
        ("2025-10-26", 25, 15),
    ],
)
def test_a_day_with_a_clock_change_has_one_contract_a_period(start, hours, minutes):
    result = plan(day(start, hours, minutes), "deterministic")
    numbers = [one["contractId"][20:] for one in curve_order(result.bids, result.case)["curves"]]
    assert numbers == [f"{n + 1:02d}" for n in range(hours * 60 // minutes)]


def test_what_must_be_produced_is_still_sold_at_the_floor():
    limits = [{"quantity": "spill_m3s", "max": 20}]
    case = make_case([plant(volume=0, limits=limits)], [40, 40], [50, 10], market=NORD_POOL)
    result = plan(case, "deterministic")
    assert sold_mw(result, -500) == pytest.approx([30, 0])
    assert sold_mw(result, 0) == pytest.approx([50, 10])


def test_water_is_not_sold_below_its_stated_worth_unless_it_cannot_be_kept():
    states = {"mill": {"volume_hm3": 1, "water_value_eur_per_hm3": 30 / 0.0036}}
    case = make_case([plant(volume=1)], [50], 20, states=states, market=NORD_POOL)
    result = plan(case, "deterministic")
    assert [sold_mw(result, price)[0] for price in (-1, 0, 29.99, 30)] == [0, 20, 20, 100]


def test_a_store_does_not_buy_at_the_price_cap():
    store = {"name": "battery", "charge_mw": 5, "discharge_mw": 5, "capacity_mwh": 5}
    result = plan(make_case([plant()], [10, 80], storages=[store], market=NORD_POOL))
    assert sold_mw(result, 10)[0] == -5
    assert sold_mw(result, 4000)[0] == 0


@pytest.mark.parametrize("method", ["surrogate", "extensive"])
def test_stochastic_curves_are_judged_as_they_are_sent(method):
    members = [-100, 20, 60]
    case = make_case([plant(volume=0)], [40], 50, price_members=members, market=NORD_POOL)
    result = plan(case, method, Options(bid_points=3))
    assert sold_mw(result, -0.01) == 0
    assert sold_mw(result, 40) == 50
    if method == "surrogate":
        assert result.gain.deterministic_eur == pytest.approx(0.5 * 2000 + 0.5 * 4000 / 3, abs=0.1)


@pytest.mark.parametrize(("seed", "points"), list(enumerate([1, 2, 3, 7, 64])))
def test_any_bids_become_valid_orders_that_clear_like_the_bids(quarter_hours, seed, points):
    rng, case = np.random.default_rng(seed), quarter_hours.case
    prices = np.sort(rng.normal(30, 300, (96, points))) if points > 1 else np.full((96, 1), np.nan)
    wanted = Bids(tuple(prices), tuple(np.sort(rng.uniform(0, 100, (96, points)))))
    bids = quarter_hours.settle(wanted, quarter_hours.solution.values).bids
    files = order_files(bids, case)
    matrix = pd.read_csv(io.StringIO(files["orders.csv"]), index_col="time")
    columns = matrix.columns.astype(float).to_numpy()
    assert Orders(columns, matrix.to_numpy()).faults(case.situation.market) == []
    assert (matrix.loc[:, columns < 0] == 0).all(axis=None)
    curves = [
        pd.DataFrame(one["curvePoints"]) for one in json.loads(files["orders.json"])["curves"]
    ]
    for price in rng.normal(30, 200, 5):
        judged = bids.cleared_mw(np.full(96, price))
        by_matrix = [np.interp(price, columns, row) for row in matrix.to_numpy()]
        assert by_matrix == pytest.approx(judged, abs=0.051)
        assert [-np.interp(price, c["price"], c["volume"]) for c in curves] == pytest.approx(judged)


@pytest.fixture(scope="module")
def quarter_hours():
    return FirstStage(day("2026-01-05", 24, 15), Effort())


@pytest.mark.parametrize(
    ("prices", "power", "fault"),
    [
        ([-500, 10], [[0, 1]], "do not run from the least price"),
        ([-500, 0.005, 4000], [[0, 0, 1]], "no multiple of 0.01"),
        ([-500, 4000], [[0, 0.25]], "no multiple of 0.1"),
        ([-500, 4000], [[2, 1]], "sell less at a higher price"),
        ([-500, *range(199), 4000], [[0] * 201], "over 200 prices"),
    ],
)
def test_each_rule_of_an_order_is_checked(prices, power, fault):
    market = day("2024-03-05", 24).situation.market
    [found] = Orders(np.array(prices, float), np.array(power, float)).faults(market)
    assert fault in found


def test_missing_names_become_placeholders_with_a_warning():
    result = plan(day("2024-03-05", 24, portfolio=None), "deterministic")
    assert curve_order(result.bids, result.case)["portfolio"] == "PORTFOLIO"
    assert "placeholder for portfolio" in result.warnings[0]


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"auction": "CWE_H_DA_1-20240101"}, "not the auction for delivery on 2024-03-05"),
        ({"quantity_tick_mw": 0.05}, "finer ticks than Nord Pool's"),
    ],
)
def test_an_order_that_nord_pool_would_refuse_is_not_written(market, message):
    result = plan(day("2024-03-05", 24, **market), "deterministic")
    with pytest.raises(InputError, match=message):
        order_files(result.bids, result.case)


@pytest.mark.parametrize(
    ("start", "market", "floor"),
    [
        ("2026-05-27", {}, -500),
        ("2026-05-28", {}, -600),
        ("2026-06-01", {"min_price_eur_mwh": -9}, -9),
    ],
)
def test_the_price_floor_is_that_of_the_day_unless_it_is_given(start, market, floor):
    clock = {"timezone": "UTC", "start": f"{start}T12:00", "horizon_hours": 36, "step_minutes": 60}
    situation = Situation(**clock, plants={}, **({"market": market} if market else {}))
    assert situation.market.min_price_eur_mwh == floor
