"""The parts of a plan's report that concern bids and money."""

import numpy as np
from plotly.colors import sample_colorscale

from headrace.case.base import Floats
from headrace.case.grid import local_times
from headrace.case.plan import Plan
from headrace.report import charts, words
from headrace.report.charts import BLUE, GREY, INK, ORANGE, RED, Spec, axis, chart, values
from headrace.report.page import Chart, Section, Table


def bids_chart(plan: Plan) -> Chart:
    grid = plan.case.grid
    name = "Sold at the forecast price" if plan.bids.has_curves else "Bid"
    sold_mw = words.cleared_mw(plan)
    traces = [charts.area(name, sold_mw, "MW", BLUE)]
    if plan.bids.has_curves:
        low, high = (np.array([curve[end] for curve in plan.bids.power_mw]) for end in (0, -1))
        reach = charts.band("Range of the curve", low, high, "MW", BLUE, 0.16)
        traces = [*reach, charts.steps(name, sold_mw, "MW", BLUE, width=3)]
    prices = grid.delivery_means(plan.case.prices.reference)
    traces.append(charts.steps("Forecast price", prices, "EUR/MWh", ORANGE, 2) | {"yaxis": "y2"})
    return chart(
        "The bids",
        traces,
        charts.time_axis(local_times(grid.delivery_edges_s, grid.timezone), 9),
        axis("MW", rangemode="tozero"),
        yaxis2=axis("EUR/MWh", overlaying="y", side="right", showgrid=False, zeroline=False)
        | {"color": ORANGE, "tickmode": "auto"},
    )


def bids_section(plan: Plan) -> Section:
    grid, curves = plan.case.grid, plan.bids.has_curves
    starts = words.clock(grid.delivery_times, "%a %H:%M")
    prices = grid.delivery_means(plan.case.prices.reference)
    header = ["Period from", "Forecast, EUR/MWh", "Sold at it, MW" if curves else "Bid, MW"]
    rows = [
        [start, words.number(price, 2), words.number(power, 2)]
        for start, price, power in zip(starts, prices, words.cleared_mw(plan), strict=True)
    ]
    if not curves:
        text = "Each quantity is sold whatever the price; a negative one is bought."
        return Section("Bids", text, [Table("Period by period", header, rows)])
    for row, powers in zip(rows, plan.bids.power_mw, strict=True):
        row += [words.number(powers[0], 2), words.number(powers[-1], 2)]
    return Section(
        "Bid curves",
        "A curve clears on the straight line between its points, and is flat beyond its ends. "
        "Click a period in the legend to see it alone. Every point is in `bids.csv`.",
        [
            _curves_chart(plan, starts, prices),
            Table("Period by period", [*header, "Least, MW", "Most, MW"], rows),
        ],
    )


def _curves_chart(plan: Plan, starts: list[str], forecasts_eur_mwh: Floats) -> Chart:
    colours = sample_colorscale("Viridis", np.linspace(0, 0.9, len(starts)).tolist())
    traces = [
        charts.line(start, powers, "MW", colour, width=1.5)
        | {
            "x": values(np.nan_to_num(prices, nan=forecast)),
            "mode": "lines+markers",
            "marker": {"size": 5},
            "hovertemplate": f"{start}: %{{y:,.1f}} MW at %{{x:,.2f}} EUR/MWh<extra></extra>",
        }
        for start, prices, powers, forecast, colour in zip(
            starts,
            plan.bids.prices_eur_mwh,
            plan.bids.power_mw,
            forecasts_eur_mwh,
            colours,
            strict=True,
        )
    ]
    legend = {"itemclick": "toggleothers", "itemdoubleclick": "toggle", "font": {"size": 11}}
    x, y = axis("Price, EUR/MWh"), axis("MW")
    return chart("One curve a period", traces, x, y, hovermode="closest", legend=legend, height=400)


def power_section(plan: Plan) -> Section:
    grid, market = plan.case.grid, plan.market_frame()
    power, committed, bid, imbalance = (
        market[f"{name}_mw"].to_numpy() for name in ("power", "commitment", "bid", "imbalance")
    )
    traces = [
        charts.area("Generation", power, "MW", BLUE),
        charts.steps("Commitments and bids", committed + bid, "MW", INK, width=1.5, dash="dot"),
        charts.steps("Commitments", committed, "MW", ORANGE),
        charts.steps("Imbalance", imbalance, "MW", RED, width=1.5),
    ]
    window = {
        "type": "rect",
        "x0": grid.delivery_steps.start,
        "x1": grid.delivery_steps.stop,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "fillcolor": charts.faint(GREY, 0.13),
        "line": {"width": 0},
    }
    x = charts.time_axis(local_times(grid.edges_s, grid.timezone))
    return Section(
        "Power against commitments",
        "Under the reference forecast. The shaded periods are those bid now; later bids are only "
        "foreseen. A positive imbalance is a surplus.",
        [chart("All assets together", traces, x, axis("MW"), shapes=[window])],
    )


def revenue_section(plan: Plan) -> Section:
    title, gain = "Revenue distribution", plan.gain
    if gain is None:
        text = (
            "This run did not solve the bids scenario by scenario. `headrace evaluate` does, and "
            "writes each revenue to `scenarios.csv`."
        )
        return Section(title, text)
    own = "Stochastic bids, set aside" if plan.fell_back else "These bids"
    spread = [
        _distribution("Deterministic bids", gain.deterministic_revenues_eur, ORANGE),
        _distribution(own, gain.revenues_eur, BLUE),
    ]
    shares = axis("Scenarios that earn no more, %", range=[0, 103])
    kind = "held-out scenario" if gain.held_out else "scenario"
    return Section(
        title,
        f"The true revenue over the horizon in {words.counted(len(gain.revenues_eur), kind)}. "
        "Inflows and prices tend to move it more than bids do, so the second chart compares "
        "the two sets of bids in each scenario.",
        [
            chart("Revenue", spread, axis("EUR", nticks=6), shares, hovermode="closest"),
            _differences(own, gain.revenues_eur - gain.deterministic_revenues_eur),
        ],
    )


def _distribution(name: str, revenues_eur: Floats, colour: str) -> Spec:
    shares = np.linspace(0, 100, len(revenues_eur) + 1)[1:]
    return charts.line(name, shares, "%", colour, shape="hv") | {
        "x": values(np.sort(revenues_eur)),
        "mode": "lines+markers",
        "marker": {"size": 4},
        "hovertemplate": "%{y:.0f} % earn up to %{x:,.0f} EUR",
    }


def _differences(name: str, differences_eur: Floats) -> Chart:
    ordered = np.sort(differences_eur)
    bars = {
        "type": "bar",
        "x0": 1,
        "y": values(ordered),
        "marker": {"color": [charts.GREEN if value >= 0 else RED for value in ordered]},
        "hovertemplate": "%{y:,.0f} EUR<extra></extra>",
    }
    x = axis("Scenarios, from worst to best", showticklabels=False)
    title = f"{name}: difference from the deterministic ones"
    return chart(title, [bars], x, axis("EUR"), hovermode="closest", showlegend=False)
