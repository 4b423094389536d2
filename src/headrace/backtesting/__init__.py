"""Operation day after day on what really happened, and the gain of each method."""
