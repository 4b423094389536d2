"""A surrogate for any scenario: its worth, less a cost of bidding away from its best quantities.

A small neural network learns the best quantity of each period from the scenario. The cost is a
sum of hinges with weights that are never negative, so the whole is concave in the bids.
As it is a sum over periods, it cannot see the cost of a swing from one to the next.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import sparse

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.surrogate.dataset import Dataset
from headrace.surrogate.family import Family, Fitter
from headrace.surrogate.level import Level, Summary
from headrace.surrogate.pieces import Anchor, Pieces
from headrace.surrogate.scenarios import reduced_set
from headrace.surrogate.search import Parameters, Range

PLANNING_SCENARIOS = 100
MOST_FORESIGHT_SOLVES = 300


@dataclass(frozen=True, eq=False)
class Response:
    """How each period's best quantity moves from the deterministic bid in a scenario."""

    anchor: Anchor
    summary: Summary
    layers: tuple[Floats, ...]
    """Each has its bias as a last row. The first and the last include the scaling."""

    def prices(self, scenario: Scenario) -> Floats:
        """The price of each delivery period."""
        delivery = scenario.price_eur_mwh[self.summary.stage_of_step == 1]
        return delivery.reshape(len(self.anchor.bids_mw), -1).mean(axis=1)

    def features(self, scenario: Scenario) -> Floats:
        """Return the network's inputs: a row a period, so that all periods teach it."""
        summary, reference, bids = self.summary, self.anchor.reference, self.anchor.bids_mw
        prices, expected = self.prices(scenario), self.prices(reference)
        surprise = prices - expected
        padded = np.pad(surprise, 1, mode="edge")
        open_prices = scenario.price_eur_mwh[summary.stage_of_step > 0]
        wind = (scenario.generation_mw - reference.generation_mw).sum(axis=0)
        own = [
            *(surprise, padded[:-2] + padded[2:], prices - open_prices.mean()),
            *(expected - expected.mean(), np.searchsorted(np.sort(open_prices), prices), bids),
            wind[summary.stage_of_step == 1].reshape(len(bids), -1).mean(axis=1),
        ]
        shared = np.append(
            summary.by_stage(scenario.price_eur_mwh - reference.price_eur_mwh),
            summary.by_stage(summary.water_mw(scenario) - summary.water_mw(reference)),
        )
        return np.column_stack([*own, np.tile(shared, (len(bids), 1))])

    def best_mw(self, scenario: Scenario) -> Floats:
        """Predict the best quantity to bid in each delivery period."""
        signal = self.features(scenario)
        for layer in self.layers[:-1]:
            signal = np.maximum(signal @ layer[:-1] + layer[-1], 0)
        return self.anchor.bids_mw + (signal @ self.layers[-1][:-1] + self.layers[-1][-1])[:, 0]


@dataclass(frozen=True, eq=False)
class Learned:
    """Q as a scenario's worth, less the cost of bidding away from its best quantities."""

    family: ClassVar[str] = "learned"
    follows_prices: ClassVar[bool] = True

    response: Response
    level: Level
    slack_mw: float
    """How far the river can move a period's power at less than the full penalty."""
    rates: Floats
    """EUR for each MW and EUR/MWh of price: of surplus, then shortfall; from 0, then from slack."""

    def predict(self, bids_mw: Floats, scenario: Scenario) -> float:
        return self.level(scenario) - float(self.rates @ self.hinges(bids_mw, scenario))

    def hinges(self, bids_mw: Floats, scenario: Scenario) -> Floats:
        """Return the four price-weighted imbalances that `rates` turns into a cost."""
        surplus = self.response.best_mw(scenario) - bids_mw
        beyond = np.array([surplus, surplus - self.slack_mw, -surplus, -surplus - self.slack_mw])
        return beyond.clip(0) @ np.abs(self.response.prices(scenario))

    def pieces(self, case: Case) -> Pieces:
        working = reduced_set(case, PLANNING_SCENARIOS, seed=0, blend_prices=True)
        best = np.array([self.response.best_mw(one) for one in working.scenarios])
        price = np.abs([self.response.prices(one) for one in working.scenarios])
        count, periods = best.shape
        under, far_under, over, far_over = self.rates
        # The four straight parts of the cost, from bidding far too little to far too much.
        rates = np.array([under + far_under, under, -over, -over - far_over])
        offsets = self.slack_mw * np.array([far_under, 0, 0, far_over])
        slopes = price[..., np.newaxis] * rates
        intercepts = price[..., np.newaxis] * offsets - slopes * best[..., np.newaxis]
        intercepts[:, 0] += np.array([[self.level(one)] for one in working.scenarios])
        places = np.arange(slopes.size), np.tile(np.arange(periods).repeat(4), count)
        return Pieces(
            working.scenarios,
            working.probabilities,
            scenario_of_term=np.arange(count).repeat(periods),
            term_of_plane=np.arange(count * periods).repeat(4),
            intercepts_eur=intercepts.ravel(),
            slopes_eur_per_mw=sparse.csr_array((slopes.ravel(), places)),
        )


def fit_response(
    case: Case,
    anchor: Anchor,
    scenarios: list[Scenario],
    best_mw: Floats,
    *,
    units: int,
    decay: float,
    seed: int,
) -> Response:
    """Learn from the best quantities of some scenarios, which foresight solves give."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from sklearn.preprocessing import StandardScaler
    from threadpoolctl import threadpool_limits

    blank = Response(anchor, Summary.of(case), ())
    features = np.vstack([blank.features(scenario) for scenario in scenarios])
    moves = (best_mw - anchor.bids_mw).ravel()
    scaler, size = StandardScaler().fit(features), float(np.sqrt(np.mean(moves**2)))
    network = MLPRegressor(
        hidden_layer_sizes=(units,), alpha=decay, solver="lbfgs", max_iter=200, random_state=seed
    )
    # One thread gives the same weights on any number of cores; 200 iterations are enough.
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ConvergenceWarning)
        network.fit(scaler.transform(features), moves / (size or 1.0))
    inner = network.coefs_[0] / scaler.scale_[:, np.newaxis]
    first = np.vstack([inner, network.intercepts_[0] - scaler.mean_ @ inner])
    return replace(
        blank, layers=(first, size * np.vstack([network.coefs_[1], network.intercepts_[1]]))
    )


def fit_learned(case: Case, response: Response, learning: Dataset, slack_share: float) -> Learned:
    """Fit the cost of bidding away from the best quantities, then the level, to the Q data set."""
    scenarios, market = learning.scenarios(case), case.situation.market
    level = Level.fit(case, scenarios, learning.q_eur)
    capacity_mw = sum(plant.max_power_mw for plant in case.cascade.plants)
    model = Learned(response, level, slack_share * capacity_mw, np.zeros(4))
    hinges = np.array(
        [model.hinges(*point) for point in zip(learning.bids_mw, scenarios, strict=True)]
    )
    # Far from the best quantity a MW costs the whole penalty, so only the share of it that is
    # due from the first MW on is learned. It is the same on both sides, which keeps the optimum
    # at the quantile that the two penalties give.
    usual = np.maximum(np.abs(case.grid.delivery_means(case.prices.members)).mean(), 1.0)
    full = case.grid.period_hours * np.array(market.imbalance_costs_eur_mwh(usual)) / usual
    near, far = hinges[:, ::2] @ full, hinges[:, 1::2] @ full
    target, extra = (_unexplained(case, scenarios, y) for y in (learning.q_eur + far, near - far))
    share = float(np.clip(-(target @ extra) / max(float(extra @ extra), 1e-9), 0.1, 1))
    rates = np.outer(full, [share, 1 - share]).ravel()
    level = Level.fit(case, scenarios, learning.q_eur + hinges @ rates)
    return replace(model, level=level, rates=rates)


def _unexplained(case: Case, scenarios: list[Scenario], values_eur: Floats) -> Floats:
    level = Level.fit(case, scenarios, values_eur)
    return values_eur - [level(scenario) for scenario in scenarios]


class LearnedFamily(Family):
    """A concave model, learned with scikit-learn."""

    surrogate = Learned

    def space(self) -> dict[str, Range]:
        return {
            "scenarios": Range(60, MOST_FORESIGHT_SOLVES, 200, log=True),
            "units": Range(8, 48, 24, log=True),
            "decay": Range(0.1, 30.0, 3.0, log=True),
            "slack_share": Range(0.01, 0.2, 0.05, log=True),
        }

    def fitter(self, parameters: Parameters) -> Fitter:
        case, (solved, best_mw) = self.material.case, self._best_bids
        count = min(int(parameters["scenarios"]), len(solved))
        response = fit_response(
            *(case, self.material.anchor, solved[:count], best_mw[:count]),
            units=int(parameters["units"]),
            decay=parameters["decay"],
            seed=self.material.seed,
        )
        slack = parameters["slack_share"]
        return Fitter(lambda learning: fit_learned(case, response, learning, slack), count)

    @cached_property
    def _best_bids(self) -> tuple[list[Scenario], Floats]:
        return self.material.best_bids(MOST_FORESIGHT_SOLVES)


FAMILY = LearnedFamily
