"""Read a YAML file into a model, with each problem told by line and key, and write one."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from headrace.case.checks.draft import Draft, Key, has
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import fold, nearest
from headrace.case.validation import explain
from headrace.files.tables.yaml_tree import Items, Keys, read_tree
from headrace.files.times.dates import as_iso

M = TypeVar("M", bound=BaseModel)
Errors = dict[Key, list[ErrorDetails]]

_MOST_PROBLEMS = 100
_MOST_ROUNDS = 20


class Document(Draft[M]):
    """The draft of a YAML file, whose places have their lines."""

    tree: Keys

    def line(self, node: Any, part: str | int) -> int:
        """The line on which a key or an item starts."""
        return node.lines[part]


def load_yaml(path: Path, model: type[M]) -> M:
    """Read a file into a model, or raise an `InputError` with all its problems."""
    findings = Findings()
    with findings.collecting():
        content = read_document(path, model, findings).content
    findings.raise_problems()
    assert content is not None
    return content


def yaml_text(content: BaseModel) -> str:
    """Return a model as YAML, without its defaults but with the version of its format."""
    keys = content.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    stamped = {"format_version": getattr(content, "format_version", 1), **keys}
    # Block style at the top even if it has only plain values; short lists stay on a line.
    style = None if any(isinstance(value, dict | list) for value in keys.values()) else False
    return yaml.safe_dump(
        stamped, sort_keys=False, allow_unicode=True, default_flow_style=style, width=100
    )


def read_document(path: Path, model: type[M], findings: Findings) -> Document[M]:
    """Read a file into a model as far as it is valid, and note its problems."""
    return validated(Document(path, read_tree(path, findings), findings), model)


def validated(document: Document[M], model: type[M]) -> Document[M]:
    """Fill in the content in rounds: mend the plain faults, tell the others, and prune those."""
    _refuse_newer(document, model)
    pruned = False
    for _ in range(_MOST_ROUNDS):
        try:
            document.content = model.model_validate(document.tree)
            break
        except ValidationError as failure:
            errors = _one_a_key(document.tree, failure.errors())
        mended = [_respell(document, model, key, first) for key, (first, *_) in errors.items()]
        if any(mended):
            continue
        if not pruned:  # What fails after pruning only lacks a part that was told of.
            _tell(document, model, errors)
        pruned = True
        if not _prune(document, errors):
            break
    return document


def _refuse_newer(document: Document[M], model: type[M]) -> None:
    known = model.model_fields.get("format_version")
    version = str(document.tree.get("format_version", ""))
    if known and version.isdecimal() and len(version) < 10:
        document.tree["format_version"] = int(version)
        if int(version) > known.default:
            raise InputError(
                f"{document.place(('format_version',))}: the file is in format {version}, and "
                f"this Headrace reads up to format {known.default}. Upgrade Headrace."
            )


def _at(tree: Keys, key: Key) -> Any:
    node: Any = tree
    for part in key:
        node = node[part]
    return node


def _one_a_key(tree: Keys, errors: list[ErrorDetails]) -> Errors:
    """A value that may take several forms fails in each; the telling failure is the deepest."""
    found: Errors = {}
    for error in errors:
        key: Key = ()
        for position, part in enumerate(error["loc"], start=1):
            absent = error["type"] == "missing" and position == len(error["loc"])
            if absent or has(_at(tree, key), part):
                key = (*key, part)
        found.setdefault(key, []).append(error)
    parents = {key[:length] for key in found for length in range(len(key))}
    return {key: failures for key, failures in found.items() if key not in parents}


def _order(key: Key) -> tuple[tuple[int, str], ...]:
    return tuple((part, "") if isinstance(part, int) else (-1, part) for part in key)


def _respell(document: Document[M], model: type[M], key: Key, error: ErrorDetails) -> bool:
    """Mend what can mean only one thing. A misspelt key is mended too, but is a problem."""
    if not key or error["type"] == "missing":
        return False
    parent, name, kind = _at(document.tree, key[:-1]), key[-1], error["type"].split("_")[0]
    value = parent[name]
    if kind == "extra":
        meant = nearest(str(name), _keys_at(model, key[:-1]))
        if meant is None or meant in parent:
            return False
        if fold(meant) != fold(str(name)):
            document.problem(key, f"unknown key. Did you mean {meant!r}?")
        parent[meant], parent.lines[meant] = parent.pop(name), parent.lines[name]
    elif value is None and kind in ("tuple", "list", "dict", "model") and isinstance(name, str):
        del parent[name]
    elif isinstance(value, str) and (mended := _mended(value, kind)) != value:
        parent[name] = mended
    else:
        return False
    return True


def _mended(text: str, kind: str) -> str:
    """A decimal comma as a point, unless it may part thousands, and a time as ISO 8601."""
    if kind in ("float", "int"):
        return re.sub(
            r"^(-?\d+),(\d\d?|\d{4,})$|^(-?0),(\d+)$", r"\1\3.\2\4", text.replace("−", "-")
        )
    return (as_iso(text) or text) if kind in ("datetime", "date") else text


def _keys_at(model: type[BaseModel], key: Key) -> list[str]:
    """The keys that the model allows under a key."""
    current: type[BaseModel] | None = model
    by_name = False
    for part in key:
        if current is None or isinstance(part, int) or by_name:
            by_name = False
            continue
        fields = {info.alias or name: info for name, info in current.model_fields.items()}
        annotation = fields[part].annotation if part in fields else None
        current, by_name = _model_in(annotation), "dict[" in str(annotation)
    fields = current.model_fields if current else {}
    return [info.alias or name for name, info in fields.items()]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _tell(document: Document[M], model: type[M], errors: Errors) -> None:
    for key, failures in list(errors.items())[:_MOST_PROBLEMS]:
        known = _keys_at(model, key[:-1])
        document.problem(key, explain(failures, known))
    if len(errors) > _MOST_PROBLEMS:
        document.problem((), f"{len(errors) - _MOST_PROBLEMS:,} more problems.")


def _prune(document: Document[M], keys: Iterable[Key]) -> bool:
    """Take faulty parts out, and whatever lacks a key; False if that leaves nothing."""
    tree = document.tree
    parts = {key if key and has(_at(tree, key[:-1]), key[-1]) else key[:-1] for key in keys}
    document.faulty |= parts
    if () in parts:
        return False
    # From the last, so that the positions of the earlier ones hold.
    for key in sorted(parts, key=_order, reverse=True):
        parent = _at(tree, key[:-1])
        if isinstance(parent, Items):
            del parent.lines[int(key[-1])]
        del parent[key[-1]]
    return True
