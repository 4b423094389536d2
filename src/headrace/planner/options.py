"""How to plan, as opposed to what: the options that are not part of a case.

A field of `Options` is a flag of `headrace plan` and a keyword of `headrace.plan`. In one of the
groups `Solving`, `Bidding` and `Sending` it is a key of `params.yaml` too.
"""

import math
import time
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from headrace.case.base import Floats, Frozen
from headrace.case.options import Flag, InputOptions
from headrace.case.situation import OrderSettings
from headrace.solver.effort import HIGHS, Effort

Method = Literal["surrogate", "deterministic", "extensive"]
Share = Annotated[float, Field(ge=0, le=1)]


class SolverChoice(Frozen):
    """Which solver runs, and how far."""

    solver: str = HIGHS
    """`highs`, or the Pyomo name of another installed solver."""
    gap: Share | None = None
    """Relative gap at which an integer solve may stop; by default 0 if small and 0.005 if large."""


class Solving(SolverChoice):
    """How every dispatch is solved."""

    allow_violations: bool = False
    """If the limits cannot all be kept, go on with the plan that breaks them least."""


class Sampling(Frozen):
    """How scenarios are drawn."""

    seed: NonNegativeInt = 0
    """Chooses the scenarios that are sampled."""


class _Objective(Frozen):
    bid_points: Annotated[int, Field(ge=1, le=64)] = 1
    """Points of each period's bid curve; 1 is a fixed quantity."""
    cvar_weight: Share = 0.0
    """Weight of the worst scenarios' mean revenue (CVaR) against that of all, from 0 to 1."""
    cvar_share: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The share of the scenarios that counts as worst."""


class Bidding(Sampling, _Objective):
    """What is bid, and for which objective."""


class Sending(Frozen):
    """Which bids go out."""

    fall_back: bool = Field(default=True, validation_alias="fallback")
    """Send the deterministic bids unless the stochastic ones are shown to beat them."""


class Machines(Frozen):
    """Where scenarios are solved."""

    scheduler: Annotated[str | None, Flag("ADDRESS")] = None
    """The address of a running Dask scheduler; without it, this machine."""
    workers: Annotated[int, Field(ge=1, le=1024)] | None = None
    """Threads on this machine; by default one a core."""


class Options(Sending, Solving, Bidding):
    """Settings of the planner."""

    time_limit_seconds: Annotated[PositiveFloat | None, Flag("SECONDS")] = Field(
        default=None, validation_alias="time_limit"
    )
    """Return the best valid plan found in this many seconds."""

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


class _Approach(Frozen):
    method: Method = "surrogate"
    """`surrogate` bids for all scenarios, through a fitted model; `extensive` solves them all at
    once, which is exact but slow; `deterministic` trusts the reference forecast."""
    model: Annotated[str | Path | None, Flag("URI")] = None
    """A registered model or a .npz file; without it, one is fitted on the spot."""
    reference_weight: Annotated[Share | Literal["central"] | None, Flag("X")] = None
    """Weight of the reference scenario, in place of the case's: from 0 to 1, or `central` for the
    share of the scenarios that cluster around it."""


class PlanOptions(InputOptions, OrderSettings, Options, _Approach):
    """The options of `plan`."""


class EvaluateOptions(InputOptions, Machines, SolverChoice, Sampling):
    """The options of `evaluate`."""

    scenarios: PositiveInt | None = None
    """Solve a sample of this size, not all."""
    reserve: Path | None = None
    """The reserve offered with the bids; by default the plan's own, or reserve.csv beside them."""
