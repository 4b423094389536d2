"""The family `curves`: learns directly how far the best bid lies from the deterministic one."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.standing import regression
from headrace.standing.days import PastDay, stakes
from headrace.standing.outlook import Outlook
from headrace.standing.regression import Regression
from headrace.surrogate.scores import Scores, score
from headrace.surrogate.search import Parameters, Range

LEVELS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
# The quantile loss is rounded within this distance of its kink.
SMOOTHING = 0.01


@dataclass(frozen=True, eq=False)
class Curves:
    """Quantiles of that distance, given the morning and the period's clearing price.

    With equal penalties the best bid is the median of what the river will want to make; with
    unequal ones it is the quantile at surplus cost / (surplus cost + shortfall cost).
    """

    family: ClassVar[str] = "curves"
    space: ClassVar[dict[str, Range]] = {**regression.SPACE, "share": Range(0.5, 1.0, first=0.9)}

    regression: Regression
    share: float
    """The part of the predicted distance that is bid: the river follows a near bid at no loss."""

    @classmethod
    def fit(cls, days: list[PastDay], chosen: Parameters, seed: int) -> Self:
        """Learn from the bids of hindsight and from what operation really made, alike."""
        targets = np.vstack(
            [
                day.outlook.distances(np.array([day.solves.hindsight_mw, day.made_mw])).T
                for day in days
            ]
        ).astype(np.float32)
        weights, lean = stakes(days).astype(np.float32), (1 - 2 * LEVELS).astype(np.float32)

        def gradient(quantiles: Floats, rows: Ints) -> Floats:
            misses = (quantiles - one[rows, np.newaxis] for one in targets.T)
            sides = sum(np.clip(miss / SMOOTHING, -1, 1) for miss in misses) / targets.shape[1]
            return (sides + lean) * weights[rows, np.newaxis]

        fitted = Regression.fit(
            days, [day.rows for day in days], len(LEVELS), gradient, chosen, seed
        )
        return cls(fitted, float(chosen["share"]))

    def quantities_mw(self, outlook: Outlook, prices_eur_mwh: Floats) -> Floats:
        """Return what to sell at clearing prices, whose last axis is the delivery periods."""
        quantiles = np.sort(self.regression.predict(outlook, outlook.rows(prices_eur_mwh)), axis=-1)
        surplus, shortfall = outlook.costs_eur_per_mw(prices_eur_mwh)
        place = np.interp(surplus / (surplus + shortfall), LEVELS, np.arange(len(LEVELS)))
        nearness = np.maximum(1 - np.abs(place[..., np.newaxis] - np.arange(len(LEVELS))), 0)
        return outlook.moved_mw(self.share * (quantiles * nearness).sum(axis=-1))

    def scores(self, days: list[PastDay]) -> Scores:
        """Score the bids against those of hindsight; the MAE is a share of the capacity."""
        true, predicted = np.hstack(
            [
                np.array(
                    [day.solves.hindsight_mw, self.quantities_mw(day.outlook, day.prices_eur_mwh)]
                )
                - day.outlook.bids_mw
                for day in days
            ]
        )
        return score(true, predicted, days[0].solves.reach.capacity_mw)
