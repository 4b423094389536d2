"""Say what a challenger gained, for the person who decides whether it is to be champion."""

from collections.abc import Sequence

from headrace.case.gain import Earned
from headrace.learning.gains import Gains
from headrace.report.words import counted, eur, meaning, number
from headrace.standing.model import StandingCard


def lead_sentence(verdict: str, lead: Earned) -> str:
    """Say how a duel ended, from a verdict such as `beat version 1` and the challenger's lead."""
    return (
        f"It {verdict} on the {counted(lead.days, 'day')} from {lead.first_day}, which neither has "
        f"seen: {eur(lead.gain_eur, signed=True)}, or {_percent(lead)} % (95 % interval "
        f"{_interval(lead)})."
    )


def review_text(card: StandingCard, gains: Gains, reason: str, notes: Sequence[str]) -> str:
    """Write, in Markdown, the outcome of a challenge and the gain in all and by season."""
    total = gains.total
    proof = (
        f"Against the deterministic bids, from {total.first_day} to {total.last_day}: "
        f"{eur(total.gain_eur, signed=True)}, or **{_percent(total)} %** (95 % interval "
        f"{_interval(total)})."
    )
    if total.low_eur is not None and total.high_eur is not None:
        proof += f" {meaning(total.low_eur, total.high_eur)}"
    if card.choice and card.choice.gain_eur <= 0:
        proof += " It gained nothing on the choosing days, so it sends the deterministic bids."
    elif total.gain_eur <= 0:
        proof += " As champion, it sends the deterministic bids."
    seasons = "\n".join(
        f"- {name}, {counted(one.days, 'day')}: **{_percent(one)} %** ({_interval(one)})"
        for name, one in gains.seasons.items()
    )
    origin = (
        f"A {card.family} model of {card.river.name}, learned and chosen on "
        f"{counted(card.days, 'day')} from {card.first_day} to {card.last_day}."
    )
    return "\n\n".join([f"{reason} {proof}".strip(), seasons, origin, " ".join(notes)])


def _percent(earned: Earned) -> str:
    return number(earned.percent, 2, signed=True)


def _interval(earned: Earned) -> str:
    if earned.low_eur is None or earned.high_eur is None:
        return "too few days"
    ends = (earned.as_percent(end) for end in (earned.low_eur, earned.high_eur))
    return " to ".join(number(end, 2, signed=True) for end in ends) + " %"
