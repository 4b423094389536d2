from copy import deepcopy

import numpy as np
import pytest

from headrace.dispatch.audit import ReplayError
from headrace.dispatch.replay import replay
from headrace.planner.methods import plan
from tests.builders import make_case, plant


@pytest.fixture
def planned():
    return plan(make_case([plant(volume=0)], [10, 20, 10], [30, 0, 30]), "deterministic")


@pytest.mark.parametrize(
    ("field", "fault"),
    [
        ("volume_hm3", "volume"),
        ("spill_m3s", "volume"),
        ("power_mw", "power"),
        ("bid_mw", "imbalance"),
    ],
)
def test_a_schedule_that_breaks_the_physics_is_caught(planned, field, fault):
    wrong = deepcopy(planned.schedule)
    getattr(wrong, field)[...] += 0.01
    with pytest.raises(ReplayError, match=fault):
        replay(planned.case, planned.case.reference, wrong)


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ({"min_discharge_m3s": 40}, "between 0 and 40"),
        ({"forbidden_discharge_m3s": [[20, 50]]}, "between 20 and 50"),
        ({"min_discharge_m3s": 10, "min_up_minutes": 61}, "within 61 minutes"),
        ({"min_discharge_m3s": 10, "min_down_minutes": 90}, "within 90 minutes"),
    ],
)
def test_a_schedule_that_breaks_a_running_rule_is_caught(planned, rules, fault):
    stricter = make_case([plant(volume=0, **rules)], [10, 20, 10], [30, 0, 30])
    with pytest.raises(ReplayError, match=fault):
        replay(stricter, stricter.reference, planned.schedule)


def test_each_stretch_of_a_broken_limit_is_listed(planned):
    capped = make_case(
        [plant(volume=0, limits=[{"quantity": "release_m3s", "max": 25}])],
        [10, 20, 10],
        [30, 0, 30],
    )
    violations = replay(capped, capped.reference, planned.schedule).violations
    assert [(one.start.hour, one.end.hour) for one in violations] == [(0, 1), (2, 3)]
    assert np.allclose([one.excess for one in violations], 5)
