"""A lasso for each target, averaged over windows of several lengths, after Lago et al.'s LEAR."""

import warnings
from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats
from headrace.case.records import Arrays
from headrace.forecast.models.learner import BLOCK_DAYS, Examples, Features

WINDOWS_DAYS = (182, 364, 1092)
# Keeps a feature that hardly varied from being blown up by its scaling.
LEAST_DEVIATION = 0.1


@dataclass(frozen=True)
class Lasso:
    """Short windows follow a change of regime, and long ones learn what is rare."""

    penalty: float
    """In standard errors of a coefficient, so that one value suits every window."""
    name = "lasso"
    refit_days = 2 * BLOCK_DAYS
    window_days = max(WINDOWS_DAYS)

    def fit(self, examples: Examples) -> Arrays:
        """Fit each window. The mean of linear models is one linear model."""
        inputs, targets = examples.features.by_day, examples.targets
        lengths = sorted({min(days, len(targets)) for days in WINDOWS_DAYS})
        fits = [self._fit_window(inputs[-days:], targets[-days:]) for days in lengths]
        slopes, intercepts = (np.mean(parts, axis=0) for parts in zip(*fits, strict=True))
        return {"slopes": slopes, "intercepts": intercepts}

    def predict(self, fit: Arrays, features: Features) -> Floats:
        """Mornings by targets."""
        return features.by_day @ fit["slopes"] + fit["intercepts"]

    def _fit_window(self, inputs: Floats, targets: Floats) -> tuple[Floats, Floats]:
        from sklearn import config_context
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import lasso_path

        centre, scale = inputs.mean(axis=0), inputs.std(axis=0) + LEAST_DEVIATION
        scaled = np.asfortranarray((inputs - centre) / scale)
        gram, slopes = scaled.T @ scaled, np.zeros((targets.shape[1], len(centre)))
        with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
            warnings.simplefilter("ignore", ConvergenceWarning)
            for at, target in enumerate(np.ascontiguousarray((targets - targets.mean(axis=0)).T)):
                if target.std() > 1e-9:
                    slopes[at] = lasso_path(
                        scaled,
                        target,
                        alphas=[self.penalty * target.std() / np.sqrt(len(target))],
                        precompute=gram,
                        Xy=scaled.T @ target,
                        # The hour before has nearly the same model.
                        coef_init=slopes[at - 1].copy(),
                        check_input=False,
                        tol=0.01,
                    )[1][:, 0]
        slopes = (slopes / scale).T
        return slopes, targets.mean(axis=0) - centre @ slopes
