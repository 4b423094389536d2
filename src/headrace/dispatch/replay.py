"""A simulator that shares no equation with the Pyomo model, and checks every plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from headrace.case.base import HM3_PER_M3S_HOUR, Flags, Floats
from headrace.case.cascade import Limit, Plant
from headrace.case.case import Case, past_flow_m3s
from headrace.case.ensemble import Scenario
from headrace.case.errors import HeadraceError
from headrace.case.grid import TimeGrid
from headrace.case.limits import applies
from headrace.case.plan import Schedule, Violation

UNITS = {"hm3": "hm³", "m3s": "m³/s", "mw": "MW", "mwh": "MWh"}
TOLERANCE, TOLERANCE_HM3 = 1e-4, 2e-6
MARKET = "the market position"


class ReplayError(HeadraceError):
    """A solver's plan breaks the physics. This is a fault of Headrace or of the solver."""


@dataclass(frozen=True)
class Replay:
    revenue_eur: float
    violations: tuple[Violation, ...]

    def require_no_violation(self) -> None:
        for violation in self.violations:
            _require(str(violation), False)


def unit_of(quantity: str) -> str:
    return UNITS[quantity.rsplit("_", 1)[1]]


def replay(case: Case, scenario: Scenario, schedule: Schedule) -> Replay:
    """Run the river on a schedule's flows: what it earns, and the limits that it breaks."""
    violations: list[Violation] = []
    revenue = 0.0
    for index, (plant, state) in enumerate(zip(case.cascade.plants, case.states, strict=True)):
        series = quantities(case, scenario, schedule, index)
        volume, discharge = series["volume_hm3"], schedule.discharge_m3s[index]
        _agree(f"{plant.name}'s volume", volume[1:], schedule.volume_hm3[index], TOLERANCE_HM3)
        _agree(f"{plant.name}'s power", plant.power_mw(discharge), schedule.power_mw[index])
        starts = _check_running(plant, state.past_discharge_m3s, discharge, case.grid)
        empty = Limit(quantity="volume_hm3", min=0)
        for limit in (*plant.limits, *state.limits, empty):
            violations += _broken(plant.name, limit, series[limit.quantity], case.grid)
        final = state.final_volume_hm3
        violations += _missed(plant.name, "final_volume_hm3", final, volume[-1], case.grid)
        revenue += state.water_value_eur_per_hm3 * (volume[-1] - volume[0])
        revenue -= plant.start_cost_eur * starts
    violations += _check_portfolio(case, scenario, schedule)
    violations += _check_market(case, schedule)
    revenue += traded_eur(case, scenario, schedule).sum()
    return Replay(float(revenue), tuple(dict.fromkeys(violations)))


def traded_eur(case: Case, scenario: Scenario, schedule: Schedule) -> Floats:
    """Eq. 1, step by step."""
    market, price, imbalance = case.situation.market, scenario.price_eur_mwh, schedule.imbalance_mw
    penalty = np.where(imbalance > 0, market.surplus_penalty, market.shortfall_penalty)
    rate = price * (schedule.bid_mw + imbalance) - penalty * np.abs(price * imbalance)
    return case.grid.step_hours * rate


def quantities(case: Case, scenario: Scenario, schedule: Schedule, index: int) -> dict[str, Floats]:
    """Each quantity that a limit can name, from the step before the first to the last."""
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
    stored = np.cumsum((inflow - outflow)[1:]) * grid.step_hours * HM3_PER_M3S_HOUR
    state = case.states[index]
    discharge = _late(state.past_discharge_m3s, schedule.discharge_m3s[index], 0, grid)
    spill = _late(state.past_spill_m3s, schedule.spill_m3s[index], 0, grid)
    return {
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


def _agree(what: str, simulated: Floats, planned: Floats, tolerance: float = TOLERANCE) -> None:
    _require(f"{what} differs", np.isclose(simulated, planned, rtol=1e-9, atol=tolerance))


def _require(fault: str, holds: Flags | np.bool | bool) -> None:
    if not np.all(holds):
        raise ReplayError(
            f"The plan fails its replay and was not written: {fault}. Please report this with the "
            "case; another solver or a smaller --gap may get round it."
        )


def _check_running(
    plant: Plant, past: float | tuple[float, ...], discharge: Floats, grid: TimeGrid
) -> int:
    """Check the discrete rules of a plant, and count its starts."""
    top = plant.max_discharge_m3s
    for low, high in (
        (-np.inf, 0),
        (0, plant.min_discharge_m3s),
        (top, np.inf),
        *plant.forbidden_discharge_m3s,
    ):
        inside = (discharge > low + TOLERANCE) & (discharge < high - TOLERANCE)
        _require(f"{plant.name} discharges between {low:g} and {high:g} m³/s", ~inside)
    known = np.size(past)
    running = np.append(past_flow_m3s(past, known) > 1e-6, discharge > TOLERANCE)
    switches = np.flatnonzero(np.diff(running)) + 1
    for began, ended in pairwise(switches):
        least = plant.min_up_minutes if running[began] else plant.min_down_minutes
        kept = ended < known or (ended - began) * grid.step_minutes >= least - 1e-6
        _require(f"{plant.name} switches again within {least:g} minutes", kept)
    return int(running[switches[switches >= known]].sum())


def _check_portfolio(case: Case, scenario: Scenario, schedule: Schedule) -> Iterator[Violation]:
    made = zip(case.cascade.renewables, schedule.generation_mw, scenario.generation_mw, strict=True)
    for farm, power, available in made:
        allowed = np.clip(power, 0, available) if farm.curtailable else available
        _agree(f"{farm.name}'s power", allowed, power)
    stores = zip(case.cascade.storages, case.storage_states, strict=True)
    for index, (store, state) in enumerate(stores):
        drawn, given = schedule.charge_mw[index], schedule.storage_discharge_mw[index]
        _require(
            f"{store.name} charges and discharges at once", np.minimum(drawn, given) < TOLERANCE
        )
        change = store.charge_efficiency * drawn - given / store.discharge_efficiency
        energy = state.energy_mwh + np.cumsum(change) * case.grid.step_hours
        _agree(f"{store.name}'s energy", energy, schedule.stored_mwh[index], 10 * TOLERANCE)
        for values, top in (
            (drawn, store.charge_mw),
            (given, store.discharge_mw),
            (energy, store.capacity_mwh),
        ):
            _agree(f"{store.name}'s range", values.clip(0, top), values, 10 * TOLERANCE)
        yield from _missed(
            store.name, "final_energy_mwh", state.final_energy_mwh, energy[-1], case.grid
        )


def _check_market(case: Case, schedule: Schedule) -> Iterator[Violation]:
    grid, band = case.grid, case.situation.market.imbalance_mw
    made = schedule.output_mw + case.fixed_generation_mw
    imbalance = made - case.commitment_mw - schedule.bid_mw
    _agree("the imbalance", imbalance, schedule.imbalance_mw)
    bids = grid.period_means(schedule.bid_mw)
    bids[: grid.delivery.start] = 0
    _agree("the bid of a period", bids.repeat(grid.steps_per_period), schedule.bid_mw)
    if band is not None:
        yield from _outside(MARKET, "imbalance_mw", band.min, band.max, imbalance, grid)


def _broken(asset: str, limit: Limit, series: Floats, grid: TimeGrid) -> Iterator[Violation]:
    masked = np.where(applies(limit, grid), 1.0, np.nan)
    yield from _outside(asset, limit.quantity, limit.min, limit.max, series[1:] * masked, grid)
    if limit.ramp_per_hour is not None:
        excess = np.abs(np.diff(series)) * masked - limit.ramp_per_hour * grid.step_hours
        rule = f"{limit.quantity} ramp_per_hour <= {limit.ramp_per_hour:g}"
        yield from _stretches(asset, rule, excess, unit_of(limit.quantity), grid)


def _outside(
    asset: str, name: str, low: float | None, high: float | None, values: Floats, grid: TimeGrid
) -> Iterator[Violation]:
    if low is not None:
        yield from _stretches(asset, f"{name} >= {low:g}", low - values, unit_of(name), grid)
    if high is not None:
        yield from _stretches(asset, f"{name} <= {high:g}", values - high, unit_of(name), grid)


def _missed(
    asset: str, name: str, target: float | None, last: float, grid: TimeGrid
) -> Iterator[Violation]:
    return _outside(
        asset, name, target, None, np.append(np.full(grid.steps - 1, np.nan), last), grid
    )


def _stretches(
    asset: str, rule: str, excess: Floats, unit: str, grid: TimeGrid
) -> Iterator[Violation]:
    broken = excess > (TOLERANCE_HM3 if unit == "hm³" else TOLERANCE)
    step = pd.Timedelta(minutes=grid.step_minutes)
    for first, after in np.flatnonzero(np.diff(broken, prepend=False, append=False)).reshape(-1, 2):
        worst = float(excess[first:after].max())
        yield Violation(asset, rule, grid.times[first], grid.times[after - 1] + step, worst, unit)
