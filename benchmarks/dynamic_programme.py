"""The best revenue of one reservoir with two units, by a dynamic programme on a grid of volumes.

It shares no code with the planner: it reads a plant's keys as plain data.
"""

import numpy as np

STATES = ((0, 0), (1, 0), (0, 1), (1, 1))


def best_revenue_eur(plant, prices, inflow_m3s, start_hm3, step_m3s=0.25):
    """Hourly steps, no spill, both units stopped at first, and no less water at the end.

    Discharges are multiples of `step_m3s`, so every volume that can be reached lies on the grid.
    """
    cell_hm3, most_hm3 = 0.0036 * step_m3s, plant["limits"][0]["max"]
    first = int(start_hm3 / cell_hm3)
    volumes = start_hm3 + cell_hm3 * np.arange(-first, int((most_hm3 - start_hm3) / cell_hm3) + 1)
    costs = np.array([unit["start_cost_eur"] for unit in plant["units"]])
    starts_eur = [[costs @ (np.array(now) > before) for now in STATES] for before in STATES]
    moves = [list(_moves(plant, state, volumes, inflow_m3s, step_m3s)) for state in STATES]
    ahead = np.tile(np.where(np.arange(len(volumes)) >= first, 0.0, -np.inf), (len(STATES), 1))
    for price in prices[::-1]:
        running = np.full_like(ahead, -np.inf)
        for best, later, own in zip(running, ahead, moves, strict=True):
            for before, after, power_mw in own:
                best[before] = np.maximum(best[before], price * power_mw + later[after])
        ahead = (running - np.array(starts_eur)[..., np.newaxis]).max(axis=1)
    return ahead[0, first]


def _moves(plant, state, volumes, inflow_m3s, step_m3s):
    """For each discharge, the cells that it leads from and to, and its power from each."""
    for cells, useful_m3s in _best_splits(plant["units"], state, step_m3s).items():
        flow, rise = cells * step_m3s, round(inflow_m3s / step_m3s) - cells
        before = slice(max(-rise, 0), len(volumes) - max(rise, 0))
        after = slice(max(rise, 0), len(volumes) - max(-rise, 0))
        level = np.interp(
            (volumes[before] + volumes[after]) / 2, *np.transpose(plant["level_curve"])
        )
        tailwater = np.interp(flow, *np.transpose(plant["tailwater_curve"]))
        head = level - tailwater - plant["head_loss_s2_m5"] * flow**2
        yield before, after, 0.00981 * useful_m3s * head


def _best_splits(units, state, step_m3s):
    """The greatest efficiency × discharge of the running units, by their total in cells."""
    best = {0: 0.0}
    for unit in (unit for unit, runs in zip(units, state, strict=True) if runs):
        flows, shares = np.transpose(unit["efficiency_curve"])
        cells = np.arange(round(flows[0] / step_m3s), round(flows[-1] / step_m3s) + 1)
        useful = cells * step_m3s * np.interp(cells * step_m3s, flows, shares)
        joined = {}
        for total, made in best.items():
            for own, more in zip(cells.tolist(), useful.tolist(), strict=True):
                joined[total + own] = max(joined.get(total + own, 0), made + more)
        best = joined
    return best
