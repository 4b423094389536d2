"""The sections of a plan's report on the forecasts, the assets and their limits."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Ensemble
from headrace.case.grid import local_times
from headrace.case.limits import Bounds, resolve
from headrace.case.plan import Plan
from headrace.report import charts, words
from headrace.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Spec,
    axis,
    chart,
    steps,
)
from headrace.report.page import Chart, Section, Table

MOST_LIMITS = 10
_LEAST_MEMBERS_FOR_DECILES = 10
_LOWER = {"yaxis": "y2"}
_UNLISTED = {"showlegend": False}


def _time_axis(case: Case, most_ticks: int = 6) -> Spec:
    return charts.time_axis(local_times(case.grid.edges_s, case.grid.timezone), most_ticks)


def ensembles_section(case: Case) -> Section:
    """Show each forecast with the spread of its members."""
    fans = [
        _fan(case, "Price", case.prices, "EUR/MWh", ORANGE),
        _fan(case, "Natural inflow of all plants", case.inflows, "m³/s", BLUE),
    ]
    if case.cascade.renewables:
        fans.append(_fan(case, "Wind and solar available", case.generation, "MW", GREEN))
    text = (
        "The line is the forecast, and the shade is the spread of its alternatives. Combined, "
        f"these give {words.counted(case.scenario_count, 'equally likely scenario')}."
    )
    return Section("Forecasts", text, fans, columns=3)


def _fan(case: Case, title: str, ensemble: Ensemble, unit: str, colour: str) -> Chart:
    count, length = len(ensemble), case.grid.steps
    members = ensemble.members.reshape(count, -1, length).sum(axis=1)
    reference = ensemble.reference.reshape(-1, length).sum(axis=0)
    least, low, high, most = np.quantile(members, [0, 0.1, 0.9, 1], axis=0)
    traces = []
    if not np.array_equal(members, [reference]):
        traces += charts.band(words.counted(count, "alternative"), least, most, unit, colour, 0.14)
    if count >= _LEAST_MEMBERS_FOR_DECILES:
        traces += charts.band("10 to 90 %", low, high, unit, colour, 0.26)
    traces.append(steps("Forecast", reference, unit, colour))
    return chart(title, traces, _time_axis(case), axis(unit))


def reservoirs_section(plan: Plan) -> Section:
    """Show each plant's volume and flows against its limits, from upstream down."""
    cascade = plan.case.cascade
    plants_below = [len(cascade.course_from(name)) - 1 for name in cascade.plant_names]
    upstream_first = sorted(range(len(plants_below)), key=lambda index: -plants_below[index])
    x = _time_axis(plan.case, 5)
    return Section(
        "Reservoirs",
        "From upstream down, if the forecasts come true. Limits are dashed in red, and a diamond "
        "is the least volume at the end.",
        [_reservoir(plan, index, x) for index in upstream_first],
        columns=3,
    )


def _reservoir(plan: Plan, index: int, x: Spec) -> Chart:
    case, schedule = plan.case, plan.schedule
    plant, state = case.cascade.plants[index], case.states[index]
    volumes = np.append(state.volume_hm3, schedule.volume_hm3[index])
    bounds = resolve(plant.limits + state.limits, case.grid)
    top_m3s = max(plant.max_discharge_m3s, schedule.spill_m3s[index].max())
    traces = [
        *_volume_limits(bounds.get("volume_hm3")),
        charts.line("Volume", volumes, "hm³", BLUE, 4),
        *_target(state.final_volume_hm3, "hm³", x),
        charts.area("Discharge", schedule.discharge_m3s[index], "m³/s", GREEN) | _LOWER,
        steps("Spill", schedule.spill_m3s[index], "m³/s", ORANGE, width=1.5) | _LOWER,
        *_flow_limits("discharge", bounds.get("discharge_m3s"), top_m3s),
        *_flow_limits("spill", bounds.get("spill_m3s"), top_m3s),
    ]
    if plant.pump:
        pumped_m3s = schedule.plants["pump_m3s"][index]
        traces.append(steps("Pumped", pumped_m3s, "m³/s", PURPLE, width=1.5) | _LOWER)
    return _two_storeys(plant.name, traces, x, "hm³", "m³/s")


def _volume_limits(bounds: Bounds | None) -> Iterator[Spec]:
    sides = {"Greatest": bounds.high, "Least": bounds.low} if bounds else {}
    for name, limit in sides.items():
        if np.isfinite(limit).any():
            # A limit holds at the end of its step; markers show one that holds for a single step.
            edges = np.append(limit[0], limit)
            trace = charts.line(name, edges, "hm³", RED, 4, width=1.2, dash="dash") | _UNLISTED
            marked = {"mode": "lines+markers", "marker": {"size": 3}}
            yield trace if np.isfinite(limit).all() else trace | marked


def _flow_limits(flow: str, bounds: Bounds | None, top_m3s: float) -> Iterator[Spec]:
    """A limit above every flow that is drawn would only flatten the chart."""
    sides = {"Greatest": bounds.high, "Least": bounds.low} if bounds else {}
    for name, limit in sides.items():
        if (near := np.abs(limit) <= top_m3s + 1e-6).any():
            shown = np.where(near, limit, np.nan)
            # A step needs the value at its end too.
            shown = np.append(shown, np.nan)
            shown = np.where(np.isnan(shown), np.roll(shown, 1), shown)
            style = {"shape": "hv", "width": 1.2, "dash": "dash"}
            yield charts.line(f"{name} {flow}", shown, "m³/s", RED, 1, **style) | _LOWER | _UNLISTED


def _target(least: float | None, unit: str, x: Spec) -> Iterator[Spec]:
    if least is not None:
        yield charts.line("Least at the end", [least], unit, INK, 4) | {
            "x": x["categoryarray"][-1:],
            "mode": "markers",
            "marker": {"symbol": "diamond", "size": 8, "color": INK},
            "cliponaxis": False,
            **_UNLISTED,
        }


def _two_storeys(title: str, traces: list[Spec], x: Spec, upper: str, lower: str) -> Chart:
    return chart(
        title,
        traces,
        x | {"anchor": "y2"},
        axis(upper, domain=[0.44, 1]),
        yaxis2=axis(lower, domain=[0, 0.36], rangemode="tozero"),
        hoversubplots="axis",
    )


def units_sections(plan: Plan) -> Iterator[Section]:
    """Draw the head of each plant that has units, above the power of each of them."""
    x, plants = _time_axis(plan.case, 5), enumerate(plan.case.cascade.plants)
    if blocks := [_units(plan, index, x) for index, plant in plants if plant.units]:
        text = "If the forecasts come true. Above: the head. Below: each unit's power, stacked."
        yield Section("Head and units", text, blocks, columns=3)


def _units(plan: Plan, index: int, x: Spec) -> Chart:
    plant, schedule = plan.case.cascade.plants[index], plan.schedule
    traces = [steps("Head", schedule.plants["head_m"][index], "m", INK, 2, width=1.5)]
    for unit, colour in zip(plant.units, cycle(charts.PALETTE)):
        power_mw = schedule.units[plant.name, unit.name]["power_mw"]
        stacked = {"stackgroup": "units", "fill": "tonexty"}
        traces.append(charts.area(unit.name, power_mw, "MW", colour) | _LOWER | stacked)
    return _two_storeys(plant.name, traces, x, "m", "MW")


def portfolio_sections(plan: Plan) -> Iterator[Section]:
    """Show the farms and the storage, if there are any."""
    case, x = plan.case, _time_axis(plan.case)
    farms = zip(case.cascade.renewables, case.generation.reference, strict=True)
    assets = plan.schedule.assets
    blocks = [_farm(one.name, most, assets[one.name]["power_mw"], x) for one, most in farms]
    blocks += [_storage(plan, index, x) for index in range(len(case.cascade.storages))]
    if blocks:
        text = (
            "If the forecasts come true. A farm is curtailed where it makes less than it could. "
            "A store's power is negative while it charges."
        )
        yield Section("Farms and storage", text, blocks, columns=3)


def _farm(name: str, available_mw: Floats, made_mw: Floats, x: Spec) -> Chart:
    traces = [
        charts.area("Made", made_mw, "MW", GREEN),
        steps("Available", available_mw, "MW", GREY, dash="dot"),
    ]
    return chart(name, traces, x, axis("MW", rangemode="tozero"))


def _storage(plan: Plan, index: int, x: Spec) -> Chart:
    store, state = plan.case.cascade.storages[index], plan.case.storage_states[index]
    planned = plan.schedule.assets[store.name]
    stored, power = np.append(state.energy_mwh, planned["stored_mwh"]), planned["power_mw"]
    capacity = np.full(len(stored), store.capacity_mwh)
    traces = [
        charts.line("Capacity", capacity, "MWh", RED, width=1.2, dash="dash"),
        charts.line("Stored", stored, "MWh", BLUE),
        *_target(state.final_energy_mwh, "MWh", x),
        charts.area("Power", power, "MW", GREEN) | _LOWER,
    ]
    return _two_storeys(store.name, traces, x, "MWh", "MW")


def limits_section(plan: Plan) -> Section:
    """List the limits whose loosening would earn most."""
    title = "Limits that cost most"
    if plan.violations:
        return Section(title, "Limits are not priced in a plan that breaks some.")
    if not plan.limit_costs:
        return Section(title, "No limit costs anything if the forecasts come true.")
    header = ["Asset", "Limit", "Loosened by 1 %, it earns", "That is, at the margin", "Binds"]
    rows = [
        [
            cost.asset,
            cost.rule,
            words.eur(cost.eur_per_percent),
            f"{words.eur(cost.eur_per_unit)} per {cost.unit}",
            "the end" if cost.rule.startswith("final_") else f"{words.number(cost.hours, 1)} h",
        ]
        for cost in plan.limit_costs[:MOST_LIMITS]
    ]
    caption = f"{len(rows)} of {words.counted(len(plan.limit_costs), 'binding limit')}"
    text = (
        "What a little more room would earn if the forecasts come true, with the same starts and "
        "stops. A larger change earns less in proportion."
    )
    return Section(title, text, [Table(caption, header, rows, text_columns=2)])
