"""Tiny cases built in memory."""

from pathlib import Path

import numpy as np

from headrace import load_case
from headrace.case.cascade import Cascade
from headrace.case.case import Case
from headrace.case.ensemble import Ensemble
from headrace.case.reserve import Reserve
from headrace.case.situation import Situation

START = np.datetime64("2021-06-01T00:00")


def at(hours):
    """The local time some hours after the start."""
    return str(START + np.timedelta64(round(60 * hours), "m"))


def field_case(name):
    """A small case of invented values, after a fault that users of similar tools reported."""
    return load_case(Path(__file__).parent / "planner/field" / name)


def plant(name="mill", volume=None, limits=(), **keys):
    """A plant that makes 1 MW from each m³/s up to 100; `volume` is its greatest, in hm³."""
    if volume is not None:
        limits = [*limits, {"quantity": "volume_hm3", "max": volume}]
    return {"name": name, "power_curve": [[0, 0], [100, 100]], "limits": limits, **keys}


def ensemble(reference, members, shape):
    def spread(values):
        return np.broadcast_to(np.asarray(values, dtype=float), shape).copy()

    if members is None:
        return Ensemble.certain(spread(reference))
    names = tuple(f"m{number + 1}" for number in range(len(members)))
    return Ensemble(spread(reference), np.array([spread(one) for one in members]), names)


def make_case(
    plants,
    prices,
    inflows=0,
    *,
    states=None,
    step_minutes=60,
    market=None,
    price_members=None,
    inflow_members=None,
    generation=0,
    generation_members=None,
    commitment=0,
    fixed_generation=0,
    renewables=(),
    storages=(),
    storage_states=None,
    reference_weight=0.5,
    reserve_prices=np.nan,
    reserve_sold=0,
):
    """A case of one step a price, bid step by step over its whole horizon unless told otherwise."""
    steps = len(prices)
    hours = steps * step_minutes / 60
    cascade = Cascade(name="test", plants=plants, renewables=renewables, storages=storages)
    situation = Situation(
        timezone="Europe/Paris",
        start=at(0),
        horizon_hours=hours,
        step_minutes=step_minutes,
        reference_weight=reference_weight,
        market={
            "period_minutes": step_minutes,
            "delivery_start": at(0),
            "delivery_end": at(hours),
            **(market or {}),
        },
        plants={
            name: {"volume_hm3": 0, **(states or {}).get(name, {})} for name in cascade.plant_names
        },
        storages=storage_states or {},
    )
    return Case(
        cascade,
        situation,
        {
            "price_eur_mwh": ensemble(prices, price_members, (steps,)),
            "inflow_m3s": ensemble(inflows, inflow_members, (len(plants), steps)),
            "generation_mw": ensemble(generation, generation_members, (len(renewables), steps)),
        },
        ensemble(commitment, None, (steps,)).reference,
        ensemble(fixed_generation, None, (steps,)).reference,
        reserve=Reserve.of(np.zeros(steps) + reserve_sold, np.zeros(steps) + reserve_prices),
    )
