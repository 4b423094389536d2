"""Forecast members, and the scenarios that crossing them gives."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from headrace.case.base import Floats, Ints

REFERENCE = "reference"


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A reference forecast and equally likely members of the same shape, steps last."""

    reference: Floats
    members: Floats
    names: tuple[str, ...]

    @classmethod
    def certain(cls, reference: Floats) -> Self:
        """A forecast without members lends its reference as the only one."""
        return cls(reference, reference[np.newaxis], (REFERENCE,))

    def __len__(self) -> int:
        return len(self.names)

    def subset(self, positions: Ints) -> Self:
        names = tuple(self.names[position] for position in positions)
        return type(self)(self.reference, self.members[positions], names)


class Members(NamedTuple):
    """A scenario, by the position of its member in each ensemble."""

    inflow: int
    price: int
    generation: int = 0


@dataclass(frozen=True, eq=False)
class Scenario:
    """One outcome ξ over the horizon."""

    inflow_m3s: Floats
    """Plants by steps."""
    price_eur_mwh: Floats
    """One value a step."""
    generation_mw: Floats
    """Wind and solar farms by steps: the power that they could make."""

    @property
    def series(self) -> tuple[Floats, Floats, Floats]:
        return self.inflow_m3s, self.price_eur_mwh, self.generation_mw

    def moved(self, origin: "Scenario", target: "Scenario") -> "Scenario":
        """The scenario that differs from `target` as this one does from `origin`."""
        parts = zip(self.series, origin.series, target.series, strict=True)
        return Scenario(*(recentred(*part) for part in parts))


def recentred(series: Floats, origin: Floats, target: Floats) -> Floats:
    """`target` plus the series' differences from `origin`. Their horizons end together."""
    differences = (series - origin)[..., -target.shape[-1] :]
    earlier = [(0, 0)] * (differences.ndim - 1) + [(target.shape[-1] - differences.shape[-1], 0)]
    return target + np.pad(differences, earlier)
