"""What the mornings of the training were like, to warn when a later one lies outside them."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from headrace.case.base import Frozen
from headrace.case.case import Case

# A morning is strange once it lies outside a range by this share of the nearer end.
MARGIN = 0.25


class Envelope(Frozen):
    """The least and the greatest value of some measures of a morning, by their descriptions."""

    ranges: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, cases: Sequence[Case]) -> Self:
        """Find the range of each measure over the mornings of a data set."""
        measured = [_measures(case) for case in cases]
        columns = {name: [one[name] for one in measured] for name in measured[0]}
        return cls(ranges={name: (min(column), max(column)) for name, column in columns.items()})

    def departures(self, case: Case) -> list[str]:
        """Describe each measure of a case that lies well outside its range."""
        found = []
        for name, value in _measures(case).items():
            low, high = self.ranges.get(name, (value, value))
            if not low - MARGIN * abs(low) - 1e-9 <= value <= high + MARGIN * abs(high) + 1e-9:
                seen = " to ".join(dict.fromkeys([f"{low:.4g}", f"{high:.4g}"]))
                found.append(f"{name.format(f'{value:.4g}')}, against {seen}")
        if limited := [name for name, state in case.situation.plants.items() if state.limits]:
            found.append(f"{', '.join(limited)} has limits of today, which the bids keep")
        return found


def _measures(case: Case) -> dict[str, float]:
    grid, market = case.grid, case.situation.market
    prices = case.prices.reference[grid.delivery_steps]
    size = np.abs(prices).mean(keepdims=True) + 0.01
    surplus, shortfall = (100 * cost / size for cost in market.imbalance_costs_eur_mwh(size))
    inflow = case.inflows.reference[:, grid.delivery_steps].sum(axis=0).mean()
    measures = {
        "the total inflow is forecast at {} m³/s": inflow,
        "the mean price is forecast at {} EUR/MWh": prices.mean(),
        "the forecast prices span {} EUR/MWh": np.ptp(prices),
        "a surplus loses {} % of the price": surplus.item(),
        "a shortfall loses {} % of the price": shortfall.item(),
        "the horizon starts {} hours before the delivery": grid.delivery.start * grid.period_hours,
        "the horizon ends {} hours after it": (grid.periods - grid.delivery.stop)
        * grid.period_hours,
    }
    return {name: float(value) for name, value in measures.items()}
