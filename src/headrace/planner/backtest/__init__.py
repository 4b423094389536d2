"""What each method would have earned, day after day, on what really happened."""

from headrace.planner.backtest.result import Backtest

__all__ = ["Backtest"]
