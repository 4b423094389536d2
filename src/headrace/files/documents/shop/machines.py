"""A SHOP plant, its generators and its pumps, as the keys of a plant."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from headrace.case.base import Floats
from headrace.case.machines import MW_PER_M3S_M
from headrace.files.documents.shop.objects import Curve, Thing

Keys = dict[str, Any]


def parts(plant: Thing, kind: str) -> list[Thing]:
    """List a plant's objects of a kind, whichever way they are connected."""
    return [one for one in dict.fromkeys(plant.above + plant.below) if one.kind == kind]


def limits(thing: Thing, values: Floats, side: str, **keys: str) -> Iterator[Keys]:
    """Yield a limit for each stretch in which a series has one value."""
    for value, run in groupby(range(len(values)), key=lambda step: str(values[step])):
        steps = list(run)
        if value != "nan":
            span = {"from": thing.times[steps[0]]} if steps[0] else {}
            span |= {"to": thing.times[steps[-1] + 1]} if steps[-1] + 1 < len(values) else {}
            yield keys | {side: float(value)} | span


def unit_keys(plant: Thing) -> Keys:
    """Return the units of a plant, with the tailwater and the losses that give them their head."""
    generators, losses = parts(plant, "generator"), plant.numbers("penstock_loss")
    pipes = [_penstock(one, losses) for one in generators]
    main = plant.numbers("main_loss")
    if len(main) > 1:
        plant.lose("main_loss", "Only its first tunnel is used.")
    if np.isnan(outlet_m := plant.number("outlet_line")):
        raise plant.fault("outlet_line", "is missing. Add it.")
    tailrace = plant.curves("tailrace_loss") or [Curve(0, np.zeros(1), np.zeros(1))]
    plant.lose(
        "tailrace_loss", "Its first curve is added to the outlet line, and counts spill too."
    )
    keys = {
        "units": [_unit(one) for one in generators],
        "tailwater_curve": np.column_stack([tailrace[0].x, outlet_m + tailrace[0].y]).tolist(),
        "head_loss_s2_m5": main[:1].sum(),
    }
    if len(set(pipes)) == 1:
        keys["head_loss_s2_m5"] += losses[pipes[0] : pipes[0] + 1].sum()
    else:
        keys["penstocks"] = [
            {"name": str(at + 1), "head_loss_s2_m5": losses[at]} for at in sorted(set(pipes))
        ]
        for unit, at in zip(keys["units"], pipes, strict=True):
            unit["penstock"] = str(at + 1)
    return keys


def today_keys(plant: Thing) -> Keys:
    """Return the state of a plant's units, their outages and the limits on its discharge."""
    found = [
        *limits(plant, plant.series("min_q_constr"), "min", quantity="discharge_m3s"),
        *limits(plant, plant.series("max_q_constr"), "max", quantity="discharge_m3s"),
    ]
    states = {}
    for one in parts(plant, "generator"):
        out = np.where(one.series("maintenance_flag") > 0, 0, np.nan)
        found += limits(one, out, "max", quantity="discharge_m3s", unit=one.name)
        # Without an initial state, SHOP charges no start in the first step.
        states[one.name] = {"running": one.number("initial_state") != 0}
    return {"limits": found, "units": states}


def pump_keys(plant: Thing, gross_m: float) -> Keys:
    """Return one pump that does what all of a plant's do at the head of the start."""
    flow_m3s = power_mw = 0.0
    for pump in parts(plant, "pump"):
        curves, head_m = pump.curves("turb_eff_curves", needed=True), gross_m
        refs = [curve.ref for curve in curves]
        for _ in range(10):
            flow = float(np.interp(head_m, refs, [curve.x[-1] for curve in curves]))
            head_m = gross_m + _loss_s2_m5(plant, pump) * flow**2
        share = np.interp(head_m, refs, [curve.y[-1] for curve in curves]) / 100
        shaft_mw = MW_PER_M3S_M * head_m * flow / max(share, 1e-9)
        flow_m3s, power_mw = flow_m3s + flow, power_mw + shaft_mw / float(_electric(pump, shaft_mw))
        pump.lose("turb_eff_curves", f"It is read once, at the {head_m:.1f} m of the start.")
        for key in ("p_min", "p_max"):
            pump.lose(key, "The pump may take any flow up to its greatest.")
        pump.take("p_nom")
    return {"pump": {"max_m3s": flow_m3s, "mw_per_m3s": power_mw / flow_m3s}} if flow_m3s else {}


def best_mw_per_m3s(plant: Thing, gross_m: float) -> float:
    """Return what SHOP converts water at: the most efficient unit alone, at its best flow."""
    found = [(0.0, 0.0)]
    for one in parts(plant, "generator"):
        curves = one.curves("turb_eff_curves")
        nearest = min(curves, key=lambda curve: abs(curve.ref - gross_m))
        flow = nearest.x[nearest.y.argmax()]
        head_m = gross_m - _loss_s2_m5(plant, one) * flow**2
        share = np.interp(head_m, [c.ref for c in curves], [c.at(flow) for c in curves]) / 100
        worth = MW_PER_M3S_M * share * head_m
        found.append((share, worth * float(_electric(one, worth * flow))))
    return max(found)[1]


def _penstock(machine: Thing, losses: Floats) -> int:
    position = machine.number("penstock", 1) - 1
    if position not in range(max(len(losses), 1)):
        raise machine.fault("penstock", "the plant's penstock_loss has no such item. Correct it.")
    return int(position)


def _loss_s2_m5(plant: Thing, machine: Thing) -> float:
    losses = plant.numbers("penstock_loss")
    at = _penstock(machine, losses)
    return float(plant.numbers("main_loss")[:1].sum() + losses[at : at + 1].sum())


def _electric(machine: Thing, power_mw: Floats | float) -> Floats:
    """The share of the power that its generator or motor passes on."""
    curves = machine.curves("gen_eff_curve")
    return curves[0].at(power_mw) / 100 if curves else np.ones(np.shape(power_mw))


def _unit(generator: Thing) -> Keys:
    """The generator's own efficiency is folded into each curve, at that curve's head."""
    by_head = []
    for curve in generator.curves("turb_eff_curves", needed=True):
        shares = turbine = curve.y / 100
        for _ in range(5):
            shares = turbine * _electric(generator, MW_PER_M3S_M * shares * curve.ref * curve.x)
        points = np.column_stack([curve.x, shares.round(8)]).tolist()
        by_head.append({"head_m": curve.ref, "efficiency_curve": points})
    generator.take("p_nom")
    keys = {
        "name": generator.name,
        "start_cost_eur": generator.number("startcost", 0),
        "min_power_mw": generator.number("p_min", 0),
        "max_power_mw": generator.number("p_max", 0) or None,
    }
    if len(by_head) == 1:
        return keys | {"efficiency_curve": by_head[0]["efficiency_curve"]}
    return keys | {"efficiency_by_head": by_head}
