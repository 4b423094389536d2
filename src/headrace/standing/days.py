"""One past day as a standing model learns from it: the morning, and what its bids were worth."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.schedule import Schedule
from headrace.standing.outlook import Outlook
from headrace.standing.reach import Reach


@dataclass(frozen=True, eq=False)
class Solves:
    """The true Q of one day on its real prices and inflows, at bids around the deterministic."""

    reach: Reach
    bids_mw: Floats
    """Points by delivery periods. The first point is the deterministic bid."""
    q_eur: Floats
    slopes_eur_per_mw: Floats
    """The duals: what one more MW of each bid would add to Q."""
    hindsight_mw: Floats
    """The best bids, had the outcome been known."""
    hindsight_eur: float


@dataclass(frozen=True, eq=False)
class PastDay:
    """A row of the data set. The case is in the state that deterministic operation left."""

    day: date
    """The delivery day."""
    case: Case
    schedule: Schedule
    """The deterministic plan."""
    outcome: Scenario
    made_mw: Floats
    """What operation then really made in each delivery period."""
    solves: Solves

    @cached_property
    def outlook(self) -> Outlook:
        """What a model saw that morning."""
        return Outlook.of(self.case, self.schedule, self.solves.reach)

    @cached_property
    def prices_eur_mwh(self) -> Floats:
        """The real price of each delivery period."""
        return self.case.grid.delivery_means(self.outcome.price_eur_mwh)

    @cached_property
    def rows(self) -> Floats:
        """The features of each delivery period at its real price."""
        return self.outlook.rows(self.prices_eur_mwh)

    @cached_property
    def errors(self) -> Floats:
        """The forecasts' mean errors, in the units of the features.

        Of the supply before, during and after the delivery; then of the price in the last two.
        """
        case, own = self.case, self.case.grid.delivery_steps
        missed = self.outcome.map(np.subtract, case.reference)
        supply_mw = case.cascade.yields_mw_per_m3s @ missed.inflow_m3s + missed.generation_mw.sum(0)
        supply, price = (
            np.split(series, [own.start, own.stop])
            for series in (
                supply_mw / self.solves.reach.capacity_mw,
                missed.price_eur_mwh / self.outlook.spread_eur_mwh,
            )
        )
        return np.array([part.mean() if len(part) else 0 for part in (*supply, *price[1:])])

    @property
    def sales_eur(self) -> float:
        """What the day's output was worth at the real prices: the base of a gain in per cent."""
        return float(self.outlook.period_hours * self.prices_eur_mwh @ self.made_mw)


def stakes(days: list[PastDay]) -> Floats:
    """Weigh each period by what an imbalance cost in it. Price spikes do not count in full."""
    costs = np.concatenate([np.add(*d.outlook.costs_eur_per_mw(d.prices_eur_mwh)) for d in days])
    capped = np.minimum(costs, np.quantile(costs, 0.995))
    return capped / capped.mean()
