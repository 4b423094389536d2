"""Bid with a standing model, from one deterministic solve of the morning."""

import numpy as np

from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.planner.curves import Knots, on_ticks
from headrace.planner.first_stage import FirstStage, Settled
from headrace.planner.options import Options
from headrace.standing.model import BID_POINTS, StandingModel
from headrace.standing.outlook import Outlook
from headrace.standing.reach import Reach

# A band on the imbalance may forbid the model's bids; then nearer ones are tried.
KEPT_SHARES = (1, 0.5, 0.25)


def outlook_of(first: FirstStage, baseline: Settled) -> Outlook:
    """Describe a morning by its deterministic plan."""
    planned_mw = first.case.grid.delivery_means(baseline.schedule.bid_mw)
    return Outlook.of(first.case, baseline.schedule, Reach.of(first.dispatch, planned_mw))


def bid_points(options: Options) -> int:
    """Return the points of each curve: those with which a model is judged, unless given."""
    return options.bid_points if "bid_points" in options.model_fields_set else BID_POINTS


def learned_bids(
    first: FirstStage, baseline: Settled, model: StandingModel, outlook: Outlook, points: int
) -> Settled | None:
    """Return the model's curves with their schedule; None if the limits allow none like them."""
    market, prices = first.case.situation.market, outlook.prices_eur_mwh(points)
    # Sorting is the least change that makes a curve rise with the price.
    wanted_mw = np.sort(model.rule.quantities_mw(outlook, prices), axis=0)
    knots = Knots.at(prices.T, market)
    for share in KEPT_SHARES:
        kept_mw = outlook.bids_mw + share * (wanted_mw - outlook.bids_mw)
        bids = knots.bids(knots.quantities_mw(Bids(tuple(prices.T), tuple(kept_mw.T))))
        if settled := first.settle(on_ticks(bids, market), baseline.solution.values):
            return settled
    return None


def doubts(model: StandingModel, case: Case, options: Options) -> tuple[str, ...]:
    """Say what makes the model's past gain a poor guide to this morning's."""
    found = list(model.warnings_for(case))
    if (points := bid_points(options)) != BID_POINTS:
        found.append(
            f"The model was judged with {BID_POINTS} points a curve, so what it gains with "
            f"--bid-points {points} has not been measured."
        )
    if options.cvar_weight:
        found.append("A standing model bids for the mean revenue, whatever --cvar-weight is.")
    return tuple(found)
