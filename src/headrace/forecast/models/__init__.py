"""The ways to learn a forecast, a file each. They know nothing of prices or rivers."""
