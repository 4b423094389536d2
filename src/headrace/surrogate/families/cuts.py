"""Planes from the duals of the second stage, a set for each working scenario."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy import sparse

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.surrogate.dataset import Dataset
from headrace.surrogate.family import Family, Fitter
from headrace.surrogate.level import Level
from headrace.surrogate.pieces import Pieces, Region
from headrace.surrogate.search import Parameters, Range


@dataclass(frozen=True, eq=False)
class Cuts:
    """Q as the least of some planes. A new scenario takes those of the nearest working one."""

    family: ClassVar[str] = "cuts"
    follows_prices: ClassVar[bool] = True

    working: Scenario
    """The working scenarios, stacked along a first axis."""
    probabilities: Floats
    intercepts_eur: Floats
    """Rounds by scenarios. The first round is flat: the value with perfect foresight."""
    slopes_eur_per_mw: Floats
    """Rounds by scenarios by delivery periods."""
    region: Region | None = None
    level: Level | None = None

    def predict(self, bids_mw: Floats, scenario: Scenario) -> float:
        planes, same = self._planes(bids_mw, scenario)
        if same or self.level is None:
            return float(planes.min())
        return float(planes.min() - planes[0]) + self.level(scenario)

    def pieces(self, case: Case) -> Pieces:
        rounds, count, periods = self.slopes_eur_per_mw.shape
        return Pieces(
            self.working.unstack(),
            self.probabilities,
            scenario_of_term=np.arange(count),
            term_of_plane=np.tile(np.arange(count), rounds),
            intercepts_eur=self.intercepts_eur.ravel(),
            slopes_eur_per_mw=sparse.csr_array(self.slopes_eur_per_mw.reshape(-1, periods)),
            region=self.region,
        )

    def with_level(self, case: Case, learning: Dataset) -> Self:
        """Learn from the Q data set what other scenarios are worth."""
        scenarios, shapes = learning.scenarios(case), []
        for bids_mw, scenario in zip(learning.bids_mw, scenarios, strict=True):
            planes, _ = self._planes(bids_mw, scenario)
            shapes.append(planes.min() - planes[0])
        return replace(self, level=Level.fit(case, scenarios, learning.q_eur - shapes))

    def _planes(self, bids_mw: Floats, scenario: Scenario) -> tuple[Floats, bool]:
        """The planes of the nearest working scenario at these bids, and whether it is the same."""
        total, largest = np.zeros(len(self.probabilities)), np.zeros(len(self.probabilities))
        for name, stacked in self.working.items():
            if (series := scenario[name]).size:
                squares = ((stacked - series) ** 2).reshape(len(total), -1).mean(axis=1)
                total += squares / max(squares.mean(), 1e-9)
                largest = np.maximum(largest, squares)
        nearest = int(total.argmin())
        planes = self.intercepts_eur[:, nearest] + self.slopes_eur_per_mw[:, nearest] @ bids_mw
        return planes, bool(largest[nearest] < 1e-16)


class CutsFamily(Family):
    """Planes from the duals of the second stage."""

    surrogate = Cuts

    def space(self) -> dict[str, Range]:
        return {"scenarios": Range(40, 200, 120, log=True), "rounds": Range(1, 10, 8)}

    def fitter(self, parameters: Parameters) -> Fitter:
        size = int(parameters["scenarios"]), int(parameters["rounds"])
        cuts, solves = self.material.refined_planes(*size)
        assert isinstance(cuts, Cuts)
        return Fitter(lambda learning: cuts.with_level(self.material.case, learning), solves)


FAMILY = CutsFamily
