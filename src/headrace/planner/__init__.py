"""Choose the bids by the deterministic, extensive or surrogate method, and prove their gain."""
