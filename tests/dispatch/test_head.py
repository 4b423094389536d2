from datetime import date

import numpy as np
import pandas as pd
import pytest

import headrace
from benchmarks.dynamic_programme import best_revenue_eur
from benchmarks.physics import random_reservoir, reservoir_case
from headrace.case.cascade import Cascade
from headrace.case.errors import InputError
from headrace.dispatch import guide
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from headrace.solver import program
from tests.builders import at, make_case, plant
from tests.desk.desks import CASE, DAY, NEXT, cleared, make_desk, morning
from tests.forecast.steady import steady_records
from tests.machines import assert_exact, flows_of, low_head, steady, unit

HALF = {"volume_hm3": 0.5, "final_volume_hm3": 0.5}
PRICES = [30, 20, 60, 70, 40, 65]


def case_of(mill, prices=PRICES, inflows=40, **keys):
    return make_case([mill], prices, inflows, states={"mill": HALF}, **keys)


@pytest.mark.parametrize("seed", [0, 4])
def test_a_plan_earns_what_a_dynamic_programme_does_and_claims_no_gap(seed):
    given = random_reservoir(seed, hours=14)
    result = headrace.plan(reservoir_case(*given), method="deterministic")
    summary = result.summary
    assert summary["objective_eur"] == pytest.approx(best_revenue_eur(*given, 0.5), rel=0.003)
    assert_exact(result, given[0], given[3])
    assert result.market["imbalance_mw"].abs().max() < 1e-6
    assert (summary["gap"], summary["status"]) == (None, "feasible")
    assert summary["head"]["last_gain_eur"] < 0.05


def test_at_one_price_it_fills_the_pond_first_to_work_at_a_higher_head():
    result = headrace.plan(case_of(low_head(), [50] * 13), method="deterministic")
    assert result.plan["volume_hm3"].max() > 0.9


def test_a_flood_raises_the_tailwater_and_lowers_the_power():
    mill = low_head()
    usual, flood = (
        headrace.plan(make_case([mill], [50], flow, states={"mill": {"volume_hm3": 1}}))
        for flow in (92, 400)
    )
    assert_exact(flood, mill, 1)
    assert flood.plan["power_mw"][0] < 0.8 * usual.plan["power_mw"][0]


def test_a_unit_stops_where_the_flood_leaves_it_too_little_head():
    mill = low_head()
    mill["units"][0]["min_power_mw"] = 5.5
    case = make_case([mill], [50] * 2, [92, 600], states={"mill": {"volume_hm3": 1}})
    assert np.sign(flows_of(headrace.plan(case), "large")).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("keys", "counts"),
    [({}, True), ({"discharge_delay_minutes": 60}, False), ({"into_pond": False}, False)],
)
def test_the_pond_below_counts_where_it_is_higher_than_the_tailwater(keys, counts):
    mill, lower = low_head(downstream="lower", **keys), plant("lower", level_curve=[[0, 0], [1, 3]])
    states = {"mill": HALF, "lower": HALF | {"volume_hm3": 0.8}}
    result = headrace.plan(make_case([mill, lower], PRICES, [[40], [0]], states=states))
    volumes = np.append(0.8, result.plan.query("plant == 'lower'")["volume_hm3"])
    pond_m = np.minimum(1.5 * (volumes[1:] + volumes[:-1]), 3)
    assert_exact(result, mill, 0.5, pond_m if counts else -np.inf)


def test_a_pump_with_units_and_reserve():
    pump = {"max_m3s": 50, "mw_per_m3s": 0.15}
    mill = low_head(downstream="lower", pump=pump, reserve_max_mw=2)
    states = {"mill": HALF, "lower": {"volume_hm3": 2}}
    lower, prices = plant("lower", power_curve=[[0, 0], [1, 0]]), [5, 5, 60, 60]
    result = headrace.plan(
        make_case([mill, lower], prices, states=states, reserve_sold=[0, 0, 2, 0])
    )
    assert_exact(result, mill, 0.5)
    rows = result.plan.query("plant == 'mill'")
    assert rows["pump_m3s"].tolist() == pytest.approx([50, 50, 0, 0])
    assert rows["reserve_mw"].tolist() == pytest.approx([0, 0, 2, 0])


def test_a_band_a_tick_and_a_greatest_power_hold_by_the_exact_formula():
    mill = low_head()
    mill["units"][0]["max_power_mw"] = 5
    market = {"period_minutes": 60, "imbalance_mw": {"min": 0, "max": 0}, "exchange": "matrix"}
    result = headrace.plan(case_of(mill, np.repeat(PRICES, 2), step_minutes=30, market=market))
    assert_exact(result, mill, 0.5)
    made_mw = result.market["power_mw"].to_numpy()
    assert made_mw == pytest.approx(made_mw.round(1), abs=1e-4)
    assert result.units["power_mw"].max() == pytest.approx(5, abs=1e-4)


def test_every_method_tells_what_its_bids_earn_in_the_scenarios():
    members = {"inflow_members": [30, 55], "price_members": [PRICES, PRICES[::-1]]}
    case, earned = case_of(low_head(), market={"shortfall_penalty": 0.4}, **members), {}
    for method in ("deterministic", "surrogate", "extensive"):
        result = headrace.plan(case, method=method, bid_points=3)
        assert_exact(result, low_head(), 0.5)
        expected_eur = headrace.evaluate(case, result).summary["expected_revenue_eur"]
        earned[method] = (result.summary["reference_revenue_eur"] + expected_eur) / 2
        if method != "deterministic":
            assert result.summary["objective_eur"] == pytest.approx(earned[method], rel=0.003)
    assert min(earned["surrogate"], earned["extensive"]) > 1.005 * earned["deterministic"]


def test_a_heavy_case_follows_its_coarse_copy_and_earns_nearly_as_much(monkeypatch):
    market = {"period_minutes": 60}
    case = case_of(low_head(), np.repeat(PRICES, 4), step_minutes=15, market=market)
    free = headrace.plan(case, method="deterministic")
    followed, solve = [], guide.Guide.solve
    monkeypatch.setattr(program, "HEAVY_COLUMNS", 300)
    monkeypatch.setattr(guide.Guide, "solve", lambda *a: followed.append(solve(*a)) or followed[-1])
    guided = headrace.plan(case, method="deterministic")
    assert_exact(guided, low_head(), 0.5)
    evaluated = headrace.evaluate(case, guided).summary["expected_revenue_eur"]
    assert [one.found for one in followed] == [True, True]
    for revenue_eur in (guided.summary["objective_eur"], evaluated):
        assert revenue_eur == pytest.approx(free.summary["objective_eur"], rel=0.003)


def in_metres(state, **keys):
    times = pd.date_range(at(0), periods=6, freq="h")
    market = {"delivery_start": at(0), "delivery_end": at(6)}
    clock = {"timezone": "UTC", "start": at(0), "horizon_hours": 6, "step_minutes": 60}
    return headrace.make_case(
        {"name": "r", "plants": [low_head(**keys)]},
        clock | {"market": market, "plants": {"mill": state}},
        pd.DataFrame({"price_eur_mwh": PRICES}, times),
        pd.DataFrame({"mill": 10}, times),
    )


def test_states_and_limits_may_be_levels():
    floor, ramp = {"quantity": "level_m", "min": 12}, {"quantity": "level_m", "ramp_per_hour": 0.5}
    case = in_metres({"level_m": 13.25, "final_level_m": 12.25, "limits": [ramp]}, limits=[floor])
    assert (case.states[0].volume_hm3, case.states[0].final_volume_hm3) == pytest.approx(
        (0.7, 0.36)
    )
    assert case.cascade.plants[0].limits[1].min == pytest.approx(0.32)
    levels = np.append(13.25, headrace.plan(case).plan["level_m"])
    assert levels[-1] == pytest.approx(12.25)
    assert np.abs(np.diff(levels)).max() <= 0.5 + 1e-6


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"level_m": 140}, "140 m is outside level_curve"),
        ({"level_m": 12, "volume_hm3": 1}, "keep one"),
    ],
)
def test_a_level_that_gives_no_volume_is_refused(state, words):
    with pytest.raises(InputError, match=words):
        in_metres(state)


def test_a_pond_below_that_leaves_no_head_is_refused():
    plants = [low_head(downstream="lower"), low_head("lower", 20)]
    with pytest.raises(InputError, match="no head is left: it ends at 14 m"):
        headrace.plan(make_case(plants, [10]))


def test_the_desk_carries_which_units_run_and_reads_a_gauge_in_metres(tmp_path):
    units = [unit(name, min_down_minutes=120) for name in "ab"]
    keys = {"level_curve": [[0, 100], [6, 106]], "limits": [{"quantity": "volume_hm3", "max": 6}]}
    desk = make_desk(tmp_path, steady_records([steady(*units, **keys)]))
    (desk / "gauges.csv").write_text(f"time,plant,level_m\n{DAY}T11:00,mill,104.5\n")
    cleared(desk, DAY, NEXT)
    state = morning(desk, NEXT).states[0]
    assert state.volume_hm3 == pytest.approx(4.5)
    flows = pd.read_csv(desk / f"journal/{DAY}/schedule/units.csv").query(
        "time.str.contains('03-10T10')"
    )
    assert sum(one.running for one in state.units.values()) == (flows["discharge_m3s"] > 0).sum()
    assert set(state.units) == {"a", "b"}


def test_a_backtest_runs_on_units_with_head(tmp_path):
    units = [unit(name, start_cost_eur=100) for name in "ab"]
    keys = {"level_curve": [[0, 95], [3, 105]], "limits": [{"quantity": "volume_hm3", "max": 3}]}
    cascade = Cascade(name="r", plants=[steady(*units, **keys)])
    write_records(generate_records(cascade, date(2024, 1, 1), date(2024, 4, 20), 2), tmp_path)
    methods = ["pass_through"]
    days = headrace.backtest(tmp_path, "2024-04-09", "2024-04-09", methods=methods, **CASE).days
    assert (days["violations"] == 0).all()
    assert (days["starts_eur"] % 100 == 0).all()
    assert days["starts_eur"].min() < 0
    revenues = days.set_index("method")["revenue_eur"]
    assert revenues["deterministic"] > revenues["pass_through"]
