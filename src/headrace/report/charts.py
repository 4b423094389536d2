"""Build traces, axes and layouts for plotly.js, in the look that all reports share."""

import html
import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from headrace.case.base import Floats
from headrace.report.page import Chart
from headrace.report.words import clock, tone

Spec = dict[str, Any]

BLUE, ORANGE, GREEN, RED, GREY, INK = (
    "#1668a8",
    "#d9822b",
    "#1d8a5b",
    "#c2403a",
    "#8493a1",
    "#1b2a38",
)
PURPLE = "#7c5cbf"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, "#2aa6b8", "#8a6d3b")
NO_HOVER = {"hoverinfo": "skip", "hovertemplate": ""}
_TICK_HOURS = (1, 2, 3, 6, 12)
_MOST_DAY_TICKS = 4


def literal(text: str) -> str:
    """Escape a user's text, as Plotly reads tags and entities in its labels."""
    return html.escape(text, quote=False)


def values(numbers: ArrayLike, decimals: int = 2) -> list[float | None]:
    """Round numbers for JSON. One that is not finite becomes None, a gap in its line."""
    rounded = np.round(np.asarray(numbers, dtype=float), decimals) + 0.0  # Turns -0.0 into 0.0.
    return [value if np.isfinite(value) else None for value in rounded.tolist()]


def faint(colour: str, opacity: float) -> str:
    """Make a `#rrggbb` colour translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def line(name: str, y: ArrayLike, unit: str, colour: str, decimals: int = 1, **style: Any) -> Spec:
    """Make a line that shows its value and unit on hover."""
    points = values(y, decimals + 1)
    # Hover takes the nearest point, so it would show a line with gaps where it has no value.
    hover = NO_HOVER if None in points else {"hovertemplate": f"%{{y:,.{decimals}f}} {unit}"}
    return {
        "name": literal(name),
        "y": points,
        "mode": "lines",
        "line": {"color": colour, "width": 2, **style},
        **hover,
    }


def steps(name: str, y: Floats, unit: str, colour: str, decimals: int = 1, **style: Any) -> Spec:
    """Make a line whose values each hold from one edge of the time axis to the next."""
    return line(name, np.append(y, y[-1]), unit, colour, decimals, shape="hv", **style)


def area(name: str, y: Floats, unit: str, colour: str) -> Spec:
    """Make a stepped line that is filled down to zero."""
    filled = {"fill": "tozeroy", "fillcolor": faint(colour, 0.16)}
    return steps(name, y, unit, colour) | filled


def daily(name: str, y: pd.Series, unit: str, colour: str, decimals: int = 0) -> Spec:
    """Make a line with a dot for each day. Hover shows its values even if some days lack one."""
    return line(name, y, unit, colour, decimals) | {
        "mode": "lines+markers",
        "marker": {"size": 6 if len(y) < 40 else 2},
        "hoverinfo": "all",
        "hovertemplate": f"%{{y:,.{decimals}f}} {unit}",
    }


def band(
    name: str, low: Floats, high: Floats, unit: str, colour: str, opacity: float
) -> list[Spec]:
    """Make the two traces that shade the range between two stepped lines."""
    floor, ceiling = (steps(name, edge, unit, colour, width=0) for edge in (low, high))
    return [
        floor | NO_HOVER | {"showlegend": False, "legendgroup": name},
        ceiling
        | {
            "fill": "tonexty",
            "fillcolor": faint(colour, opacity),
            "legendgroup": name,
            "customdata": floor["y"],
            "hovertemplate": f"%{{customdata:,.1f}} to %{{y:,.1f}} {unit}",
        },
    ]


def stripe(start: float, end: float, colour: str) -> Spec:
    """Make a shape that shades a chart's whole height, from one place across it to another."""
    return {
        "type": "rect",
        "x0": round(float(start), 2),
        "x1": round(float(end), 2),
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "fillcolor": faint(colour, 0.13),
        "line": {"width": 0},
    }


def axis(title: str, **settings: Any) -> Spec:
    """Make an axis with a title. `settings` are Plotly's."""
    return {
        "title": {"text": title, "standoff": 6},
        "automargin": True,
        "ticklabelstandoff": 5,
        "gridcolor": "#edf1f4",
        "zerolinecolor": "#c5cfd8",
        "exponentformat": "none",
        "separatethousands": True,
        **settings,
    }


def time_axis(edges: pd.DatetimeIndex, most_ticks: int = 12) -> Spec:
    """Make an axis of elapsed time with local labels.

    Plotly's date axis would fold the autumn's repeated hour.
    """
    hours = (edges[-1] - edges[0]) / pd.Timedelta(hours=1)
    apart = next((gap for gap in _TICK_HOURS if hours / gap <= most_ticks), 24)
    ticks = np.flatnonzero((edges.minute == 0) & (edges.hour % apart == 0))
    ticks = ticks[:: len(ticks) // (most_ticks + 2) + 1] if len(ticks) else np.array([0])
    days = edges[ticks].strftime("%a %d")
    labels = [
        f"{edges[tick]:%H:%M}" + (f"<br>{day}" if day != before else "")
        for tick, day, before in zip(ticks, days, ["", *days], strict=False)
    ]
    return axis(
        f"Local time ({literal(str(edges.tz))})",
        type="category",
        categoryorder="array",
        categoryarray=clock(edges, "%a %d %b %H:%M"),
        range=[0, len(edges) - 1 + len(edges) / 2000],
        # A hair beside its time, or a tick's short label would replace the full one on hover.
        tickvals=(ticks + len(edges) / 4000).tolist(),
        ticktext=labels,
        autotickangles=[0, 90],
        showgrid=True,
    )


def numbered(time: Spec) -> Spec:
    """Turn a time axis into one that counts its steps, so that a point can lie between two."""
    return {key: one for key, one in time.items() if "category" not in key} | {"type": "linear"}


def day_axis(days: pd.Series | pd.Index) -> Spec:
    """Make an axis on which delivery days stand side by side, whatever lies between them."""
    return axis(
        "Delivery day",
        type="category",
        categoryorder="array",
        categoryarray=list(pd.DatetimeIndex(days).strftime("%d %b %Y")),
        dtick=math.ceil(len(days) / _MOST_DAY_TICKS),
    )


def chart(title: str, traces: list[Spec], x: Spec, y: Spec, **layout: Any) -> Chart:
    """Make a chart with the shared layout, which `layout` overrides key by key."""
    shared = {
        "xaxis": x,
        "yaxis": y,
        "height": 320,
        "margin": {"l": 56, "r": 24, "t": 8, "b": 40},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1, "bgcolor": "white", "font": {"color": INK}},
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
    }
    if "hovermode" not in layout:
        shared["hoverdistance"] = -1  # However far apart the steps are drawn.
    return Chart(title, traces, shared | layout)


def with_price(
    title: str, traces: list[Spec], name: str, prices_eur_mwh: Floats, edges: pd.DatetimeIndex
) -> Chart:
    """Draw traces of power over time, with a price on an axis of its own at the right."""
    price = steps(name, prices_eur_mwh, "EUR/MWh", ORANGE, 2) | {"yaxis": "y2"}
    right = axis("EUR/MWh", overlaying="y", side="right", showgrid=False, zeroline=False)
    x, y = time_axis(edges, 9), axis("MW", rangemode="tozero")
    return chart(
        title, [*traces, price], x, y, yaxis2=right | {"color": ORANGE, "tickmode": "auto"}
    )


def intervals(title: str, rows: dict[str, tuple[float, float, float]], unit: str) -> Chart:
    """Draw each name's estimate, with the low and the high end of its interval."""
    colours = {"good": GREEN, "doubt": ORANGE, "bad": RED}
    middle, low, high = np.array(list(rows.values()), dtype=float).T
    bars = {"array": values(high - middle), "arrayminus": values(middle - low), "color": GREY}
    trace = {
        "x": values(middle),
        "y": [literal(name) for name in rows],
        "mode": "markers",
        "marker": {"size": 11, "color": [colours[tone(*ends)] for _, *ends in rows.values()]},
        "error_x": bars,
        "text": [
            f" ({least:,.0f} to {most:,.0f})" if most > least else ""
            for least, most in zip(low, high, strict=True)
        ],
        "hovertemplate": f"%{{y}}: %{{x:,.0f}} {unit}%{{text}}<extra></extra>",
    }
    x = axis(unit, rangemode="tozero", zerolinecolor=INK)
    y = axis("", type="category", range=[len(rows) - 0.5, -0.5])
    height = max(240, 80 + 50 * len(rows))
    return chart(title, [trace], x, y, hovermode="closest", showlegend=False, height=height)
