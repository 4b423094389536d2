"""Plan a hydropower cascade and bid its output day-ahead.

The names in `__all__` are the public API. Every other module may change in any release.
"""

from typing import TYPE_CHECKING, Any

from headrace.case.errors import HeadraceError, InputError, NoFeasiblePlanError, OutOfTimeError

if TYPE_CHECKING:
    from headrace.api import Case, EvaluationResult, PlanResult, evaluate, load_case, plan

__all__ = [
    "Case",
    "EvaluationResult",
    "HeadraceError",
    "InputError",
    "NoFeasiblePlanError",
    "OutOfTimeError",
    "PlanResult",
    "evaluate",
    "load_case",
    "plan",
]


def __getattr__(name: str) -> Any:
    """Import the solver and pandas on first use, so that `headrace --help` does without."""
    if name not in __all__:
        raise AttributeError(f"module 'headrace' has no attribute {name!r}")
    import importlib

    return getattr(importlib.import_module("headrace.api"), name)


def __dir__() -> list[str]:
    return list(__all__)
