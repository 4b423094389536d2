"""Dates, time stamps and intervals as files write them."""
