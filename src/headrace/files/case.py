"""The folder of a case."""

from pathlib import Path

import numpy as np
import pandas as pd

from headrace.case.cascade import Cascade
from headrace.case.case import Case
from headrace.case.ensemble import REFERENCE, Ensemble
from headrace.case.grid import TimeGrid
from headrace.case.situation import Situation
from headrace.files.records import plain_series
from headrace.files.yaml_file import load_model


def _ensemble(path: Path, names: tuple[str, ...], grid: TimeGrid) -> Ensemble:
    if not path.exists():
        return Ensemble.certain(np.zeros((len(names), grid.steps)))
    frame = pd.read_csv(path)
    frame = frame.assign(
        **{
            k: v
            for k, v in {"member": REFERENCE, **dict.fromkeys(names, 0)}.items()
            if k not in frame
        }
    )
    found = {
        str(member): np.array(
            [plain_series(rows, name, grid.timezone).average(grid.edges_s) for name in names]
        )
        for member, rows in frame.groupby("member", sort=False)
    }
    reference = found.pop(REFERENCE)
    return (
        Ensemble(reference, np.array([*found.values()]), tuple(found))
        if found
        else Ensemble.certain(reference)
    )


def load_case(folder: Path, *, fill_gaps: bool = False) -> Case:
    cascade = load_model(folder / "cascade.yaml", Cascade)
    situation = load_model(folder / "situation.yaml", Situation)
    grid = TimeGrid.of(situation)
    prices = _ensemble(folder / "prices.csv", ("price_eur_mwh",), grid)
    position = _ensemble(folder / "position.csv", ("commitment_mw", "fixed_generation_mw"), grid)
    return Case(
        cascade,
        situation,
        Ensemble(prices.reference[0], prices.members[:, 0], prices.names),
        _ensemble(folder / "inflows.csv", cascade.plant_names, grid),
        _ensemble(folder / "generation.csv", tuple(farm.name for farm in cascade.renewables), grid),
        position.reference[0],
        position.reference[1],
    )
