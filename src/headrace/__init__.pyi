# Written by `python -m tests.reference` for editors and type checkers.
# ruff: noqa
# fmt: off

from collections.abc import Callable
from collections.abc import Mapping
from collections.abc import Sequence
from datetime import date
from datetime import datetime
from datetime import time
from headrace.api.backtesting import BacktestResult as BacktestResult
from headrace.api.desk import ScheduleResult as ScheduleResult
from headrace.api.desk import SettlementResult as SettlementResult
from headrace.api.desk import StatusResult as StatusResult
from headrace.api.evaluation import EvaluationResult as EvaluationResult
from headrace.api.forecasts import ForecastResult as ForecastResult
from headrace.api.planning import PlanResult as PlanResult
from headrace.api.train import TrainResult as TrainResult
from headrace.case.case import Case as Case
from headrace.case.errors import HeadraceError as HeadraceError
from headrace.case.errors import InputError as InputError
from headrace.case.errors import NoFeasiblePlanError as NoFeasiblePlanError
from headrace.case.errors import OutOfTimeError as OutOfTimeError
from headrace.case.records import Records as Records
from os import PathLike
from pandas import DataFrame
from typing import Any

__all__ = [
    "load_case",
    "make_case",
    "check",
    "import_model",
    "Case",
    "plan",
    "PlanResult",
    "evaluate",
    "EvaluationResult",
    "load_records",
    "prepare",
    "Records",
    "bid",
    "clear",
    "replan",
    "settle",
    "status",
    "ScheduleResult",
    "SettlementResult",
    "StatusResult",
    "train",
    "TrainResult",
    "make_forecasts",
    "ForecastResult",
    "backtest",
    "BacktestResult",
    "read",
    "HeadraceError",
    "InputError",
    "NoFeasiblePlanError",
    "OutOfTimeError",
]

def load_case(
    folder: str | PathLike[str],
    *,
    fill_gaps: bool = ...,
) -> Case:
    """Read and check the case in a folder. An `InputError` lists all its problems."""

def make_case(
    cascade: Mapping[str, Any],
    situation: Mapping[str, Any],
    prices: DataFrame,
    inflows: DataFrame,
    *,
    position: DataFrame | None = ...,
    generation: DataFrame | None = ...,
    history: DataFrame | None = ...,
    reserve_prices: DataFrame | None = ...,
    fill_gaps: bool = ...,
) -> Case:
    """Make a case from dicts as in its YAML files and DataFrames as in its CSV files."""

def check(
    case: Case | str | PathLike[str],
    *,
    fill_gaps: bool = ...,
) -> DataFrame:
    """Check a case without planning, and list its warnings and notes as `kind, message`."""

def import_model(
    model: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = ...,
    timezone: str = ...,
) -> Case:
    """Make a case of a YAML model of SINTEF's SHOP. With `out`, write it to that folder."""

def plan(
    case: Case | str | PathLike[str],
    *,
    out: str | PathLike[str] | None = ...,
    progress: Callable[[str, int, int], None] | None = ...,
    method: str = ...,
    model: str | PathLike[str] | None = ...,
    reference_weight: float | str | None = ...,
    bid_points: int = ...,
    cvar_weight: float = ...,
    cvar_share: float = ...,
    seed: int = ...,
    solver: str = ...,
    gap: float | None = ...,
    allow_violations: bool = ...,
    fallback: bool = ...,
    time_limit: float | None = ...,
    exchange: str | None = ...,
    auction: str | None = ...,
    portfolio: str | None = ...,
    area: str | None = ...,
    min_price: float | None = ...,
    max_price: float | None = ...,
    fill_gaps: bool = ...,
) -> PlanResult:
    """Find the bids and the schedule of a case. With `out`, write them to that folder."""

def evaluate(
    case: Case | str | PathLike[str],
    bids: DataFrame | PlanResult | str | PathLike[str],
    *,
    out: str | PathLike[str] | None = ...,
    progress: Callable[[str, int, int], None] | None = ...,
    seed: int = ...,
    solver: str = ...,
    gap: float | None = ...,
    scheduler: str | None = ...,
    workers: int | None = ...,
    fill_gaps: bool = ...,
    scenarios: int | None = ...,
    reserve: str | PathLike[str] | None = ...,
) -> EvaluationResult:
    """Find what bids earn in each scenario of a case."""

def load_records(
    folder: str | PathLike[str],
    *,
    fill_gaps: bool = ...,
) -> Records:
    """Read and check the records in a folder, to use them in several calls."""

def prepare(
    records: Records | str | PathLike[str],
    date: date | str,
    *,
    out: str | PathLike[str] | None = ...,
    progress: Callable[[str, int, int], None] | None = ...,
    exchange: str | None = ...,
    auction: str | None = ...,
    portfolio: str | None = ...,
    area: str | None = ...,
    min_price: float | None = ...,
    max_price: float | None = ...,
    reserve_block_hours: float = ...,
    reserve_delivery_minutes: float = ...,
    issue_hour: int = ...,
    start_hour: int = ...,
    horizon_days: int = ...,
    step_minutes: int = ...,
    period_minutes: int = ...,
    inflow_members: int = ...,
    price_members: int = ...,
    generation_members: int = ...,
    reference_weight: float = ...,
    surplus_penalty: float = ...,
    shortfall_penalty: float = ...,
    surplus_cost_eur_mwh: float | None = ...,
    shortfall_cost_eur_mwh: float | None = ...,
    tick: float | None = ...,
    price_tick_eur_mwh: float = ...,
    seed: int = ...,
    forecast_model: str = ...,
    history_days: int = ...,
    fill_gaps: bool = ...,
    members: int = ...,
) -> Case:
    """Make the case of one morning from records, with forecasts, ensembles and history."""

def bid(
    records: str | PathLike[str],
    day: date | str,
    *,
    progress: Callable[[str, int, int], None] | None = ...,
    method: str = ...,
    model: str | PathLike[str] | None = ...,
    reference_weight: float = ...,
    bid_points: int = ...,
    cvar_weight: float = ...,
    cvar_share: float = ...,
    seed: int = ...,
    solver: str = ...,
    gap: float | None = ...,
    allow_violations: bool = ...,
    fallback: bool = ...,
    time_limit: float | None = ...,
    exchange: str | None = ...,
    auction: str | None = ...,
    portfolio: str | None = ...,
    area: str | None = ...,
    min_price: float | None = ...,
    max_price: float | None = ...,
    reserve_block_hours: float = ...,
    reserve_delivery_minutes: float = ...,
    issue_hour: int = ...,
    horizon_days: int = ...,
    step_minutes: int = ...,
    period_minutes: int = ...,
    inflow_members: int = ...,
    price_members: int = ...,
    generation_members: int = ...,
    surplus_penalty: float = ...,
    shortfall_penalty: float = ...,
    surplus_cost_eur_mwh: float | None = ...,
    shortfall_cost_eur_mwh: float | None = ...,
    tick: float | None = ...,
    price_tick_eur_mwh: float = ...,
    forecast_model: str = ...,
    history_days: int = ...,
    fill_gaps: bool = ...,
    members: int = ...,
    intraday_depth_mw: float | None = ...,
    intraday_spread_eur_mwh: float = ...,
    deadline: time | None = ...,
) -> PlanResult:
    """Bid for a delivery day, from the state that the journal and the gauges give."""

def clear(
    records: str | PathLike[str],
    day: date | str,
    *,
    fill_gaps: bool = ...,
    trades: str | PathLike[str] | None = ...,
) -> ScheduleResult:
    """Record what the auction took of a delivery day's bids, and plan its delivery."""

def replan(
    records: str | PathLike[str],
    at: datetime | str,
    *,
    intraday_depth_mw: float | None = ...,
    intraday_spread_eur_mwh: float = ...,
    fill_gaps: bool = ...,
) -> ScheduleResult:
    """Plan again on the latest gauges and forecasts, and list the intraday trades."""

def settle(
    records: str | PathLike[str],
    day: date | str,
    *,
    fill_gaps: bool = ...,
) -> SettlementResult:
    """Settle a delivery day that is over. Run it again after a correction."""

def status(
    records: str | PathLike[str],
    *,
    fill_gaps: bool = ...,
) -> StatusResult:
    """Find what to do next and how the desk stands, and write `journal/report.html`."""

def train(
    records: Records | str | PathLike[str],
    last_day: date | str,
    *,
    out: str | PathLike[str] | None = ...,
    progress: Callable[[str, int, int], None] | None = ...,
    first_day: date | None = ...,
    points: int = ...,
    families: Sequence[str] = ...,
    trials: int = ...,
    choosing_share: float = ...,
    exchange: str | None = ...,
    auction: str | None = ...,
    portfolio: str | None = ...,
    area: str | None = ...,
    min_price: float | None = ...,
    max_price: float | None = ...,
    reserve_block_hours: float = ...,
    reserve_delivery_minutes: float = ...,
    issue_hour: int = ...,
    horizon_days: int = ...,
    step_minutes: int = ...,
    period_minutes: int = ...,
    inflow_members: int = ...,
    price_members: int = ...,
    generation_members: int = ...,
    reference_weight: float = ...,
    surplus_penalty: float = ...,
    shortfall_penalty: float = ...,
    surplus_cost_eur_mwh: float | None = ...,
    shortfall_cost_eur_mwh: float | None = ...,
    tick: float | None = ...,
    price_tick_eur_mwh: float = ...,
    seed: int = ...,
    forecast_model: str = ...,
    history_days: int = ...,
    fill_gaps: bool = ...,
    members: int = ...,
    intraday_depth_mw: float | None = ...,
    intraday_spread_eur_mwh: float = ...,
    scheduler: str | None = ...,
    workers: int | None = ...,
    data: str | PathLike[str] | None = ...,
) -> TrainResult:
    """Fit a model that bids on any day after `last_day`, from the records up to that day."""

def make_forecasts(
    records: Records | str | PathLike[str],
    first_day: date | str,
    last_day: date | str,
    *,
    out: str | PathLike[str] | None = ...,
    progress: Callable[[str, int, int], None] | None = ...,
    issue_hour: int = ...,
    horizon_days: int = ...,
    period_minutes: int = ...,
    inflow_members: int = ...,
    price_members: int = ...,
    generation_members: int = ...,
    seed: int = ...,
    forecast_model: str = ...,
    fill_gaps: bool = ...,
    members: int = ...,
) -> ForecastResult:
    """Forecast each delivery day as on the morning before, and score it against the naive way."""

def backtest(
    records: Records | str | PathLike[str],
    first_day: date | str,
    last_day: date | str,
    *,
    out: str | PathLike[str] | None = ...,
    progress: Callable[[str, int, int], None] | None = ...,
    days_per_month: int | None = ...,
    methods: Sequence[str] = ...,
    bid_points: int = ...,
    design_size: int = ...,
    exchange: str | None = ...,
    auction: str | None = ...,
    portfolio: str | None = ...,
    area: str | None = ...,
    min_price: float | None = ...,
    max_price: float | None = ...,
    reserve_block_hours: float = ...,
    reserve_delivery_minutes: float = ...,
    issue_hour: int = ...,
    horizon_days: int = ...,
    step_minutes: int = ...,
    period_minutes: int = ...,
    inflow_members: int = ...,
    price_members: int = ...,
    generation_members: int = ...,
    reference_weight: float = ...,
    surplus_penalty: float = ...,
    shortfall_penalty: float = ...,
    surplus_cost_eur_mwh: float | None = ...,
    shortfall_cost_eur_mwh: float | None = ...,
    tick: float | None = ...,
    price_tick_eur_mwh: float = ...,
    seed: int = ...,
    forecast_model: str = ...,
    history_days: int = ...,
    fill_gaps: bool = ...,
    members: int = ...,
    intraday_depth_mw: float | None = ...,
    intraday_spread_eur_mwh: float = ...,
    scheduler: str | None = ...,
    workers: int | None = ...,
    model: str | PathLike[str] | None = ...,
    mlflow: bool = ...,
) -> BacktestResult:
    """Bid day after day with each method, and settle each on what really happened."""

def read(
    file: str | PathLike[str],
    *,
    fill_gaps: bool = ...,
    column: str | None = ...,
    timezone: str = ...,
    member: str = ...,
) -> DataFrame:
    """Read a series as Headrace understands it: `time, value`, in EUR/MWh, m³/s or MW."""
