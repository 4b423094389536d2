"""Show the fields of an options model as the keywords of a public function."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel

from headrace.case.options import keyword_fields

PathLike = str | os.PathLike[str]
F = TypeVar("F", bound=Callable[..., Any])


def keywords_of(model: type[BaseModel]) -> Callable[[F], F]:
    """Spell out a function's `**options` in its signature, for `help` and the reference.

    The function itself validates them, with `checked(model, options)`.
    """

    def spell_out(function: F) -> F:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        keywords = [
            inspect.Parameter(
                keyword,
                inspect.Parameter.KEYWORD_ONLY,
                default=inspect.Parameter.empty if field.is_required() else field.default,
                annotation=_plain(field.annotation),
            )
            for keyword, field in keyword_fields(model).items()
            if keyword not in signature.parameters
        ]
        vars(function).update(
            __signature__=signature.replace(parameters=[*own, *keywords]), options_model=model
        )
        return function

    return spell_out


def _plain(annotation: Any) -> Any:
    """A type without pydantic's limits, which would bury it."""
    if get_origin(annotation) is Annotated:
        return _plain(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        first, *others = map(_plain, get_args(annotation))
        for other in others:
            first |= other
        return first
    return PathLike if annotation is Path else annotation
