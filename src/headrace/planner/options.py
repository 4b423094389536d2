"""How to plan, as opposed to what: the settings that are not part of a case."""

import math
import time
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat

from headrace.case.base import Floats, Frozen
from headrace.solver.effort import HIGHS, Effort


class Options(Frozen):
    """Settings of the planner."""

    bid_points: Annotated[int, Field(ge=1, le=64)] = 1
    """Points of each period's bid curve; 1 is a fixed quantity, as in the paper."""
    gap: Annotated[float, Field(ge=0, le=1)] | None = None
    """Relative gap at which an integer solve may stop; by default 0 if small and 0.005 if large."""
    time_limit_seconds: PositiveFloat | None = None
    """Return the best valid plan found in this time."""
    solver: str = HIGHS
    """`highs`, or the Pyomo name of another installed solver."""
    allow_violations: bool = False
    """If the limits cannot all be kept, give the plan that breaks them least."""
    cvar_weight: Annotated[float, Field(ge=0, le=1)] = 0
    """Weight of the worst scenarios' mean revenue (CVaR) against that of all."""
    cvar_share: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The share of the scenarios that counts as worst."""
    fall_back: bool = True
    """Send the deterministic bids when the stochastic ones do not beat them."""
    seed: NonNegativeInt = 0
    """Chooses the working and the held-out scenarios."""

    def effort(self) -> Effort:
        """Starts the clock."""
        return Effort(
            self.solver, self.gap, time.monotonic() + (self.time_limit_seconds or math.inf)
        )

    def utilities_eur(self, revenues_eur: Floats, probabilities: Floats) -> Floats:
        """Each scenario's part in the blend of mean and CVaR: their mean is that blend."""
        order = np.argsort(revenues_eur)
        last = int(np.searchsorted(np.cumsum(probabilities[order]), self.cvar_share - 1e-12))
        threshold = revenues_eur[order[min(last, len(order) - 1)]]
        tail = threshold - np.maximum(threshold - revenues_eur, 0) / self.cvar_share
        return (1 - self.cvar_weight) * revenues_eur + self.cvar_weight * tail
