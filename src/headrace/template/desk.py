"""The generated desk of a new study: records on which one whole day can be tried."""

from datetime import date
from pathlib import Path

from headrace.case.cascade import Cascade
from headrace.files.documents.records import records_files
from headrace.files.documents.yaml_file import load_yaml
from headrace.forecast.generated import generate_records
from headrace.operation.gauges import volume_range_hm3

FIRST_DAY, LAST_DAY = date(2023, 12, 1), date(2024, 6, 11)

SETTINGS = """\
# What does not change from day to day. Any flag of `headrace bid` may stand here.
step_minutes: 60         # 10 follows the travel times more closely, and takes longer
members: 20
bid_points: 7
exchange: matrix         # or nordpool, with auction, portfolio and area
deadline: "11:50"
intraday_depth_mw: 50    # assumed, as is the spread; without it, plans may run an imbalance
intraday_spread_eur_mwh: 2
"""
# Invented readings, as a share of each reservoir, on the morning of the bid.
GAUGED_AT, GAUGED_SHARE = "2024-06-10T11:00+02:00", 0.55


def desk_files() -> dict[str, str]:
    """Return each file's text, by its path in the study."""
    cascade = load_yaml(Path(__file__).parent / "data/cascade.yaml", Cascade)
    files = records_files(generate_records(cascade, FIRST_DAY, LAST_DAY, seed=0))
    readings = (
        f"{GAUGED_AT},{plant.name},{GAUGED_SHARE * volume_range_hm3(plant)[1]:.4g}\n"
        for plant in cascade.plants
    )
    files |= {"desk.yaml": SETTINGS, "gauges.csv": "time,plant,volume_hm3\n" + "".join(readings)}
    return {f"desk/{name}": text for name, text in files.items()}
