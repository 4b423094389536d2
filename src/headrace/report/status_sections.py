"""The charts and tables of the desk's page, drawn from what its journal holds."""

from typing import Any

import numpy as np
import pandas as pd

from headrace.operation.status import Status
from headrace.report import charts, words
from headrace.report.charts import BLUE, GREEN, GREY, INK, ORANGE, RED, Spec, axis, chart, values
from headrace.report.market import power_chart
from headrace.report.page import Block, Chart, Section, Table
from headrace.report.shadow import shadow_sections

_MOMENT = "%a %d %b %H:%M"


def sections(status: Status) -> list[Section]:
    """Show the position, the schedule, the reservoirs, the result and the forecasts' errors."""
    return [
        _position(status.position),
        _schedule(status),
        _reservoirs(status),
        _result(status.days),
        *shadow_sections(status.shadow),
        _errors(status.errors),
    ]


def period_edges(position: pd.DataFrame) -> pd.DatetimeIndex:
    """Return the start of each period of whole days, and the midnight that ends the last."""
    starts = pd.DatetimeIndex(position["time"])
    day_after = starts[-1:].tz_localize(None).normalize() + pd.Timedelta(days=1)
    midnight = day_after.tz_localize(starts.tz, np.array([True]), nonexistent="shift_forward")
    return starts.append(midnight)


def position_chart(position: pd.DataFrame) -> Chart:
    """Draw what is sold day-ahead and intraday in each period, beside the auction's price."""
    edges = _evenly(period_edges(position))
    even = position.set_index("time").reindex(edges[:-1], method="ffill")
    cleared, traded = even["cleared_mw"].to_numpy(), even["intraday_mw"].to_numpy()
    traces = [charts.area("Sold day-ahead", cleared, "MW", BLUE)]
    if traded.any():
        traces.append(charts.steps("After intraday", cleared + traded, "MW", INK, width=1.5))
    prices = even["price_eur_mwh"].to_numpy()
    return charts.with_price("The position", traces, "Price", prices, edges)


def _evenly(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Days may differ in their steps, or be skipped, and time must still run evenly."""
    return pd.date_range(times[0], times[-1], freq=(times[1:] - times[:-1]).min())


def _clock(times: Any) -> list[str]:
    return words.clock(pd.DatetimeIndex(times), _MOMENT)


def _position(position: pd.DataFrame) -> Section:
    if not len(position):
        return Section("Position", "No day has been cleared yet.")
    tables = []
    for day, own in position.groupby(position["time"].dt.date):
        columns = {
            "Price, EUR/MWh": (own["price_eur_mwh"], 2),
            "Day-ahead, MW": (own["cleared_mw"], 1),
            "Intraday, MW": (own["intraday_mw"], 1),
            "In all, MW": (own["cleared_mw"] + own["intraday_mw"], 1),
        }
        starts = words.clock(pd.DatetimeIndex(own["time"]))
        tables.append(Table.of(f"{day:%A} {day}", "From", starts, columns))
    return Section("Position", "What is sold in each period. A purchase is negative.", tables)


def _schedule(status: Status) -> Section:
    if not len(market := status.market):
        return Section("Schedule", "The first bid makes the first schedule.")
    starts = pd.DatetimeIndex(market["time"])
    edges = starts.append(starts[-1:] + (starts[-1] - starts[-2]))
    plants = status.plan.groupby("plant", sort=False)["power_mw"]
    columns = {"MW in all": (market["power_mw"], 1)}
    columns |= {f"{name}, MW": (power_mw, 1) for name, power_mw in plants}
    return Section(
        "Schedule",
        "The latest plan, if the forecasts come true. Beyond what is sold, it counts on bids that "
        "have yet to clear. A positive imbalance is a surplus.",
        [power_chart(market, edges), Table.of("Plant by plant", "From", _clock(starts), columns)],
        columns=1,
    )


def _reservoirs(status: Status) -> Section:
    reservoirs = status.reservoirs
    blocks: list[Block] = []
    if len(status.volumes):
        blocks += [_reservoir(status, row) for row in reservoirs.itertuples()]
    text = "The volumes as scheduled, between their limits (dashed), and the gauges' readings."
    if not len(reservoirs) or reservoirs["gauge_hm3"].isna().all():
        unread = "No volume has been read: add readings to `gauges.csv`."
        return Section("Reservoirs", f"{text} {unread}" if blocks else unread, blocks, columns=3)
    columns = {
        "Gauge, hm³": (reservoirs["gauge_hm3"], 3),
        "Scheduled, hm³": (reservoirs["planned_hm3"], 3),
        "Difference": (reservoirs["gauge_hm3"] - reservoirs["planned_hm3"], 3),
    }
    table = Table.of("The last readings", "Reservoir", list(reservoirs["plant"]), columns)
    moments = ["–" if pd.isna(time) else f"{time:{_MOMENT}}" for time in reservoirs["time"]]
    rows = [[*row, moment] for row, moment in zip(table.rows, moments, strict=True)]
    blocks.append(Table(table.title, [*table.header, "Read at"], rows))
    return Section("Reservoirs", text, blocks, columns=3)


def _reservoir(status: Status, reservoir: Any) -> Chart:
    edges = _evenly(pd.DatetimeIndex(status.volumes["time"].drop_duplicates()))
    step = edges[1] - edges[0]

    def timed(name: str, table: pd.DataFrame, colour: str) -> Spec:
        own = table[table["plant"] == reservoir.plant]
        return charts.line(name, own["volume_hm3"], "hm³", colour, 3) | {
            "x": values((own["time"] - edges[0]) / step),
            "text": _clock(own["time"]),
            "hovertemplate": f"%{{text}}: %{{y:,.3f}} hm³<extra>{name}</extra>",
        }

    limits = [one for one in (reservoir.least_hm3, reservoir.most_hm3) if np.isfinite(one)]
    across = {"x": [0, len(edges) - 1], "showlegend": False, **charts.NO_HOVER}
    traces = [
        charts.line("Limit", [limit] * 2, "hm³", RED, 3, width=1.2, dash="dash") | across
        for limit in limits
    ]
    traces.append(timed("Scheduled", status.volumes, BLUE))
    x = charts.numbered(charts.time_axis(edges, 5))
    if len(status.gauges) and len((read := timed("Gauge", status.gauges, ORANGE))["x"]):
        size = 9 if len(read["x"]) < 30 else 4
        traces.append(read | {"mode": "markers", "marker": {"size": size, "color": ORANGE}})
        x["range"][0] = min(min(read["x"]) - len(edges) / 50, 0)
    return chart(reservoir.plant, traces, x, axis("hm³"), hovermode="closest", height=260)


def _result(days: pd.DataFrame) -> Section:
    if not len(days):
        return Section("Result", "No day has been settled yet.")
    x, latest = charts.day_axis(days["day"]), days[::-1]
    traces = [
        charts.daily("Settled", days["revenue_eur"].cumsum(), "EUR", GREY),
        charts.daily("With the water held", days["running_eur"], "EUR", BLUE),
    ]
    columns = {
        "Revenue, EUR": (latest["revenue_eur"], 0),
        "Made, MWh": (latest["produced_mwh"], 0),
        "Imbalance, MWh": (latest["imbalance_mwh"], 0),
        "Its cost, EUR": (latest["penalty_eur"], 0),
    }
    labels = [f"{row.day}{'' if row.metered else ' *'}" for row in latest.itertuples()]
    text = "Water that is held for later counts at the forecast price. More is in `days.csv`."
    if not days["metered"].all():
        text += " A day with * has no meter: it is the schedule, run on the recorded inflows."
    running = chart("The running result", traces, x, axis("EUR", rangemode="tozero"))
    return Section("Result", text, [running, Table.of("Day by day", "Day", labels, columns)])


def _errors(errors: pd.DataFrame) -> Section:
    title = "Forecast errors"
    if not len(errors) or errors[["price_error_eur_mwh", "inflow_m3s"]].isna().all(axis=None):
        return Section(title, "The records hold the outcome of no day that was bid.")
    x = charts.day_axis(errors["day"])
    price = [charts.daily("Mean error", errors["price_error_eur_mwh"], "EUR/MWh", ORANGE, 2)]
    inflow = [
        charts.daily("Forecast", errors["inflow_forecast_m3s"], "m³/s", BLUE, 1),
        charts.daily("Recorded", errors["inflow_m3s"], "m³/s", GREEN, 1),
    ]
    return Section(
        title,
        "The forecasts on which the last days were bid, against what the records now hold.",
        [
            chart("Price", price, x, axis("EUR/MWh", rangemode="tozero")),
            chart("Natural inflow of all plants", inflow, x, axis("m³/s", rangemode="tozero")),
        ],
    )
