"""What a family of surrogates must offer to be trained, and what it may learn from."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.surrogate.dataset import Dataset
from headrace.surrogate.pieces import Anchor, Surrogate
from headrace.surrogate.search import Parameters, Range


@dataclass(frozen=True, eq=False)
class Material:
    """The case and the Q data set, and the further solves that a family may ask for."""

    case: Case
    dataset: Dataset
    anchor: Anchor
    seed: int
    best_bids: Callable[[int], tuple[list[Scenario], Floats]]
    """Solves at most so many scenarios with foresight, and gives them with their best MW."""
    refined_planes: Callable[[int, int], tuple[Surrogate, int]]
    """Refines planes on so many scenarios for so many rounds, and gives them with their solves."""


class Fitter(NamedTuple):
    """A way to fit a surrogate to some points of the data set."""

    fit: Callable[[Dataset], Surrogate]
    solves: int = 0
    """Second-stage solves that it needed beside the data set."""


class Reduction(NamedTuple):
    """The principal components of one input."""

    explained: Floats
    """The cumulative share of the variance."""
    kept: int


class Family(ABC):
    """How one kind of surrogate is fitted and tuned. All trials of a search share an instance."""

    surrogate: ClassVar[type[Surrogate]]
    """A frozen dataclass of numbers and arrays, which is stored field by field."""
    trials: ClassVar[int] = 3
    """The Optuna trials of a new study."""
    tuned_on_gain: ClassVar[bool] = True
    """Whether trials are ranked by what their bids earn, rather than by prediction error."""

    def __init__(self, material: Material) -> None:
        self.material = material

    @abstractmethod
    def space(self) -> dict[str, Range]:
        """Return the parameters to search. `design_size` limits the points to learn from."""

    @abstractmethod
    def fitter(self, parameters: Parameters) -> Fitter:
        """Do the work of a trial that does not depend on which points it learns from."""

    def reductions(self, parameters: Parameters) -> dict[str, Reduction]:
        """Return the principal components of each input, if the family uses any."""
        return {}
