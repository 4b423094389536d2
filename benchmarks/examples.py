"""Write the generated examples that `headrace init` copies.

Usage: python benchmarks/examples.py [FOLDER]
"""

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import yaml

from headrace.case.cascade import Cascade, Plant, Renewable, Storage
from headrace.case.case import Case
from headrace.case.records import Records
from headrace.files.documents.case import write_case
from headrace.forecast.generated import generate_records
from headrace.forecast.history import with_history
from headrace.forecast.prepare import CaseSettings, Forecaster

TEMPLATE = Path(__file__).parents[1] / "src/headrace/template"
FIRST_DAY, LAST_DAY, DAY = date(2019, 1, 1), date(2021, 12, 31), date(2021, 4, 26)
SEED = 0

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


def generated(cascade: Cascade) -> Records:
    """Generated laterals are brooks, so the lower river's are made as large and calm as rivers."""
    records = generate_records(cascade, FIRST_DAY, LAST_DAY, SEED)
    inflows = dict(records.inflows_m3s)
    for name, _, _, mean_m3s, _, _ in LOWER_RHONE:
        if name in inflows:
            calm = np.sqrt(inflows[name].values)
            inflows[name] = replace(inflows[name], values=(mean_m3s * calm / calm.mean()).round(2))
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=TEMPLATE / "examples")
    write_examples(parser.parse_args().folder)


if __name__ == "__main__":
    main()
