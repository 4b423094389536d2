"""A surrogate as an `mlflow.pyfunc` model. Stored models name this module, so it must stay."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from headrace.case.base import Floats
from headrace.case.ensemble import Scenario
from headrace.files.documents.models import load_model_file
from headrace.surrogate.model import Model
from headrace.tracking.packaging import save_pyfunc


@dataclass(frozen=True)
class Predictor:
    """What `mlflow.pyfunc.load_model` wraps."""

    model: Model

    def predict(self, inputs: Mapping[str, Floats], params: object = None) -> Floats:
        """Q in EUR, for each row of the cleared bids and of the scenario's series."""
        bids, reference = inputs["bids_mw"], self.model.anchor.reference
        # A series without rows, such as the generation of a river without farms, is not asked for.
        empty = Scenario.stack([reference] * len(bids))
        scenarios = Scenario({name: inputs.get(name, empty[name]) for name in empty}).unstack()
        points = zip(bids, scenarios, strict=True)
        return np.array([self.model.surrogate.predict(*point) for point in points])


def _load_pyfunc(path: str) -> Predictor:
    """MLflow calls this by its name."""
    return Predictor(load_model_file(Path(path)))


def save_surrogate(model_file: Path, folder: Path) -> None:
    """Write an MLflow model, whose example is the deterministic bids in the reference scenario."""
    anchor = load_model_file(model_file).anchor
    inputs = {"bids_mw": anchor.bids_mw, **anchor.reference}
    example = {name: values[np.newaxis] for name, values in inputs.items() if values.size}
    save_pyfunc(model_file, folder, __name__, example, np.array([anchor.revenue_eur]))
