"""How far the iteration on the head got."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settling:
    """The end of a search in which power was made linear around one plan after another."""

    rounds: int
    """How many linear models were solved."""
    last_gain_eur: float
    """What the last of them promised above the plan that it started from."""
    mismatch_mw: float
    """Its greatest error in a step, before the exact formula took its place."""
