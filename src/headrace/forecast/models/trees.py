"""Boosted trees for the median: one model for all targets, told apart by their own features."""

from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats
from headrace.case.records import Arrays
from headrace.forecast.boosting import Trees
from headrace.forecast.models.learner import BLOCK_DAYS, FOUR_YEARS_DAYS, Examples, Features

MOST_ROWS = 12_000


@dataclass(frozen=True)
class BoostedTrees:
    """They cost the most to fit and age the least, so they are refitted the most rarely."""

    name = "trees"
    refit_days = 6 * BLOCK_DAYS
    window_days = FOUR_YEARS_DAYS

    def fit(self, examples: Examples) -> Arrays:
        """Fit on a sample of the targets, in which the important ones come more often."""
        from sklearn.ensemble import HistGradientBoostingRegressor

        importance = examples.importance.ravel()
        lots = np.random.default_rng(0).exponential(size=len(importance)) / importance
        chosen = np.argsort(lots)[:MOST_ROWS]
        model = HistGradientBoostingRegressor(
            loss="absolute_error",
            max_iter=100,
            learning_rate=0.12,
            max_leaf_nodes=16,
            min_samples_leaf=30,
            max_features=0.3,
            max_bins=63,
            early_stopping=False,
            random_state=0,
        )
        model.fit(_rows(examples.features)[chosen], examples.targets.ravel()[chosen])
        return vars(Trees.of(model))

    def predict(self, fit: Arrays, features: Features) -> Floats:
        """Mornings by targets."""
        return Trees(**fit).predict(_rows(features)).reshape(len(features.by_day), -1)


def _rows(features: Features) -> Floats:
    """A row for each target of each morning, rounded so that no split hangs on the last bit."""
    columns = np.array(np.broadcast_arrays(*features.by_target))
    return columns.reshape(len(columns), -1).T.round(6)
