"""Figures of the plan, and of what each model's bids earn on the proof members."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.grid import local_times
from headrace.case.plan import Plan
from headrace.planner.assessment import Assessed, Assessment
from headrace.report.figures.canvas import BLUE, GREEN, GREY, RED, legend, local_time, panels
from headrace.report.figures.fitting import draw_predictions
from headrace.report.figures.inputs import draw_bids


def planned_power(plan: Plan) -> Figure:
    """Draw the planned power over the commitments and the bids."""
    figure, [axes] = panels("Figure 3. Planned power under the reference forecast")
    market, grid = plan.market_frame(), plan.case.grid
    edges = local_times(grid.edges_s, grid.timezone)
    power, committed, bid = (
        np.append(market[name], market[name].iloc[-1])
        for name in ("power_mw", "commitment_mw", "bid_mw")
    )
    fill: dict[str, Any] = {"step": "post", "alpha": 0.35, "linewidth": 0}
    axes.fill_between(edges, committed, color=GREEN, label="Commitments", **fill)
    axes.fill_between(edges, committed, committed + bid, color=BLUE, label="Bids", **fill)
    axes.plot(edges, power, drawstyle="steps-post", color=RED, label="Power")
    for edge in local_times(grid.delivery_edges_s[[0, -1]], grid.timezone):
        axes.axvline(edge, color="black", linestyle="--", linewidth=1, label="Delivery day")
    axes.set_ylabel("MW")
    local_time(axes, edges.tz)
    legend(figure)
    return figure


def bids(case: Case, assessment: Assessment, candidates_mw: Floats) -> Figure:
    """Draw each model's bids beside the deterministic ones and the candidates."""
    models, grid = assessment.models, case.grid
    title = "Figure 10. Each model's bids, cleared at the reference prices"
    figure, axes = panels(title, len(models), stacked=True, shared=True)
    prices = grid.delivery_means(case.prices.reference)
    edges = local_times(grid.delivery_edges_s, grid.timezone)
    for one, (name, assessed) in zip(axes, models.items(), strict=True):
        for candidate in candidates_mw:
            draw_bids(one, grid, candidate, color=GREY, linewidth=0.5, label="Candidates")
        if assessed.bids.has_curves:
            curves = [*assessed.bids.power_mw, assessed.bids.power_mw[-1]]
            low, high = np.array([(curve[0], curve[-1]) for curve in curves]).T
            span = "Span of the curves"
            one.fill_between(edges, low, high, step="post", color=RED, alpha=0.12, label=span)
        baseline = assessment.deterministic_bids.cleared_mw(prices)
        draw_bids(one, grid, baseline, color=BLUE, linewidth=2.5, label="Deterministic")
        draw_bids(one, grid, assessed.bids.cleared_mw(prices), color=RED, label="Stochastic")
        one.set(title=name, ylabel="Bid (MW)")
    local_time(axes[-1], edges.tz)
    legend(figure)
    return figure


def predictions(assessment: Assessment) -> Figure:
    """Draw each model's predicted revenues against the true ones."""
    title = "Figure 11. Predictions at the deterministic bids and at each model's own"
    figure, axes = panels(title, len(assessment.models), shared=True)
    for one, (name, model) in zip(axes, assessment.models.items(), strict=True):
        gain, scale = model.gain, _scale_eur(model)
        baseline = gain.deterministic_revenues_eur, model.deterministic_predicted_eur
        draw_predictions(one, baseline[0] / scale, baseline[1] / scale, BLUE, "Deterministic")
        draw_predictions(one, gain.revenues_eur / scale, model.predicted_eur / scale, RED, "Own")
        scores = f"Q² {model.scores.q2:.3f}, MAE {model.scores.mae_percent:.2f} %"
        one.set_title(f"{name}: {scores}", fontsize=9)
    axes[0].set_ylabel("Predicted Q / deterministic revenue")
    legend(figure)
    return figure


def revenues(assessment: Assessment) -> Figure:
    """Draw the spread of each model's revenue, and its gain with the 95 % interval."""
    figure, (left, right) = panels("Figure 12. True revenue of each model's bids", 2)
    gains = {name: model.gain for name, model in assessment.models.items()}
    first = next(iter(assessment.models.values()))
    baseline, scale = first.gain.deterministic_revenues_eur, _scale_eur(first)
    columns = [baseline / scale, *(gain.revenues_eur / scale for gain in gains.values())]
    left.boxplot(columns, tick_labels=["deterministic", *gains])
    left.set(title=f"In {len(baseline)} scenarios", ylabel="Q / deterministic revenue")
    for place, gain in enumerate(gains.values()):
        sides = [[gain.gain_eur - gain.low_eur], [gain.high_eur - gain.gain_eur]]
        right.errorbar(place, gain.gain_eur, sides, fmt="o", color=RED, capsize=5)
        at = place, gain.gain_eur
        right.annotate(f"{gain.gain_eur:+,.0f}", at, xytext=(8, 2), textcoords="offset points")
    right.axhline(0, color=BLUE, label="Deterministic")
    if first.gain.foresight_eur is not None:
        room = first.gain.foresight_eur - first.gain.deterministic_eur
        right.axhline(room, color=GREEN, linestyle="--", label="Perfect foresight")
    right.set_xticks(range(len(gains)), list(gains))
    right.set(title="Paired gain, 95 % interval", ylabel="EUR", xlim=(-0.5, len(gains) - 0.3))
    legend(figure)
    return figure


def risk_frontier(frontier: pd.DataFrame, cvar_share: float) -> Figure:
    """Draw expected revenue against CVaR, for each weight on CVaR."""
    figure, [axes] = panels("Expected revenue against risk, on the proof members")
    stochastic = frontier[frontier["bids"] == "stochastic"].sort_values("cvar_weight")
    baseline = frontier[frontier["bids"] == "deterministic"]
    axes.plot(stochastic["cvar_eur"], stochastic["expected_eur"], "o-", c=RED, label="Stochastic")
    axes.plot(baseline["cvar_eur"], baseline["expected_eur"], "s", c=BLUE, label="Deterministic")
    for place, row in stochastic.groupby(["cvar_eur", "expected_eur"])["cvar_weight"]:
        label = "weight " + ", ".join(f"{weight:g}" for weight in row)
        axes.annotate(label, place, xytext=(6, 6), textcoords="offset points")
    axes.set_xlabel(f"CVaR: mean revenue of the worst {100 * cvar_share:g} % of scenarios (EUR)")
    axes.set_ylabel("Expected revenue (EUR)")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.margins(0.15)
    legend(figure)
    return figure


def _scale_eur(model: Assessed) -> float:
    return max(abs(model.deterministic_reference_eur), 1)
