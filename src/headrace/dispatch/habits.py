"""How an operator chooses among plans that earn the same."""

from dataclasses import dataclass

from headrace.case.base import Ints
from headrace.solver.ties import Wishes

# What a unit held for one step weighs. Throwing water or wind away is worst, then wearing a
# machine, then changing a set point, and last using water that earns nothing.
WASTE, WEAR, CHANGE, USE = 1.0, 0.5, 0.1, 0.01


@dataclass(frozen=True, eq=False)
class Habits:
    """The wishes of all the parts of a model, stated by the names of its variables."""

    columns: dict[str, Ints]
    steps: int
    wishes: Wishes

    def avoid(self, name: str, weight: float, term: int | None = None) -> None:
        """Prefer less of a variable, or of one of its terms; more, if the weight is negative."""
        columns = self.columns[name].reshape(self.steps, -1)
        self.wishes.cost[columns if term is None else columns[:, term]] -= weight

    def steady(self, name: str, before: float | None = None) -> None:
        """Prefer that the sum of a variable's terms changes little from step to step."""
        self.wishes.steady.append((self.columns[name].reshape(self.steps, -1), before, CHANGE))
