"""Write the generated examples that `headrace init` copies.

Usage: python benchmarks/examples.py [FOLDER]
"""

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from headrace.case.cascade import Cascade, Plant, Renewable, Storage
from headrace.case.case import Case
from headrace.case.records import Records
from headrace.case.reserve import Reserve
from headrace.case.series import Series
from headrace.files.documents.case import write_case
from headrace.forecast.generated import generate_records
from headrace.forecast.history import with_history
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.forecast.state import ASSUMED_STATE

TEMPLATE = Path(__file__).parents[1] / "src/headrace/template"
FIRST_DAY, LAST_DAY, DAY = date(2019, 1, 1), date(2021, 12, 31), date(2021, 4, 26)
SEED = 0
# Larger rivers get daily inflows, which keeps their files small.
MOST_HOURLY_PLANTS = 2

# Name, MW, greatest discharge and mean natural inflow in m³/s, volume in hm³, minutes to the next.
LOWER_RHONE = (
    ("pierre_benite", 85, 1400, 560, 4, 90),
    ("vaugris", 70, 1400, 10, 3, 80),
    ("sablons", 160, 1600, 10, 5, 70),
    ("gervans", 120, 1650, 15, 4, 60),
    ("bourg_les_valence", 180, 2300, 340, 4, 60),
    ("beauchastel", 200, 2100, 10, 4, 50),
    ("logis_neuf", 215, 2200, 50, 4, 60),
    ("montelimar", 295, 1850, 10, 5, 70),
    ("bollene", 350, 2000, 15, 6, 70),
    ("caderousse", 155, 2300, 80, 6, 50),
    ("avignon", 175, 2300, 50, 5, 70),
    ("vallabregues", 210, 2200, 90, 7, 0),
)


def upper_rhone() -> Cascade:
    return Cascade(**yaml.safe_load((TEMPLATE / "data/cascade.yaml").read_text(encoding="utf-8")))


def with_wind() -> Cascade:
    river = upper_rhone()
    battery = Storage(
        name="battery",
        charge_mw=30,
        discharge_mw=30,
        capacity_mwh=60,
        charge_efficiency=0.94,
        discharge_efficiency=0.94,
    )
    changes = {
        "name": "Upper Rhône with wind",
        "note": f"{river.note} The wind farm and the battery are invented.",
        "renewables": (Renewable(name="wind_farm", capacity_mw=200),),
        "storages": (battery,),
    }
    return river.model_copy(update=changes)


def whole_rhone() -> Cascade:
    *upper, last = upper_rhone().plants
    names = [name for name, *_ in LOWER_RHONE]
    joined = last.model_copy(
        update={
            "downstream": names[0],
            "discharge_delay_minutes": 240.0,
            "spill_delay_minutes": 270.0,
        }
    )
    lower = [
        _lower_plant(row, below) for row, below in zip(LOWER_RHONE, [*names[1:], None], strict=True)
    ]
    return Cascade(
        name="Rhône, 18 plants",
        note="An assumed river of the size of the whole Rhône. The twelve lower plants bear real "
        "names, but all their figures are assumed, as are most of the upper six's.",
        plants=(*upper, joined, *lower),
    )


def _lower_plant(row: tuple[str, int, int, int, int, int], below: str | None) -> Plant:
    name, power_mw, discharge_m3s, _, volume_hm3, minutes = row
    shape = ((0, 0), (0.45, 0.48), (0.77, 0.8), (1, 1))
    return Plant(
        name=name,
        downstream=below,
        power_curve=[(round(x * discharge_m3s), round(y * power_mw, 1)) for x, y in shape],
        discharge_delay_minutes=minutes,
        spill_delay_minutes=1.5 * minutes,
        limits=[
            {"quantity": "volume_hm3", "min": 0, "max": volume_hm3},
            {"quantity": "release_m3s", "ramp_per_hour": 600},
            {"quantity": "spill_m3s", "min": 60},
        ],
    )


def low_head() -> Cascade:
    """Two ponds in a row, of which the lower backs up to the foot of the upper."""

    def plant(name: str, top_m: float, units: int, **keys: object) -> dict[str, object]:
        kaplan = {
            "efficiency_curve": [[45, 0.84], [85, 0.91], [120, 0.93], [150, 0.91]],
            "start_cost_eur": 40,
            "min_up_minutes": 120,
        }
        return {
            "name": name,
            "units": [{"name": f"kaplan_{number + 1}"} | kaplan for number in range(units)],
            "level_curve": [[0, top_m - 2], [1.2, top_m - 1], [3, top_m]],
            "tailwater_curve": [[0, top_m - 11], [200, top_m - 10], [1000, top_m - 8]],
            "head_loss_s2_m5": 1e-6,
            "limits": [{"quantity": "volume_hm3", "max": 3}, {"quantity": "spill_m3s", "min": 10}],
            **keys,
        }

    plants = [plant("weir", 210, 3, downstream="lock"), plant("lock", 200, 2)]
    return Cascade(name="Low head", note="An invented river.", plants=plants)


def pumped_storage() -> Cascade:
    """A lake that pumps from the basin below it, and offers reserve."""
    lake = {
        "name": "lake",
        "downstream": "basin",
        "power_curve": [[0, 0], [40, 110], [60, 160]],
        "pump": {"max_m3s": 40, "mw_per_m3s": 3.4},
        "reserve_max_mw": 15,
        "limits": [{"quantity": "volume_hm3", "max": 4}],
    }
    basin = {
        "name": "basin",
        "power_curve": [[0, 0], [30, 9]],
        "limits": [{"quantity": "volume_hm3", "max": 3}],
    }
    return Cascade(name="Pumped storage", note="An invented river.", plants=[lake, basin])


def pumping_example() -> Case:
    """A third of the usual inflow leaves the pump something to do. Reserve pays most at night."""
    case = example(pumped_storage(), 20, 60)
    case = case.with_ensembles(inflow_m3s=case.inflows.map(lambda flows: (flows / 3).round(2)))
    prices = np.array([22.0, 16, 9, 9, 7, 12])[case.grid.times.hour // 4]
    states = {
        name: state.model_copy(update={"past_discharge_m3s": 0, "past_spill_m3s": 0})
        for name, state in case.situation.plants.items()
    }
    note = case.situation.note.replace(ASSUMED_STATE, "The state and reserve prices are invented.")
    case = case.with_situation(plants=states, note=note).with_market(reserve_delivery_minutes=15)
    nothing_mw = 0 * case.commitment_mw
    return replace(case, commitment_mw=nothing_mw, reserve=Reserve.of(nothing_mw, prices))


def generated(cascade: Cascade) -> Records:
    """Generated laterals are brooks, so the lower river's are made as large and calm as rivers."""
    records = generate_records(cascade, FIRST_DAY, LAST_DAY, SEED)
    inflows = dict(records.inflows_m3s)
    for name, _, _, mean_m3s, _, _ in LOWER_RHONE:
        if name in inflows:
            calm = np.sqrt(inflows[name].values)
            inflows[name] = replace(inflows[name], values=(mean_m3s * calm / calm.mean()).round(2))
    if len(inflows) > MOST_HOURLY_PLANTS:
        days = pd.date_range(FIRST_DAY, LAST_DAY, tz=records.timezone).as_unit("s").asi8
        inflows = {name: Series.over(days, one.average(days)) for name, one in inflows.items()}
    return replace(records, inflows_m3s=inflows)


def example(cascade: Cascade, members: int, step_minutes: int, history_days: int = 0) -> Case:
    forecaster = Forecaster(generated(cascade))
    settings = CaseSettings(
        step_minutes=step_minutes,
        inflow_members=members,
        price_members=members,
        generation_members=members,
        quantity_tick_mw=0.1,
    )
    case = forecaster.prepare_case(DAY, settings)
    return with_history(case, forecaster, DAY, settings, days=history_days)


def write_examples(folder: Path) -> None:
    write_case(example(upper_rhone(), 50, 10, history_days=90), folder / "upper-rhone")
    write_case(example(with_wind(), 30, 30), folder / "wind")
    write_case(example(whole_rhone(), 30, 30), folder / "rhone-18")
    write_case(example(low_head(), 20, 60), folder / "low-head")
    write_case(pumping_example(), folder / "pumped-storage")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=TEMPLATE / "examples")
    write_examples(parser.parse_args().folder)


if __name__ == "__main__":
    main()
