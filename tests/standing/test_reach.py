"""What can be bid in each period, by hand."""

import numpy as np
import pytest

from headrace.dispatch.compiled import Dispatch
from headrace.standing.reach import Reach
from tests.builders import at, make_case, plant
from tests.machines import FULL, steady, unit


def during(hour, **keys):
    return {"quantity": "discharge_m3s", "from": at(hour), "to": at(hour + 1)} | keys


def test_limits_on_flows_narrow_the_range_beside_a_battery_and_a_commitment():
    limits = [
        during(1, max=0),
        during(2, min=30),
        during(3, quantity="release_m3s", max=60),
        during(3, quantity="spill_m3s", min=15),
    ]
    battery = {"name": "battery", "charge_mw": 2, "discharge_mw": 3, "capacity_mwh": 8}
    case = make_case([plant(limits=limits)], [10] * 4, storages=[battery], commitment=5)
    reach = Reach.of(Dispatch(case), np.array([0, -5, 30, 0]))
    assert reach.low_mw.tolist() == [-7, -7, 23, -7]
    assert reach.high_mw.tolist() == [98, -2, 98, 43]


def test_the_outage_of_one_unit_takes_its_power_away():
    limits = [during(1, unit="a", max=0), during(2, max=0)]
    states = {"mill": FULL["mill"] | {"limits": limits}}
    case = make_case([steady(unit("a"), unit("b"))], [10] * 3, states=states)
    assert Reach.of(Dispatch(case), np.zeros(3)).high_mw == pytest.approx([100, 50, 0])
