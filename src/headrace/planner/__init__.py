"""Choosing the bids: the deterministic, extensive and surrogate methods, and their proof."""
