import numpy as np

from headrace.case.bids import Bids
from headrace.planner.curves import Knots
from tests.builders import make_case, plant


def test_a_fixed_quantity_reads_a_curve_at_the_forecast_price():
    curve = Bids((np.array([20.0, 60.0]),), (np.array([0.0, 80.0]),))
    assert Knots.of(make_case([plant()], [50]), 1).quantities_mw(curve) == [60]
