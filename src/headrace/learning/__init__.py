"""Training a standing model: the data set of past days, the search, and the proof."""
