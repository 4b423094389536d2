"""Refit models on a fixed calendar, so that a morning's forecast is the same alone or in a run."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from threadpoolctl import ThreadpoolController

from headrace.case.base import Flags, Floats, Ints
from headrace.case.fingerprint import code_fingerprint, data_fingerprint
from headrace.case.records import Arrays, StoredForecast
from headrace.forecast.knowledge import Knowledge
from headrace.forecast.models.learner import BLOCK_DAYS, Examples, Features, Learner

LEAST_TRAINING_DAYS = 21
LEAST_DRIVER_DAYS = 42

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True, eq=False)
class Driver:
    """The features that one driver adds, and the mornings that had it."""

    features: Features
    present: Flags


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be learned, with a row for each morning."""

    name: str
    features: Features
    targets: Floats
    known_s: Ints
    """When each morning's targets became known."""
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    importance: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class Workshop:
    """What all models of one clock share."""

    knowledge: Knowledge
    at_hand: dict[str, Floats]
    """Forecasts already made, by a hash of all that they were made from."""
    stored: StoredForecast | None = None
    """From its day on, its fits are used and nothing is refitted."""

    @property
    def frozen_from(self) -> int:
        """The first morning of the stored model; without one, later than every morning."""
        calendar = self.knowledge.calendar
        return calendar.position(self.stored.day) if self.stored else calendar.days


@dataclass(frozen=True, eq=False)
class Rolling:
    """The weighted mean of some learners. Until there is enough to learn from, it predicts 0."""

    problem: Problem
    learners: Mapping[Learner, float]
    workshop: Workshop
    made: dict[str, Floats] = field(default_factory=dict, init=False)
    """The forecasts at hand that this model has used."""
    _fits: dict[tuple[int, str], Arrays | None] = field(default_factory=dict, init=False)
    _blocks: dict[int, Floats] = field(default_factory=dict, init=False)

    @cached_property
    def complete(self) -> Flags:
        """The mornings whose features and targets have no gap."""
        problem = self.problem
        return np.isfinite(problem.features.by_day.sum(axis=1) + problem.targets.sum(axis=1))

    def predict(self, days: Ints) -> Floats:
        """What was predicted on each of these mornings, by the fits in use at the time."""
        frozen = self.workshop.frozen_from
        firsts = days - np.where(days < frozen, days, days - frozen) % BLOCK_DAYS
        rows = [self._block(first)[day - first] for day, first in zip(days, firsts, strict=True)]
        return np.reshape(rows, (len(days), self.problem.targets.shape[1]))

    def drivers_used(self, day: int) -> set[str]:
        """The drivers that a morning had, and that some learner had seen enough of."""
        fitted = ((one, self._fit_day(one, day)) for one in self._active(day))
        known = {name for one, at in fitted for name in self._learnable(one, at)}
        return {name for name in known if self.problem.drivers[name].present[day]}

    def fits_on(self, day: int) -> dict[str, Arrays]:
        """Fit every learner on what was known when a day began, with all drivers and with none."""
        fits = {
            self._label(learner, drivers): self._fit(learner, day, drivers)
            for learner in self._active(day)
            for drivers in (self._learnable(learner, day), ())
        }
        return {label: fit for label, fit in fits.items() if fit}

    def _active(self, day: int) -> dict[Learner, float]:
        """All but the first learner join only once the records have seen two of their refits."""
        shop, (first, *others) = self.workshop, self.learners
        stored = shop.stored.fits if shop.stored and day >= shop.frozen_from else {}
        age = min(day, shop.frozen_from)
        joined = [k for k in others if age >= 2 * k.refit_days or self._label(k, ()) in stored]
        return {learner: self.learners[learner] for learner in (first, *joined)}

    def _fit_day(self, learner: Learner, day: int) -> int:
        if day >= self.workshop.frozen_from:
            return self.workshop.frozen_from
        # Young records grow fast, so they do not wait for a slow learner's first turn.
        return day - day % (learner.refit_days if day >= learner.refit_days else BLOCK_DAYS)

    def _block(self, first: int) -> Floats:
        if first not in self._blocks:
            frozen, end = self.workshop.frozen_from, self.workshop.knowledge.mornings
            days = np.arange(first, min(first + BLOCK_DAYS, end, frozen if first < frozen else end))
            weights = self._active(first)
            total = sum(weight * self._at_hand(one, days) for one, weight in weights.items())
            self._blocks[first] = np.divide(total, sum(weights.values()))
        return self._blocks[first]

    def _at_hand(self, learner: Learner, days: Ints) -> Floats:
        shop = self.workshop
        stored = shop.stored.fingerprint if shop.stored and days[0] >= shop.frozen_from else None
        key = data_fingerprint(
            (self.problem.name, tuple(self.problem.drivers), learner, days[0]),
            (shop.knowledge.fingerprint(days[-1]), code_fingerprint("forecast"), stored),
        )
        if key not in shop.at_hand:
            shop.at_hand[key] = self._predict_with(learner, days)
        return self.made.setdefault(key, shop.at_hand[key])

    def _predict_with(self, learner: Learner, days: Ints) -> Floats:
        problem, fit_day = self.problem, self._fit_day(learner, days[0])
        names = self._learnable(learner, fit_day)
        had = [tuple(n for n in names if problem.drivers[n].present[day]) for day in days]
        found = np.zeros((len(days), problem.targets.shape[1]))
        for drivers in dict.fromkeys(had):
            rows = np.array([one == drivers for one in had])
            if fit := self._fit(learner, fit_day, drivers):
                found[rows] = learner.predict(
                    fit, Features.joined(self._parts(drivers), days[rows])
                )
        return found

    def _label(self, learner: Learner, drivers: tuple[str, ...]) -> str:
        return " | ".join([self.problem.name, learner.name, *drivers])

    def _fit(self, learner: Learner, day: int, drivers: tuple[str, ...]) -> Arrays | None:
        label, shop = self._label(learner, drivers), self.workshop
        if shop.stored and day == shop.frozen_from and label in shop.stored.fits:
            return shop.stored.fits[label]
        if (day, label) in self._fits:
            return self._fits[day, label]
        days, fit = self._training_days(learner, day), None
        if len(days) >= LEAST_TRAINING_DAYS:
            targets = self.problem.targets
            importance = np.broadcast_to(self.problem.importance, targets.shape)[days]
            widths = [part.by_day.shape[1] for part in self._parts(drivers)]
            sources = np.repeat(np.arange(len(widths)), widths)
            features = Features.joined(self._parts(drivers), days)
            examples = Examples(features, targets[days], importance, sources)
            # The fits are small, and on a busy machine their threads wait for each other.
            with _single_thread():
                fit = learner.fit(examples)
        if learner.refit_days > BLOCK_DAYS or day == shop.frozen_from:
            self._fits[day, label] = fit
        return fit

    def _parts(self, drivers: tuple[str, ...]) -> list[Features]:
        return [self.problem.features, *(self.problem.drivers[name].features for name in drivers)]

    def _training_days(self, learner: Learner, day: int) -> Ints:
        days = np.arange(max(day - learner.window_days, 0), day)
        midnight_s = self.workshop.knowledge.calendar.midnights_s[day]
        return days[self.complete[days] & (self.problem.known_s[days] <= midnight_s)]

    def _learnable(self, learner: Learner, day: int) -> tuple[str, ...]:
        days = self._training_days(learner, day)
        drivers = sorted(self.problem.drivers.items())
        return tuple(name for name, one in drivers if one.present[days].sum() >= LEAST_DRIVER_DAYS)


def _single_thread() -> AbstractContextManager[object]:
    # Only the pools of libraries that are loaded can be limited.
    import sklearn.ensemble  # noqa: F401

    return _thread_pools().limit(limits=1)
