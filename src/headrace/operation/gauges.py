"""Gauge readings in the place of the state that was carried forward."""

from dataclasses import dataclass

import numpy as np

from headrace.case.cascade import Plant
from headrace.case.case import Case, past_flow_m3s
from headrace.case.records import Gauges
from headrace.case.situation import PlantState
from headrace.dispatch.river import past_steps
from headrace.operation.state import State

# A reading of a flow stands for this long, unless another follows it.
FLOW_LASTS_S = 3600
# Two volumes are far apart if they differ by this share of the reservoir.
FAR_SHARE = 0.2
# A gauge may miss the discharge by this share of the plant's greatest.
FLOW_DOUBT = 0.03


@dataclass(frozen=True)
class Sighting:
    """A reservoir's gauge beside the volume that had been carried forward to its time."""

    time_s: int
    plant: str
    gauge_hm3: float
    carried_hm3: float


def volume_range_hm3(plant: Plant) -> tuple[float, float]:
    """Return the least and the greatest volume that a reservoir may ever have; NaN if unbounded."""
    limits = [limit for limit in plant.limits if limit.quantity == "volume_hm3"]
    least = min((limit.min for limit in limits if limit.min is not None), default=0.0)
    return least, max((limit.max for limit in limits if limit.max is not None), default=np.nan)


def far_apart(plant: Plant, one_hm3: float, other_hm3: float) -> bool:
    """Whether two volumes of a reservoir differ by more than a forecast's usual error explains."""
    least, most = volume_range_hm3(plant)
    size_hm3 = max(one_hm3, other_hm3) if np.isnan(most) else most - least
    return abs(one_hm3 - other_hm3) > FAR_SHARE * size_hm3 + 1e-6


def reading_times_s(gauges: Gauges, after_s: int, until_s: int, period_s: int) -> set[int]:
    """Return the period boundaries at which each gauge's last reading in a span takes effect."""
    spans = (own.between(after_s, until_s).times_s for own in gauges.values())
    latest_s = {int(times_s[-1]) for times_s in spans if len(times_s)}
    return {until_s - (until_s - time_s) // period_s * period_s for time_s in latest_s}


def gauged(
    state: State, gauges: Gauges, case: Case, after_s: int, now_s: int
) -> tuple[State, list[Sighting]]:
    """Put the readings of a span that ends now into a state. `case` lends its river and steps."""
    plants, sightings, minutes = dict(state.plants), [], case.grid.step_minutes
    for plant in case.cascade.plants:
        own, changes = plants[plant.name], dict[str, object]()
        volumes = gauges.get((plant.name, "volume_hm3"))
        if volumes and len((read := volumes.between(after_s, now_s)).values):
            changes["volume_hm3"] = volume_hm3 = float(read.values[-1])
            sightings.append(
                Sighting(int(read.times_s[-1]), plant.name, volume_hm3, own.volume_hm3)
            )
        depth = past_steps(plant, minutes)
        ends_s = now_s - 60 * minutes * np.arange(depth)[::-1]
        for quantity in ("discharge_m3s", "spill_m3s"):
            flows = gauges.get((plant.name, quantity))
            if flows and len((read := flows.between(after_s, now_s)).values):
                carried = getattr(own, f"past_{quantity}")
                # A state with one past flow has no history to keep: the reading replaces it.
                earlier = past_flow_m3s(carried if np.ndim(carried) else read.values[0], depth)
                past = flows.latest(ends_s, FLOW_LASTS_S)
                past[-1] = read.values[-1]
                changes[f"past_{quantity}"] = tuple(
                    np.where(np.isnan(past), earlier, past).tolist()
                )
        plants[plant.name] = _with_units_in_doubt(plant, own.model_copy(update=changes))
    return state.model_copy(update={"plants": plants}), sightings


def _with_units_in_doubt(plant: Plant, state: PlantState) -> PlantState:
    """Forget which units run if they cannot take the last discharge; it then tells."""
    running = [unit for unit in plant.units if (own := state.units.get(unit.name)) and own.running]
    least, most = (sum(unit.flows_m3s[end] for unit in running) for end in (0, -1))
    flow, doubt = (
        past_flow_m3s(state.past_discharge_m3s, 1).item(),
        FLOW_DOUBT * plant.max_discharge_m3s,
    )
    return (
        state if least - doubt <= flow <= most + doubt else state.model_copy(update={"units": {}})
    )
