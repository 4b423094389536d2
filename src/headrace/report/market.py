"""The sections of a plan's report on the bids, the power sold and the risk."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from headrace.case.base import Floats
from headrace.case.grid import local_times
from headrace.case.plan import Plan
from headrace.report import answers, charts, words
from headrace.report.charts import BLUE, GREY, INK, ORANGE, RED, Spec, axis, chart, values
from headrace.report.curves import HOW_TO_READ, curves_picker
from headrace.report.page import Chart, Section, Table


def bids_chart(plan: Plan) -> Chart:
    """Draw what each delivery period sells, beside its forecast price."""
    grid = plan.case.grid
    sold_mw = answers.cleared_mw(plan)
    traces = [charts.area("Bid", sold_mw, "MW", BLUE)]
    if answers.follows_prices(plan.bids, plan.case):
        cleared = plan.bids.cleared_mw(grid.delivery_means(plan.case.prices.members))
        low, high = cleared.min(axis=0), cleared.max(axis=0)
        reach = charts.band("At the scenarios' prices", low, high, "MW", BLUE, 0.16)
        traces = [*reach, charts.steps("Sold at the forecast price", sold_mw, "MW", BLUE, width=3)]
    prices = grid.delivery_means(plan.case.prices.reference)
    edges = local_times(grid.delivery_edges_s, grid.timezone)
    return charts.with_price("The bids", traces, "Forecast price", prices, edges)


def bids_section(plan: Plan) -> Section:
    """List the bids period by period, with a picker for those that depend on the price."""
    grid, curves = plan.case.grid, plan.bids.has_curves
    starts = words.clock(grid.delivery_times, "%a %H:%M")
    prices = grid.delivery_means(plan.case.prices.reference)
    header = ["Period from", "Forecast, EUR/MWh", "Sold at it, MW" if curves else "Bid, MW"]
    rows = [
        [start, words.number(price, 2), words.number(power, 2)]
        for start, price, power in zip(starts, prices, answers.cleared_mw(plan), strict=True)
    ]
    if not curves:
        text = "Each quantity is sold whatever the price; a negative one is bought."
        return Section("Bids", text, [Table("Period by period", header, rows)])
    for row, powers in zip(rows, plan.bids.power_mw, strict=True):
        row += [words.number(powers[0], 2), words.number(powers[-1], 2)]
    table = Table("Period by period", [*header, "Least, MW", "Most, MW"], rows)
    title = "Bid curves" if answers.follows_prices(plan.bids, plan.case) else "Orders"
    return Section(title, HOW_TO_READ, [curves_picker(plan.bids, plan.case), table], columns=1)


def reserve_sections(plan: Plan) -> Iterator[Section]:
    """List the reserve that is offered in each block, if any can be."""
    if not len(blocks := plan.reserve_frame()):
        return
    starts = words.clock(pd.DatetimeIndex(blocks["time"]), "%a %H:%M")
    columns = {
        "Offered, MW": (blocks["reserve_mw"], 0),
        "Price, EUR/MW/h": (blocks["price_eur_mw_h"], 2),
        "Pays from, EUR/MW/h": (blocks["break_even_eur_mw_h"], 2),
    }
    text = (
        "Power that is kept ready to go up or down. The last column is the price from which that "
        "earns more than using the plants for energy alone."
    )
    yield Section("Reserve", text, [Table.of("Block by block", "From", starts, columns)])


def power_section(plan: Plan) -> Section:
    """Show the planned power against what is sold, with the periods now bid shaded."""
    grid = plan.case.grid
    window = charts.stripe(grid.delivery_steps.start, grid.delivery_steps.stop, GREY)
    edges = local_times(grid.edges_s, grid.timezone)
    return Section(
        "Power against commitments",
        "If the forecasts come true. The shaded periods are those bid now; later bids are only "
        "foreseen. A positive imbalance is a surplus.",
        [power_chart(plan.market_frame(), edges, shapes=[window])],
    )


def power_chart(market: pd.DataFrame, edges: pd.DatetimeIndex, **layout: Any) -> Chart:
    """Draw the rows of a `market.csv`: the power, what is sold and bid, and the imbalance."""
    power, committed, bid, imbalance = (
        market[f"{name}_mw"].to_numpy() for name in ("power", "commitment", "bid", "imbalance")
    )
    traces = [
        charts.area("Generation", power, "MW", BLUE),
        charts.steps("Sold and bid", committed + bid, "MW", INK, width=1.5, dash="dot"),
        charts.steps("Already sold", committed, "MW", ORANGE),
        charts.steps("Imbalance", imbalance, "MW", RED, width=1.5),
    ]
    return chart("All assets together", traces, charts.time_axis(edges), axis("MW"), **layout)


def risk_section(plan: Plan) -> Section:
    """Show what the bids earn in each scenario checked, beside the deterministic ones."""
    title, gain = "Risk", plan.gain
    if gain is None:
        text = (
            "This run did not try the bids scenario by scenario. `headrace evaluate` does, and "
            "writes each revenue to `scenarios.csv`."
        )
        return Section(title, text)
    own = "The bids set aside" if plan.fell_back else "These bids"
    spread = [
        _distribution("Deterministic bids", gain.deterministic_revenues_eur, ORANGE),
        _distribution(own, gain.revenues_eur, BLUE),
    ]
    shares = axis("Scenarios that earn no more, %", range=[0, 103])
    unused = " that were not used to choose the bids" if gain.held_out else ""
    return Section(
        title,
        f"What the plan earns in {words.counted(len(gain.revenues_eur), 'scenario')}{unused}. "
        "Inflows and prices tend to move it more than bids do, so the second chart compares "
        "the two sets of bids in each scenario.",
        [
            chart("Revenue", spread, axis("EUR", nticks=4), shares, hovermode="closest"),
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
