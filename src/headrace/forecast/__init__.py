"""Forecasts, ensembles and analogue days, from records."""
