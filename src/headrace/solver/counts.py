"""Columns that must be whole numbers: whether a solution keeps them so, and how to round them."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from headrace.case.base import Flags, Floats, Ints
from headrace.solver.chains import TOLERANCE, Chain


@dataclass(frozen=True, eq=False)
class Count:
    """The column of each step, which holds a whole number. Steps may share one."""

    columns: Ints
    thresholds: Floats = field(default_factory=lambda: np.array([0.5]))
    """For 0, 1 and so on, the fraction above it that is rounded up; the last holds from there."""

    def shifted(self, offset: int) -> Self:
        """Return the same count in a copy of the model that starts at another column."""
        return replace(self, columns=self.columns + offset)

    def offences(self, values: Floats) -> Flags:
        """Return the steps whose value is not whole."""
        return np.abs(values[self.columns] - values[self.columns].round()) > TOLERANCE

    def pinned(self, values: Floats, below: Flags | bool = False) -> tuple[Floats, Floats]:
        """Return bounds that hold every step of a valid solution at its number."""
        whole = values[self.columns].round()
        return whole, whole

    def repair(self, values: Floats, *, nearest: bool) -> tuple[Floats, Floats]:
        """Return bounds that rule out each step's fraction, on its better side or the other."""
        whole, fraction = np.divmod(values[self.columns], 1)
        up = (fraction > self.thresholds.take(whole.astype(int), mode="clip")) == nearest
        return np.where(up, whole + 1, -np.inf), np.where(up, np.inf, whole)


# A discrete choice that is made in every step.
Choice = Chain | Count
