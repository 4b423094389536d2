"""What `train` prints when it ends."""

from headrace.report import words
from headrace.report.terminal import note_lines, wrapped
from headrace.standing.model import StandingCard


def training_lines(cards: list[StandingCard], new_days: int) -> str:
    """Say what was learned from, and how each family did. The first card is the one kept."""
    best = cards[0]
    learned = f"{words.counted(best.days, 'day')} from {best.first_day}, {new_days:,} newly solved."
    lines = [
        f"{best.river.name}: a {best.family} model for the days after {best.last_day}",
        wrapped("Learned", learned),
        *(
            wrapped(card.family.capitalize(), words.track_record(card.choice))
            for card in cards
            if card.choice
        ),
        wrapped("Proof", f"None yet. Backtest it on days after {best.last_day}."),
        *note_lines(best.notes),
    ]
    return "\n".join(lines)
