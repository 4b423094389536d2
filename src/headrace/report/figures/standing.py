"""The figure of a standing model's proof."""

from collections.abc import Mapping

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from headrace.learning.gains import Gains
from headrace.report.figures.canvas import BLUE, ORANGE, legend, panels


def proof_figure(models: Mapping[str, Gains]) -> Figure:
    """Draw the running gain of one or two models, and their gain by season with its interval."""
    figure, (running, seasonal) = panels("Gain over the deterministic bids, on unseen days", 2)
    for place, ((name, gains), colour) in enumerate(
        zip(models.items(), (BLUE, ORANGE), strict=False)
    ):
        running.plot(dates.date2num(gains.days), gains.running_eur, color=colour, label=name)
        spans = gains.seasons | {"All": gains.total}
        x = np.arange(len(spans)) + 0.2 * place - 0.1 * (len(models) - 1)
        seasonal.plot(x, [one.percent for one in spans.values()], "o", color=colour)
        for at, one in zip(x, spans.values(), strict=True):
            if one.low_eur is not None and one.high_eur is not None:
                seasonal.vlines(
                    at, one.as_percent(one.low_eur), one.as_percent(one.high_eur), colour
                )
        seasonal.set_xticks(range(len(spans)), list(spans))
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    running.xaxis.set_major_locator(locator)
    running.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    running.yaxis.set_major_formatter("{x:,.0f}")
    running.set_ylabel("Running gain (EUR)")
    seasonal.set_ylabel("Gain, with its 95 % interval (%)")
    seasonal.margins(x=0.12)
    for axes in (running, seasonal):
        axes.axhline(0, color="black", linewidth=0.8)
    legend(figure)
    return figure
