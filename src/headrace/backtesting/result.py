"""A backtest's days, and each method's gain over the deterministic bids."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from headrace.case import confidence
from headrace.case.base import HALF_CENT_EUR

BASELINE, CHAMPION = "deterministic", "champion"
LABELS = {
    "pass_through": "Passing the inflow through",
    "deterministic": "Deterministic",
    "linear": "The paper's linear surrogate",
    "fixed": "Headrace, fixed quantities",
    "curves": "Headrace, bid curves",
    CHAMPION: "Headrace, standing model",
    "foresight": "Perfect foresight",
}


@dataclass(frozen=True, eq=False)
class Backtest:
    """Methods are the keys of `LABELS`, in that order; `deterministic` is always among them."""

    name: str
    """The cascade's."""
    days: pd.DataFrame
    """The rows of `days.csv`: `day` (a date), `method`, `revenue_eur`, `imbalance_mwh` (surplus
    plus shortfall); the parts that sum to the revenue, `sales_eur`, `imbalance_eur`, `starts_eur`
    and `water_eur` (on the last day of a stretch); `penalty_eur` (what the imbalance lost against
    the day-ahead price), `sold_mwh`, `produced_mwh`, `volume_hm3` (all reservoirs, at the day's
    end), `violations`, `fell_back`, and `stretch` (the first of its run of consecutive days)."""
    bids: pd.DataFrame
    """The rows of `bids.csv`: `time, method, price_eur_mwh, power_mw`."""
    notes: tuple[str, ...] = ()
    """What is generated or assumed, and what the methods were allowed to know."""
    warnings: tuple[str, ...] = ()

    @property
    def first_day(self) -> date:
        return self.days["day"].min()

    @property
    def last_day(self) -> date:
        return self.days["day"].max()

    @cached_property
    def running_gain_eur(self) -> pd.DataFrame:
        """Each method's gain so far, days by methods, with the water in store valued.

        Water held overnight is revenue put off. Valuing it changes no total, and takes that
        noise out of the daily gains.
        """
        table = self.days.pivot(index="day", columns="method")
        # On the last day of a stretch, the revenue already has the worth of the water.
        closing = table["stretch"].ne(table["stretch"].shift(-1))
        held = table["held_eur"].astype(float).fillna(0).mask(closing, 0)
        earned = (table["revenue_eur"].astype(float).cumsum() + held)[self.days["method"].unique()]
        return earned.sub(earned[BASELINE], axis="index")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a method: `method, label, days`; the totals `revenue_eur, imbalance_mwh,
        penalty_eur, water_eur, violations, fell_back`; the total gain over the deterministic
        bids, `gain_eur, low_eur, high_eur`; the same as `gain_percent, low_percent, high_percent`;
        and `share_of_foresight`. The 95 % interval is NaN for a single stretch of under 4 days,
        the share without foresight."""
        totals = ["revenue_eur", "imbalance_mwh", "penalty_eur", "water_eur"]
        by_method = self.days.groupby("method", sort=False)
        table = by_method[[*totals, "violations", "fell_back"]].sum()
        table.insert(0, "days", by_method.size())
        table.insert(0, "label", table.index.map(LABELS))
        baseline = by_method.get_group(BASELINE)
        stretches, revenues = baseline["stretch"].nunique(), baseline["revenue_eur"].to_numpy()
        gains = [np.diff(self.running_gain_eur[method], prepend=0) for method in table.index]
        spans = [confidence.of_days(daily, stretches).times(len(daily)) for daily in gains]
        gain, low, high = np.array([(one.mean, one.low, one.high) for one in spans]).T
        ends = {"gain": gain, "low": low, "high": high}
        for unit, scale in (("eur", 1), ("percent", 100 / (abs(revenues.sum()) or np.nan))):
            table = table.assign(**{f"{end}_{unit}": scale * eur for end, eur in ends.items()})
        room_eur = table["gain_eur"].get("foresight", np.nan)
        table["share_of_foresight"] = gain / room_eur if room_eur > HALF_CENT_EUR else np.nan
        return table.reset_index()
