"""Show bid curves so that one period can be read: an overview, and a picker of periods."""

from dataclasses import replace

import numpy as np

from headrace.case.base import Floats
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.grid import local_times
from headrace.report import charts, words
from headrace.report.charts import BLUE, INK, ORANGE, Spec, axis, chart, values
from headrace.report.page import Chart, Choice, Picker

HOW_TO_READ = (
    "Click a period in the overview, or choose it from the list. A bid clears on the straight line "
    "between its points, and is flat beyond its ends. A negative quantity is bought."
)
_HEIGHT = 340
_PRICE_ROWS = 80
_LEAST_MARGIN_EUR_MWH = 2.0
_SALES = [[0, "#f4f8fb"], [1, "#3d8bc9"]]
_PURCHASES_AND_SALES = [[0, "#9a7fd1"], [0.5, "#f7f8fb"], [1, "#3d8bc9"]]


def curves_picker(bids: Bids, case: Case) -> Picker:
    """Make the overview of all delivery periods, and each period's own curve and points."""
    grid = case.grid
    edges = local_times(grid.delivery_edges_s, grid.timezone)
    starts = words.clock(edges, "%a %H:%M")[:-1]
    forecasts = grid.delivery_means(case.prices.reference)
    members = np.vstack([grid.delivery_means(case.prices.members), forecasts])
    periods = zip(starts, bids.prices_eur_mwh, bids.power_mw, forecasts, members.T, strict=True)
    return Picker(
        _overview(bids, charts.time_axis(edges, 6), starts, forecasts, members),
        "Period from",
        ["Price, EUR/MWh", "Sold, MW"],
        [_choice(*period) for period in periods],
    )


def _widened(low: float, high: float, least_margin: float) -> list[float]:
    margin = max(0.06 * (high - low), least_margin)
    return [round(float(end), 2) for end in (low - margin, high + margin)]


def _overview(
    bids: Bids, time: Spec, starts: list[str], forecasts: Floats, members: Floats
) -> Chart:
    # A rare spike would squeeze the prices that matter into a sliver.
    low, high = np.quantile(members, [0.02, 0.98])
    span = _widened(min(low, forecasts.min()), max(high, forecasts.max()), _LEAST_MARGIN_EUR_MWH)
    prices = np.linspace(span[0], span[1], _PRICE_ROWS)
    sold_mw = bids.cleared_mw(np.tile(prices[:, np.newaxis], len(starts)))
    edges = np.arange(len(starts) + 1)
    shades: Spec = {
        "type": "heatmap",
        "x": values(edges),
        "y": values(prices, 3),
        "z": [values(row, 1) for row in sold_mw],
        "colorbar": {"title": {"text": "MW"}, "thickness": 10, "outlinewidth": 0},
        "hoverinfo": "skip",
    }
    buys = sold_mw.min() < 0
    shades |= {"colorscale": _PURCHASES_AND_SALES, "zmid": 0} if buys else {"colorscale": _SALES}
    forecast = charts.steps("Forecast price", forecasts, "EUR/MWh", ORANGE)
    targets = {
        "x": values(edges[:-1] + 0.5),
        "y": values(forecasts),
        "mode": "markers",
        "marker": {"opacity": 0},
        "showlegend": False,
        "text": starts,
        "customdata": values(bids.cleared_mw(forecasts)),
        "hovertemplate": "%{text}: %{customdata:,.1f} MW at %{y:,.2f} EUR/MWh<extra></extra>",
    }
    return chart(
        "All periods: what is sold at each price",
        [shades, forecast | charts.NO_HOVER | {"x": values(edges)}, targets],
        charts.numbered(time),
        axis("Price, EUR/MWh", range=span),
        height=_HEIGHT + 38,
        hovermode="x",
        hoverdistance=-1,
    )


def _choice(
    start: str, prices: Floats, power_mw: Floats, forecast: float, members: Floats
) -> Choice:
    known = np.nan_to_num(prices, nan=forecast)
    shown = np.append(known, members)
    span = _widened(shown.min(), shown.max(), _LEAST_MARGIN_EUR_MWH)
    hover: Spec = {"hovertemplate": "%{y:,.1f} MW at %{x:,.2f} EUR/MWh<extra></extra>"}
    flat_ends = {"x": [span[0], *values(known), span[1]], **charts.NO_HOVER}
    traces: list[Spec] = [
        charts.line("Bid", np.pad(power_mw, 1, "edge"), "MW", BLUE) | flat_ends,
        {"x": values(known), "y": values(power_mw), "showlegend": False, **hover}
        | {"mode": "markers", "marker": {"size": 7, "color": BLUE}},
        {"name": "At the forecast", "x": values([forecast]), **hover}
        | {"y": values([np.interp(forecast, known, power_mw)]), "mode": "markers"}
        | {"marker": {"size": 12, "symbol": "diamond", "color": ORANGE, "line": {"color": INK}}},
    ]
    x = axis("Price, EUR/MWh", range=span)
    y = axis("Sold, MW", range=_widened(min(power_mw[0], 0), max(power_mw[-1], 0), 0.05))
    drawn = chart("One period", traces, x, y, hovermode="closest", height=_HEIGHT)
    if np.ptp(members) > 0:
        spread = charts.stripe(members.min(), members.max(), ORANGE)
        named = {"name": "Scenarios' prices", "showlegend": True}
        drawn = replace(drawn, layout=drawn.layout | {"shapes": [spread | named]})
    rows = [
        ["any" if np.isnan(price) else words.number(price, 2), words.number(power, 2)]
        for price, power in zip(prices, power_mw, strict=True)
    ]
    return Choice(start, drawn, rows)
