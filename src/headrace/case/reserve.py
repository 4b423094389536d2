"""The symmetric reserve of a case: what is sold already, what it pays, and what is offered."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from headrace.case.base import Flags, Floats, Ints
from headrace.case.grid import TimeGrid


@dataclass(frozen=True, eq=False)
class Reserve:
    """Each field has one value a step."""

    sold_mw: Floats
    """Sold before, so it must be held and earns nothing more."""
    price_eur_mw_h: Floats
    """What an offer earns; NaN where none can be made. Only the delivery periods take offers."""
    offered_mw: Floats
    """NaN until it is chosen."""
    break_even_eur_mw_h: Floats
    """The price from which a block is worth offering; NaN if that is not known."""

    @classmethod
    def of(cls, sold_mw: Floats, price_eur_mw_h: Floats | None = None) -> Self:
        """Make the reserve of a morning on which nothing has been chosen."""
        unknown = np.full(len(sold_mw), np.nan)
        return cls(sold_mw, unknown if price_eur_mw_h is None else price_eur_mw_h, unknown, unknown)

    def map(self, change: Callable[[Floats], Floats]) -> Self:
        """Apply a change along the steps to every field."""
        return type(self)(*(change(getattr(self, one.name)) for one in fields(self)))

    def on_sale(self, grid: TimeGrid) -> Flags:
        """Return the steps for which reserve can be offered."""
        delivered = np.zeros(grid.steps, dtype=bool)
        delivered[grid.delivery_steps] = True
        return delivered & ~np.isnan(self.price_eur_mw_h)

    def held(self, grid: TimeGrid) -> Flags:
        """Return the steps in which there can be any reserve to hold."""
        return (self.sold_mw > 0) | self.on_sale(grid)

    def blocks(self, grid: TimeGrid, block_hours: float) -> Ints:
        """Number the blocks on sale from 0, in each step; -1 in the other steps.

        Blocks follow the local clock from midnight, so one is longer or shorter when it changes.
        """
        on_sale, size = self.on_sale(grid), grid.steps_per_period
        clock = grid.times[::size].repeat(size).tz_localize(None)[on_sale]
        slots = (clock.hour + clock.minute / 60) // block_hours
        begins = (np.diff(slots, prepend=-1) != 0) | (np.diff(clock.day_of_year, prepend=-1) != 0)
        numbers = np.full(grid.steps, -1)
        numbers[on_sale] = np.cumsum(begins) - 1
        return numbers
