"""A fitted surrogate with its card: what it was made for, and how well it did."""

import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, Self

import numpy as np
from pydantic import Field

from headrace.case.base import Floats, Frozen, Ints
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.gain import Gain
from headrace.case.grid import iso_time
from headrace.case.limits import resolve
from headrace.case.uncertain import UNCERTAIN
from headrace.surrogate.pieces import Anchor, Surrogate
from headrace.surrogate.scores import Scores

# A reservoir may move by this share of its range before a model counts as out of date.
VOLUME_DRIFT = 0.25


class Purpose(Frozen):
    """The river, grid and delivery that a model serves."""

    cascade_name: str
    cascade_hash: str
    start: str
    steps: int
    step_minutes: int
    period_minutes: int
    delivery_start: str
    delivery_end: str

    @classmethod
    def of(cls, case: Case) -> Self:
        grid = case.grid
        physics = case.cascade.model_dump_json(exclude={"name", "note"}, exclude_defaults=True)
        return cls(
            cascade_name=case.cascade.name,
            cascade_hash=hashlib.sha256(physics.encode()).hexdigest()[:16],
            start=iso_time(grid.start_s, grid.timezone),
            steps=grid.steps,
            step_minutes=grid.step_minutes,
            period_minutes=grid.period_minutes,
            delivery_start=iso_time(grid.delivery_edges_s[0], grid.timezone),
            delivery_end=iso_time(grid.delivery_edges_s[-1], grid.timezone),
        )

    def mismatch(self, wanted: "Purpose") -> str | None:
        """Why a model of this purpose does not serve another, if it does not."""
        if self.cascade_hash != wanted.cascade_hash:
            return (
                f"another cascade ('{self.cascade_name}', whose assets, limits or order differ "
                f"from those of this case's '{wanted.cascade_name}')"
            )
        if self._delivery != wanted._delivery:
            return f"another delivery day ({self._delivery}; this case has {wanted._delivery})"
        # A later morning may start later, as long as the rest of its grid is the same.
        if self._clock != wanted._clock or self.steps < wanted.steps:
            return f"another grid ({self._grid}; this case has {wanted._grid})"
        return None

    @property
    def _delivery(self) -> str:
        return f"{self.delivery_start} to {self.delivery_end}"

    @property
    def _clock(self) -> tuple[int, int, datetime]:
        length = timedelta(minutes=self.steps * self.step_minutes)
        return self.step_minutes, self.period_minutes, datetime.fromisoformat(self.start) + length

    @property
    def _grid(self) -> str:
        return (
            f"{self.steps} steps of {self.step_minutes} minutes from {self.start} in periods of "
            f"{self.period_minutes}"
        )


class Merit(Frozen):
    """What a model's bids gained over the deterministic ones, by the true Q."""

    gain_eur: float
    low_eur: float
    high_eur: float
    gain_percent: float
    scenarios: int
    held_out: bool
    shared: tuple[str, ...] = ()
    kept_share: float = 1.0

    @property
    def exact(self) -> bool:
        """Whether every scenario of the case was solved."""
        return not self.held_out and not self.shared

    @classmethod
    def of(cls, gain: Gain) -> Self:
        return cls(
            gain_eur=gain.gain_eur,
            low_eur=gain.low_eur,
            high_eur=gain.high_eur,
            gain_percent=gain.percent,
            scenarios=len(gain.revenues_eur),
            held_out=gain.held_out,
            shared=gain.shared,
            kept_share=gain.kept_share,
        )


class Card(Frozen):
    """What a model is, what it was made for and how well it did."""

    format_version: Literal[1] = 1
    family: str
    purpose: Purpose
    parameters: dict[str, int | float] = Field(default_factory=dict)
    bid_points: int = 1
    solves: int = 0
    """Second-stage solves that the model needed."""
    scores: Scores | None = None
    """On points that neither the fit nor the search saw."""
    merit: Merit | None = None
    """On the members that choose among trials and families, so it flatters the winner."""
    proof: Merit | None = None
    """On members that took no part in any choice. Models of release 0.1.0 have none."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Envelope:
    """What the training covered, to warn when a later morning lies outside it."""

    low: Floats
    """The least of each of `_means` over the members."""
    high: Floats
    volumes_hm3: Floats
    terms: Floats
    """The penalties, on which every slope depends."""
    limits_hash: str

    @classmethod
    def of(cls, case: Case) -> Self:
        means = [
            _means(np.concatenate([one.members, one.reference[np.newaxis]]), case)
            for one in case.ensembles.values()
        ]
        market = case.situation.market
        # Costs of 0 are left out, as in the models that were stored before there were any.
        costs = [market.surplus_cost_eur_mwh, market.shortfall_cost_eur_mwh]
        limits = [limit.model_dump_json() for state in case.states for limit in state.limits]
        return cls(
            np.concatenate([part.min(axis=0) for part in means]),
            np.concatenate([part.max(axis=0) for part in means]),
            np.array([state.volume_hm3 for state in case.states]),
            np.array([market.surplus_penalty, market.shortfall_penalty, *(costs * any(costs))]),
            hashlib.sha256(" ".join(limits).encode()).hexdigest()[:16],
        )

    def departures(self, case: Case) -> list[str]:
        """Say in which ways a case lies outside what the training covered."""
        cascade, now = case.cascade, Envelope.of(case)
        labels = [(label, kind.unit) for kind in UNCERTAIN for label in kind.labels(cascade)]
        means = np.concatenate(
            [_means(one[np.newaxis], case)[0] for one in case.reference.values()]
        )
        found = [
            f"{label} is now forecast at {mean:.1f} {unit}, against {low:.1f} to {high:.1f}"
            for (label, unit), mean, low, high in zip(
                labels, means, self.low, self.high, strict=True
            )
            if not low - 1e-6 <= mean <= high + 1e-6
        ]
        for plant, before, after in zip(
            cascade.plants, self.volumes_hm3, now.volumes_hm3, strict=True
        ):
            bounds = resolve(plant.limits, case.grid).get("volume_hm3")
            span = bounds.high[0] - max(bounds.low[0], 0) if bounds else np.inf
            if abs(after - before) > VOLUME_DRIFT * (span if np.isfinite(span) else before) + 1e-6:
                found.append(f"{plant.name} now holds {after:g} hm³, against {before:g}")
        if not np.array_equal(now.terms, self.terms):
            found.append("the imbalance penalties have changed")
        if now.limits_hash != self.limits_hash:
            found.append("today's limits have changed")
        return found


def _means(members: Floats, case: Case) -> Floats:
    """For each member, the mean of each of its series over the delivery."""
    return members[..., case.grid.delivery_steps].mean(axis=-1).reshape(len(members), -1)


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted surrogate, with all that is needed to plan with it on a later morning."""

    card: Card
    surrogate: Surrogate
    anchor: Anchor
    envelope: Envelope
    basis: Ints
    """The solver's state at the anchor, from which a later morning is solved sooner."""

    def require_fit_for(self, case: Case) -> None:
        """Refuse a case of another cascade, grid or delivery day."""
        if reason := self.card.purpose.mismatch(Purpose.of(case)):
            raise InputError(
                f"The model was made for {reason}. Train one for this case with `dvc repro`, or "
                "plan without --model."
            )

    def warnings_for(self, case: Case) -> tuple[str, ...]:
        """Return a warning if a case lies outside what the training covered."""
        if departures := self.envelope.departures(case):
            return (
                f"This morning lies outside what the model was trained on: "
                f"{'; '.join(departures)}. Train it again, or plan without --model.",
            )
        return ()
