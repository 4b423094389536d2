"""A scheduler's questions, answered in the same words on the terminal and in a report."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from headrace.case.base import HALF_CENT_EUR, Floats
from headrace.case.gain import Gain
from headrace.case.grid import TimeGrid, local_times
from headrace.case.plan import Plan
from headrace.solver.discrete import LARGE_GAP

Tone = Literal["plain", "good", "doubt", "bad"]

METHODS = {
    "surrogate": "Surrogate method (Eq. 7)",
    "deterministic": "Deterministic method (Eq. 2)",
    "extensive": "Extensive method (Eq. 5)",
}
OBJECTIVE = "the objective of Eq. 3, which blends the reference with the scenarios"
# Of the energy made; more than this is a position, not a rounding of steps to periods.
USUAL_IMBALANCE_SHARE = 0.1


@dataclass(frozen=True)
class Answer:
    question: str
    figure: str
    detail: str
    tone: Tone = "plain"


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    rounded = round(float(value), decimals) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def eur(amount: float, *, signed: bool = False) -> str:
    """Cents only where they matter."""
    decimals = 2 if HALF_CENT_EUR < abs(amount) < 10 else 0
    return f"{number(amount, decimals, signed=signed)} EUR"


def interval(low_eur: float, high_eur: float) -> str:
    return f"{eur(low_eur, signed=True).removesuffix(' EUR')} to {eur(high_eur, signed=True)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(times: pd.DatetimeIndex, pattern: str = "%H:%M") -> list[str]:
    """Local times, with the zone's abbreviation if the clocks change among them."""
    changes = times.strftime("%z").nunique() > 1
    return list(times.strftime(f"{pattern} %Z" if changes else pattern))


def delivery(grid: TimeGrid) -> str:
    opens, closes = ends = local_times(grid.delivery_edges_s[[0, -1]], grid.timezone)
    one_day = closes.date() == opens.date() + pd.Timedelta(days=1)
    if one_day and set(ends.strftime("%H:%M")) == {"00:00"}:
        return f"{opens:%A} {opens.day} {opens:%B %Y}"
    return " to ".join(clock(ends, "%Y-%m-%d %H:%M"))


def cleared_mw(plan: Plan) -> Floats:
    """What the bids sell at the reference prices."""
    return plan.bids.cleared_mw(plan.case.grid.delivery_means(plan.case.prices.reference))


def bid_answer(plan: Plan) -> Answer:
    grid, sold_mw = plan.case.grid, cleared_mw(plan)
    power = " to ".join(dict.fromkeys(number(mw, 1) for mw in (sold_mw.min(), sold_mw.max())))
    periods = f"{counted(len(sold_mw), 'period')} of {grid.period_minutes} minutes"
    detail = f"A fixed quantity of {power} MW in {periods}."
    if plan.bids.has_curves:
        points = max(map(len, plan.bids.power_mw))
        detail = f"Curves of up to {points} points in {periods}: {power} MW at the forecast prices."
    return Answer("What do I bid?", f"{number(sold_mw.sum() * grid.period_hours)} MWh", detail)


def revenue_answer(plan: Plan) -> Answer:
    grid, gain = plan.case.grid, plan.gain
    bids_eur = float(cleared_mw(plan) @ grid.delivery_means(plan.case.prices.reference))
    detail = (
        f"Over the {grid.steps * grid.step_hours:g}-hour horizon, if the forecasts come true; "
        f"these bids sell for {eur(bids_eur * grid.period_hours)}."
    )
    if gain and len(gain.revenues_eur) > 1:
        revenues = gain.deterministic_revenues_eur if plan.fell_back else gain.revenues_eur
        detail += (
            f" The scenarios checked average {eur(revenues.mean())}, from "
            f"{number(revenues.min())} to {number(revenues.max())}."
        )
    return Answer("What will it earn?", eur(plan.reference_revenue_eur), detail)


def gain_answer(plan: Plan) -> Answer:
    question, gain = "How much more than the deterministic plan?", plan.gain
    if plan.fell_back or plan.method == "deterministic":
        detail = "These are the deterministic bids."
        if gain:
            detail += (
                f" The stochastic ones were set aside: they measured "
                f"{eur(gain.gain_eur, signed=True)} on {OBJECTIVE}. {certainty(gain)}"
            )
        return Answer(question, "Nothing", detail, "doubt" if plan.fell_back else "plain")
    if gain is None and plan.trained_gain_eur:
        told = _trained(*plan.trained_gain_eur, biased=plan.trained_gain_biased)
        return Answer(question, "Not measured today", told)
    if gain is None:
        detail = (
            "This run did not compare the bids with the deterministic ones. "
            "To do so, run `headrace evaluate` on both."
        )
        return Answer(question, "Not measured", detail)
    detail = f"{number(gain.percent, 3, signed=True)} % on {OBJECTIVE}. {certainty(gain)}"
    if gain.kept_share < 1:
        detail += (
            f" To limit the risk, the curves go only {number(100 * gain.kept_share)} % as far from "
            "the deterministic bids as first found."
        )
    shown = tone(min(gain.low_eur, 0) if gain.shared else gain.low_eur, gain.high_eur)
    return Answer(question, eur(gain.gain_eur, signed=True), detail, shown)


def _trained(gain_eur: float, low_eur: float, high_eur: float, *, biased: bool) -> str:
    told = f"When trained, the model's bids measured {eur(gain_eur, signed=True)} on {OBJECTIVE}."
    if biased:
        return f"{told} That flatters them, as the same members helped to choose the model."
    if high_eur <= low_eur:
        return told
    return (
        f"{told} The 95 % interval was {interval(low_eur, high_eur)}. {meaning(low_eur, high_eur)}"
    )


def tone(low_eur: float, high_eur: float) -> Tone:
    return "good" if low_eur > HALF_CENT_EUR else "bad" if high_eur < -HALF_CENT_EUR else "doubt"


def meaning(low_eur: float, high_eur: float) -> str:
    """What a 95 % interval of a gain allows one to say."""
    return {
        "good": "It lies above 0: the gain is unlikely to be chance.",
        "doubt": "It includes 0: no gain is proven.",
        "bad": "It lies below 0: this is a loss.",
    }[tone(low_eur, high_eur)]


def certainty(gain: Gain) -> str:
    count = len(gain.revenues_eur)
    if gain.exact:
        return f"That is exact for the case's {counted(count, 'scenario')}."
    kind = "held-out scenario" if gain.held_out else "scenario"
    told = (
        f"The 95 % interval on {counted(count, kind)} is {interval(gain.low_eur, gain.high_eur)}."
    )
    if gain.shared:
        return (
            f"{told} The {' and '.join(gain.shared)} members are too few to hold any out. They "
            "also chose the bids, which flatters the gain: it is not proven."
        )
    return f"{told} {meaning(gain.low_eur, gain.high_eur)}"


def gap_words(gap: float) -> str:
    return f"gap {number(100 * gap, 3)} %" if math.isfinite(gap) else "no proven gap"


def concerns(plan: Plan) -> list[str]:
    """All that needs attention, the gravest first."""
    return [*(f"{violation}." for violation in plan.violations), *plan.warnings, *remarks(plan)]


def remarks(plan: Plan) -> Iterator[str]:
    """What a plan's own figures show, beyond its violations and warnings."""
    if (gain := plan.gain) and not plan.fell_back and gain.high_eur < -HALF_CENT_EUR:
        yield "These bids were measured to earn less than the deterministic ones."
    if plan.status == "time_limit":
        yield "The time limit ended the search. The plan is valid; more time may earn more."
    elif plan.status == "feasible" and not plan.gap <= LARGE_GAP:
        yield f"The plan is valid, but not proven to be the best ({gap_words(plan.gap)})."
    imbalance_mw, made_mw = np.abs(plan.schedule.imbalance_mw), np.abs(plan.schedule.output_mw)
    unbounded = plan.case.situation.market.imbalance_mw is None
    if unbounded and imbalance_mw.mean() > max(USUAL_IMBALANCE_SHARE * made_mw.mean(), 0.1):
        yield (
            f"The plan runs an imbalance of up to {number(imbalance_mw.max(), 1)} MW even if the "
            "forecasts come true. To bound it, set `market.imbalance_mw` in situation.yaml."
        )
