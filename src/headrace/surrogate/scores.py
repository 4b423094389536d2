"""How well a surrogate predicts (§4.3)."""

import numpy as np

from headrace.case.base import Floats, Frozen


class Scores(Frozen):
    """How well a surrogate predicted Q at some points."""

    q2: float
    """The coefficient of determination on points that the model did not learn from."""
    q2_absolute: float
    """The same with absolute errors in place of squared ones, as §4.3 prints it."""
    mae_percent: float
    """Mean absolute error, as a share of the deterministic revenue."""
    points: int


def score(true_eur: Floats, predicted_eur: Floats, deterministic_eur: float) -> Scores:
    """Score predictions of Q against its true values."""
    error, spread = np.abs(true_eur - predicted_eur), np.abs(true_eur - true_eur.mean())

    def explained(power: int) -> float:
        # A Q that does not vary is explained if it is predicted to the cent.
        if spread.max() < 0.01:
            return float(error.max() < 0.01)
        return float(1 - (error**power).sum() / (spread**power).sum())

    return Scores(
        q2=explained(2),
        q2_absolute=explained(1),
        mae_percent=float(100 * error.mean() / max(abs(deterministic_eur), 1.0)),
        points=len(error),
    )
