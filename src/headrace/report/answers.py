"""Answer a scheduler's questions about a plan, alike on the terminal and in its report."""

import math
from collections.abc import Iterator

import numpy as np

from headrace.case.base import HALF_CENT_EUR, HM3_PER_M3S_HOUR, Floats
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.gain import Gain
from headrace.case.limits import resolve
from headrace.case.plan import Plan
from headrace.report.words import (
    Answer,
    counted,
    eur,
    hm3,
    interval,
    meaning,
    number,
    span,
    tone,
    track_record,
)
from headrace.solver.discrete import LARGE_GAP

# Of the energy made; more than this is a position, not a rounding of steps to periods.
USUAL_IMBALANCE_SHARE = 0.1
_LEAST_HM3 = 0.0005
_METHODS = {
    "surrogate": "Planned for all scenarios",
    "extensive": "Planned for all scenarios at once",
    "deterministic": "Planned for the forecast alone",
}


def answers(plan: Plan) -> dict[str, Answer]:
    """Give the answers that this plan has, by their short labels."""
    found = {
        "Bid": bid_answer(plan),
        "Reserve": reserve_answer(plan),
        "Revenue": revenue_answer(plan),
        "Gain": gain_answer(plan),
        "Risk": risk_answer(plan),
        "Water": water_answer(plan),
    }
    return {label: answer for label, answer in found.items() if answer}


def cleared_mw(plan: Plan) -> Floats:
    """Return what each period's bid sells at the forecast price."""
    return plan.bids.cleared_mw(plan.case.grid.delivery_means(plan.case.prices.reference))


def follows_prices(bids: Bids, case: Case) -> bool:
    """Tell curves from fixed quantities, whose orders change only in jumps of one price tick."""
    tick = case.situation.market.price_tick_eur_mwh
    curves = zip(bids.prices_eur_mwh, bids.power_mw, strict=True)
    return any(((np.diff(xs) > 1.5 * tick) & (np.diff(ys) > 0)).any() for xs, ys in curves)


def bid_answer(plan: Plan) -> Answer:
    """Say how much is bid, and in which form."""
    grid, sold_mw = plan.case.grid, cleared_mw(plan)
    power = f"{span(sold_mw, 1)} MW"
    periods = f"{counted(len(sold_mw), 'period')} of {grid.period_minutes} minutes"
    if follows_prices(plan.bids, plan.case):
        points = max(map(len, plan.bids.power_mw))
        detail = f"Curves of up to {points} points in {periods}: {power} at the forecast prices."
    else:
        detail = f"A fixed quantity of {power} in {periods}.{_stops(plan)}"
    return Answer("What do I bid?", f"{number(sold_mw.sum() * grid.period_hours)} MWh", detail)


def _stops(plan: Plan) -> str:
    """Name the prices nearest the forecast past which the orders leave their fixed quantity."""
    below, above = [], []
    curves = zip(plan.bids.prices_eur_mwh, plan.bids.power_mw, cleared_mw(plan), strict=True)
    for prices, powers, sold_mw in curves:
        below += prices[1:][powers[:-1] < sold_mw - 1e-6][-1:].tolist()
        above += prices[:-1][powers[1:] > sold_mw + 1e-6][:1].tolist()
    sides = {"sell less below": below, "buy less above": above}
    told = [f"{what} {span(prices, 2)} EUR/MWh" for what, prices in sides.items() if prices]
    return f" The orders {' and '.join(told)}." if told else ""


def reserve_answer(plan: Plan) -> Answer | None:
    """Say how much reserve is offered and what it pays, if any can be."""
    if not len(blocks := plan.reserve_frame()):
        return None
    grid, reserve = plan.case.grid, plan.case.reserve
    offered_mw = plan.schedule.market.get("reserve_mw", reserve.sold_mw) - reserve.sold_mw
    paid_eur = np.nansum(offered_mw * reserve.price_eur_mw_h) * grid.step_hours
    detail = (
        f"Up and down, in {(blocks['reserve_mw'] > 0).sum()} of {counted(len(blocks), 'block')}. "
        f"It earns {eur(paid_eur)}, which the revenue includes."
    )
    return Answer("What reserve do I offer?", f"{span(blocks['reserve_mw'], 0)} MW", detail)


def revenue_answer(plan: Plan) -> Answer:
    """Say what the plan earns if the forecasts come true."""
    grid = plan.case.grid
    bids_eur = float(cleared_mw(plan) @ grid.delivery_means(plan.case.prices.reference))
    detail = (
        f"Over the {grid.steps * grid.step_hours:g}-hour plan, if the forecasts come true. "
        f"These bids sell for {eur(bids_eur * grid.period_hours)}."
    )
    return Answer("What will it earn?", eur(plan.reference_revenue_eur), detail)


def risk_answer(plan: Plan) -> Answer | None:
    """Say what the bids earn in the worst scenario, if scenarios were solved."""
    if (gain := plan.gain) is None or len(gain.revenues_eur) < 2:
        return None
    revenues = gain.deterministic_revenues_eur if plan.fell_back else gain.revenues_eur
    detail = (
        f"The worst of {counted(len(revenues), 'scenario')} checked. They average "
        f"{eur(revenues.mean())}, and the best earns {eur(revenues.max())}."
    )
    if gain.kept_share < 1 and not plan.fell_back:
        share = number(100 - 100 * gain.kept_share)
        detail += f" For safety, the curves were moved {share} % nearer the deterministic bids."
    return Answer("What if it goes badly?", eur(revenues.min()), detail)


def water_answer(plan: Plan) -> Answer | None:
    """Say how much water is in store when the delivery ends, and which plant spills most."""
    case, schedule, end = plan.case, plan.schedule, plan.case.grid.delivery_steps.stop
    if not (plants := case.cascade.plants):
        return None
    start_hm3 = sum(state.volume_hm3 for state in case.states)
    end_hm3 = schedule.volume_hm3[:, end - 1].sum()
    spilled_hm3 = {}
    for plant, state, spill_m3s in zip(plants, case.states, schedule.spill_m3s, strict=True):
        bounds = resolve(plant.limits + state.limits, case.grid).get("spill_m3s")
        extra_m3s = (spill_m3s - (bounds.low.clip(0) if bounds else 0)).clip(0)
        spilled_hm3[plant.name] = extra_m3s[:end].sum() * case.grid.step_hours * HM3_PER_M3S_HOUR
    name, most_hm3 = max(spilled_hm3.items(), key=lambda pair: pair[1])
    spill = "No plant spills more than its minimum."
    if most_hm3 >= _LEAST_HM3:
        spill = f"Most is spilled at {name}: {hm3(most_hm3)} above its minimum."
    detail = f"In store when the delivery ends, from {hm3(start_hm3)} at the start. {spill}"
    return Answer("How much water is left?", hm3(end_hm3), detail)


def gain_answer(plan: Plan) -> Answer:
    """Say what the bids earn above the deterministic ones, and how sure that is."""
    question, gain = "What do I gain?", plan.gain
    if plan.fell_back or plan.method == "deterministic":
        detail = "These are the deterministic bids, made for the forecast alone."
        if gain:
            detail += (
                f" Bids made for all scenarios were set aside: they measured "
                f"{eur(gain.gain_eur, signed=True)}{certainty(gain)}"
            )
        return Answer(question, "Nothing", detail, "doubt" if plan.fell_back else "plain")
    if earned := plan.track_record:
        return Answer(question, "Not measured today", track_record(earned))
    if gain is None and plan.trained_gain_eur:
        told = _trained(*plan.trained_gain_eur, biased=plan.trained_gain_biased)
        return Answer(question, "Not measured today", told)
    if gain is None:
        detail = (
            "This run did not compare the bids with the deterministic ones. "
            "To do so, run `headrace evaluate` on both."
        )
        return Answer(question, "Not measured", detail)
    share = number(abs(gain.percent), 2 if abs(gain.percent) >= 0.01 else 3)
    side = "less" if gain.gain_eur < -HALF_CENT_EUR else "more"
    detail = f"{share} % {side} than the deterministic bids{certainty(gain)}"
    shown = tone(min(gain.low_eur, 0) if gain.shared else gain.low_eur, gain.high_eur)
    return Answer(question, eur(gain.gain_eur, signed=True), detail, shown)


def _trained(gain_eur: float, low_eur: float, high_eur: float, *, biased: bool) -> str:
    told = (
        f"When trained, the model's bids measured {eur(gain_eur, signed=True)} against the "
        "deterministic ones."
    )
    if biased:
        return f"{told} That flatters them, as the same scenarios helped to choose the model."
    if high_eur <= low_eur:
        return told
    return (
        f"{told} The 95 % interval was {interval(low_eur, high_eur)}. {meaning(low_eur, high_eur)}"
    )


def certainty(gain: Gain) -> str:
    """End a sentence on a gain with where it was measured, and add how sure it is."""
    scenarios = counted(len(gain.revenues_eur), "scenario")
    risk = ", with extra weight on the worst" if gain.cvar_weight else ""
    if gain.exact:
        return f", exact for the case's {scenarios}{risk}."
    ends = f"The 95 % interval is {interval(gain.low_eur, gain.high_eur)}."
    if gain.shared:
        return (
            f", on {scenarios}{risk}. {ends} The {' and '.join(gain.shared)} forecasts are too few "
            "to keep any for this check. They also chose the bids, which flatters the gain: it is "
            "not proven."
        )
    return (
        f", on {scenarios} that were not used to choose them{risk}. {ends} "
        f"{meaning(gain.low_eur, gain.high_eur)}"
    )


def how_planned(plan: Plan) -> str:
    """Say for which futures the bids were made, and how long that took."""
    method = "deterministic" if plan.fell_back else plan.method
    return f"{_METHODS.get(method, f'Planned by {method}')}, in {plan.seconds:.1f} s"


def concerns(plan: Plan) -> list[str]:
    """List all that needs attention, the gravest first."""
    return [*(f"{violation}." for violation in plan.violations), *plan.warnings, *remarks(plan)]


def remarks(plan: Plan) -> Iterator[str]:
    """List what a plan's own figures show, beyond its violations and warnings."""
    if (gain := plan.gain) and not plan.fell_back and gain.high_eur < -HALF_CENT_EUR:
        yield "These bids were measured to earn less than the deterministic ones."
    if plan.status == "time_limit":
        yield "The time limit ended the search. The plan is valid; more time may earn more."
    elif plan.settling:
        if (left_eur := plan.settling.last_gain_eur) > LARGE_GAP * abs(plan.objective_eur):
            yield f"The plan is valid, but its heads had not settled: {eur(left_eur)} may be left."
    elif plan.status == "feasible" and not math.isfinite(plan.gap):
        yield "The plan is valid, but not proven to be the best."
    elif plan.status == "feasible" and plan.gap > LARGE_GAP:
        yield f"The plan is valid, but the best may earn up to {number(100 * plan.gap, 1)} % more."
    imbalance_mw, made_mw = np.abs(plan.schedule.imbalance_mw), np.abs(plan.schedule.output_mw)
    unbounded = plan.case.situation.market.imbalance_mw is None
    if unbounded and imbalance_mw.mean() > max(USUAL_IMBALANCE_SHARE * made_mw.mean(), 0.1):
        yield (
            f"The plan runs an imbalance of up to {number(imbalance_mw.max(), 1)} MW even if the "
            "forecasts come true. To bound it, set `market.imbalance_mw` in situation.yaml."
        )
