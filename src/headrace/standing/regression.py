"""From a morning and a clearing price to a family's numbers: principal components and networks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from headrace.case.base import Floats
from headrace.standing.days import PastDay
from headrace.standing.network import Gradient, Networks
from headrace.standing.outlook import PROFILE_HOURS, PROFILES, Outlook
from headrace.surrogate.search import Parameters, Range

SPACE = {
    **{f"{name}_variance": Range(0.0, 0.95, first=0.0) for name in PROFILES},
    "width": Range(32, 96, first=64),
    "decay": Range(0.3, 3.0, first=0.8, log=True),
}


@dataclass(frozen=True, eq=False)
class Regression:
    """Networks on a period's features and on the principal components of the day's profiles."""

    axes: Floats
    """From the profiles, end to end, to the components that are kept."""
    networks: Networks

    def __post_init__(self) -> None:
        if self.axes.shape[:-1] != (len(PROFILES) * PROFILE_HOURS,):
            raise ValueError("The principal axes do not fit the profiles.")

    @classmethod
    def fit(
        cls,
        days: list[PastDay],
        rows: list[Floats],
        outputs: int,
        gradient: Gradient,
        chosen: Parameters,
        seed: int,
    ) -> Self:
        """Fit to the `rows` of each day, end to end: the features of its periods."""
        profiles = np.array([day.outlook.profiles for day in days])
        shares = (chosen[f"{name}_variance"] for name in PROFILES)
        axes = scipy.linalg.block_diag(*map(_principal_axes, profiles.swapaxes(0, 1), shares))
        components = profiles.reshape(len(days), -1) @ axes
        inputs = np.vstack([*map(side_by_side, rows, components)])
        width, decay = int(chosen["width"]), chosen["decay"]
        return cls(axes, Networks.fit(inputs, outputs, gradient, width, decay, seed))

    def predict(self, outlook: Outlook, rows: Floats) -> Floats:
        """Return the outputs for rows of a morning's features, along the last axis."""
        return self.networks.predict(side_by_side(rows, outlook.profiles.ravel() @ self.axes))


def side_by_side(*parts: Floats) -> Floats:
    """Join features along their last axis, and broadcast the other axes."""
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(one, (*shape, one.shape[-1])) for one in parts], -1)


def _principal_axes(samples: Floats, share: float) -> Floats:
    """The most components that together explain less than a share of the variance."""
    _, sizes, axes = np.linalg.svd(samples - samples.mean(axis=0), full_matrices=False)
    return axes[np.cumsum(sizes**2) < share * (sizes**2).sum()].T
