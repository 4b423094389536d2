"""Other ways to solve the same case: PyPSA, plain Pyomo and mpi-sppy. Linear cases only."""

import contextlib
import io
import logging
import warnings

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from headrace.case.base import HM3_PER_M3S_HOUR
from headrace.case.case import past_flow_m3s
from headrace.case.limits import resolve
from headrace.dispatch.model import Blueprint
from headrace.solver.segments import Segments


def pypsa_revenue_eur(case):
    """Eq. 2 as a PyPSA network, for whole-step delays and limits on volume, spill and release."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    grid, network = case.grid, pypsa.Network()
    network.set_snapshots(pd.RangeIndex(grid.steps))
    network.snapshot_weightings[["objective", "stores"]] = grid.step_hours
    network.add("Bus", ["grid", "sea", *case.cascade.plant_names])
    network.add("Generator", "sea", bus="sea", p_nom=1e6, p_min_pu=-1, p_max_pu=0)
    ways = [_add_plant(network, case, index) for index in range(len(case.cascade.plants))]
    _add_market(network, case)

    def ramps_and_bids(network, snapshots):
        model = network.model
        for plant, state, links in zip(case.cascade.plants, case.states, ways, strict=True):
            if bounds := resolve(plant.limits + state.limits, grid).get("release_m3s"):
                release = model["Link-p"].sel(name=links).sum("name")
                before = np.zeros(grid.steps)
                before[0] = (
                    past_flow_m3s(state.past_discharge_m3s, 1)[0]
                    + past_flow_m3s(state.past_spill_m3s, 1)[0]
                )
                change, most = (
                    release - release.shift(snapshot=1).fillna(0),
                    bounds.ramp_per_hour * grid.step_hours,
                )
                model.add_constraints(
                    change <= pd.Series(before + most, snapshots), name=f"up {plant.name}"
                )
                model.add_constraints(
                    change >= pd.Series(before - most, snapshots), name=f"down {plant.name}"
                )
        bid = model["Generator-p"].sel(name="bid")
        inside = np.flatnonzero(np.arange(grid.steps) % grid.steps_per_period)
        model.add_constraints(
            (bid - bid.shift(snapshot=1)).isel(snapshot=inside) == 0, name="periods"
        )

    network.optimize(
        extra_functionality=ramps_and_bids,
        solver_name="highs",
        io_api="direct",
        include_objective_constant=False,
        solver_options={"output_flag": False, "threads": 1},
    )
    return -network.objective


def _add_plant(network, case, index):
    plant, state, grid = case.cascade.plants[index], case.states[index], case.grid
    name, below = plant.name, plant.downstream or "sea"
    limits, segments = resolve(plant.limits + state.limits, grid), Segments.of(plant)
    top, floor = limits["volume_hm3"].high.max(), limits["volume_hm3"].low.clip(0)
    floor[-1] = max(floor[-1], state.final_volume_hm3 or 0)
    store = {"e_nom": top / HM3_PER_M3S_HOUR, "e_initial": state.volume_hm3 / HM3_PER_M3S_HOUR}
    network.add("Store", name, bus=name, e_min_pu=floor / top, **store)
    network.add("Load", name, bus=name, p_set=-case.inflows.reference[index])
    arriving, lags = np.zeros(grid.steps), []
    for minutes, past in (
        (plant.discharge_delay_minutes, state.past_discharge_m3s),
        (plant.spill_delay_minutes, state.past_spill_m3s),
    ):
        lags.append(round(minutes / grid.step_minutes))
        arriving[: lags[-1]] += past_flow_m3s(past, lags[-1])
    network.add("Load", f"{name} past", bus=below, p_set=-arriving)
    route = {"bus0": name, "bus1": below, "cyclic_delay": False}
    turbines = [f"{name} {k}" for k in range(len(segments))]
    network.add(
        "Link",
        turbines,
        bus2="grid",
        efficiency2=segments.slopes,
        p_nom=segments.widths,
        delay=lags[0],
        **route,
    )
    reserved = limits["spill_m3s"].low.clip(0) if "spill_m3s" in limits else 0
    network.add("Link", f"{name} spill", p_nom=1e5, p_min_pu=reserved / 1e5, delay=lags[1], **route)
    return [*turbines, f"{name} spill"]


def _add_market(network, case):
    market, price, grid = case.situation.market, case.prices.reference, case.grid
    is_open = (np.arange(grid.steps) >= grid.delivery_steps.start).astype(float)
    network.add("Load", "owed", bus="grid", p_set=case.commitment_mw - case.fixed_generation_mw)
    for name, low, high, cost in (
        ("bid", -is_open, is_open, price),
        ("surplus", -1, 0, price - market.surplus_penalty * abs(price)),
        ("shortfall", 0, 1, price + market.shortfall_penalty * abs(price)),
    ):
        network.add(
            "Generator",
            name,
            bus="grid",
            p_nom=1e5,
            p_min_pu=low,
            p_max_pu=high,
            marginal_cost=cost,
        )


def pyomo_model(dispatch, scenario):
    """Headrace's own Pyomo model, built anew, with a scenario's numbers fixed in it."""
    model, numbers = Blueprint.of(dispatch.case).build().pyomo, dispatch.numbers(scenario)
    for name, places in dispatch.compiled.given.items():
        for item, value in zip(
            model.find_component(name).values(), numbers[places].tolist(), strict=True
        ):
            item.fix(value)
    return model


def rebuilt_q_eur(dispatch, scenario, bids_mw):
    model = pyomo_model(dispatch, scenario)
    for period, bid in zip(dispatch.case.grid.delivery, bids_mw.tolist(), strict=True):
        model.market.bid[period].setlb(bid)
        model.market.bid[period].setub(bid)
    solver = SolverFactory("highs")
    return solver.solve(model, threads=1, load_solutions=False).incumbent_objective


def progressive_hedging_bids(dispatch, working, knots, iterations):
    """Eq. 5 by mpi-sppy's progressive hedging, in one process."""
    from mpisppy.opt.ph import PH
    from mpisppy.utils import sputils

    case, weight = dispatch.case, dispatch.case.situation.reference_weight
    scenarios = [case.reference, *working.scenarios]
    shares = [weight, *((1 - weight) * working.probabilities)]
    low, high = (ends[knots.period_of_point].tolist() for ends in dispatch.bid_range_mw)

    def create(name):
        scenario = scenarios[int(name)]
        model = pyomo_model(dispatch, scenario)
        model.point = pyo.Var(range(len(knots)), bounds=lambda _, j: (low[j], high[j]))
        model.curve = pyo.ConstraintList()

        def dot(row):
            return sum(float(row[j]) * model.point[j] for j in np.flatnonzero(row).tolist())

        for row in knots.rises().toarray():
            model.curve.add(dot(row) >= 0)
        clearing = knots.clearing(case.grid.delivery_means(scenario.price_eur_mwh)).toarray()
        for period, row in zip(case.grid.delivery, clearing, strict=True):
            model.curve.add(model.market.bid[period] == dot(row))
        sputils.attach_root_node(model, model.revenue.expr, [model.point])
        model._mpisppy_probability = float(shares[int(name)])
        return model

    options = {
        "solver_name": "highs",
        "PHIterLimit": iterations,
        "defaultPHrho": 0.02,
        "convthresh": 1e-3,
        "linearize_proximal_terms": True,
        "proximal_linearization_tolerance": 1.0,
        "verbose": False,
        "display_progress": False,
        "display_timing": False,
        "iter0_solver_options": {"threads": 1},
        "iterk_solver_options": {"threads": 1},
    }
    with contextlib.redirect_stdout(io.StringIO()):
        hedging = PH(options, [str(number) for number in range(len(scenarios))], create)
        hedging.ph_main()
    points = [
        [item.value for item in model.point.values()] for model in hedging.local_scenarios.values()
    ]
    return knots.bids(np.array(shares) @ np.array(points))
