"""The upcoming day-ahead bids."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from headrace.case.base import Floats
from headrace.case.grid import TimeGrid


@dataclass(frozen=True, eq=False)
class Bids:
    """One curve a delivery period. A fixed quantity is a single point whose price is NaN."""

    prices_eur_mwh: tuple[Floats, ...]
    """For each period, the strictly rising prices of its points."""
    power_mw: tuple[Floats, ...]
    """For each period, the quantities of its points, which never fall."""

    @classmethod
    def fixed(cls, power_mw: Floats) -> Self:
        return cls(
            tuple(np.array([np.nan]) for _ in power_mw),
            tuple(np.array([power], dtype=float) for power in power_mw),
        )

    def cleared_mw(self, prices_eur_mwh: Floats) -> Floats:
        """What each period sells at its price: linear between points, flat beyond the ends."""
        curves = zip(prices_eur_mwh, self.prices_eur_mwh, self.power_mw, strict=True)
        return np.array(
            [np.interp(at, xs, ys) if len(ys) > 1 else ys[0] for at, xs, ys in curves], dtype=float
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
