"""Tiny plants with units, and the formula of their power written out once more."""

import numpy as np
import pytest

# At this head a unit makes its efficiency × its discharge in MW.
ONE_MW_M = 1 / 0.00981
HOUR_HM3 = 0.0036
FULL = {"mill": {"volume_hm3": 10}}


def unit(name, low=20, high=50, **keys):
    return {"name": name, "efficiency_curve": [[low, 1], [high, 1]], **keys}


def steady(*units, **keys):
    """A plant whose head never moves."""
    curves = {"level_curve": [[0, ONE_MW_M]], "tailwater_curve": [[0, 0]]}
    return {"name": "mill", "units": list(units), **curves, **keys}


def low_head(name="mill", datum_m=0, limits=(), **keys):
    """About 12 m of head, of which the pond takes 4, and the tailwater and the loss 2 more."""
    units = [
        {"name": "large", "efficiency_curve": [[20, 0.8], [45, 0.92], [60, 0.89]]},
        {"name": "small", "efficiency_curve": [[10, 0.78], [24, 0.9], [32, 0.87]]},
    ]
    return {
        "name": name,
        "units": [one | {"start_cost_eur": 10} for one in units],
        "level_curve": [[0, datum_m + 10], [0.4, datum_m + 12.5], [1, datum_m + 14]],
        "tailwater_curve": [[0, datum_m], [50, datum_m + 0.8], [400, datum_m + 4]],
        "head_loss_s2_m5": 1e-4,
        "limits": [{"quantity": "volume_hm3", "max": 1}, *limits],
        **keys,
    }


def flows_of(result, name):
    return result.units.query("unit == @name")["discharge_m3s"].tolist()


def assert_exact(result, plant, start_hm3, pond_m=-np.inf):
    """The written head and power are those of the formula, at the written flows and volumes."""
    rows = result.plan[result.plan["plant"] == plant["name"]]
    volumes, flow = np.append(start_hm3, rows["volume_hm3"]), rows["discharge_m3s"].to_numpy()
    level = np.interp((volumes[1:] + volumes[:-1]) / 2, *np.transpose(plant["level_curve"]))
    below = np.interp(flow + rows["spill_m3s"], *np.transpose(plant["tailwater_curve"]))
    head = level - np.maximum(below, pond_m) - plant["head_loss_s2_m5"] * flow**2
    assert rows["head_m"].to_numpy() == pytest.approx(head, abs=1e-5)
    total = -plant["pump"]["mw_per_m3s"] * rows["pump_m3s"].to_numpy() if "pump" in plant else 0
    for one in plant["units"]:
        own = result.units[
            (result.units["plant"] == plant["name"]) & (result.units["unit"] == one["name"])
        ]
        flows = own["discharge_m3s"].to_numpy()
        power = 0.00981 * np.interp(flows, *np.transpose(one["efficiency_curve"])) * head * flows
        assert own["power_mw"].to_numpy() == pytest.approx(power, abs=1e-5)
        total = total + power
    assert rows["power_mw"].to_numpy() == pytest.approx(total, abs=1e-5)
