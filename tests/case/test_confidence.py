import numpy as np
import pytest
from scipy import signal, stats

from headrace.case import confidence

RUNS = 1000
# Two standard errors of a coverage of 95 % that is measured in so many runs.
LEAST_COVERAGE = 0.95 - 2 * np.sqrt(0.95 * 0.05 / RUNS)
# Each has a mean of 0. Their skewnesses are 0, 2, -2.8 and 6.2.
GAINS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "exponential": lambda rng, size: rng.exponential(size=size) - 1,
    "rare losses": lambda rng, size: 1 - rng.chisquare(1, size),
    "lognormal": lambda rng, size: rng.lognormal(size=size) - np.exp(0.5),
}


def draw(kind, size, seed=0):
    return GAINS[kind](np.random.default_rng(seed), (RUNS, size))


def coverage(intervals):
    return np.mean([one.low < 0 < one.high for one in intervals])


@pytest.mark.parametrize("count", [15, 80])
@pytest.mark.parametrize("kind", GAINS)
def test_independent_gains_are_covered(kind, count):
    assert LEAST_COVERAGE < coverage(map(confidence.of_sample, draw(kind, count))) < 0.985


def test_student_s_interval_fails_that_test():
    low, high = stats.ttest_1samp(draw("exponential", 15), 0, axis=1).confidence_interval()
    assert np.mean((low < 0) & (high > 0)) < LEAST_COVERAGE


@pytest.mark.parametrize(("count", "most"), [(15, 1.2), (80, 1.04)])
def test_symmetric_gains_cost_little_width(count, most):
    gains = draw("normal", count)[:300]
    low, high = stats.ttest_1samp(gains, 0, axis=1).confidence_interval()
    widths = [one.high - one.low for one in map(confidence.of_sample, gains)]
    assert 1 <= np.mean(widths) / np.mean(high - low) < most


@pytest.mark.parametrize("kind", GAINS)
def test_scenarios_that_share_members_are_covered(kind):
    inflow = np.arange(80) % 20
    price = (inflow + np.arange(80) // 20) % 20
    gains = draw(kind, 20, 1)[:, inflow] + draw(kind, 20, 2)[:, price] + draw(kind, 80, 3)
    intervals = [confidence.of_sample(row, np.array([inflow, price])) for row in gains]
    assert LEAST_COVERAGE < coverage(intervals) < 0.985


@pytest.mark.parametrize(("days", "correlation"), [(28, -0.4), (84, 0.5), (365, 0.5)])
@pytest.mark.parametrize("kind", GAINS)
def test_days_that_depend_on_the_last_are_covered(kind, days, correlation):
    gains = signal.lfilter([1], [1, -correlation], draw(kind, days + 20))[:, 20:]
    assert LEAST_COVERAGE < coverage(map(confidence.of_days, gains)) < 0.985


def test_only_the_side_of_the_long_tail_is_stretched():
    gains = np.array([0.0, 0, 0, 4])
    student = stats.ttest_1samp(gains, 0).confidence_interval()
    found = confidence.of_sample(gains)
    assert found.low == pytest.approx(student.low)
    assert found.high == pytest.approx(1 + 5.5 * (student.high - 1))


def test_equal_gains_have_no_width_and_too_few_have_no_interval():
    for estimate in (confidence.of_sample, confidence.of_days):
        assert estimate(np.full(9, 2.0)).times(9) == confidence.Interval(18, 18, 18)
        assert np.isnan(estimate(np.array([2.0])).low)
    assert np.isnan(confidence.of_days(np.array([1.0, 2, 4])).low)


def test_separate_days_are_independent():
    gains = np.array([1.0, 2, 4])
    assert confidence.of_days(gains, stretches=3).high == pytest.approx(
        confidence.of_sample(gains).high
    )
