"""Small random rivers with ensembles, for property tests."""

import numpy as np

from tests.builders import at, make_case, plant


def random_case(seed, *, members=3, hours=6, step_minutes=60, integer=False, **keys):
    """Two tributaries that join. Every limit can be kept, as spill is free."""
    rng = np.random.default_rng(seed)
    per_hour = 60 // step_minutes

    def one(name, **more):
        curve = [[0, 0], [50, rng.uniform(50, 60)], [100, 100]]
        delays = {f"{way}_delay_minutes": rng.choice([0, 40, 90]) for way in ("discharge", "spill")}
        ramp = [{"quantity": "discharge_m3s", "ramp_per_hour": rng.uniform(40, 90)}]
        rules = {"min_discharge_m3s": 30, "start_cost_eur": 100} if integer else {}
        return plant(name, 0.4, ramp, power_curve=curve, **delays, **rules, **more)

    plants = [one("joined"), one("left", downstream="joined"), one("right", downstream="joined")]
    prices, inflows = rng.uniform(-5, 70, hours), rng.uniform(5, 45, (3, 1))
    state = {"volume_hm3": 0.2, "final_volume_hm3": 0.2, "past_spill_m3s": [3, 8]}
    market = {
        "period_minutes": 60,
        "delivery_start": at(1),
        "delivery_end": at(hours - 1),
        "surplus_penalty": rng.uniform(0.05, 0.3),
        "shortfall_penalty": rng.uniform(0.05, 0.3),
    }
    return make_case(
        plants,
        prices.repeat(per_hour),
        inflows,
        states={one["name"]: state for one in plants},
        step_minutes=step_minutes,
        market=market | keys.pop("market", {}),
        price_members=(prices + rng.normal(0, 15, (members, hours))).repeat(per_hour, axis=1),
        inflow_members=inflows * rng.lognormal(0, 0.15, (members, 3, 1)),
        **keys,
    )
