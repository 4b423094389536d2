"""What an asset or a market must provide to take part in the dispatch."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pyomo.core import Block, ConcreteModel, Var

from headrace.case.base import Flags, Floats, Ints
from headrace.case.cascade import Cascade
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import Audit
from headrace.dispatch.habits import Habits
from headrace.dispatch.river import River, Term
from headrace.dispatch.rules import Rules
from headrace.solver.chains import Chain
from headrace.solver.counts import Count
from headrace.solver.patches import Region
from headrace.solver.segments import Segments

# The values of given variables, by their names in the model.
Numbers = dict[str, Any]


class Model:
    """A Pyomo model under construction, with the sums to which each part adds its own terms.

    Whatever changes from one scenario or morning to the next is a variable in a block named
    `given`. Compiling moves those to the right-hand side and into the costs.
    """

    def __init__(self, cascade: Cascade, grid: TimeGrid, *, elastic: bool) -> None:
        self.pyomo, self.grid, self.steps = ConcreteModel(), grid, range(grid.steps)
        self.river = River(cascade, grid, self.blocks("plant", len(cascade.plants)))
        self.rules = Rules(elastic)
        self.power_mw: list[Callable[[int], Term]] = []
        """What each part puts into the grid in a step."""
        self.sold_mw: list[Callable[[int], Term]] = []
        """What each market has been promised in a step."""
        self.revenue_eur: list[Term] = []
        self.room_mw: list[list[Callable[[int], Term]]] = [[] for _ in cascade.plants]
        """For each plant with reserve, how far its power can move in a step, each way."""
        self.chains: list[tuple[Var, Segments]] = []
        self.counts: list[tuple[Var, Count]] = []

    def blocks(self, kind: str, count: int) -> list[Block]:
        """Add a block for each asset of a kind, each with its own `given` block."""
        self.pyomo.add_component(kind, blocks := Block(range(count)))
        for block in blocks.values():
            block.given = Block()
        return list(blocks.values())

    def chain(self, segments: Segments) -> Var:
        """Make a variable, steps by segments, whose segments fill in order. Put it on a block."""
        widths = segments.widths.tolist()
        variable = Var(self.steps, range(len(widths)), bounds=lambda _, t, k: (0, widths[k]))
        self.chains.append((variable, segments))
        return variable

    def count(self, variable: Var, of_step: Ints, thresholds: Sequence[float] = (0.5,)) -> None:
        """Make a variable whole. `of_step` is the position in it of each step's number."""
        self.counts.append((variable, Count(of_step, np.array(thresholds))))

    @property
    def market(self) -> Block:
        """The block that all markets share."""
        if self.pyomo.component("market") is None:
            self.pyomo.market = Block()
            self.pyomo.market.given = Block()
        return self.pyomo.market


@dataclass(frozen=True, eq=False)
class Solved:
    """The values of a solution, by the names of the model's variables."""

    values: Floats
    columns: dict[str, Ints]
    chains: dict[str, Chain]

    def __getitem__(self, name: str) -> Floats:
        return self.values[self.columns[name]]

    def each(self, kind: str, name: str, count: int) -> Floats:
        """Return one variable of all the assets of a kind, assets by steps."""
        return np.array([self[f"{kind}[{index}].{name}"] for index in range(count)])


class Around:
    """The solution around which a nonlinear part is made linear, and the bounds that it sets."""

    def __init__(self, solved: Solved | None, region: Region) -> None:
        self.solved = solved
        """Without one, the part makes its own guess."""
        self.radius, self.free = region.radius, region.free
        width = 0 if solved is None else len(solved.values)
        self.low, self.high = np.full(width, -np.inf), np.full(width, np.inf)

    def keep_near(self, name: str, span: float, steps: Flags) -> None:
        """Keep a variable in some steps within the region, whose radius is a share of `span`."""
        if self.solved is not None and 0 < self.radius < np.inf:
            columns, reach = self.solved.columns[name][steps], self.radius * span
            values = self.solved.values[columns]
            self.low[columns] = np.maximum(self.low[columns], values - reach)
            self.high[columns] = np.minimum(self.high[columns], values + reach)

    def rule_out(self, name: str, steps: Flags) -> None:
        """Keep a variable at 0 in some steps."""
        if self.solved is not None:
            self.high[self.solved.columns[name][steps]] = 0


@dataclass(frozen=True, eq=False)
class Part:
    """All the assets of one kind, or one market. Override the methods that it needs.

    Its fields are all that `declare` and `constrain` can see of a case. Cases whose parts have
    equal fields therefore share one compiled model, and none can be stale.
    """

    @classmethod
    def of(cls, case: Case) -> Self:
        """Take from a case what shapes the model."""
        return cls()

    def declare(self, model: Model) -> None:
        """Add the variables, and their terms of power. All parts do this before any constrains."""

    def constrain(self, model: Model) -> None:
        """Add the constraints, and the terms of revenue."""

    def morning_numbers(self, case: Case) -> Numbers:
        """Return the given numbers that are known this morning."""
        return {}

    def linearised(self, case: Case, around: Around) -> Numbers:
        """Return the given numbers that follow a solution. Only they may multiply a variable."""
        return {}

    def scenario_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        """Return the given numbers that a scenario brings."""
        return {}

    def exact_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        """Return the same numbers, without any nudge that only steers the solver."""
        return self.scenario_numbers(case, scenario)

    def power_range_mw(self, case: Case) -> tuple[float, float]:
        """Return the least and the most power that it could put into the grid."""
        return 0, 0

    def prefer(self, case: Case, habits: Habits) -> None:
        """Say what an operator prefers among plans that earn the same."""

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        """Put its output columns into a schedule."""

    def replay(self, audit: Audit) -> None:
        """Check a schedule against its physics, without the model, and add what it earns."""


def add_fill_shares(block: Block, segments: Segments, steps: range) -> None:
    """Keep each of `block.segment` no fuller than the one before: the convex hull of a chain."""
    widths = segments.widths.tolist()

    @block.Constraint(steps, range(1, len(widths)))
    def fill_share(block: Block, step: int, k: int) -> Term:
        return block.segment[step, k] <= widths[k] / widths[k - 1] * block.segment[step, k - 1]


def given_each(kind: str, name: str, values: Iterable[Any]) -> Numbers:
    """Name the values of one given variable, for each asset of a kind."""
    return {f"{kind}[{index}].given.{name}": value for index, value in enumerate(values)}
