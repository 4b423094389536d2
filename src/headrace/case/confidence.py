"""95 % confidence intervals of a mean gain, which hold when the gains are skewed.

Each is Student's interval, stretched on the side of the long tail: a sample that has missed the
tail's rare values has too small a mean and too small a spread at once.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from headrace.case.base import Floats, Ints

# Johnson (1978) lengthens the long side by about the skewness of the mean. The samples that miss
# the tail also understate it, so it counts 1 + this / √n times. The constant is from simulation.
UNSEEN_SKEW = 7
LEAST_DAYS = 4


@dataclass(frozen=True)
class Interval:
    """A mean and the ends of its 95 % interval, which are NaN if the values are too few."""

    mean: float
    low: float
    high: float

    def times(self, factor: float) -> "Interval":
        """Scale all three by a positive factor, as from a mean to a total."""
        return Interval(factor * self.mean, factor * self.low, factor * self.high)


def of_sample(values: Floats, groups: Ints | None = None) -> Interval:
    """Estimate the mean of values that are independent unless they share a group.

    `groups` has a row for each way of sharing, such as the inflow member and the price member of
    each scenario. The moments are clustered every way at once (Cameron, Gelbach and Miller, 2011).
    """
    values = np.asarray(values, dtype=float)
    own = np.arange(len(values))
    rows = (np.unique(row, return_inverse=True)[1] for row in (() if groups is None else groups))
    ways = [row for row in rows if row.any()] or [own]
    freedom = min(int(row.max()) for row in ways)
    if freedom < 1:
        return Interval(float(values.mean()), np.nan, np.nan)
    alone, moments = _moments(values, own), np.array([_moments(values, row) for row in ways])
    joint = moments.sum(axis=0) - (len(ways) - 1) * alone
    variance, third = max(joint, *moments, alone, key=lambda pair: pair[0])
    return _interval(values.mean(), variance, freedom, _stretch(variance, third, freedom + 1))


def of_days(values: Floats, stretches: int = 1) -> Interval:
    """Estimate the mean of daily values in date order, each of which may depend on the last.

    `stretches` counts the separate runs of consecutive days. The variance comes from the series'
    slowest cosine waves, which dependence disturbs least (Lazarus, Lewis, Stock and Watson, 2018).
    """
    values = np.asarray(values, dtype=float)
    count = len(values)
    if count < LEAST_DAYS and stretches < 2:
        return Interval(float(values.mean()), np.nan, np.nan)
    waves = max(int(0.4 * count ** (2 / 3)), stretches - 1, 1)
    swings = scipy.fft.dct(values - values.mean(), norm="ortho")
    variance = np.mean(swings[1 : waves + 1] ** 2) / count
    alone, third = _moments(values, np.arange(count))
    return _interval(values.mean(), variance, waves, _stretch(alone, third, count))


def _moments(values: Floats, group: Ints) -> Floats:
    """Estimate the mean's variance and third central moment from independent groups."""
    sums = np.bincount(group, values - values.mean()) / len(values)
    size = len(sums)
    third = size**2 / ((size - 1) * (size - 2)) * (sums**3).sum() if size > 2 else 0.0
    return np.array([size / (size - 1) * (sums**2).sum(), third])


def _stretch(variance: float, third: float, count: int) -> float:
    """Find the share by which the upper side grows or, if it is negative, the lower one."""
    skewness = np.clip(third / variance**1.5, -1, 1) if variance else 0.0
    return float(skewness * (1 + UNSEEN_SKEW / np.sqrt(count)))


def _interval(mean: float, variance: float, freedom: int, stretch: float) -> Interval:
    margin = scipy.special.stdtrit(freedom, 0.975) * np.sqrt(variance)
    below, above = margin * (1 + max(-stretch, 0)), margin * (1 + max(stretch, 0))
    return Interval(float(mean), float(mean - below), float(mean + above))
