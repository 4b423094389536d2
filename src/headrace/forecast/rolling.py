"""A regression that is refitted as time passes, and never sees what was still unknown."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
from sklearn.base import clone
from threadpoolctl import ThreadpoolController

from headrace.case.base import Flags, Floats, Ints
from headrace.forecast.calendar import Calendar

REFIT_DAYS = 28
LEAST_TRAINING_DAYS = 21

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True, eq=False)
class RollingRegression:
    """One row an issue day. Until there is enough to learn from, it predicts 0."""

    calendar: Calendar
    estimator: Any
    window_days: int
    features: Floats
    targets: Floats
    known_s: Ints
    """When each row's targets became known."""
    _predictions: dict[int, Floats] = field(default_factory=dict)

    @cached_property
    def complete(self) -> Flags:
        return np.isfinite(self.features.sum(axis=1) + self.targets.sum(axis=1))

    def predict(self, days: Ints) -> Floats:
        """What was predicted on each of these days, by the fit in use at the time."""
        blocks, offsets = np.divmod(days, REFIT_DAYS)
        return np.array([self._block(b)[o] for b, o in zip(blocks, offsets, strict=True)])

    def _block(self, block: int) -> Floats:
        if block not in self._predictions:
            # The fits are small, and on a busy machine their threads wait for each other.
            with _thread_pools().limit(limits=1):
                self._predictions[block] = self._fit_and_predict(block * REFIT_DAYS)
        return self._predictions[block]

    def _fit_and_predict(self, first: int) -> Floats:
        past = slice(max(first - self.window_days, 0), first)
        features, targets = self.features[past], self.targets[past]
        usable = self.complete[past] & (self.known_s[past] <= self.calendar.midnights_s[first])
        if usable.sum() < LEAST_TRAINING_DAYS:
            return np.zeros((REFIT_DAYS, targets.shape[1]))
        fitted = clone(self.estimator).fit(features[usable], targets[usable])
        return self.features[first : first + REFIT_DAYS] @ fitted.coef_.T + fitted.intercept_
