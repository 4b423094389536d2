"""Eleven days of two real dams against the best solutions of their authors' MILP (setting G1).

Each dam lets water into a channel, which feeds a powerhouse some steps later. The keys of a case
cannot say two things of the second: that its channel takes less as the reservoir falls, and that
the powerhouse gets the mean of three steps. `Channel` adds both, to compare like with like.
"""

import json
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyomo.core import quicksum

import headrace
from headrace.dispatch.part import Part, add_fill_shares
from headrace.planner.first_stage import FirstStage
from headrace.solver.effort import Effort
from headrace.solver.segments import Segments

STEP_MINUTES, STEP_S, GAP, SECONDS = 15, 900, 0.005, 90


def as_case(day, *, channel):
    """Without `channel`, the second powerhouse gets each flow after its mean delay."""
    steps, plants, states, inflows = len(day["energy_prices"]), [], {}, {}
    never = steps * STEP_MINUTES
    for dam, below in zip(day["dams"], ("dam2", None), strict=True):
        name, house, curve = dam["id"], f"house{dam['order']}", dam["turbined_flow"]
        volumes = {
            "quantity": "volume_hm3",
            "min": dam["vol_min"] / 1e6,
            "max": dam["vol_max"] / 1e6,
        }
        delay = np.mean(dam["verification_lags"]) * STEP_MINUTES
        reservoir = {
            "name": name,
            "downstream": None if channel and not below else house,
            "power_curve": [[0, 0], [dam["flow_max"], 0]],
            "discharge_delay_minutes": delay,
            # What the authors' dams spill is lost.
            "spill_delay_minutes": never,
            "limits": [volumes],
        }
        powerhouse = {
            "name": house,
            "downstream": below,
            "power_curve": np.column_stack([curve["observed_flows"], curve["observed_powers"]]),
            "limits": [{"quantity": key, "max": 0} for key in ("volume_hm3", "spill_m3s")],
        }
        plants += [reservoir, powerhouse]
        states[name] = {
            "volume_hm3": _start_m3(dam) / 1e6,
            "past_discharge_m3s": dam["initial_lags"][::-1],
        }
        states[house], inflows[house] = {"volume_hm3": 0}, 0
        inflows[name] = np.add(dam["unregulated_flows"], day["incoming_flows"] if below else 0)
    times = pd.date_range(day["datetime"]["start"], periods=steps + 1, freq="15min")
    market = {"period_minutes": STEP_MINUTES, "delivery_start": times[0], "delivery_end": times[-1]}
    clock = {"timezone": "UTC", "start": times[0], "horizon_hours": steps / 4}
    return headrace.make_case(
        {"name": "two dams", "plants": plants},
        clock | {"step_minutes": STEP_MINUTES, "market": market, "plants": states},
        pd.DataFrame({"price_eur_mwh": day["energy_prices"]}, times[:-1]),
        pd.DataFrame(inflows, times[:-1]),
    )


def _start_m3(dam):
    return np.clip(dam["initial_vol"], dam["vol_min"], dam["vol_max"])


def _cap_m3s(dam, volume_m3):
    limit = dam["flow_limit"]
    if not limit["exists"]:
        return dam["flow_max"]
    return np.interp(volume_m3, limit["observed_vols"], limit["observed_flows"])


@dataclass(frozen=True, eq=False)
class Channel(Part):
    """The second dam's channel, which is capped by the volume at the start of each step."""

    dam: dict

    def declare(self, model):
        lags, [block] = self.dam["verification_lags"], model.blocks("channel", 1)
        block.segment = model.chain(self._cap())
        model.river.moved[3].append(
            lambda step: quicksum(model.river.discharge(2, step - lag) for lag in lags) / len(lags)
        )

    def constrain(self, model):
        block, cap, least = model.pyomo.channel[0], self._cap(), self.dam["vol_min"]
        add_fill_shares(block, cap, model.steps)

        @block.Constraint(model.steps)
        def filled(block, step):
            held = quicksum(block.segment[step, k] for k in range(len(cap)))
            return least / STEP_S + held == model.river.volume(2, step - 1)

        @block.Constraint(model.steps)
        def capped(block, step):
            more = quicksum(
                slope * block.segment[step, k] for k, slope in enumerate(cap.slopes.tolist())
            )
            return model.river.discharge(2, step) <= float(_cap_m3s(self.dam, least)) + more

    def _cap(self):
        ends = self.dam["vol_min"], self.dam["vol_max"]
        volumes = np.unique(np.clip(self.dam["flow_limit"]["observed_vols"], *ends))
        widths = np.diff(volumes) / STEP_S
        return Segments(widths, np.diff(_cap_m3s(self.dam, volumes)) / widths, widths < 0)


def simulated_eur(day, gates_m3s):
    """The income of some gate flows by the authors' rules, which cut any impossible flow."""
    arriving, income_eur = np.array(day["incoming_flows"]), 0.0
    for dam, wanted in zip(day["dams"], gates_m3s, strict=True):
        volume, flows, turbined = _start_m3(dam), dam["initial_lags"][::-1], []
        for flow, inflow in zip(wanted, arriving + dam["unregulated_flows"], strict=True):
            turbined.append(np.mean([flows[-lag] for lag in dam["verification_lags"]]))
            most = min(_cap_m3s(dam, volume), inflow + (volume - dam["vol_min"]) / STEP_S)
            flows.append(min(flow, most))
            volume = min(volume + STEP_S * (inflow - flows[-1]), dam["vol_max"])
        curve, arriving = dam["turbined_flow"], np.array(turbined)
        power_mw = np.interp(arriving, curve["observed_flows"], curve["observed_powers"])
        income_eur += power_mw @ day["energy_prices"] / 4
    return income_eur


def compare(shared):
    folder, rows = shared / "data/physics/flowing-basin", []
    theirs = pd.read_csv(folder / "milp-objectives.csv").query("setting == 'G1'")
    for name, eur, gap in theirs[["instance", "objective_eur", "last_logged_gap_pct"]].to_numpy():
        day = json.loads((folder / name).read_text())
        began = time.process_time()
        keys = FirstStage(as_case(day, channel=False), Effort()).solution.objective
        effort = Effort(gap=GAP, deadline=time.monotonic() + SECONDS)
        first = FirstStage(as_case(day, channel=True), effort, extra=[Channel(day["dams"][1])])
        gates = first.dispatch.schedule(first.solution.values).discharge_m3s[[0, 2]]
        percents = 100 * (
            np.array([keys, simulated_eur(day, gates), first.solution.bound]) / eur - 1
        )
        rows.append((day["instance_name"], eur, gap, *percents, time.process_time() - began))
    columns = "day their_eur their_gap keys_percent their_rules_percent our_bound_percent seconds"
    print(pd.DataFrame(rows, columns=columns.split()).round(2).to_string(index=False))
