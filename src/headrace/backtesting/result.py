"""A backtest's days, and each method's gain over the deterministic bids."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from headrace.case.base import HALF_CENT_EUR, Floats, Ints

BASELINE = "deterministic"
LABELS = {
    "pass_through": "Passing the inflow through",
    "deterministic": "Deterministic",
    "linear": "The paper's linear surrogate",
    "fixed": "Headrace, fixed quantities",
    "curves": "Headrace, bid curves",
    "foresight": "Perfect foresight",
}
LEAST_BLOCK_DAYS, MOST_BLOCK_DAYS = 2, 7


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
        blocks, revenues = _blocks(baseline["stretch"]), baseline["revenue_eur"].to_numpy()
        gains = [rows["revenue_eur"].to_numpy() - revenues for _, rows in by_method]
        gain = np.sum(gains, axis=1)
        margin = np.array([margin_eur(daily, blocks) for daily in gains])
        ends = {"gain": gain, "low": gain - margin, "high": gain + margin}
        for unit, scale in (("eur", 1), ("percent", 100 / (abs(revenues.sum()) or np.nan))):
            table = table.assign(**{f"{end}_{unit}": scale * eur for end, eur in ends.items()})
        room_eur = table["gain_eur"].get("foresight", np.nan)
        table["share_of_foresight"] = gain / room_eur if room_eur > HALF_CENT_EUR else np.nan
        return table.reset_index()


def _blocks(stretches: pd.Series) -> Ints:
    """Each day's block: a week of one stretch, or less if the run has under three weeks."""
    length = np.clip(len(stretches) // 3, LEAST_BLOCK_DAYS, MOST_BLOCK_DAYS)
    sizes = [
        len(block)
        for days in stretches.groupby(stretches).size()
        for block in np.array_split(range(days), max(days // length, 1))
    ]
    return np.repeat(np.arange(len(sizes)), sizes)


def margin_eur(gains_eur: Floats, blocks: Ints) -> float:
    """Half the 95 % interval of the total.

    Water links each day to the next, so only the sums of blocks count as independent.
    """
    residuals = np.bincount(blocks, gains_eur - gains_eur.mean())
    if (count := len(residuals)) < 2:
        return np.nan
    return float(stdtrit(count - 1, 0.975) * np.sqrt(count / (count - 1) * residuals @ residuals))
