"""Figures of how the data set was solved, and of how well each surrogate fits it."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from headrace.case.base import Floats
from headrace.planner.training import Trained
from headrace.report.figures.canvas import BLUE, GREY, RED, legend, panels
from headrace.surrogate.search import Trial


def explained_variance(explained: Mapping[str, Floats], kept: Mapping[str, int]) -> Figure:
    """Draw the share of each input's variance that its principal components explain."""
    figure, axes = panels("Figure 7. Variance explained", max(len(explained), 1), shared=True)
    for one, (name, shares) in zip(axes, explained.items(), strict=False):
        one.plot(np.arange(len(shares)) + 1, 100 * shares, ".-", color=BLUE)
        one.axhline(95, color="black", linestyle="--", linewidth=1, label="95 %")
        one.plot(kept[name], 100 * shares[kept[name] - 1], "o", color=RED, label="Kept")
        one.set(title=f"{name}: {kept[name]} kept", xlabel="Principal components")
        one.locator_params(axis="x", integer=True)
    axes[0].set_ylabel("Cumulative share (%)")
    legend(figure)
    return figure


def prediction_errors(trained: Trained) -> Figure:
    """Draw a model's predictions against the true revenues, and its errors."""
    card, scale_eur = trained.model.card, max(abs(trained.model.anchor.revenue_eur), 1)
    assert card.scores
    figure, (left, right) = panels(
        f"Figure 8. The {card.family} model on {card.scores.points} test points: "
        f"Q² {card.scores.q2:.4f}, MAE {card.scores.mae_percent:.2f} %",
        2,
    )
    draw_predictions(left, trained.true_eur / scale_eur, trained.predicted_eur / scale_eur, BLUE)
    left.set_ylabel("Predicted Q / deterministic revenue")
    right.hist(100 * (trained.predicted_eur - trained.true_eur) / scale_eur, bins=25, color=BLUE)
    right.set(xlabel="Error (% of the deterministic revenue)", ylabel="Points")
    return figure


def solve_times(normalised: Floats) -> Figure:
    """Draw how long the design points took to solve, relative to the deterministic plan."""
    figure, [axes] = panels(
        f"Figure 9. Time to solve each of {len(normalised):,} design points: "
        f"mean {normalised.mean():.2f}, greatest {normalised.max():.2f}"
    )
    figure.set_figheight(2.6)
    axes.boxplot(normalised, orientation="horizontal", widths=0.5, tick_labels=[""])
    axes.axvline(1, color=BLUE, linestyle="--", label="Deterministic plan")
    axes.set(xlabel="Time / time of the deterministic plan", xlim=(0, None))
    legend(figure)
    return figure


def trade_off(family: str, trials: Sequence[Trial]) -> Figure:
    """Draw each Optuna trial's scores against the solves that it needed."""
    rows = {
        "Validation Q²": [trial.scores.q2 for trial in trials],
        "Validation MAE (%)": [trial.scores.mae_percent for trial in trials],
    }
    if gains := [trial.merit.gain_eur for trial in trials if trial.merit]:
        rows["Gain on the choosing members (EUR)"] = gains
    figure, axes = panels(f"Optuna's trials of the {family} model against their cost", len(rows))
    solves = np.array([trial.solves for trial in trials])
    front, chosen = np.array([(trial.on_front, trial.chosen) for trial in trials]).T
    for one, (label, row) in zip(axes, rows.items(), strict=True):
        values = np.array(row)
        one.plot(solves[~front], values[~front], "o", color=GREY, label="Dominated")
        one.plot(solves[front], values[front], "o", color=BLUE, label="On the Pareto front")
        one.plot(solves[chosen], values[chosen], "o", ms=13, mfc="none", c=RED, label="Chosen")
        one.set(xlabel="Solves", ylabel=label)
        one.ticklabel_format(useOffset=False)
    legend(figure)
    return figure


def draw_predictions(
    axes: Axes, true: Floats, predicted: Floats, colour: str, label: str | None = None
) -> None:
    """Plot predicted against true values, with the line on which they would agree."""
    axes.plot(true, predicted, ".", color=colour, alpha=0.7, label=label)
    axes.axline((true[0], true[0]), slope=1, color="black", linewidth=0.8)
    axes.set_xlabel("True Q / deterministic revenue")
