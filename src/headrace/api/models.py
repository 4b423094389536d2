"""Load the model that a user names: a file, a folder, or a URI of MLflow."""

import os
from pathlib import Path

from headrace.api.keywords import PathLike
from headrace.case.errors import InputError
from headrace.files.documents.models import load_any_model
from headrace.standing.model import StandingModel
from headrace.surrogate.model import Model


def load_model(source: PathLike) -> Model | StandingModel:
    """Load a fitted model of either kind. None of its code runs."""
    place = os.fspath(source)
    is_file = place.lower().endswith(".npz") or Path(place).is_file()
    if is_file and not place.startswith(("models:/", "runs:/")):
        return load_any_model(Path(place))
    from headrace.tracking.registry import fetched

    with fetched(place) as path:
        return load_any_model(path)


def load_standing_model(source: PathLike) -> StandingModel:
    """Load a model that serves any later day, and refuse one that serves a single day."""
    if not isinstance(model := load_model(source), StandingModel):
        raise InputError(
            f"{os.fspath(source)}: this model serves only the day for which it was fitted. Train "
            "one for every day with `headrace train`."
        )
    return model
