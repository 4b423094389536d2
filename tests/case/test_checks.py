"""A case in memory meets the checks that its files would."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import headrace
from headrace.case.checks.whole import checked_case
from headrace.case.ensemble import Ensemble
from tests import manual
from tests.builders import at, field_case, make_case, plant

FIELD = Path(__file__).parents[1] / "planner/field"
NO_SPILL = {"quantity": "spill_m3s", "max": 0}


def ramp(quantity, per_hour=8, **keys):
    return {"quantity": quantity, "ramp_per_hour": per_hour, **keys}


def warnings(*plants, **keys):
    return checked_case(make_case(plants, [10] * 4, step_minutes=15, **keys)).warnings


def test_plan_lists_every_problem_of_a_case_built_in_memory():
    case = make_case(
        [plant(volume=1, downstream="mill")],
        [10, np.nan],
        states={"mill": {"final_volume_hm3": 2}},
        renewables=[{"name": "ridge", "capacity_mw": 1}],
        generation=-1,
    ).with_ensembles(inflow_m3s=Ensemble.certain(np.zeros((1, 3))))
    with pytest.raises(headrace.InputError) as caught:
        headrace.plan(case)
    assert [problem.split(": ")[0] for problem in caught.value.problems] == [
        "cascade, plants[mill].downstream",
        "situation, plants.mill.final_volume_hm3",
        "inflows",
        "prices",
        "generation",
    ]


@pytest.mark.parametrize(
    ("name", "said"),
    [("start-above-max", "above the greatest volume"), ("start-below-min", "below the least")],
)
def test_a_start_outside_the_limits_is_one_warning(name, said):
    case = field_case(name)
    (warning,) = checked_case(case).warnings
    assert "situation.yaml, line" in warning and said in warning
    (unplaced,) = checked_case(replace(case, warnings=())).warnings
    assert unplaced.partition(": ")[2] == warning.partition(": ")[2]


@pytest.mark.parametrize(("name", "eur"), [("ramp-blocks-start", 0), ("ramp-blocks-stop", -800)])
def test_check_and_plan_warn_of_a_plant_that_can_never_start_or_stop(name, eur, capsys):
    assert manual.headrace("check", FIELD / name) == 0
    summary = headrace.plan(FIELD / name).summary
    (warning,) = (one for one in summary["warnings"] if "ramp" in one)
    assert capsys.readouterr().err == f"Warning: {warning}\n"
    assert "cascade.yaml, line 8, plants[mill].limits[1]: 'mill' can never start or stop" in warning
    assert all(key in warning for key in ("ramp_per_hour 8", "min_discharge_m3s", "step_minutes"))
    assert summary["reference_revenue_eur"] == pytest.approx(eur)


@pytest.mark.parametrize(
    ("limits", "keys", "blocked"),
    [
        ([ramp("discharge_m3s", 15.9)], {}, True),
        ([ramp("discharge_m3s", 16)], {}, False),
        ([ramp("discharge_m3s", months=[1])], {}, False),
        ([ramp("release_m3s")], {}, False),
        ([ramp("release_m3s"), NO_SPILL], {}, True),
        ([ramp("release_m3s"), {**NO_SPILL, "max": 2}], {}, False),
        ([ramp("release_m3s"), ramp("spill_m3s", 7)], {}, True),
        ([ramp("release_m3s"), ramp("spill_m3s", 8)], {}, False),
        ([ramp("outflow_m3s"), NO_SPILL], {"own_discharge_delay_minutes": 15}, True),
        ([ramp("outflow_m3s"), NO_SPILL], {"own_discharge_delay_minutes": 7.5}, False),
        ([ramp("discharge_m3s", 16)], {"forbidden_discharge_m3s": [[3, 5]]}, True),
        (
            [ramp("discharge_m3s")],
            {"min_discharge_m3s": 0, "forbidden_discharge_m3s": [[0, 4]]},
            True,
        ),
    ],
)
def test_the_warning_comes_just_where_the_planner_cannot_start(limits, keys, blocked):
    mill = plant(limits=limits, **{"min_discharge_m3s": 4, **keys})
    result = headrace.plan(make_case([mill], [10] * 4, 50, step_minutes=15), method="deterministic")
    assert any("can never start or stop" in one for one in result.summary["warnings"]) == blocked
    # With an own delay, the last step's water leaves after the horizon and its limits.
    assert (result.plan["discharge_m3s"][:-1].max() == 0) == blocked


def test_a_ramp_on_the_inflow_below_blocks_the_only_plant_above():
    mill = plant(limits=[NO_SPILL], min_discharge_m3s=4, downstream="weir")
    weir = plant("weir", limits=[ramp("inflow_m3s")])
    (warning,) = warnings(mill, weir)
    assert "'mill' can never start or stop" in warning and "inflow_m3s of 'weir'" in warning
    assert warnings(mill, weir, plant("brook", downstream="weir")) == ()


def test_a_ramp_of_some_hours_names_them():
    states = {"mill": {"limits": [ramp("discharge_m3s", to=at(0.5))]}}
    (warning,) = warnings(plant(min_discharge_m3s=4), states=states)
    assert warning.startswith(
        "situation, plants.mill.limits[0]: 'mill' cannot start or stop from "
        "2021-06-01T00:00+02:00 to 2021-06-01T00:30+02:00."
    )


def test_a_forbidden_zone_may_be_too_wide_for_a_ramp():
    mill = plant(limits=[ramp("discharge_m3s")], forbidden_discharge_m3s=[[10, 12], [20, 23]])
    (warning,) = warnings(mill)
    assert "can never cross its forbidden zone" in warning and "a jump of 3." in warning
