"""How a desk stands: the plain values from which its page and its summary are drawn."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Step:
    """Something that the scheduler has to do."""

    words: str
    """Such as `Bid for 2024-06-12`."""
    command: str
    due: pd.Timestamp | None = None
    overdue: bool = False
    waits_for: str | None = None
    """What must be added to the records first."""


@dataclass(frozen=True, eq=False)
class Status:
    """A desk after its latest command. A table with nothing to show has no rows."""

    name: str
    """The cascade's."""
    steps: tuple[Step, ...]
    """The most urgent first. There is always one: the next bid."""
    position: pd.DataFrame
    """A row a period of the last cleared day and the day before it: `time, price_eur_mwh,
    cleared_mw, intraday_mw`."""
    plan: pd.DataFrame
    """The latest schedule, or the plan of the latest bids if that is newer: as `plan.csv`."""
    market: pd.DataFrame
    """The same schedule, as `market.csv`."""
    reservoirs: pd.DataFrame
    """A row a plant: `plant, least_hm3, most_hm3`, its last reading `time, gauge_hm3`, what the
    schedule then in force had planned, `planned_hm3`, and whether they are `far_apart`. NaN or
    NaT where there is none."""
    volumes: pd.DataFrame
    """The last days as scheduled, each step by the latest schedule that held it: `time` (the end
    of the step), `plant, volume_hm3`."""
    gauges: pd.DataFrame
    """The readings over those days: `time, plant, volume_hm3`."""
    days: pd.DataFrame
    """The rows of the journal's `days.csv`, and `running_eur`: all revenue so far, plus the worth
    of the water held (`held_eur`)."""
    shadow: pd.DataFrame
    """A row for each recorded day that a model bid: `day, model`, its `gain_eur` over the shadow
    deterministic bids, their `shadow_sales_eur`, and all gains so far, `running_eur`."""
    errors: pd.DataFrame
    """A row for each of the last days that were bid: `day, price_error_eur_mwh` (mean absolute),
    `inflow_forecast_m3s, inflow_m3s`. NaN while the outcome is not recorded."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    """What is generated or assumed."""
