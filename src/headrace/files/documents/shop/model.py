"""A SHOP model as the dicts and tables of a case, with all that they leave out."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from headrace.case import sizes
from headrace.case.base import HM3_PER_M3S_HOUR
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.files.documents.shop import machines
from headrace.files.documents.shop.machines import Keys, limits
from headrace.files.documents.shop.objects import Thing, read_things
from headrace.files.tables.yaml_tree import read_tree

MINUTES = {"hour": 60, "minute": 1, "second": 1 / 60}
LEFT_OUT = "Left out."
HINTS = {
    "flow_descr": "Left out: spill is free at any level, and the volume stays within its greatest.",
    "time_delay": "Left out. Set discharge_delay_minutes or spill_delay_minutes.",
    "min_uptime": "Left out. Set the unit's min_up_minutes.",
    "min_downtime": "Left out. Set the unit's min_down_minutes.",
    "buy_price": "Left out: power is bought at the sale price.",
}


@dataclass(frozen=True, eq=False)
class Translation:
    """The arguments of `make_case`, and what is not in them."""

    cascade: Keys
    situation: Keys
    prices: pd.DataFrame
    inflows: pd.DataFrame
    position: pd.DataFrame
    left_out: pd.DataFrame
    """`object, attribute, remark`. A row without an attribute is about a whole object."""


@dataclass(frozen=True, eq=False)
class _Pond:
    """A reservoir with the plant that draws on it, if any: one plant of the case."""

    reservoir: Thing
    plant: Thing | None
    below: Thing | None

    @property
    def name(self) -> str:
        return (self.plant or self.reservoir).name


def translate(path: Path, timezone: str) -> Translation:
    """Read a SHOP YAML model. Its times are taken to be local to a zone."""
    findings = Findings()
    tree = read_tree(path, findings)
    findings.raise_problems()
    if not all(isinstance(tree.get(key), dict) for key in ("time", "model")):
        raise InputError(f"{path}: lacks 'time' or 'model'. Give a model in SHOP's YAML format.")
    clock, minutes = _clock(path, tree["time"])
    things = read_things(path, tree, clock.times)
    ponds = _ponds(things)
    if not ponds:
        raise InputError(f"{path}: has no reservoir under 'model'. Give a model with a river.")
    plants, states = zip(*(_plant(pond, ponds) for pond in ponds.values()), strict=True)
    _add_water_values(ponds, dict(zip(ponds, states, strict=True)))
    times = clock.times.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT")
    if times.hasnans:
        raise InputError(
            f"{path}: the clocks of {timezone} change in its horizon. Use --timezone UTC."
        )
    start, end = times[0], times[-1] + pd.Timedelta(minutes=minutes)
    market = _market(path, things)
    inflows = {pond.name: np.nan_to_num(pond.reservoir.series("inflow")) for pond in ponds.values()}
    return Translation(
        {"name": path.stem, "note": f"Imported from the SHOP model {path.name}.", "plants": plants},
        {
            "timezone": timezone,
            "start": start,
            "horizon_hours": len(times) * minutes / 60,
            "step_minutes": minutes,
            "market": {"period_minutes": minutes, "delivery_start": start, "delivery_end": end},
            "plants": {
                pond.name: state for pond, state in zip(ponds.values(), states, strict=True)
            },
        },
        pd.DataFrame({"price_eur_mwh": market.series("sale_price")}, times),
        pd.DataFrame(inflows, times),
        pd.DataFrame({"commitment_mw": np.nan_to_num(market.series("load"))}, times),
        pd.DataFrame(_left_out(tree, [clock, *things]), columns=["object", "attribute", "remark"]),
    )


def _clock(path: Path, keys: Keys) -> tuple[Thing, int]:
    """The section `time` as an object that holds the steps, and their length in minutes."""
    ends = pd.to_datetime(
        [str(keys.get(key)) for key in ("starttime", "endtime")],
        errors="coerce",
        format="ISO8601",
        utc=True,
    ).tz_localize(None)
    unit = MINUTES.get(str(keys.get("timeunit", "hour")).lower())
    if ends.hasnans or ends[0] >= ends[1] or unit is None:
        raise InputError(
            f"{path}, time: needs a starttime, a later endtime, and hour or minute as its timeunit."
        )
    stated = keys.get("timeresolution", 1)
    lengths = list(stated.values()) if isinstance(stated, dict) else stated
    clock = Thing(path, "time", "", {**keys, "timeresolution": lengths}, ends[:1])
    found = unit * clock.numbers("timeresolution")
    minutes, whole = (
        round(found.min()) if len(found) else 60,
        (ends[1] - ends[0]).total_seconds() / 60,
    )
    if minutes < 1 or whole % minutes or whole / minutes > sizes.STEPS:
        raise InputError(
            f"{path}, time.timeresolution: must cut the horizon into at most {sizes.STEPS:,} steps "
            "of whole minutes. Correct it."
        )
    for key in ("starttime", "endtime", "timeunit"):
        clock.take(key)
    if len(set(found)) > 1:
        clock.lose("timeresolution", f"All steps are as short as the shortest, {minutes} minutes.")
    clock.times = pd.date_range(ends[0], periods=int(whole // minutes), freq=f"{minutes}min")
    return clock, minutes


def _next(thing: Thing, *kinds: str) -> list[Thing]:
    """The nearest objects of some kinds down the river, past any gate, tunnel or junction."""
    found, seen, ahead = [], {thing}, list(thing.below)
    for one in ahead:
        if one not in seen and one.kind in kinds:
            found.append(one)
        elif one not in seen and one.kind not in ("generator", "pump", "plant", "reservoir"):
            ahead += one.below
        seen.add(one)
    return found


def _ponds(things: list[Thing]) -> dict[Thing, _Pond]:
    ponds: dict[Thing, _Pond] = {}
    for reservoir in (one for one in things if one.kind == "reservoir"):
        plants = [one for one in _next(reservoir, "plant") if machines.parts(one, "generator")]
        taken = {pond.plant: pond.reservoir for pond in ponds.values()}
        plant = next((one for one in plants if one not in taken), None)
        ways = _next(plant or reservoir, "reservoir")
        if plants and plant is None:
            ways = [taken[plants[0]]]
            reservoir.lose("", f"It reaches {plants[0].name} only through {ways[0].name}.")
        ponds[reservoir] = _Pond(reservoir, plant, next(iter(ways), None))
        for gate in (one for one in reservoir.below if one.kind == "gate"):
            gate.used = True
            if _next(gate, "reservoir")[:1] != ways[:1]:
                gate.lose("", f"What passes it goes where all of {reservoir.name}'s water goes.")
    return ponds


def _start_m(reservoir: Thing) -> float:
    curve = reservoir.curves("vol_head", needed=True)[0]
    level_m = reservoir.number("start_head", float(curve.at(reservoir.number("start_vol"))))
    if np.isnan(level_m):
        raise reservoir.fault("start_head", "is missing. Add it, or start_vol.")
    return level_m


def _gross_m(pond: _Pond) -> float:
    """The head at the start, before any loss."""
    outlet_m = pond.plant.number("outlet_line") if pond.plant else np.nan
    return _start_m(pond.reservoir) - max(outlet_m, _start_m(pond.below) if pond.below else -np.inf)


def _plant(pond: _Pond, ponds: dict[Thing, _Pond]) -> tuple[Keys, Keys]:
    """The keys of `cascade.yaml` and of `situation.yaml`."""
    reservoir, curve = pond.reservoir, pond.reservoir.curves("vol_head", needed=True)[0]
    least, most = np.interp(
        [reservoir.number("lrl", -np.inf), reservoir.number("hrl", np.inf)], curve.y, curve.x
    )
    volumes = {"quantity": "volume_hm3", "min": least, "max": reservoir.number("max_vol", most)}
    keys: Keys = {
        "name": pond.name,
        "downstream": ponds[pond.below].name if pond.below else None,
        "level_curve": np.column_stack([curve.x, curve.y]).tolist(),
        "limits": [volumes],
    }
    state: Keys = {"level_m": _start_m(reservoir), "limits": []}
    if pond.plant is None:
        keys["power_curve"] = [[0, 0], [1, 0]]
        keys["limits"].append({"quantity": "discharge_m3s", "max": 0})
    else:
        keys |= machines.unit_keys(pond.plant)
        keys |= (
            machines.pump_keys(pond.plant, _gross_m(pond))
            if pond.below and _gross_m(pond) > 0
            else {}
        )
        state |= machines.today_keys(pond.plant)
        pond.plant.take("prod_area")
    for side in ("min", "max"):
        for key, quantity in (("vol", "volume_hm3"), ("head", "level_m")):
            values = reservoir.series(f"{side}_{key}_constr")
            state["limits"] += limits(reservoir, values, side, quantity=quantity)
    return keys, state


def _add_water_values(ponds: dict[Thing, _Pond], states: dict[Thing, Keys]) -> None:
    """An energy value is local: the water is also worth what it is in the reservoir below."""

    def value_eur_per_hm3(pond: _Pond) -> tuple[float, Thing | None]:
        """Its own part, and the reservoir whose value adds to it."""
        reservoir = pond.reservoir
        for key in ("water_value_input", "energy_value_input"):
            stated = reservoir.attributes.get(key)
            if isinstance(stated, list) or (isinstance(stated, dict) and "y" in stated):
                reservoir.attributes[key] = (
                    float(reservoir.curves(key)[0].y.mean()) if stated else None
                )
                reservoir.lose(key, "It depends on the volume; the mean of its values is used.")
        if not np.isnan(stated := reservoir.number("water_value_input")):
            reservoir.lose("energy_value_input", "Left out, as water_value_input is given.")
            return stated, None
        if np.isnan(energy_eur_mwh := reservoir.number("energy_value_input")):
            energy_eur_mwh = 0
        worth = machines.best_mw_per_m3s(pond.plant, _gross_m(pond)) if pond.plant else 0
        return energy_eur_mwh * worth / HM3_PER_M3S_HOUR, pond.below

    parts = {reservoir: value_eur_per_hm3(pond) for reservoir, pond in ponds.items()}
    for reservoir, (own, below) in parts.items():
        course = {reservoir: own}
        while below is not None and below not in course:
            course[below], below = parts[below]
        states[reservoir]["water_value_eur_per_hm3"] = round(sum(course.values()), 4)


def _market(path: Path, things: list[Thing]) -> Thing:
    for one in things:
        if one.kind == "market" and one.attributes.get("market_type", "ENERGY") == "ENERGY":
            one.take("market_type")
            if np.isnan(one.series("sale_price")).any():
                raise one.fault("sale_price", "does not cover the horizon. Give it from starttime.")
            return one
    raise InputError(f"{path}: has no market of type ENERGY. Add one, with its sale_price.")


def _left_out(tree: dict[str, Any], things: list[Thing]) -> Iterator[tuple[str, str, str]]:
    for thing in things:
        name = f"{thing.kind} {thing.name}".strip()
        if not thing.used:
            yield name, "", LEFT_OUT
            continue
        for key in ("", *thing.attributes):
            if remark := thing.losses.get(key, HINTS.get(key, LEFT_OUT) if key else ""):
                yield name, key, remark
    for key in tree:
        if key not in ("time", "model", "connections"):
            yield key, "", LEFT_OUT
