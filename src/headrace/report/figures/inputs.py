"""Figures of what a study starts from: the ensembles, the candidate bids and the design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.grid import TimeGrid, local_times
from headrace.forecast.analogues import Analogues
from headrace.report.figures.canvas import BLUE, GREEN, GREY, RED, legend, local_time, panels


def ensembles(case: Case, observed: pd.DataFrame | None) -> Figure:
    """Draw the forecasts and their members, after the `inflow` and `price` that were `observed`."""
    figure, axes = panels("Figure 2. Forecasts and their members", 2, stacked=True)
    inflows, prices, times = case.inflows, case.prices, case.grid.times
    rows = [
        ("inflow", "Total natural inflow (m³/s)", inflows.members.sum(1), inflows.reference.sum(0)),
        ("price", "Price (EUR/MWh)", prices.members, prices.reference),
    ]
    for one, (name, label, members, reference) in zip(axes, rows, strict=True):
        one.plot(times, members.T, color=GREY, linewidth=0.6)[0].set_label("Members")
        one.plot(times, reference, color=BLUE, linewidth=2, label="Reference")
        if observed is not None:
            one.plot(observed.index, observed[name], color=RED, label="Known at the issue time")
        one.axvline(times[0], color="black", linestyle="--", linewidth=1, label="Start")
        one.set_ylabel(label)
    local_time(axes[-1], times.tz)
    legend(figure)
    return figure


def rank_histograms(shares: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """Draw where past outcomes fell among the members."""
    scores = scores[scores["variable"].isin(shares["variable"])]
    figure, axes = panels("Rank histograms: flat if the members are reliable", len(scores))
    for one, row in zip(axes, scores.itertuples(), strict=True):
        ranks = shares[shares["variable"] == row.variable]
        one.bar(ranks["rank"], 100 * ranks["share"], color=BLUE)
        one.axhline(100 / len(ranks), color="black", linestyle="--", linewidth=1)
        one.set(xlabel="Members below the outcome", ylabel="Share of outcomes (%)")
        one.locator_params(axis="x", integer=True)
        one.set_title(
            f"{row.variable}, {row.days} days: CRPS {row.crps:.1f} {row.unit}",
            fontsize=10,
        )
    return figure


def analogue_scores(analogues: Analogues) -> Figure:
    """Draw how well each distance and number of similar days foretold past bids."""
    figure, [axes] = panels("Figure 4. How well the analogues foretold past bids")
    by_distance = analogues.scores.groupby("distance")
    for (name, rows), colour in zip(by_distance, (BLUE, GREEN, RED), strict=False):
        axes.plot(rows["size"], rows["crps_mw"], color=colour, label=f"Distance on {name}")
    chosen = f"Chosen: {analogues.distance}, M = {analogues.size}"
    axes.plot(analogues.size, analogues.scores["crps_mw"].min(), "o", color="black", label=chosen)
    axes.set(xlabel="Number of analogues M", ylabel="Mean CRPS (MW)")
    legend(figure)
    return figure


def candidates(grid: TimeGrid, bids_mw: Floats, origin: str) -> Figure:
    """Draw the candidate bids over the delivery day."""
    figure, [axes] = panels(f"Figure 5. The {len(bids_mw)} candidate bids, from {origin}")
    for one in bids_mw:
        draw_bids(axes, grid, one, linewidth=0.9, alpha=0.7)
    axes.set_ylabel("Bid (MW)")
    local_time(axes, grid.times.tz)
    return figure


def scalar_inputs(inputs: Mapping[str, Floats]) -> Figure:
    """Draw the distribution of each input, once it is reduced to one number."""
    figure, axes = panels("Figure 6. Each input reduced to a scalar", len(inputs), shared=True)
    for one, (name, values) in zip(axes, inputs.items(), strict=True):
        ranks = (np.arange(len(values)) + 0.5) / len(values)
        one.plot(np.sort(values), ranks, ".-", color=BLUE)
        one.set(title=name, xlabel="Scaled norm")
    axes[0].set_ylabel("Empirical quantile")
    return figure


def draw_bids(axes: Axes, grid: TimeGrid, bids_mw: Floats, **style: Any) -> None:
    """Plot a quantity for each delivery period as a stepped line."""
    edges = local_times(grid.delivery_edges_s, grid.timezone)
    axes.plot(edges, np.append(bids_mw, bids_mw[-1]), drawstyle="steps-post", **style)
