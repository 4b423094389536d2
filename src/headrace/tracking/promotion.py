"""Which version is the champion: the gate, the ranking by gain, and a person's last word."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import PositiveFloat

from headrace.case.base import Frozen
from headrace.surrogate.model import Card
from headrace.tracking.registry import Registry, Version

# A version's tags: the hash of its file, and of all that its gain was measured on.
CONTENT, INPUTS = "content", "judged_on"


class Gate(Frozen):
    """What a model must reach on the test points to become champion."""

    least_q2: float = 0.95
    """The least Q², in its squared form."""
    most_mae_percent: PositiveFloat = 2
    """The mean absolute error must be below this share of the deterministic revenue."""

    def passes(self, version: Version) -> bool:
        q2, mae_percent = _number(version, "q2"), _number(version, "mae_percent")
        return q2 >= self.least_q2 and mae_percent < self.most_mae_percent

    def __str__(self) -> str:
        return f"Q² of at least {self.least_q2:g} and MAE below {self.most_mae_percent:g} %"


@dataclass(frozen=True)
class Choice:
    champion: Version | None
    by_person: bool


def choose(registry: Registry, inputs: str, gate: Gate) -> Choice:
    """Leave a person's choice alone; otherwise move the alias to the best version, if any."""
    versions, (holder, by_person) = registry.versions(), registry.holder()
    if by_person:
        champion = next(version for version in versions if version.number == holder)
        # Noted, so that moving the alias back to the pipeline's old choice is a person's too.
        return Choice(registry.promote(champion.number), by_person=True)
    best = _best(versions, holder, inputs, gate)
    registry.appoint(best.number if best else None)
    return Choice(best, by_person=False)


def _best(
    versions: Sequence[Version], holder: int | None, inputs: str, gate: Gate
) -> Version | None:
    """Gains compare only on the same inputs, so a holder made for another day does not stay."""
    fit = [
        one
        for one in versions
        if one.tags.get(INPUTS) == inputs
        and gate.passes(one)
        and math.isfinite(_number(one, "gain_eur"))
    ]
    return max(fit, key=lambda one: (_number(one, "gain_eur"), one.number == holder), default=None)


def _number(version: Version, tag: str) -> float:
    """NaN, which passes no gate, for a tag that someone removed or changed to words."""
    try:
        return float(version.tags[tag])
    except (KeyError, ValueError):
        return math.nan


def version_tags(card: Card, content: str, inputs: str) -> dict[str, str]:
    assert card.scores and card.merit
    return {
        "family": card.family,
        "delivery": card.purpose.delivery_start[:10],
        "q2": f"{card.scores.q2:.6f}",
        "mae_percent": f"{card.scores.mae_percent:.4f}",
        "gain_eur": f"{card.merit.gain_eur:.2f}",
        CONTENT: content,
        INPUTS: inputs,
    }


def description(card: Card) -> str:
    """What a model was trained for and what it gained, in words."""
    assert card.scores and card.merit
    purpose, scores, merit = card.purpose, card.scores, card.merit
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


def listing(registry: Registry) -> str:
    """A line a version."""
    holder, by_person = registry.holder()
    mark = "champion, promoted by a person" if by_person else "champion"
    lines = [f"Version  {'Family':<9}{'Delivery':<10}{'Q²':>9}{'MAE %':>8}{'Gain, EUR':>11}"]
    lines += [
        f"{one.number:>7}  {one.tags.get('family', ''):<9}{one.tags.get('delivery', ''):<10}"
        f"{_number(one, 'q2'):>9.4f}{_number(one, 'mae_percent'):>8.2f}"
        f"{_number(one, 'gain_eur'):>+11,.0f}{f'  {mark}' if one.number == holder else ''}"
        for one in registry.versions()
    ]
    return "\n".join(lines)
