"""What every solver is asked for, and what it offers."""

import math
import time
from dataclasses import dataclass
from typing import Any, Protocol

from headrace.case.base import Floats
from headrace.solver.program import Program, Solution

HIGHS = "highs"


@dataclass(frozen=True)
class Effort:
    """Which solver to use and how far to take it."""

    solver: str = HIGHS
    gap: float | None = None
    """Relative gap at which a solve may stop; by default 0 if it is small and 0.5 % if large."""
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""

    @property
    def seconds_left(self) -> float:
        """The time until the deadline."""
        return self.deadline - time.monotonic()


class Solver(Protocol):
    """Solves one program after another, each from where the last ended if it can."""

    seconds: float
    """Time spent inside the solver so far."""
    basis: Any

    def solve(
        self,
        program: Program,
        effort: Effort,
        start: Floats | None = None,
        nodes: int | None = None,
    ) -> Solution:
        """Solve a program. With integers, set out from `start` and visit at most `nodes`."""
        ...
