import itertools

import numpy as np
import pytest

import headrace
from headrace.case.errors import InputError, NoFeasiblePlanError
from tests.builders import at, make_case, plant
from tests.machines import FULL, HOUR_HM3, ONE_MW_M, flows_of, steady, unit

NO_ROOM = [{"quantity": "volume_hm3", "max": 0}]


def planned(mill, prices, state=(), method="deterministic", **keys):
    states = {"mill": FULL["mill"] | dict(state)}
    return headrace.plan(make_case([mill], prices, states=states, **keys), method=method)


def revenue(result):
    return result.summary["reference_revenue_eur"]


def test_the_better_unit_takes_the_water():
    worse = {"name": "old", "efficiency_curve": [[10, 0.7], [50, 0.7]]}
    result = planned(steady(worse, unit("new")), [10], {"volume_hm3": 65 * HOUR_HM3})
    assert (flows_of(result, "old"), flows_of(result, "new")) == ([15], [50])
    assert revenue(result) == pytest.approx(10 * (50 + 0.7 * 15))


def test_water_that_no_unit_can_take_is_spilled():
    result = planned(
        steady(unit("a"), limits=NO_ROOM), [10, 10], {"volume_hm3": 0}, inflows=[15, 60]
    )
    assert result.plan["spill_m3s"].tolist() == pytest.approx([15, 10])


def test_at_part_load_the_true_curve_decides_and_not_its_envelope():
    hollow = {"name": "hollow", "efficiency_curve": [[10, 0.6], [50, 0.95]]}
    even = {"name": "even", "efficiency_curve": [[25, 0.82], [35, 0.82]]}
    result = planned(steady(hollow, even, limits=NO_ROOM), [10], {"volume_hm3": 0}, inflows=30)
    assert flows_of(result, "even") == [30]


def test_each_start_is_paid_and_a_unit_runs_through_a_cheap_hour():
    units = unit("a", start_cost_eur=100), unit("b", start_cost_eur=10)
    result = planned(steady(*units), [10, -1, 10])
    assert (flows_of(result, "a"), flows_of(result, "b")) == ([50, 20, 50], [50, 0, 50])
    assert revenue(result) == pytest.approx(2000 - 20 - 120)


@pytest.mark.parametrize(
    ("state", "starts"),
    [
        ({}, 2),
        ({"past_discharge_m3s": 40}, 1),
        ({"past_discharge_m3s": 60}, 0),
        ({"units": {"b": {"running": True}}}, 1),
    ],
)
def test_units_that_are_running_pay_no_start(state, starts):
    units = [unit(name, start_cost_eur=100) for name in "ab"]
    assert revenue(planned(steady(*units), [10], state)) == pytest.approx(1000 - 100 * starts)


def test_power_limits_narrow_the_range():
    mill = steady(unit("a", min_power_mw=30, max_power_mw=42, min_up_minutes=120))
    assert planned(mill, [10, -1]).plan["power_mw"].tolist() == pytest.approx([42, 30])


def test_a_curve_for_each_head_is_read_between_them():
    curves = [
        {"head_m": ONE_MW_M - 10, "efficiency_curve": [[20, 0.8], [40, 0.8]]},
        {"head_m": ONE_MW_M + 30, "efficiency_curve": [[20, 0.9], [60, 0.9]]},
    ]
    result = planned(steady({"name": "a", "efficiency_by_head": curves}), [10])
    assert result.plan["power_mw"].tolist() == pytest.approx([45 * 0.825])


def test_a_penstock_costs_only_its_own_units_their_head():
    pipes = [{"name": "long", "head_loss_s2_m5": 0.1 * ONE_MW_M / 50**2}]
    result = planned(steady(unit("a", penstock="long"), unit("b"), penstocks=pipes), [10])
    assert result.units["power_mw"].tolist() == pytest.approx([45, 50])


def test_an_outage_stops_one_unit_even_within_its_least_running_time():
    units = [unit(name, min_up_minutes=240) for name in "ab"]
    outage = {"quantity": "discharge_m3s", "unit": "a", "max": 0, "from": at(1), "to": at(2)}
    state = {"limits": [outage], "units": {"a": {"running": True, "for_minutes": 10}}}
    result = planned(steady(*units), [10, 10, 10], state)
    assert (flows_of(result, "a"), flows_of(result, "b")) == ([50, 0, 50], [50] * 3)


@pytest.mark.parametrize("seed", range(6))
def test_alike_units_with_running_times_earn_what_trying_every_schedule_gives(seed):
    rng = np.random.default_rng(seed)
    prices, (up, down) = rng.uniform(-40, 30, 7), rng.integers(1, 4, 2)
    keys = {"min_up_minutes": 60 * up, "min_down_minutes": 60 * down, "start_cost_eur": 50}
    states = {"a": {"running": True, "for_minutes": 60}, "b": {"running": False, "for_minutes": 60}}

    def best_eur(running):
        def earned(runs):
            lengths = [(on, len(list(run))) for on, run in itertools.groupby([running, *runs])]
            if any(length < (up if on else down) for on, length in lengths[:-1]):
                return -np.inf
            return np.maximum(20 * prices, 50 * prices) @ runs - 50 * sum(
                on for on, _ in lengths[1:]
            )

        return max(map(earned, itertools.product([0, 1], repeat=7)))

    result = planned(steady(unit("a", **keys), unit("b", **keys)), prices, {"units": states})
    assert revenue(result) == pytest.approx(best_eur(1) + best_eur(0), abs=1e-3)


def test_a_unit_that_cannot_run_so_low_is_named_in_the_refusal():
    limits = [*NO_ROOM, {"quantity": "spill_m3s", "max": 0}]
    with pytest.raises(NoFeasiblePlanError, match="mill a least discharge"):
        planned(steady(unit("a"), limits=limits), [10], {"volume_hm3": 0}, inflows=5)


def test_reserve_takes_as_many_units_as_it_needs():
    mill = steady(unit("a"), unit("b", start_cost_eur=1), reserve_max_mw=40)
    result = planned(mill, [-1, -1], reserve_sold=[10, 25])
    assert result.plan["power_mw"].tolist() == pytest.approx([30, 65])
    assert planned(mill, [10] * 4, reserve_prices=50).reserve["reserve_mw"].tolist() == [30]


def test_reserve_heeds_a_limit_on_the_whole_plant():
    mill = steady(unit("a"), reserve_max_mw=40, limits=[{"quantity": "discharge_m3s", "max": 40}])
    assert planned(mill, [10], reserve_sold=5).plan["power_mw"].tolist() == pytest.approx([35])


def test_units_beside_a_power_curve_a_delay_and_a_ramp():
    ramp = [{"quantity": "discharge_m3s", "ramp_per_hour": 30}, {"quantity": "spill_m3s", "max": 0}]
    upper = steady(unit("a"), downstream="lower", discharge_delay_minutes=60, limits=ramp)
    case = make_case([upper, plant("lower", 0)], [10, 10], states=FULL)
    assert headrace.plan(case).plan["power_mw"].tolist() == pytest.approx([30, 0, 50, 30])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"units": [{"name": "a", "efficiency_curve": [[5, 80], [9, 92]]}]}, "not 92; write 0.92"),
        ({"units": [unit("a", 50, 20)]}, "discharge must rise"),
        ({"units": [unit("a"), unit("a")]}, "two units are called 'a'"),
        ({"units": [unit("a", penstock="x")]}, "not among penstocks"),
        ({"level_curve": [[0, 110], [1, 105]]}, "level falls from 110 to 105 m"),
        ({"tailwater_curve": [[0, 120]]}, "no head is left"),
        ({"head_loss_s2_m5": 0.5}, "no head is left"),
        ({"tailwater_curve": []}, "units need tailwater_curve"),
        ({"power_curve": [[0, 0], [1, 1]]}, "both power_curve and units"),
        ({"start_cost_eur": 5}, "each unit has its own"),
        ({"units": [], "power_curve": [[0, 0], [1, 1]]}, "no effect on a power_curve"),
    ],
)
def test_a_bad_machine_is_refused_in_plain_words(keys, words):
    with pytest.raises(ValueError, match=words):
        make_case([steady(unit("a")) | keys], [10])


@pytest.mark.parametrize(
    "state",
    [
        {"units": {"z": {"running": True}}},
        {"limits": [{"quantity": "discharge_m3s", "max": 0, "unit": "z"}]},
    ],
)
def test_an_unknown_unit_is_refused(state):
    with pytest.raises(InputError, match="no such unit"):
        planned(steady(unit("a")), [10], state)
