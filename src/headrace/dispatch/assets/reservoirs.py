"""The reservoir and the barrage of each plant: the water balance, the limits, the end volume."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from pyomo.core import Block, NonNegativeReals, Reals, Var, is_constant, quicksum

from headrace.case.base import Floats
from headrace.case.cascade import Limit, Quantity
from headrace.case.case import Case, past_flow_m3s
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid
from headrace.case.limits import Bounds, applies, resolve
from headrace.case.schedule import Schedule
from headrace.dispatch import rules
from headrace.dispatch.audit import TOLERANCE_HM3, Audit, agree, unit_of
from headrace.dispatch.habits import WASTE, Habits
from headrace.dispatch.part import Model, Numbers, Part, Solved, given_each
from headrace.dispatch.river import River, Term, hm3_per_unit, past_steps, water_mw_per_m3s
from headrace.dispatch.rules import Rule

# A volume this close outside its bounds is rounding in the plan that wrote it.
VOLUME_ROUNDING_HM3 = 1e-6
NET_END = "net end volume_hm3"


@dataclass(frozen=True, eq=False)
class Reservoirs(Part):
    """Each plant stores what flows in and is not released, within its limits."""

    limits: tuple[dict[Quantity, Bounds], ...]
    """For each plant, its standing limits and today's, step by step."""

    @classmethod
    def of(cls, case: Case) -> Self:
        plants = zip(case.cascade.plants, case.states, strict=True)
        return cls(tuple(resolve(one.limits + state.limits, case.grid) for one, state in plants))

    def declare(self, model: Model) -> None:
        for index, block in enumerate(model.river.blocks):
            given = block.given
            block.spill = Var(model.steps, within=NonNegativeReals)
            block.volume = Var(
                model.steps, within=Reals if model.rules.elastic else NonNegativeReals
            )
            given.natural_inflow, given.past_spill = Var(model.steps), Var(model.river.past(index))
            given.start_volume, given.final_volume, given.water_value = Var(), Var(), Var()
            spills = [*given.past_spill.items(), *block.spill.items()]
            model.river.ways[index]["spill"] = {step: [flow] for step, flow in spills}

    def constrain(self, model: Model) -> None:
        worth_mw = water_mw_per_m3s(model.river.cascade)
        for index, limits in enumerate(self.limits):
            _add_water_balance(model.river, index)
            for quantity, bounds in limits.items():
                _add_limits(model, index, quantity, bounds, worth_mw)
            _add_end(model, index, _least_end_hm3(limits), worth_mw * model.grid.step_hours)

    def morning_numbers(self, case: Case) -> Numbers:
        unit = hm3_per_unit(case.grid)
        numbers: Numbers = {}
        for index, (plant, state) in enumerate(zip(case.cascade.plants, case.states, strict=True)):
            start, final = state.volume_hm3, state.final_volume_hm3 or 0.0
            if bounds := self.limits[index].get("volume_hm3"):
                start = _snapped(start, max(bounds.low[0], 0), bounds.high[0])
                final = _snapped(final, 0, bounds.high[-1])
            depth = past_steps(plant, case.grid.step_minutes)
            own = {
                "start_volume": max(start, 0) / unit,
                "final_volume": final / unit,
                "water_value": state.water_value_eur_per_hm3 * unit,
                "past_discharge": past_flow_m3s(state.past_discharge_m3s, depth),
                "past_spill": past_flow_m3s(state.past_spill_m3s, depth),
            }
            numbers |= {f"plant[{index}].given.{name}": value for name, value in own.items()}
        return numbers

    def scenario_numbers(self, case: Case, scenario: Scenario) -> Numbers:
        return given_each("plant", "natural_inflow", scenario.inflow_m3s)

    def prefer(self, case: Case, habits: Habits) -> None:
        for index, state in enumerate(case.states):
            habits.avoid(name := f"plant[{index}].spill", WASTE)
            habits.steady(name, past_flow_m3s(state.past_spill_m3s, 1).item())

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        schedule.plants.update(
            spill_m3s=solved.each("plant", "spill", len(self.limits)).clip(0),
            volume_hm3=solved.each("plant", "volume", len(self.limits)) * hm3_per_unit(case.grid),
        )

    def replay(self, audit: Audit) -> None:
        case, empty = audit.case, Limit(quantity="volume_hm3", min=0)
        for index, (plant, state) in enumerate(zip(case.cascade.plants, case.states, strict=True)):
            agree(f"{plant.name}'s power", audit.power_mw[index], audit.schedule.power_mw[index])
            series = _simulate(audit, index)
            volume, planned = series["volume_hm3"], audit.schedule.volume_hm3[index]
            agree(f"{plant.name}'s volume", volume[1:], planned, TOLERANCE_HM3)
            for limit in (*plant.limits, *state.limits, empty):
                if limit.unit is None:
                    _check_limit(audit, plant.name, limit, series[limit.quantity])
            kept_m3s = (series["inflow_m3s"] - series["release_m3s"])[1:].sum()
            kept_m3s += audit.moved_m3s[index].sum()
            net = volume[0] + kept_m3s * hm3_per_unit(case.grid)
            audit.ends_with(plant.name, "final_volume_hm3", state.final_volume_hm3, net)
            if plant.own_discharge_delay_minutes or plant.own_spill_delay_minutes:
                audit.ends_with(plant.name, NET_END, _least_end_hm3(self.limits[index]), net)
            audit.revenue_eur += state.water_value_eur_per_hm3 * (net - volume[0])


def _add_water_balance(river: River, index: int) -> None:
    """What flows into a reservoir and not out of it is stored (Appendix A.1)."""

    @river.blocks[index].Constraint(range(river.grid.steps))
    def water_balance(_: Block, step: int) -> Term:
        stored = river.volume(index, step) - river.volume(index, step - 1)
        moved = quicksum(flow(step) for flow in river.moved[index])
        return stored + river.outflow(index, step) - river.inflow(index, step) - moved == 0


def _add_limits(
    model: Model, index: int, quantity: Quantity, bounds: Bounds, worth_mw: float
) -> None:
    """Bounds and ramps on one quantity; the first step ramps from the observed past."""
    hours, name = model.grid.step_hours, model.river.cascade.plants[index].name
    scale = hm3_per_unit(model.grid) if quantity == "volume_hm3" else 1.0
    level, ramp = partial(model.river.quantity, quantity, index), bounds.ramp_per_hour
    rule = Rule(name, quantity, "level", bounds.low, bounds.high, scale)
    outage = (bounds.high == 0) & (quantity in ("discharge_m3s", *model.river.measures[index]))
    weights = np.where(outage, rules.OUTAGE_WEIGHT, rules.LIMIT_WEIGHT)
    model.rules.add(rule, level, weights * worth_mw * hours)
    rule = Rule(name, quantity, "ramp", -ramp, ramp, scale / hours)
    model.rules.add(rule, lambda step: level(step) - level(step - 1), rules.RAMP_WEIGHT * worth_mw)


def _least_end_hm3(limits: dict[Quantity, Bounds]) -> float:
    return max(limits["volume_hm3"].low[-1], 0.0) if "volume_hm3" in limits else 0.0


def _add_end(model: Model, index: int, least_hm3: float, mwh: float) -> None:
    """The net end volume and its worth; and in an elastic model the empty reservoir."""
    grid, river, block = model.grid, model.river, model.river.blocks[index]
    name, scale, given = river.cascade.plants[index].name, hm3_per_unit(grid), block.given
    left, owed = block.volume[grid.steps - 1], river.owed(index, grid.steps - 1)
    if not is_constant(owed):
        # Water that is released in time and leaves after the horizon is not there to be kept.
        left = left - owed + river.owed(index, -1)
        low = np.append(np.full(grid.steps - 1, -np.inf), least_hm3)
        net = Rule(name, NET_END, "level", low, np.full(grid.steps, np.inf), scale)
        model.rules.add(net, lambda _: left, rules.LIMIT_WEIGHT * mwh)
    final = Rule.final(name, "volume_hm3", grid.steps, given.final_volume, scale)
    model.rules.add(final, lambda _: left, rules.FINAL_WEIGHT * mwh)
    model.revenue_eur.append(given.water_value * (left - given.start_volume))
    if model.rules.elastic:
        low, high = np.zeros(grid.steps), np.full(grid.steps, np.inf)
        empty = Rule(name, "volume_hm3", "empty", low, high, scale)
        model.rules.add(empty, block.volume.__getitem__, rules.EMPTY_WEIGHT * mwh)


def _snapped(volume_hm3: float, low: float, high: float) -> float:
    inside = min(max(volume_hm3, low), high)
    return inside if abs(inside - volume_hm3) <= VOLUME_ROUNDING_HM3 else volume_hm3


def _simulate(audit: Audit, index: int) -> dict[str, Floats]:
    """Compute each quantity that a limit can name, from the step before the first to the last."""
    case, scenario, schedule = audit.case, audit.scenario, audit.schedule
    plant, grid = case.cascade.plants[index], case.grid

    def passed(source: int, discharge_minutes: float, spill_minutes: float) -> Floats:
        state = case.states[source]
        turbined = state.past_discharge_m3s, schedule.discharge_m3s[source]
        spilled = state.past_spill_m3s, schedule.spill_m3s[source]
        return _late(*turbined, discharge_minutes, grid) + _late(*spilled, spill_minutes, grid)

    inflow = np.append(scenario.inflow_m3s[index, 0], scenario.inflow_m3s[index])
    for above, other in enumerate(case.cascade.plants):
        if other.downstream == plant.name:
            inflow += passed(above, other.discharge_delay_minutes, other.spill_delay_minutes)
    outflow = passed(index, plant.own_discharge_delay_minutes, plant.own_spill_delay_minutes)
    stored = np.cumsum((inflow - outflow)[1:] + audit.moved_m3s[index]) * hm3_per_unit(grid)
    state = case.states[index]
    discharge = _late(state.past_discharge_m3s, schedule.discharge_m3s[index], 0, grid)
    spill = _late(state.past_spill_m3s, schedule.spill_m3s[index], 0, grid)
    planned = {name: np.append(own[index, 0], own[index]) for name, own in schedule.plants.items()}
    return planned | {
        "volume_hm3": state.volume_hm3 + np.append(0, stored),
        "discharge_m3s": discharge,
        "spill_m3s": spill,
        "release_m3s": discharge + spill,
        "inflow_m3s": inflow,
        "outflow_m3s": outflow,
    }


def _late(past: float | tuple[float, ...], flow: Floats, minutes: float, grid: TimeGrid) -> Floats:
    known = np.append(past, flow)
    steps = np.arange(len(flow) - len(known), len(flow))
    return np.interp(np.arange(-1, len(flow)) - minutes / grid.step_minutes, steps, known)


def _check_limit(audit: Audit, asset: str, limit: Limit, series: Floats) -> None:
    grid = audit.case.grid
    masked = np.where(applies(limit, grid), 1.0, np.nan)
    audit.within(asset, limit.quantity, limit.min, limit.max, series[1:] * masked)
    if limit.ramp_per_hour is not None:
        excess = np.abs(np.diff(series)) * masked - limit.ramp_per_hour * grid.step_hours
        rule = f"{limit.quantity} ramp_per_hour <= {limit.ramp_per_hour:g}"
        audit.not_above_zero(asset, rule, excess, unit_of(limit.quantity))
