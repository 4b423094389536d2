import numpy as np
import pytest

from headrace.case.bids import Bids
from headrace.case.series import Series


def test_finer_values_are_averaged_over_time_and_a_gap_shows():
    series = Series(np.array([0, 10, 50]), np.array([10, 40, 60]), np.array([4.0, 8, 1]))
    assert series.average(np.array([0, 20, 40, 60])) == pytest.approx([6, 8, np.nan], nan_ok=True)


def test_a_curve_clears_linearly_and_is_flat_beyond_its_ends():
    bids = Bids((np.array([10.0, 30]), np.array([np.nan])), (np.array([0.0, 100]), np.array([7.0])))
    assert bids.cleared_mw(np.array([[5, 5], [15, 0], [99, -3]])).tolist() == [
        [0, 7],
        [25, 7],
        [100, 7],
    ]
