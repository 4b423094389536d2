"""One day of operation: what is known when, running the river, and the state it leaves."""
