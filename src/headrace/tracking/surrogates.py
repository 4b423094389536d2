"""What the registry says of a surrogate, and the gate that it must pass to be champion."""

import math

from pydantic import PositiveFloat

from headrace.case.base import Frozen
from headrace.surrogate.model import Card
from headrace.tracking.registry import Version


class Gate(Frozen):
    """What a model must reach on the test points to become champion."""

    least_q2: float = 0.95
    """The least Q², in its squared form."""
    most_mae_percent: PositiveFloat = 2
    """The mean absolute error must be below this share of the deterministic revenue."""

    def passes(self, version: Version) -> bool:
        """Tell whether a version predicts well enough."""
        q2, mae_percent = version.figure("q2"), version.figure("mae_percent")
        return q2 >= self.least_q2 and mae_percent < self.most_mae_percent

    def merit(self, version: Version) -> float:
        """Return the gain by which a version is ranked, or NaN if it does not pass."""
        return version.figure("gain_eur") if self.passes(version) else math.nan

    def __str__(self) -> str:
        return f"Q² of at least {self.least_q2:g} and MAE below {self.most_mae_percent:g} %"


def version_tags(card: Card) -> dict[str, str]:
    """Return the tags by which a surrogate is listed, gated and ranked."""
    assert card.scores and card.merit
    return {
        "family": card.family,
        "delivery": card.purpose.delivery_start[:10],
        "q2": f"{card.scores.q2:.6f}",
        "mae_percent": f"{card.scores.mae_percent:.4f}",
        "gain_eur": f"{card.merit.gain_eur:.2f}",
    }


def description(card: Card) -> str:
    """Say what a model was trained for and what it gained, in words."""
    assert card.scores and card.merit
    purpose, scores, merit = card.purpose, card.scores, card.proof or card.merit
    bids = f"curves of {card.bid_points} points" if card.bid_points > 1 else "fixed quantities"
    sample = f"{merit.scenarios} held-out" if merit.held_out else str(merit.scenarios)
    lines = [
        f"A {card.family} surrogate for {purpose.cascade_name}, delivery from "
        f"{purpose.delivery_start} to {purpose.delivery_end}, {purpose.steps} steps of "
        f"{purpose.step_minutes} minutes. It bids {bids}.",
        f"Gain over the deterministic bids: {merit.gain_eur:+,.0f} EUR ({merit.gain_percent:+.3f} "
        f"%; 95 % interval {merit.low_eur:+,.0f} to {merit.high_eur:+,.0f}) on {sample} scenarios. "
        f"Q² {scores.q2:.4f} and MAE {scores.mae_percent:.2f} % on {scores.points} test points.",
        *card.notes,
    ]
    return "\n\n".join(lines)
