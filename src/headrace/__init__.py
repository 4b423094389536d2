"""Plan a hydropower cascade and bid its output day-ahead.

The names in `__all__` are the public API. Every other module may change in any release.
"""

from importlib import import_module
from typing import Any

# Each module with its public names, in the order of the reference.
_PUBLIC = {
    "api.cases": ("load_case", "make_case", "check"),
    "api.importing": ("import_model",),
    "case.case": ("Case",),
    "api.planning": ("plan", "PlanResult"),
    "api.evaluation": ("evaluate", "EvaluationResult"),
    "api.records": ("load_records", "prepare"),
    "case.records": ("Records",),
    "api.desk": (
        "bid",
        "clear",
        "replan",
        "settle",
        "status",
        "ScheduleResult",
        "SettlementResult",
        "StatusResult",
    ),
    "api.train": ("train", "TrainResult"),
    "api.forecasts": ("make_forecasts", "ForecastResult"),
    "api.backtesting": ("backtest", "BacktestResult"),
    "api.read": ("read",),
    "case.errors": ("HeadraceError", "InputError", "NoFeasiblePlanError", "OutOfTimeError"),
}
__all__ = [name for names in _PUBLIC.values() for name in names]


def __getattr__(name: str) -> Any:
    """Import the solver and pandas on first use, so that `headrace --help` does without."""
    for module, names in _PUBLIC.items():
        if name in names:
            return getattr(import_module(f"headrace.{module}"), name)
    raise AttributeError(f"module 'headrace' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
