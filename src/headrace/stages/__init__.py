"""The DVC stages of a study: each reads, calls and writes."""
