"""A piecewise-linear function, cut into segments that fill one after the other."""

from dataclasses import dataclass

import numpy as np

from headrace.case.base import Flags, Floats


@dataclass(frozen=True, eq=False)
class Segments:
    """The pieces of a function whose argument is the sum of one bounded variable a piece."""

    widths: Floats
    slopes: Floats
    """What a unit of each segment yields."""
    jumps: Flags
    """The segments that must be empty or full."""
    counts_starts: bool = False
    """Whether the first segment's share stands for being on, in costs or in other rows."""

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def concave(self) -> bool:
        """Whether no segment yields more than the one before."""
        return bool(np.all(np.diff(self.slopes) <= 1e-12))
