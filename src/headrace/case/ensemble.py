"""Forecast members, and the scenarios that crossing them gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.uncertain import GENERATION, INFLOW, PRICE, UNCERTAIN

REFERENCE = "reference"

# A scenario, by the position of its member in each ensemble, in the order of `UNCERTAIN`.
Members = tuple[int, ...]
PRICE_MEMBER = UNCERTAIN.index(PRICE)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A reference forecast and equally likely members of the same shape, steps last."""

    reference: Floats
    members: Floats
    names: tuple[str, ...]

    @classmethod
    def certain(cls, reference: Floats) -> Self:
        """Make an ensemble whose only member is its reference."""
        return cls(reference, reference[np.newaxis], (REFERENCE,))

    def __len__(self) -> int:
        return len(self.names)

    def subset(self, positions: Ints) -> Self:
        """Keep the members at these positions."""
        names = tuple(self.names[position] for position in positions)
        return type(self)(self.reference, self.members[positions], names)

    def map(self, change: Callable[[Floats], Floats]) -> Self:
        """Apply a change along the steps to the reference and to the members alike."""
        return type(self)(change(self.reference), change(self.members), self.names)


class Scenario(Mapping[str, Floats]):
    """One outcome over the horizon: each uncertain series by its name, steps last."""

    # Arrays have no single truth value, so scenarios compare by identity.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, series: Mapping[str, Floats]) -> None:
        self._series = dict(series)

    def __getitem__(self, name: str) -> Floats:
        return self._series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def __or__(self, series: Mapping[str, Floats]) -> "Scenario":
        return Scenario({**self, **series})

    @property
    def inflow_m3s(self) -> Floats:
        """The natural inflows, plants by steps."""
        return self[INFLOW.name]

    @property
    def price_eur_mwh(self) -> Floats:
        """The day-ahead price of each step."""
        return self[PRICE.name]

    @property
    def generation_mw(self) -> Floats:
        """The power that wind and solar farms could make, farms by steps."""
        return self[GENERATION.name]

    def map(self, change: Callable[..., Floats], *others: "Scenario") -> "Scenario":
        """Apply a function to each series, followed by the same series of the other scenarios."""
        return Scenario(
            {name: change(own, *(one[name] for one in others)) for name, own in self.items()}
        )

    def moved(self, origin: "Scenario", target: "Scenario") -> "Scenario":
        """Return the scenario that differs from `target` as this one does from `origin`."""
        return self.map(recentred, origin, target)

    @staticmethod
    def stack(scenarios: Sequence["Scenario"]) -> "Scenario":
        """Join scenarios along a new first axis."""
        return scenarios[0].map(lambda *series: np.array(series), *scenarios[1:])

    def unstack(self) -> list["Scenario"]:
        """Split a stack into its scenarios."""
        rows = zip(*self.values(), strict=True)
        return [Scenario(dict(zip(self, series, strict=True))) for series in rows]


def recentred(series: Floats, origin: Floats, target: Floats) -> Floats:
    """Add to `target` the series' differences from `origin`. Their horizons end together."""
    differences = (series - origin)[..., -target.shape[-1] :]
    earlier = [(0, 0)] * (differences.ndim - 1) + [(target.shape[-1] - differences.shape[-1], 0)]
    return target + np.pad(differences, earlier)
