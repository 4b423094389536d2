"""The optimisation problems, their assessment and the backtest."""
