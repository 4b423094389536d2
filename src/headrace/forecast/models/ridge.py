"""Ridge regression: one linear model for each target."""

from dataclasses import dataclass

from headrace.case.base import Floats
from headrace.case.records import Arrays
from headrace.forecast.models.learner import BLOCK_DAYS, Examples, Features


@dataclass(frozen=True)
class Ridge:
    """Of several penalties, each target takes the best by leave-one-out."""

    penalties: tuple[float, ...]
    window_days: int
    name = "ridge"
    refit_days = BLOCK_DAYS

    def fit(self, examples: Examples) -> Arrays:
        """Fit the coefficients."""
        from sklearn import linear_model

        if len(self.penalties) == 1:
            model = linear_model.Ridge(*self.penalties)
        else:
            model = linear_model.RidgeCV(self.penalties, alpha_per_target=True, gcv_mode="svd")
        model.fit(examples.features.by_day, examples.targets)
        return {"slopes": model.coef_.T, "intercepts": model.intercept_}

    def predict(self, fit: Arrays, features: Features) -> Floats:
        """Mornings by targets."""
        return features.by_day @ fit["slopes"] + fit["intercepts"]
