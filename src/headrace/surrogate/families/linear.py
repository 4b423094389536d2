"""The paper's surrogate: a linear model of principal components (§4)."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import sparse

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.uncertain import UNCERTAIN
from headrace.surrogate.dataset import MEMBER_COLUMNS, Dataset
from headrace.surrogate.family import Family, Fitter, Reduction
from headrace.surrogate.pieces import Pieces
from headrace.surrogate.scenarios import sample_members
from headrace.surrogate.search import Parameters, Range

_THRESHOLDS = ("bid_variance", "inflow_variance", "price_variance")


@dataclass(frozen=True, eq=False)
class Linear:
    """Q as a weighted sum of the bids and the scenario: the PCAs and regression multiplied out."""

    family: ClassVar[str] = "linear"
    follows_prices: ClassVar[bool] = False

    intercept_eur: float
    bid_weights: Floats
    scenario_weights: Scenario

    def predict(self, bids_mw: Floats, scenario: Scenario) -> float:
        level = sum(np.vdot(own, scenario[name]) for name, own in self.scenario_weights.items())
        return float(self.intercept_eur + level + self.bid_weights @ bids_mw)

    def pieces(self, case: Case) -> Pieces:
        # Members that each take part equally often give a linear model its exact mean.
        count = min(int(np.lcm.reduce(case.shape)), 2500)
        scenarios = [case.scenario(members) for members in sample_members(case, count, seed=0)]
        each, no_bids = np.arange(len(scenarios)), np.zeros(len(self.bid_weights))
        return Pieces(
            scenarios,
            np.full(len(each), 1 / len(each)),
            scenario_of_term=each,
            term_of_plane=each,
            intercepts_eur=np.array([self.predict(no_bids, one) for one in scenarios]),
            slopes_eur_per_mw=sparse.csr_array(np.tile(self.bid_weights, (len(each), 1))),
        )


class Components:
    """The PCA of one input, centred and not scaled, after its repeated values are removed."""

    def __init__(self, samples: Floats) -> None:
        from sklearn.decomposition import PCA

        self.shape = samples.shape[1:]
        changes = (np.diff(samples, axis=-1, prepend=np.nan) != 0).any(axis=0)
        self._kept = np.flatnonzero(changes)
        values = samples.reshape(len(samples), -1)[:, self._kept]
        self._mean, self._axes = values.mean(axis=0), np.zeros((0, len(self._kept)))
        self.explained: Floats = np.zeros(0)
        if values.size and np.ptp(values, axis=0).max() > 1e-9:
            pca = PCA(svd_solver="full").fit(values)
            real = pca.explained_variance_ratio_ > 1e-12
            self._axes = pca.components_[real]
            self.explained = np.cumsum(pca.explained_variance_ratio_[real])
        self.coordinates = (values - self._mean) @ self._axes.T

    def count(self, threshold: float) -> int:
        """The fewest components that explain this share of the variance."""
        return min(int(np.searchsorted(self.explained, threshold - 1e-12)) + 1, len(self.explained))

    def multiplied_out(self, coefficients: Floats) -> tuple[Floats, float]:
        """The weight of each input value, and the constant, that these coefficients come to."""
        own = coefficients @ self._axes[: len(coefficients)]
        weights = np.zeros(self.shape)
        weights.flat[self._kept] = own
        return weights, -float(own @ self._mean)


class LinearFitter:
    """Fits linear models to parts of one data set, whose PCAs it computes once."""

    def __init__(self, case: Case, candidates_mw: Floats) -> None:
        self._samples = candidates_mw, *(ensemble.members for ensemble in case.ensembles.values())

    @cached_property
    def components(self) -> dict[str, Components]:
        """The PCA of the bids and of each uncertain series."""
        return dict(zip(["bid", *MEMBER_COLUMNS], map(Components, self._samples), strict=True))

    def counts(self, bid: float, inflow: float, price: float) -> dict[str, int]:
        """Components kept at these thresholds. Other series share the inflow's."""
        own = {"bid": bid, "price": price}
        return {name: pca.count(own.get(name, inflow)) for name, pca in self.components.items()}

    def fit(
        self, learning: Dataset, bid: float = 0.95, inflow: float = 0.95, price: float = 0.95
    ) -> Linear:
        """Regress Q on the components that explain these shares of each input's variance."""
        from sklearn.linear_model import LinearRegression

        counts = self.counts(bid, inflow, price)
        blocks = [
            pca.coordinates[learning.points[name].to_numpy(), : counts[name]]
            for name, pca in self.components.items()
        ]
        # The column of zeros lets a data set in which nothing varies be fitted too.
        inputs = np.hstack([*blocks, np.zeros((len(learning), 1))])
        regression = LinearRegression().fit(inputs, learning.q_eur)
        coefficients = np.split(regression.coef_, np.cumsum(list(counts.values())))
        parts = zip(self.components.values(), coefficients, strict=False)
        weights, constants = zip(*(pca.multiplied_out(own) for pca, own in parts), strict=True)
        by_series = {kind.name: own for kind, own in zip(UNCERTAIN, weights[1:], strict=True)}
        return Linear(
            float(regression.intercept_ + sum(constants)), weights[0], Scenario(by_series)
        )


class LinearFamily(Family):
    """The paper's linear model of principal components."""

    surrogate = Linear
    trials = 30
    tuned_on_gain = False  # As in the paper.

    def space(self) -> dict[str, Range]:
        size = len(self.material.dataset)
        sizes = Range(max(size // 10, min(size, 50)), size, size, log=True)
        return dict.fromkeys(_THRESHOLDS, Range(0.8, 1.0, 0.95)) | {"design_size": sizes}

    def fitter(self, parameters: Parameters) -> Fitter:
        shares = [parameters[name] for name in _THRESHOLDS]
        return Fitter(lambda learning: self._linear.fit(learning, *shares))

    def reductions(self, parameters: Parameters) -> dict[str, Reduction]:
        counts = self._linear.counts(*(parameters[name] for name in _THRESHOLDS))
        return {
            name: Reduction(pca.explained, counts[name])
            for name, pca in self._linear.components.items()
            if len(pca.explained)
        }

    @cached_property
    def _linear(self) -> LinearFitter:
        return LinearFitter(self.material.case, self.material.dataset.candidates_mw)


FAMILY = LinearFamily
