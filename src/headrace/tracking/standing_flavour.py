"""A standing model as an `mlflow.pyfunc` model. Stored models name this module, so it must stay."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from headrace.files.documents.case import load_case
from headrace.files.documents.models import load_any_model
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.standing.model import StandingModel
from headrace.surrogate.model import Model
from headrace.tracking.packaging import save_pyfunc


@dataclass(frozen=True)
class Predictor:
    """What `mlflow.pyfunc.load_model` wraps."""

    model: Model | StandingModel

    def predict(self, inputs: pd.DataFrame, params: object = None) -> pd.DataFrame:
        """The rows of `bids.csv`, for each folder in the column `case`."""
        cases = (load_case(Path(folder)) for folder in inputs["case"])
        plans = (plan(case, "surrogate", Options(), self.model) for case in cases)
        table = pd.concat([one.bids_frame() for one in plans], ignore_index=True)
        return table.assign(time=[time.isoformat() for time in table["time"]])


def _load_pyfunc(path: str) -> Predictor:
    """MLflow calls this by its name."""
    return Predictor(load_any_model(Path(path)))


def save_standing(model_file: Path, folder: Path) -> None:
    """Write an MLflow model."""
    inputs = pd.DataFrame({"case": ["results/case"]})
    output = pd.DataFrame({"time": [""], "price_eur_mwh": [0.0], "power_mw": [0.0]})
    save_pyfunc(model_file, folder, __name__, inputs, output)
