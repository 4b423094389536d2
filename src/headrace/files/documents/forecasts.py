"""The files of forecasts: a stored model as one `.npz`, and the tables of `headrace forecast`."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from headrace.case.errors import InputError
from headrace.case.records import Arrays, StoredForecast
from headrace.files.documents.arrays import read_arrays
from headrace.files.documents.plans import json_number, json_text, tidy
from headrace.files.writing.spreadsheets import csv_text
from headrace.forecast.stored import FORMAT_VERSION, ForecastCard
from headrace.forecast.verification import SCORE_COLUMNS, Verification

SUMMARY_VERSION = 1


def forecast_model_bytes(model: StoredForecast) -> bytes:
    """Return a model's file: plain arrays and JSON. The same model gives the same bytes."""
    arrays: Arrays = {"card": np.array(model.card), "labels": np.array(json.dumps([*model.fits]))}
    # Labels hold the user's names, which need not suit a zip file.
    for number, fit in enumerate(model.fits.values()):
        arrays |= {f"fit.{number}.{name}": array for name, array in fit.items()}
    arrays |= {f"at_hand.{key}": model.at_hand[key] for key in sorted(model.at_hand)}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def load_forecast_model(path: Path) -> StoredForecast:
    """Read a forecast model from its `.npz` file. Nothing in it can run."""
    try:
        arrays = read_arrays(path)
        text = arrays["card"].item()
        fields = json.loads(text)
        if fields["kind"] == "forecast" and fields["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: the forecast model has format version {fields['format_version']}, and "
                f"this Headrace reads up to {FORMAT_VERSION}. Upgrade Headrace."
            )
        labels = json.loads(arrays["labels"].item())
        fits = {label: _under(arrays, f"fit.{number}.") for number, label in enumerate(labels)}
        day = ForecastCard.model_validate(fields).day
        return StoredForecast(day, text, fits, _under(arrays, "at_hand."))
    except InputError:
        raise
    except Exception as error:  # Damage shows in zipfile, zlib, numpy, json or the card.
        raise InputError(
            f"{path}: this is not a forecast model, or it is damaged. "
            "`headrace promote --kind forecast` lists those of a study."
        ) from error


def _under(arrays: Arrays, prefix: str) -> Arrays:
    return {key.removeprefix(prefix): one for key, one in arrays.items() if key.startswith(prefix)}


def score_record(verification: Verification) -> dict[str, dict[str, Any]]:
    """Return the scores of each variable, ready for JSON."""
    return {
        row["variable"]: {"unit": row["unit"], "days": row["days"]}
        | {key: json_number(row[key]) for key in SCORE_COLUMNS}
        for row in verification.scores.to_dict("records")
    }


def verification_files(verification: Verification) -> dict[str, str | bytes]:
    """Return the tables and the summary of a span's forecasts, by their file names."""
    summary = {
        "format_version": SUMMARY_VERSION,
        "model": verification.model,
        "first_day": str(verification.first_day),
        "last_day": str(verification.last_day),
        "scores": score_record(verification),
        "price_inflow_error_correlation": json_number(verification.error_correlation),
        "notes": verification.notes,
        "warnings": verification.warnings,
    }
    return {
        "forecasts.csv": csv_text(verification.forecasts),
        "days.csv": csv_text(tidy(verification.days)),
        "ranks.csv": csv_text(tidy(verification.ranks)),
        "summary.json": json_text(summary),
    }
