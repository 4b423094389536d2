import itertools
from dataclasses import replace

import numpy as np
import pytest

from headrace.files.documents.case import load_case
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.solver import discrete
from tests.builders import at, make_case, plant

HOUR_HM3 = 0.0036
NO_SPILL = [{"quantity": "spill_m3s", "max": 0}]


def solve(prices, hours_of_water, state=None, **keys):
    states = {"mill": {"volume_hm3": hours_of_water * HOUR_HM3, **(state or {})}}
    return plan(make_case([plant(**keys)], prices, states=states), "deterministic", Options(gap=0))


def test_a_running_minimum_takes_water_from_a_dearer_hour():
    result = solve([30, 20], 120, min_discharge_m3s=40)
    assert result.schedule.discharge_m3s[0] == pytest.approx([80, 40])
    assert (result.status, result.gap) == ("optimal", pytest.approx(0))


def test_a_start_cost_keeps_the_plant_running_through_a_cheap_hour():
    result = solve([30, 1, 30], 200, min_discharge_m3s=10, start_cost_eur=500)
    assert result.reference_revenue_eur == pytest.approx(190 * 30 + 10 - 500)


def test_a_plant_that_is_running_pays_no_start():
    result = solve([30], 100, {"past_discharge_m3s": 50}, min_discharge_m3s=10, start_cost_eur=500)
    assert result.reference_revenue_eur == pytest.approx(3000)


def test_a_curve_that_is_not_concave():
    result = solve([10, 10], 60, power_curve=[[0, 0], [50, 10], [100, 100]])
    assert result.reference_revenue_eur == pytest.approx(280)


def test_a_forbidden_zone_is_left_by_its_better_edge():
    result = solve([30, 20], 150, forbidden_discharge_m3s=[[30, 60]])
    assert result.schedule.discharge_m3s[0] == pytest.approx([90, 60])


def test_least_up_time():
    result = solve([1, 50, 2, 1], 100, min_discharge_m3s=20, min_up_minutes=120)
    assert result.schedule.discharge_m3s[0] == pytest.approx([0, 80, 20, 0])


def test_least_down_time():
    result = solve([50, 1, 50], 200, min_discharge_m3s=20, min_down_minutes=120)
    assert result.reference_revenue_eur == pytest.approx(180 * 50 + 20)


@pytest.mark.parametrize(
    ("past", "prices", "discharge"),
    [
        ([0, 30], [-1, -1, -1], [20, 20, 0]),
        ([0, 30, 30, 30], [-1, -1, -1], [0, 0, 0]),
        ([30, 0], [9, 9, 9], [0, 0, 100]),
        ([30, 0, 30, 0, 0], [9, 9, 9], [0, 100, 100]),
    ],
)
def test_least_times_carry_in_from_the_past(past, prices, discharge):
    rules = {"min_discharge_m3s": 20, "min_up_minutes": 180, "min_down_minutes": 180}
    result = solve(prices, 1000, {"past_discharge_m3s": past}, **rules)
    assert result.schedule.discharge_m3s[0] == pytest.approx(discharge)


def test_an_outage_and_a_least_up_time_together():
    outage = [{"quantity": "discharge_m3s", "max": 0, "from": at(1), "to": at(2)}]
    result = solve([90, 90, 10, 10], 1000, limits=outage, min_discharge_m3s=20, min_up_minutes=120)
    assert result.schedule.discharge_m3s[0] == pytest.approx([0, 0, 100, 100])


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_trying_every_schedule(seed):
    """All figures are multiples of 20 m³/s, so some optimal schedule is too."""
    rng = np.random.default_rng(seed)
    prices, water = rng.integers(-20, 60, 5), 20 * rng.integers(2, 16)
    curve = [[0, 0], [40, int(rng.integers(10, 60))], [80, 80], [100, int(rng.integers(85, 120))]]
    cost, up = int(rng.choice([0, 300])), int(rng.choice([1, 2, 3]))
    result = solve(
        prices,
        water,
        {"limits": [{"quantity": "volume_hm3", "max": 0, "from": at(4)}, *NO_SPILL]},
        power_curve=curve,
        min_discharge_m3s=20,
        forbidden_discharge_m3s=[[40, 80]],
        start_cost_eur=cost,
        min_up_minutes=60 * up,
    )
    best = -np.inf
    for flows in itertools.product([0, 20, 40, 80, 100], repeat=5):
        runs = "".join("1" if flow else "0" for flow in flows).split("0")
        if sum(flows) == water and all(len(run) >= up for run in runs[:-1] if run):
            power = np.interp(flows, *np.transpose(curve))
            best = max(best, prices @ power - cost * sum(map(bool, runs)))
    assert result.reference_revenue_eur == pytest.approx(best)


def test_a_large_case_is_rounded_to_a_valid_plan_with_a_proven_gap():
    hours = np.arange(80) / 2
    rules = {"min_discharge_m3s": 35, "limits": [{"quantity": "release_m3s", "ramp_per_hour": 80}]}
    plants = [
        plant("up", 0.8, downstream="down", discharge_delay_minutes=45, start_cost_eur=30, **rules),
        plant("down", 0.3, min_up_minutes=120, min_down_minutes=90, **rules),
    ]
    prices = 40 + 15 * np.sin(hours / 24 * 4 * np.pi).round(1)
    case = make_case(plants, prices, [[30], [3]], step_minutes=30)
    quick, exact = (plan(case, "deterministic", Options(gap=gap)) for gap in (None, 0.002))
    flows = quick.schedule.discharge_m3s
    assert ((flows < 1e-6) | (flows > 35 - 1e-6)).all()
    assert exact.gap <= 0.002
    assert exact.objective_eur <= quick.objective_eur / (1 - quick.gap) + 1e-6


def test_further_sweeps_find_what_lies_across_the_edges_of_the_first_windows(monkeypatch):
    # Short windows and no branching leave the sweeps as the only search.
    monkeypatch.setattr(discrete, "WINDOW_ASSET_STEPS", 12)
    monkeypatch.setattr(discrete._Search, "branch", lambda *_: None)
    rules = {"min_discharge_m3s": 60, "start_cost_eur": 60}
    up = plant("up", 0.8, downstream="down", discharge_delay_minutes=60, **rules)
    prices = (40 + 10 * np.random.default_rng(3).random(80)).round()
    case = make_case([up, plant("down", 0.3, **rules)], prices, [[30], [3]])

    def revenue_eur(sweeps):
        monkeypatch.setattr(discrete, "MOST_SWEEPS", sweeps)
        return plan(case, "deterministic", Options(gap=0.001)).reference_revenue_eur

    assert revenue_eur(2) > revenue_eur(1) + 1


def test_the_rhone_with_running_minima_is_within_half_a_percent(shared):
    case = load_case(shared / "cases/rhone-2014-04-26")
    plants = tuple(one.model_copy(update={"min_discharge_m3s": 70}) for one in case.cascade.plants)
    result = plan(
        replace(case, cascade=case.cascade.model_copy(update={"plants": plants})), "deterministic"
    )
    assert result.gap <= 0.005
    assert result.objective_eur == pytest.approx(412_410.22 * (1 - result.gap), abs=0.1)
