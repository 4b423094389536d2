"""Write numbers, money, times and intervals the same way in every report and on the terminal."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from headrace.case.base import HALF_CENT_EUR
from headrace.case.gain import Earned
from headrace.case.grid import TimeGrid, local_times

Tone = Literal["plain", "good", "doubt", "bad"]


@dataclass(frozen=True)
class Answer:
    """A question, with one figure that answers it and a few sentences of detail."""

    question: str
    figure: str
    detail: str
    tone: Tone = "plain"


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """Write a number with commas between thousands, and never as a signed zero."""
    rounded = round(float(value), decimals) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def eur(amount: float, *, signed: bool = False) -> str:
    """Write an amount of money, with cents only below 10 EUR."""
    decimals = 2 if HALF_CENT_EUR < abs(amount) < 10 else 0
    return f"{number(amount, decimals, signed=signed)} EUR"


def hm3(volume: float) -> str:
    """Write a volume of water, with more decimals for a small one."""
    return f"{number(volume, 3 if abs(volume) < 1 else 2)} hm³"


def span(values: ArrayLike, decimals: int) -> str:
    """Write the least and the greatest of some numbers, or one number if they read alike."""
    ends = np.min(values), np.max(values)
    return " to ".join(dict.fromkeys(number(end, decimals) for end in ends))


def interval(low_eur: float, high_eur: float) -> str:
    """Write the two ends of an interval of money, each with its sign."""
    return f"{eur(low_eur, signed=True).removesuffix(' EUR')} to {eur(high_eur, signed=True)}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, singular or plural."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(times: pd.DatetimeIndex, pattern: str = "%H:%M") -> list[str]:
    """Write local times, with the zone's abbreviation if the clocks change among them."""
    moments = times.to_pydatetime()
    changes = len({moment.utcoffset() for moment in moments}) > 1
    return [moment.strftime(f"{pattern} %Z" if changes else pattern) for moment in moments]


def delivery(grid: TimeGrid) -> str:
    """Name the delivery: its date if it is one whole day, or else its start and end."""
    opens, closes = ends = local_times(grid.delivery_edges_s[[0, -1]], grid.timezone)
    one_day = closes.date() == opens.date() + pd.Timedelta(days=1)
    if one_day and set(ends.strftime("%H:%M")) == {"00:00"}:
        return f"{opens:%A} {opens.day} {opens:%B %Y}"
    return " to ".join(clock(ends, "%Y-%m-%d %H:%M"))


def tone(low_eur: float, high_eur: float) -> Tone:
    """Class the interval of a gain as above 0 (good), below 0 (bad), or in doubt."""
    return "good" if low_eur > HALF_CENT_EUR else "bad" if high_eur < -HALF_CENT_EUR else "doubt"


def meaning(low_eur: float, high_eur: float) -> str:
    """Say in a sentence what the 95 % interval of a gain shows."""
    return {
        "good": "It lies above 0: the gain is unlikely to be chance.",
        "doubt": "It includes 0: no gain is proven.",
        "bad": "It lies below 0: this is a loss.",
    }[tone(low_eur, high_eur)]


def track_record(earned: Earned) -> str:
    """Say what a standing model's bids gained on past days, and how sure that is."""
    where = "On the days that chose its settings" if earned.biased else "In its backtest"
    told = (
        f"{where}, {earned.first_day} to {earned.last_day}, the model measured "
        f"{number(earned.percent, 2, signed=True)} % against the deterministic bids, or "
        f"{eur(earned.gain_eur / earned.days, signed=True)} a day."
    )
    if earned.low_eur is None or earned.high_eur is None:
        return f"{told} These are too few days for an interval."
    low, high = (
        number(earned.as_percent(end), 2, signed=True) for end in (earned.low_eur, earned.high_eur)
    )
    return (
        f"{told} The 95 % interval is {low} to {high} %. {meaning(earned.low_eur, earned.high_eur)}"
    )
