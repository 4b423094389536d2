"""YAML files read into models."""

from pathlib import Path
from typing import TypeVar

import yaml
from pydantic import BaseModel

M = TypeVar("M", bound=BaseModel)


def load_model(path: Path, model: type[M]) -> M:
    return model.model_validate(yaml.safe_load(path.read_bytes()))
