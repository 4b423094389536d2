"""A surrogate as an `mlflow.pyfunc` model: its `.npz` file, a signature and this loader."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

from headrace.case.base import Floats
from headrace.case.ensemble import Scenario
from headrace.files.models import load_model_file
from headrace.surrogate.model import Model

MODEL_FILE = "model.npz"


@dataclass(frozen=True)
class Predictor:
    model: Model

    def predict(self, inputs: Mapping[str, Floats], params: object = None) -> Floats:
        """Q in EUR, for each row of the cleared bids and of the scenario's series."""
        bids, no_farms = inputs["bids_mw"], self.model.anchor.scenario.generation_mw
        generation = inputs.get("generation_mw", [no_farms] * len(bids))
        scenarios = map(Scenario, inputs["inflow_m3s"], inputs["price_eur_mwh"], generation)
        points = zip(bids, scenarios, strict=True)
        return np.array([self.model.surrogate.predict(*point) for point in points])


def _load_pyfunc(path: str) -> Predictor:
    """MLflow calls this by its name."""
    return Predictor(load_model_file(Path(path)))


def save_pyfunc(model_file: Path, folder: Path) -> None:
    from mlflow import pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types import Schema, TensorSpec

    def schema(examples: Mapping[str, Floats]) -> Schema:
        arrays = {name: one for name, one in examples.items() if one.size}
        return Schema([TensorSpec(np.dtype(float), (-1, *a.shape), n) for n, a in arrays.items()])

    anchor = load_model_file(model_file).anchor
    inputs = schema({"bids_mw": anchor.bids_mw, **vars(anchor.scenario)})
    pyfunc.save_model(
        str(folder),
        loader_module=__name__,
        data_path=str(model_file),
        signature=ModelSignature(inputs, schema({"q_eur": np.zeros(())})),
        pip_requirements=[f"headrace=={version('headrace')}"],
    )
