"""What planning gives: a schedule of every asset, and the bids that go with it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.gain import Earned, Gain
from headrace.case.schedule import Columns, Schedule
from headrace.case.settling import Settling


@dataclass(frozen=True)
class Violation:
    """A stretch of steps in which a limit is not kept."""

    asset: str
    rule: str
    """Such as `spill_m3s >= 100`."""
    start: pd.Timestamp
    end: pd.Timestamp
    excess: float
    """The greatest distance past the limit."""
    unit: str

    def __str__(self) -> str:
        same_day = self.start.date() == self.end.date()
        end = f"{self.end:%H:%M}" if same_day else f"{self.end:%Y-%m-%d %H:%M}"
        side = "short" if ">=" in self.rule else "over"
        return (
            f"{self.asset} cannot keep {self.rule} from {self.start:%Y-%m-%d %H:%M} to {end} "
            f"({side} by up to {self.excess:.4g} {self.unit})"
        )


@dataclass(frozen=True)
class LimitCost:
    """What a little more room in one limit, in all of its steps, would earn."""

    asset: str
    rule: str
    hours: float
    """For how long it binds."""
    eur_per_unit: float
    unit: str
    eur_per_percent: float
    """For 1 % of the limit or, where that is 0, of the quantity's range: fit for ranking."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Bids, and the schedule that goes with them under the reference scenario."""

    case: Case
    method: str
    status: str
    """`optimal` (within the gap asked for), `feasible`, `time_limit` or `violated`."""
    gap: float
    """Proven relative distance from the best objective of the equation solved."""
    bids: Bids
    schedule: Schedule
    reference_revenue_eur: float
    objective_eur: float
    seconds: float = 0.0
    solver_seconds: float = 0.0
    """Time inside the solver, summed over cores."""
    solves: int = 0
    """How many times the second stage was solved."""
    gain: Gain | None = None
    """The stochastic bids against the deterministic ones, if that was measured."""
    trained_gain_eur: tuple[float, float, float] | None = None
    """What a registered model's bids gained when it was trained, then the interval's two ends."""
    trained_gain_biased: bool = False
    """Whether that was measured on members that helped to fit or to choose the model."""
    track_record: Earned | None = None
    """What a standing model's bids gained on past days."""
    fell_back: bool = False
    """Whether these are the deterministic bids, sent out in place of stochastic ones."""
    violations: tuple[Violation, ...] = ()
    limit_costs: tuple[LimitCost, ...] = ()
    warnings: tuple[str, ...] = ()
    settling: Settling | None = None
    """How far the iteration on the head got, if there is one. It leaves no proven gap."""

    def bids_frame(self) -> pd.DataFrame:
        """The rows of `bids.csv`."""
        return self.bids.frame(self.case.grid)

    def plants_frame(self) -> pd.DataFrame:
        """The rows of `plan.csv`."""
        first = ("discharge_m3s", "spill_m3s", "volume_hm3", "power_mw")
        columns = {key: self.schedule.plants[key] for key in (*first, *self.schedule.plants)}
        return self._long("plant", self.case.cascade.plant_names, columns)

    def market_frame(self) -> pd.DataFrame:
        """The rows of `market.csv`; `power_mw` is all generation, the fixed part included."""
        case, schedule = self.case, self.schedule
        return pd.DataFrame(
            {
                "time": case.grid.times,
                "power_mw": schedule.output_mw + case.fixed_generation_mw,
                "commitment_mw": case.commitment_mw,
                "bid_mw": schedule.bid_mw,
                "imbalance_mw": schedule.imbalance_mw,
                "hydro_mw": schedule.power_mw.sum(axis=0),
                "fixed_generation_mw": case.fixed_generation_mw,
                "price_eur_mwh": case.prices.reference,
            }
            | schedule.market
        )

    def assets_frame(self) -> pd.DataFrame:
        """The rows of `assets.csv`: farms and storage, whose power is negative while charging."""
        assets, blank = self.schedule.assets, np.full(self.case.grid.steps, np.nan)
        keys = ["power_mw", "curtailed_mw", "stored_mwh", *(k for a in assets.values() for k in a)]
        columns = {key: np.array([own.get(key, blank) for own in assets.values()]) for key in keys}
        return self._long("asset", tuple(assets), columns)

    def units_frame(self) -> pd.DataFrame:
        """The rows of `units.csv`."""
        units, keys = self.schedule.units, ("discharge_m3s", "power_mw")
        columns = {key: np.array([own[key] for own in units.values()]) for key in keys}
        frame = self._long("unit", tuple(unit for _, unit in units), columns)
        frame.insert(1, "plant", [plant for plant, _ in units] * self.case.grid.steps)
        return frame

    def reserve_frame(self) -> pd.DataFrame:
        """The rows of `reserve.csv`: what is offered in each block, and from what price it pays."""
        case, reserve = self.case, self.case.reserve
        blocks = reserve.blocks(case.grid, case.situation.market.reserve_block_hours)
        owed_mw = self.schedule.market.get("reserve_mw", reserve.sold_mw)
        steps = pd.DataFrame(
            {
                "time": case.grid.times,
                "reserve_mw": (owed_mw - reserve.sold_mw).round(),
                "price_eur_mw_h": reserve.price_eur_mw_h,
                "break_even_eur_mw_h": reserve.break_even_eur_mw_h,
                "end": case.grid.times + pd.Timedelta(minutes=case.grid.step_minutes),
            }
        )
        ways = dict.fromkeys(steps.columns, "mean") | {"time": "first", "end": "last"}
        return steps[blocks >= 0].groupby(blocks[blocks >= 0]).agg(ways)

    def _long(self, key: str, names: tuple[str, ...], columns: Columns) -> pd.DataFrame:
        times = self.case.grid.times
        labels = {"time": times.repeat(len(names)), key: list(names) * len(times)}
        return pd.DataFrame(labels | {name: values.T.ravel() for name, values in columns.items()})
