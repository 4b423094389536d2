"""Head and units against a dynamic programme, SINTEF's SHOP, two real dams, and on the Rhône.

Usage: python -m benchmarks.physics SHARED [dp] [shop] [dams] [rhone]

SHARED holds data/physics and cases/rhone-2014-04-26. Times are CPU seconds.
"""

import argparse
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import headrace
from benchmarks import two_dams
from benchmarks.common import hardware, timed
from benchmarks.dynamic_programme import best_revenue_eur
from headrace.case.cascade import Plant
from headrace.case.machines import MW_PER_M3S_M
from headrace.dispatch.assets.groups import pieces_of
from headrace.dispatch.assets.loading import Loading
from headrace.planner.first_stage import FirstStage
from headrace.planner.methods import plan
from headrace.solver.effort import Effort

SHOP_EUR = 1_208_745.21
# All assumed: the units, the drawdown of the reservoir and the rise of the tailwater at full flow.
RHONE = {
    "genissiat": (6, 5.0, 3.0),
    "seyssel": (3, 1.0, 1.2),
    "chautagne": (2, 0.8, 1.2),
    "belley": (2, 0.8, 1.2),
    "bregnier_cordon": (2, 0.8, 1.2),
    "sault_brenaz": (2, 0.8, 1.0),
}
SHAPE = ((0.3, 0.84), (0.55, 0.91), (0.8, 0.93), (1, 0.91))


def cpu(work):
    return timed(work, time.process_time)


def random_reservoir(seed, hours=24):
    """A low-head plant with two unlike units, its prices, its inflow and its start volume."""
    rng = np.random.default_rng(seed)

    def unit(name, size):
        flows = (size * np.array([rng.uniform(0.25, 0.45), rng.uniform(0.65, 0.85), 1])).round()
        shares = rng.uniform(0.89, 0.94) - np.array(
            [rng.uniform(0.05, 0.2), 0, rng.uniform(0, 0.05)]
        )
        curve = np.column_stack([flows, shares]).tolist()
        return {"name": name, "efficiency_curve": curve, "start_cost_eur": rng.uniform(0, 80)}

    most_hm3, drawdown_m = rng.uniform(0.5, 3), rng.uniform(1, 7)
    plant = {
        "name": "mill",
        "units": [unit("large", rng.integers(50, 70)), unit("small", rng.integers(25, 45))],
        "level_curve": [
            [0, 112 - drawdown_m],
            [most_hm3 / 3, 112 - drawdown_m / 2],
            [most_hm3, 112],
        ],
        "tailwater_curve": [[0, 96], [50, 96.8], [200, 98]],
        "head_loss_s2_m5": rng.uniform(0, 1.5e-4),
        "limits": [
            {"quantity": "volume_hm3", "max": most_hm3},
            {"quantity": "spill_m3s", "max": 0},
        ],
    }
    daily = rng.uniform(3, 25) * np.sin(np.arange(hours) * np.pi / 6 - 2)
    return plant, 50 + daily + rng.normal(0, 4, hours), rng.integers(15, 70), most_hm3 / 2


def reservoir_case(plant, prices, inflow_m3s, start_hm3):
    times = pd.date_range("2021-06-01", periods=len(prices) + 1, freq="h")
    situation = {
        "timezone": "UTC",
        "start": times[0],
        "horizon_hours": len(prices),
        "step_minutes": 60,
        "market": {"delivery_start": times[0], "delivery_end": times[-1]},
        "plants": {"mill": {"volume_hm3": start_hm3, "final_volume_hm3": start_hm3}},
    }
    tables = (
        pd.DataFrame({k: v}, times[:-1]) for k, v in (("price", prices), ("mill", inflow_m3s))
    )
    return headrace.make_case({"name": "one", "plants": [plant]}, situation, *tables)


def against_dp(_, seeds=range(100, 120)):
    rows = []
    for seed in seeds:
        given = random_reservoir(seed, hours=(24, 48)[seed % 2])
        result, seconds = cpu(partial(plan, reservoir_case(*given), "deterministic"))
        best_eur = best_revenue_eur(*given)
        percent = 100 * (result.reference_revenue_eur / best_eur - 1)
        rows.append((seed, len(given[1]), best_eur, percent, result.settling.rounds, seconds))
    print(
        pd.DataFrame(rows, columns=["seed", "hours", "dp_eur", "percent", "rounds", "s"]).round(3)
    )


def exact_power_mw(case, index, flows_m3s, spills_m3s, volumes_hm3, heads_at_hm3=None):
    """The power of each unit of a plant by the formula, perhaps at other volumes' levels."""
    own = [piece.group for piece in pieces_of(case) if piece.group.plant == index]
    groups = [next(one for one in own if at in one.members) for at in range(len(flows_m3s))]
    rows = np.array([flows_m3s > 0, flows_m3s])
    loading = Loading.of(case, groups, rows, spills_m3s, volumes_hm3)
    if heads_at_hm3 is not None:
        loading = replace(loading, volume_hm3=heads_at_hm3[index], pond_hm3=heads_at_hm3[-1])
    return loading.powers_mw()


def against_shop(shared):
    folder = shared / "data/physics/shop"
    case = headrace.import_model(folder / "basic_model.yaml")
    results = yaml.safe_load((folder / "basic_model_results.yaml").read_text())["model"]
    edges = pd.date_range(
        case.grid.times[0].tz_localize(None), periods=case.grid.steps + 1, freq="h"
    )

    def series(kind, name, key):
        return pd.Series(results[kind][name][key]).reindex(edges, method="ffill").to_numpy()

    volumes = np.array([series("reservoir", name, "storage")[1:] for name in results["reservoir"]])
    starts = np.array([series("reservoir", name, "storage")[:-1] for name in results["reservoir"]])
    ours, theirs, at_starts = [], [], []
    for index, plant in enumerate(case.cascade.plants):
        flows, made = (
            np.array([series("generator", unit.name, key)[:-1] for unit in plant.units])
            for key in ("discharge", "production")
        )
        ours.append(exact_power_mw(case, index, flows, 0 * volumes, volumes).sum(axis=0))
        at_starts.append(
            exact_power_mw(case, index, flows, 0 * volumes, volumes, starts).sum(axis=0)
        )
        theirs.append(made.sum(axis=0))
    ours, theirs = np.array(ours), np.array(theirs)
    errors = 100 * (ours[theirs > 0] / theirs[theirs > 0] - 1)
    print(
        f"SHOP's schedule, replayed: energy {100 * (ours.sum() / theirs.sum() - 1):+.3f} %; "
        f"a plant in a step {errors.min():+.3f} to {errors.max():+.3f} %, "
        f"{(abs(errors) > 0.5).sum()} of {len(errors)} beyond 0.5 %"
    )
    apart = np.abs(np.array(at_starts)[theirs > 0] / theirs[theirs > 0] - 1).max()
    print(f"With the level of each step's start, as SHOP takes it: within {100 * apart:.4f} %")
    lost_eur = (theirs - ours).sum(axis=0) @ case.prices.reference
    print(f"By our formula it earns {lost_eur:,.0f} EUR less: {SHOP_EUR - lost_eur:,.0f} EUR")
    result, seconds = cpu(lambda: plan(case, "deterministic"))
    held_eur = sum(state.water_value_eur_per_hm3 * state.volume_hm3 for state in case.states)
    objective_eur = result.reference_revenue_eur + held_eur
    print(
        f"Our plan: {objective_eur:,.0f} EUR with the start's water, "
        f"{100 * (objective_eur / SHOP_EUR - 1):+.3f} %, in {seconds:.1f} s; {result.settling}"
    )


def with_units(plant):
    """The plant with assumed units, which make its full power from a half-full reservoir."""
    count, drawdown_m, rise_m = RHONE[plant.name]
    most, volume = plant.max_discharge_m3s, plant.limits[0].max
    head_m = plant.max_power_mw / (MW_PER_M3S_M * SHAPE[-1][1] * most)
    top_m, loss_m = 100 + 1.02 * head_m + rise_m + drawdown_m / 2, 0.02 * head_m
    unit = {
        "efficiency_curve": [[share * most / count, efficiency] for share, efficiency in SHAPE],
        "start_cost_eur": 2 * plant.max_power_mw / count,
    }
    return Plant(
        **plant.model_dump(exclude={"power_curve"}, exclude_defaults=True),
        units=[unit | {"name": f"g{number + 1}"} for number in range(count)],
        level_curve=[[0, top_m - drawdown_m], [volume, top_m]],
        tailwater_curve=[
            [0, 100],
            [most / 2, 100 + 0.6 * rise_m],
            [most, 100 + rise_m],
            [3 * most, 100 + 2.2 * rise_m],
        ],
        head_loss_s2_m5=loss_m / most**2,
    )


def without_head(plant):
    """The same units at one fixed head: that of a half-full reservoir with half of the flow."""
    flow, (_, low_m), (_, high_m) = plant.max_discharge_m3s / 2, *plant.level_curve
    below_m = (
        np.interp(flow, *np.transpose(plant.tailwater_curve)) + plant.head_loss_s2_m5 * flow**2
    )
    keys = {"level_curve": ((0, (low_m + high_m) / 2),), "tailwater_curve": ((0, below_m),)}
    return plant.model_copy(update=keys | {"head_loss_s2_m5": 0})


def changed(case, change):
    plants = tuple(map(change, case.cascade.plants))
    return replace(case, cascade=case.cascade.model_copy(update={"plants": plants}))


def replayed_eur(case, blind):
    """What a plan made without head earns with it, on the same flows and bids."""
    schedule, grid = blind.schedule, case.grid
    power_mw = 0
    for index, plant in enumerate(case.cascade.plants):
        flows = np.array([schedule.units[plant.name, u.name]["discharge_m3s"] for u in plant.units])
        power_mw += exact_power_mw(case, index, flows, schedule.spill_m3s, schedule.volume_hm3).sum(
            axis=0
        )
    prices, missed_mw = case.prices.reference, power_mw - schedule.output_mw
    sold_eur = blind.reference_revenue_eur + grid.step_hours * prices @ missed_mw
    penalties = [
        np.where(mw > 0, *case.situation.market.imbalance_costs_eur_mwh(prices)) @ abs(mw)
        for mw in (schedule.imbalance_mw + missed_mw, schedule.imbalance_mw)
    ]
    return sold_eur - grid.step_hours * (penalties[0] - penalties[1])


def on_the_rhone(shared):
    today = headrace.load_case(shared / "cases/rhone-2014-04-26")
    real = changed(today, with_units)
    before = min(cpu(lambda: plan(today, "deterministic"))[1] for _ in range(2))
    result, seconds = cpu(lambda: plan(real, "deterministic"))
    print(f"Curves: {before:.1f} s. Head, 17 units: {seconds:.1f} s, {seconds / before:.1f} times")
    revenue_eur = result.reference_revenue_eur
    relaxed_eur = FirstStage(real, Effort(), relaxed=True).solution.objective
    print(f"{revenue_eur:,.0f} EUR; {relaxed_eur:,.0f} with parts of units; {result.settling}")
    blind = plan(changed(real, without_head), "deterministic")
    print(f"Without head the plan expects {blind.reference_revenue_eur:,.0f} EUR")
    eur = replayed_eur(real, blind)
    print(f"Replayed with head it earns {eur:,.0f} EUR, {100 * (eur / revenue_eur - 1):+.2f} %")


PARTS = {"dp": against_dp, "shop": against_shop, "dams": two_dams.compare, "rhone": on_the_rhone}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    asked = parser.parse_args()
    print(hardware())
    for name in asked.parts:
        PARTS[name](asked.shared)


if __name__ == "__main__":
    main()
