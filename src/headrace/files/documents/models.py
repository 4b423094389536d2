"""A fitted model of either kind as one `.npz` file: plain arrays and a JSON card, never code."""

import dataclasses
import io
import json
import typing
from pathlib import Path
from typing import Any

import numpy as np

from headrace.case.ensemble import Scenario
from headrace.case.errors import InputError
from headrace.files.documents.arrays import read_arrays
from headrace.standing import model as standing
from headrace.standing.model import StandingCard, StandingModel
from headrace.surrogate.families import FAMILIES
from headrace.surrogate.model import Card, Envelope, Model
from headrace.surrogate.pieces import Anchor

FORMAT_VERSION = 1


def model_bytes(model: Model | StandingModel) -> bytes:
    """Return the content of a model's file. The same model always gives the same bytes."""
    arrays = {"card": np.array(model.card.model_dump_json())}
    for part in (one.name for one in dataclasses.fields(model) if one.name != "card"):
        arrays |= _flatten(getattr(model, part), part)
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def load_model_file(path: Path) -> Model:
    """Read a model of one day from a `.npz` file."""
    if isinstance(model := load_any_model(path), StandingModel):
        raise InputError(f"{path}: is a standing model, and a model of one day is needed here.")
    return model


def load_any_model(path: Path) -> Model | StandingModel:
    """Read a model of either kind from its file."""
    try:
        arrays = read_arrays(path)
        fields = json.loads(arrays["card"].item())
        if fields["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: the model has format version {fields['format_version']}, and this "
                f"Headrace reads up to {FORMAT_VERSION}. Upgrade Headrace."
            )
        stands = fields.get("kind") == "standing"
        if fields["family"] not in (standing.FAMILIES if stands else FAMILIES):
            raise InputError(
                f"{path}: the model is of the family {fields['family']!r}, which this Headrace "
                "lacks. Use the Headrace that trained it, or train another model."
            )
        if stands:
            if any(np.isnan(one).any() for name, one in arrays.items() if name != "card"):
                raise ValueError("An array holds something that is no number.")
            rule = _rebuild(standing.FAMILIES[fields["family"]], "rule", arrays)
            return StandingModel(StandingCard.model_validate(fields), rule)
        card = Card.model_validate(fields)
        return Model(
            card,
            _rebuild(FAMILIES[card.family].surrogate, "surrogate", arrays),
            _rebuild(Anchor, "anchor", arrays),
            _rebuild(Envelope, "envelope", arrays),
            arrays["basis"],
        )
    except InputError:
        raise
    except Exception as error:  # Damage shows in zipfile, zlib, numpy, json or the card.
        raise InputError(
            f"{path}: this is not a Headrace model, or it is damaged. Train it again with "
            "`headrace train` or `dvc repro`."
        ) from error


def _flatten(value: Any, name: str) -> dict[str, Any]:
    """Arrays by their dotted path, such as `surrogate.region.low.power_mw.3`."""
    if value is None:
        return {}
    if dataclasses.is_dataclass(value):
        children = [(one.name, getattr(value, one.name)) for one in dataclasses.fields(value)]
    elif isinstance(value, Scenario):
        children = list(value.items())
    elif isinstance(value, tuple):
        children = [(str(index), child) for index, child in enumerate(value)]
    else:
        return {name: np.asarray(value)}
    return {k: v for key, child in children for k, v in _flatten(child, f"{name}.{key}").items()}


def _rebuild(kind: Any, name: str, arrays: dict[str, Any]) -> Any:
    inside = [key for key in arrays if key.startswith(f"{name}.")]
    if type(None) in typing.get_args(kind):
        return _rebuild(typing.get_args(kind)[0], name, arrays) if inside else None
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        own = (one.name for one in dataclasses.fields(kind))
        return kind(**{key: _rebuild(hints[key], f"{name}.{key}", arrays) for key in own})
    if kind is Scenario:
        return Scenario({key.removeprefix(f"{name}."): arrays[key] for key in inside})
    if typing.get_origin(kind) is tuple:
        return tuple(arrays[f"{name}.{index}"] for index in range(len(inside)))
    return arrays[name].item() if kind in (float, int, bool, str) else arrays[name]
