"""How well an ensemble foretold an outcome. Members are on the first axis."""

import numpy as np
from numpy.random import Generator

from headrace.case.base import Floats, Ints


def crps(members: Floats, outcome: Floats) -> Floats:
    """The continuous ranked probability score of the members' empirical distribution."""
    size = len(members)
    weights = (2 * np.arange(size) - size + 1) / size**2
    half_spread = np.tensordot(weights, np.sort(members, axis=0), axes=1)
    return np.abs(members - outcome).mean(axis=0) - half_spread


def central_80(members: Floats) -> tuple[Floats, Floats]:
    """The bounds between which an outcome drawn like the members lies 80 % of the time."""
    # Weibull's positions make that exact for any number of members.
    low, high = np.quantile(members, [0.1, 0.9], axis=0, method="weibull")
    return low, high


def mean_crps_by_size(members: Floats, outcome: Floats) -> Floats:
    """The mean score of the first member, of the first two, and so on."""
    sizes = np.arange(1, len(members) + 1)
    errors = [np.abs(member - outcome).mean() for member in members]
    # Each member adds only its distances to those before it.
    spreads = [np.abs(members[:at] - one).sum() / one.size for at, one in enumerate(members)]
    return np.cumsum(errors) / sizes - np.cumsum(spreads) / sizes**2


def ranks(members: Floats, outcome: Floats, rng: Generator) -> Ints:
    """How many members lie below the outcome; ties are broken at random."""
    below, tied = (members < outcome).sum(axis=0), (members == outcome).sum(axis=0)
    return below + rng.integers(tied + 1)
