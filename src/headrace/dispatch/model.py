"""One scenario's Pyomo model: the sum of the power and the money of all its parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from pyomo.core import Objective, Var, maximize, quicksum

from headrace.case.cascade import Cascade
from headrace.case.case import Case
from headrace.case.grid import TimeGrid
from headrace.dispatch.assets import ASSETS
from headrace.dispatch.markets import MARKETS
from headrace.dispatch.part import Model, Part


def parts_of(case: Case) -> tuple[Part, ...]:
    """Return each kind of asset, then each market, as the case has them."""
    return tuple(kind.of(case) for kind in (*ASSETS, *MARKETS))


@dataclass(frozen=True, eq=False)
class Blueprint:
    """All that a model is built from. Cases with equal blueprints share one compiled model."""

    cascade: Cascade
    grid: TimeGrid
    """Without its place in the calendar."""
    parts: tuple[Part, ...]
    elastic: bool = False
    """Whether limits may be broken, at a price."""

    @classmethod
    def of(cls, case: Case, extra: Sequence[Part] = ()) -> Self:
        """Take the blueprint of a case, with any parts that are not the case's own."""
        undated = replace(case.grid, timezone="UTC", start_s=0)
        return cls(case.cascade, undated, (*parts_of(case), *extra))

    def build(self) -> Model:
        """Build the model, whose objective is the revenue less the price of broken limits."""
        model = Model(self.cascade, self.grid, elastic=self.elastic)
        for part in self.parts:
            part.declare(model)
        for part in self.parts:
            part.constrain(model)
        model.pyomo.rules = model.rules.block
        model.market.given.excess_price = excess_price = Var()
        excess_eur = excess_price * quicksum(model.rules.excess_mwh)
        revenue_eur = quicksum(model.revenue_eur) - excess_eur
        model.pyomo.revenue = Objective(expr=revenue_eur, sense=maximize)
        return model
