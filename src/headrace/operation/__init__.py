"""One day of operation, as the desk and the backtest run it: bid, clear, replan, carry, settle."""
