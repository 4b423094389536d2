"""A forecast model as an `mlflow.pyfunc` model. Stored models name this module, so it must stay."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from headrace.case.records import StoredForecast
from headrace.files.documents.forecasts import load_forecast_model
from headrace.files.documents.records import load_records
from headrace.forecast.prepare import Forecaster
from headrace.forecast.settings import CaseSettings
from headrace.forecast.stored import ForecastCard
from headrace.forecast.verification import verify
from headrace.tracking.packaging import save_pyfunc


@dataclass(frozen=True)
class Predictor:
    """What `mlflow.pyfunc.load_model` wraps."""

    model: StoredForecast

    def predict(self, inputs: pd.DataFrame, params: object = None) -> pd.DataFrame:
        """The hourly reference for each row's folder of `records` and delivery `day`."""
        clock = ForecastCard.of(self.model).layout.model_dump(
            include={"issue_hour", "horizon_days"}
        )
        alone = {"price_members": 0, "inflow_members": 0, "generation_members": 0}
        settings = CaseSettings.model_validate(clock | alone | {"start_hour": 23})
        tables = []
        for folder, text in zip(inputs["records"], inputs["day"], strict=True):
            records = replace(load_records(Path(folder)), stored_forecast=self.model)
            day = date.fromisoformat(text)
            tables.append(verify(Forecaster(records), settings, day, day).forecasts)
        table = pd.concat(tables, ignore_index=True)
        return table.assign(time=[time.isoformat() for time in table["time"]])


def _load_pyfunc(path: str) -> Predictor:
    """MLflow calls this by its name."""
    return Predictor(load_forecast_model(Path(path)))


def save_forecast(model_file: Path, folder: Path) -> None:
    """Write an MLflow model."""
    card = ForecastCard.of(load_forecast_model(model_file))
    columns = ["price_eur_mwh", *card.layout.plants, *card.layout.farms]
    inputs = pd.DataFrame({"records": ["records"], "day": [str(card.day)]})
    output = pd.DataFrame({"time": [str(card.day)], **dict.fromkeys(columns, 0.0)})
    save_pyfunc(model_file, folder, __name__, inputs, output)
