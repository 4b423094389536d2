"""The `params.yaml` and `dvc.yaml` of a new study, written from the models of its settings."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

import jinja2
import yaml
from pydantic import BaseModel

from headrace.learning.settings import Search
from headrace.study.params import Morning, Params, Standing
from headrace.study.spans import UNUSED_KEYS
from headrace.surrogate.families import FAMILIES

_HEAD = """\
# The settings of the study. `dvc repro` reruns only what depends on the ones that you change.
# Keep dates in quotes: DVC cannot read them without.
"""
_COMMENT_COLUMN, _WIDTH = 30, 100


def params_text(params: Params) -> str:
    """Return every key with its value, and its meaning as a comment."""
    unused = FAMILIES.keys() - set(params.families)
    blocks = ("".join(_lines(params, name, "", unused)) for name in Params.model_fields)
    return "\n".join([_HEAD, *blocks])


def pipeline_text() -> str:
    """Return `dvc.yaml`, in which a new key of `case` reruns the stages that may read it."""

    def case_keys(*but: str) -> list[str]:
        return [f"case.{name}" for name in Morning.model_fields if not name.endswith(but)]

    source = Path(__file__).with_name("dvc.yaml.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(source, trim_blocks=True, keep_trailing_newline=True)
    of_days = (name for name in Standing.model_fields if name not in Search.model_fields)
    standing_keys = [f"standing.{name}" for name in of_days]
    return template.render(
        case_keys=case_keys, standing_keys=standing_keys, unused_keys=UNUSED_KEYS
    )


def _lines(section: BaseModel, name: str, indent: str, unused: set[str]) -> Iterator[str]:
    value, meaning = getattr(section, name), type(section).model_fields[name].description
    if not isinstance(value, BaseModel):
        plain = section.model_dump(mode="json")[name]
        yield _commented(f"{indent}{name}: {_yaml(plain)}", meaning or "")
        return
    yield _commented(f"{indent}{name}:", meaning or value.__doc__ or "")
    for key in type(value).model_fields:
        if key not in unused:
            yield from _lines(value, key, f"{indent}  ", unused)


def _commented(line: str, meaning: str) -> str:
    comments = textwrap.wrap(" ".join(meaning.split()), _WIDTH - _COMMENT_COLUMN - 2)
    if len(line) >= _COMMENT_COLUMN or not comments:
        starts, comments = [line, *[""] * len(comments)], ["", *comments]
    else:
        starts = [line, *[""] * (len(comments) - 1)]
    return "".join(
        f"{start:<{_COMMENT_COLUMN}}# {comment}\n" if comment else f"{start}\n"
        for start, comment in zip(starts, comments, strict=True)
    )


def _yaml(value: object) -> str:
    """As a person would write it: words without quotes, and whole numbers without a point."""
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, str) and value.isidentifier() and yaml.safe_load(value) == value:
        return value
    return json.dumps(value).removesuffix(".0")
