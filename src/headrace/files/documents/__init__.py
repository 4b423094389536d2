"""Whole documents on disk: cases, records, bids, plans, models and data sets."""
