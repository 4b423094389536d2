"""The upcoming day-ahead bids."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from headrace.case.base import Floats
from headrace.case.grid import TimeGrid


@dataclass(frozen=True, eq=False)
class Bids:
    """The bid curve of each delivery period. A fixed quantity is one point with a NaN price."""

    prices_eur_mwh: tuple[Floats, ...]
    """For each period, the strictly rising prices of its points."""
    power_mw: tuple[Floats, ...]
    """For each period, the quantities of its points, which never fall."""
    reserve_mw: Floats | None = None
    """The reserve that is offered with them in each period, if any can be."""

    @classmethod
    def fixed(cls, power_mw: Floats) -> Self:
        """Make bids that sell these quantities at any price."""
        return cls(
            tuple(np.array([np.nan]) for _ in power_mw),
            tuple(np.array([power], dtype=float) for power in power_mw),
        )

    @property
    def has_curves(self) -> bool:
        """Whether any period has more than one point."""
        return any(len(curve) > 1 for curve in self.power_mw)

    def cleared_mw(self, prices_eur_mwh: Floats) -> Floats:
        """What each period (the last axis) sells: linear between points, flat beyond the ends."""
        by_period = np.moveaxis(prices_eur_mwh, -1, 0)
        curves = zip(by_period, self.prices_eur_mwh, self.power_mw, strict=True)
        return np.stack([np.interp(at, np.nan_to_num(xs), ys) for at, xs, ys in curves], axis=-1)

    def shifted(self, price_eur_mwh: Floats, power_mw: Floats) -> Self:
        """Move each period's curve by an amount of price and of power."""
        return type(self)(
            tuple(xs + by for xs, by in zip(self.prices_eur_mwh, price_eur_mwh, strict=True)),
            tuple(ys + by for ys, by in zip(self.power_mw, power_mw, strict=True)),
        )

    def frame(self, grid: TimeGrid) -> pd.DataFrame:
        """The rows of `bids.csv`."""
        return pd.DataFrame(
            {
                "time": grid.delivery_times.repeat([len(curve) for curve in self.power_mw]),
                "price_eur_mwh": np.concatenate(self.prices_eur_mwh),
                "power_mw": np.concatenate(self.power_mw),
            }
        )
