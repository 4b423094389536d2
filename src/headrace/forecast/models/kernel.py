"""Kernel ridge regression: a morning is forecast from the past mornings that resemble it."""

from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats
from headrace.case.records import Arrays
from headrace.forecast.models.learner import BLOCK_DAYS, FOUR_YEARS_DAYS, Examples, Features

FIRST_PENALTY = 30.0
RELEVANCE_ROUNDS = 4


@dataclass(frozen=True)
class Kernel:
    """One Gaussian kernel serves all targets, so that they cost no more than one."""

    penalty: float
    sharpness: float
    """How fast resemblance falls with the squared distance, in units of the total variance."""
    name = "kernel"
    refit_days = BLOCK_DAYS
    window_days = FOUR_YEARS_DAYS

    def fit(self, examples: Examples) -> Arrays:
        """Fit twice, the second time with less weight on surprises, to come near the median."""
        scales = _relevance(examples)
        inputs = examples.features.by_day * scales
        medians = np.median(examples.targets, axis=0)
        gamma = np.array(self.sharpness / (inputs.var(axis=0).sum() + 1e-9))
        similar, targets = _similarity(inputs, inputs, gamma), examples.targets - medians
        # The dual coefficients are in proportion to the residuals.
        misses = (np.abs(_duals(similar, targets, self.penalty)) * examples.importance).sum(axis=1)
        usual = np.median(misses) + 1e-12
        duals = _duals(similar, targets, self.penalty * np.maximum(misses / usual, 0.5))
        return {
            "mornings": inputs,
            "duals": duals,
            "medians": medians,
            "gamma": gamma,
            "scales": scales,
        }

    def predict(self, fit: Arrays, features: Features) -> Floats:
        """Mornings by targets."""
        similar = _similarity(features.by_day * fit["scales"], fit["mornings"], fit["gamma"])
        return similar @ fit["duals"] + fit["medians"]


def _duals(similar: Floats, targets: Floats, penalties: Floats | float) -> Floats:
    """What scikit-learn's `KernelRidge` solves, without its checks and copies."""
    from scipy.linalg import cho_factor, cho_solve

    system = similar.copy().T
    system[np.diag_indices_from(system)] += penalties
    factors = cho_factor(system, lower=True, overwrite_a=True, check_finite=False)
    return cho_solve(factors, targets, check_finite=False)


def _relevance(examples: Examples) -> Floats:
    """A scale for each feature, so that a useless driver does not blur what resembles what.

    A Bayesian linear model estimates how large each source's coefficients are (MacKay's update).
    """
    inputs, sources = examples.features.by_day, examples.sources
    inputs = inputs - inputs.mean(axis=0)
    targets = examples.targets - examples.targets.mean(axis=0)
    targets = targets * np.sqrt(examples.importance.mean(axis=0))
    gram, moments = inputs.T @ inputs, inputs.T @ targets
    penalties = np.full(sources[-1] + 1, FIRST_PENALTY)
    for _ in range(RELEVANCE_ROUNDS):
        inverse = np.linalg.inv(gram + np.diag(penalties[sources]))
        slopes = inverse @ moments
        freedom = np.bincount(sources, 1 - penalties[sources] * np.diag(inverse))
        noise = np.sum((targets - inputs @ slopes) ** 2) / max(len(inputs) - freedom.sum(), 1)
        sizes = np.bincount(sources, (slopes**2).sum(axis=1))
        penalties = np.clip(noise * freedom / (sizes + 1e-12), 0.1, 1e6)
    return np.sqrt(np.linalg.norm(slopes, axis=1))


def _similarity(rows: Floats, others: Floats, gamma: Floats) -> Floats:
    exponent = rows @ others.T
    exponent -= (rows**2).sum(axis=1, keepdims=True) / 2
    exponent -= (others**2).sum(axis=1) / 2
    exponent *= 2 * gamma
    return np.exp(exponent, out=exponent)
