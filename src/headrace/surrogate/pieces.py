"""What the planner knows of any surrogate: a concave piecewise-linear function of the bids."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import ClassVar, Protocol, Self

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.ensemble import Ensemble, Scenario, recentred
from headrace.case.grid import TimeGrid


@dataclass(frozen=True, eq=False)
class Region:
    """The curves between which a surrogate was checked against the true Q."""

    low: Bids
    high: Bids


@dataclass(frozen=True, eq=False)
class Pieces:
    """Q as planes: in each scenario a sum of terms, each of which is the least of its planes."""

    scenarios: list[Scenario]
    probabilities: Floats
    scenario_of_term: Ints
    term_of_plane: Ints
    intercepts_eur: Floats
    slopes_eur_per_mw: sparse.csr_array
    """Planes by delivery periods."""
    region: Region | None = None

    def values_eur(self, bids: Bids, grid: TimeGrid) -> Floats:
        """The value in each scenario, with the bids cleared at its prices."""
        prices = np.array([grid.delivery_means(one.price_eur_mwh) for one in self.scenarios])
        cleared = bids.cleared_mw(prices)[self.scenario_of_term[self.term_of_plane]]
        planes = self.intercepts_eur + self.slopes_eur_per_mw.multiply(cleared).sum(axis=1)
        terms = np.full(len(self.scenario_of_term), np.inf)
        np.minimum.at(terms, self.term_of_plane, planes)
        return np.bincount(self.scenario_of_term, terms, len(self.scenarios)).astype(float)

    def raised(self, bid_shift_mw: Floats, value_shift_eur: float) -> Self:
        """The same shape, moved along the bids and up in value."""
        first_terms = np.unique(self.scenario_of_term, return_index=True)[1]
        lift = value_shift_eur * np.isin(self.term_of_plane, first_terms)
        intercepts = self.intercepts_eur - self.slopes_eur_per_mw @ bid_shift_mw + lift
        return replace(self, intercepts_eur=intercepts)


class Surrogate(Protocol):
    """A stand-in for the second stage's value Q, as the planner uses it."""

    family: ClassVar[str]
    follows_prices: ClassVar[bool]
    """Whether its slopes depend on the scenario. If not, a curve has nothing to follow."""

    def predict(self, bids_mw: Floats, scenario: Scenario) -> float:
        """Predict Q for the quantities cleared in each delivery period."""
        ...

    def pieces(self, case: Case) -> Pieces:
        """Return `predict` as planes, in some scenarios that stand for those of the case."""
        ...


@dataclass(frozen=True, eq=False)
class Anchor:
    """A morning's reference forecast and its deterministic optimum."""

    reference: Scenario
    bids_mw: Floats
    revenue_eur: float


class Moved:
    """A surrogate carried from the morning it was fitted on to a later one.

    What it learned is read as differences from the deterministic optimum, which is solved anew.
    """

    def __init__(self, surrogate: Surrogate, fitted: Anchor, now: Anchor) -> None:
        self._surrogate, self._then, self._now = surrogate, fitted.reference, now.reference
        self._bid_shift_mw = now.bids_mw - fitted.bids_mw
        self._value_shift_eur = now.revenue_eur - fitted.revenue_eur

    def predict(self, bids_mw: Floats, scenario: Scenario) -> float:
        earlier = scenario.moved(self._now, self._then)
        return (
            self._surrogate.predict(bids_mw - self._bid_shift_mw, earlier) + self._value_shift_eur
        )

    def pieces(self, case: Case) -> Pieces:
        pieces, grid = self._surrogate.pieces(self._as_then(case)), case.grid
        then_eur_mwh = self._then.price_eur_mwh[-grid.steps :]
        price_shift = grid.delivery_means(self._now.price_eur_mwh - then_eur_mwh)
        region = pieces.region and Region(
            pieces.region.low.shifted(price_shift, self._bid_shift_mw),
            pieces.region.high.shifted(price_shift, self._bid_shift_mw),
        )
        return replace(
            pieces.raised(self._bid_shift_mw, self._value_shift_eur),
            scenarios=[one.moved(self._then, self._now) for one in pieces.scenarios],
            region=region,
        )

    def _as_then(self, case: Case) -> Case:
        """Today's errors around the forecast of that morning, whose horizon may start earlier."""
        grid, steps = case.grid, len(self._then.price_eur_mwh)
        start_s = grid.edges_s[-1] - 60 * grid.step_minutes * steps
        instants = start_s, *grid.delivery_edges_s[[0, -1]]
        start, opens, closes = (datetime.fromtimestamp(int(one), UTC) for one in instants)
        ensembles = {
            name: Ensemble(then, recentred(now.members, now.reference, then), now.names)
            for name, then in self._then.items()
            for now in [case.ensembles[name]]
        }
        return (
            case.with_ensembles(**ensembles)
            .with_situation(start=start, horizon_hours=steps * grid.step_hours)
            .with_market(delivery_start=opens, delivery_end=closes)
        )
