"""What a forecast model is given, and what it must do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.records import Arrays

# Every model is refitted after a whole number of these.
BLOCK_DAYS = 28
FOUR_YEARS_DAYS = 4 * 364


@dataclass(frozen=True, eq=False)
class Features:
    """The inputs of each morning. Its targets form a table, such as days ahead by hours."""

    by_day: Floats
    """Mornings by features, each scaled by how much it should count."""
    by_target: tuple[Floats, ...] = ()
    """Features that differ between targets; each broadcasts to mornings by that table."""

    @classmethod
    def joined(cls, parts: Sequence[Self], days: Ints) -> Self:
        """Some mornings of several sets of features, side by side."""
        by_day = np.hstack([part.by_day[days] for part in parts])
        return cls(by_day, tuple(one[days] for part in parts for one in part.by_target))

    def or_zero(self) -> Self:
        """Put 0, the usual value, in the place of what is missing."""
        by_target = tuple(map(np.nan_to_num, self.by_target))
        return replace(self, by_day=np.nan_to_num(self.by_day), by_target=by_target)


@dataclass(frozen=True, eq=False)
class Examples:
    """Past mornings to learn from, the oldest first."""

    features: Features
    targets: Floats
    """Mornings by targets: their table, flattened."""
    importance: Floats
    """How much the error of each of those matters."""
    sources: Ints
    """For each of the features by day, the number of its driver, or 0 for the series itself."""


class Learner(Protocol):
    """A way to forecast. Its fit is plain arrays, so that it can be stored without pickle."""

    @property
    def name(self) -> str: ...

    @property
    def refit_days(self) -> int: ...

    @property
    def window_days(self) -> int: ...

    def fit(self, examples: Examples) -> Arrays: ...

    def predict(self, fit: Arrays, features: Features) -> Floats:
        """Mornings by targets."""
