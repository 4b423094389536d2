"""From a morning and a clearing price to a family's numbers: principal components and networks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from headrace.case.base import Floats
from headrace.standing.days import PastDay
from headrace.standing.network import Gradient, Networks
from headrace.standing.outlook import PROFILES, Outlook
from headrace.surrogate.search import Parameters, Range

SPACE = {
    **{f"{name}_variance": Range(0.0, 0.95, first=0.0) for name in PROFILES},
    "width": Range(32, 96, first=64),
    "decay": Range(0.5, 5.0, first=2.0, log=True),
}


@dataclass(frozen=True, eq=False)
class Regression:
    """Networks on a period's features and on the principal components of the day's profiles."""

    axes: Floats
    """From the profiles, end to end, to the components that are kept."""
    networks: Networks

    @classmethod
    def fit(
        cls, days: list[PastDay], outputs: int, gradient: Gradient, chosen: Parameters, seed: int
    ) -> Self:
        """Fit to the days' periods, end to end, at their real prices."""
        profiles = np.array([day.outlook.profiles for day in days])
        shares = (chosen[f"{name}_variance"] for name in PROFILES)
        axes = scipy.linalg.block_diag(*map(_principal_axes, profiles.swapaxes(0, 1), shares))
        rows = np.vstack([_with_components(day.rows, day.outlook, axes) for day in days])
        width, decay = int(chosen["width"]), chosen["decay"]
        return cls(axes, Networks.fit(rows, outputs, gradient, width, decay, seed))

    def predict(self, outlook: Outlook, prices_eur_mwh: Floats) -> Floats:
        """Return the outputs at clearing prices, along a new last axis."""
        rows = _with_components(outlook.rows(prices_eur_mwh), outlook, self.axes)
        return self.networks.predict(rows)


def _principal_axes(samples: Floats, share: float) -> Floats:
    """The most components that together explain no more than a share of the variance."""
    _, sizes, axes = np.linalg.svd(samples - samples.mean(axis=0), full_matrices=False)
    return axes[np.cumsum(sizes**2) < share * (sizes**2).sum()].T


def _with_components(rows: Floats, outlook: Outlook, axes: Floats) -> Floats:
    components = outlook.profiles.ravel() @ axes
    return np.concatenate(
        [rows, np.broadcast_to(components, (*rows.shape[:-1], axes.shape[1]))], -1
    )
