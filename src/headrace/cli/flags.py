"""The arguments that commands share, and the flags that they get from an options model."""

import inspect
import pkgutil
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

Command = Callable[..., None]
C = TypeVar("C", bound=Command)

_METAVARS = {int: "N", float: "X", date: "DAY", Path: "PATH", tuple: "A,B"}

CaseFolder = Annotated[Path, typer.Argument(metavar="CASE", help="The folder of a case.")]
RecordsFolder = Annotated[Path, typer.Argument(metavar="RECORDS", help="The folder of records.")]
Out = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder to write; its other files are kept.")
]


def flags_of(model: str) -> Callable[[C], C]:
    """Give a command a flag for each field of a model, named as `module:Class`.

    The command's `**options` then holds, by keyword, only the flags that the user gave.
    """

    def mark(command: C) -> C:
        vars(command)["options_model"] = model
        return command

    return mark


def with_flags(command: Command, *, all_flags: bool) -> Command:
    """The function that Typer calls. Without `all_flags` it imports nothing, and is only listed."""
    if not (model := vars(command).get("options_model")):
        return command
    signature = inspect.signature(command)
    own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
    fields = {}
    if all_flags:
        from headrace.case.options import keyword_fields

        fields = keyword_fields(pkgutil.resolve_name(model))
    flags = [_parameter(*item) for item in fields.items() if item[0] not in signature.parameters]

    def call(**given: Any) -> None:
        command(**{k: v for k, v in given.items() if v is not None or k in signature.parameters})

    call.__doc__ = command.__doc__
    call.__annotations__ = {one.name: one.annotation for one in (*own, *flags)}
    vars(call)["__signature__"] = signature.replace(parameters=[*own, *flags])
    return call


def _parameter(keyword: str, field: "FieldInfo") -> inspect.Parameter:
    """A field as a flag. It is None unless given, so that a settings file can stand in for it."""
    from headrace.case.options import flag_of

    flag, kinds = flag_of(keyword, field), _kinds(field.annotation)
    name, kind = str(flag.name), kinds.pop() if len(kinds) == 1 else str
    text = " ".join((field.description or "").replace("`", "").split())
    if kind is bool:
        name, metavar = f"{name}/--no-{name[2:]}", None
    else:
        metavar = flag.metavar or _METAVARS.get(kind, "NAME")
    if not field.is_required() and (shown := _shown(field.default)):
        text += f"  [default: {shown}]"
    option = typer.Option(name, metavar=metavar, help=text, show_default=False)
    # Pydantic reads all else from text, as it does in a YAML file.
    parsed = kind if kind in (bool, int, float) else str
    return inspect.Parameter(
        keyword,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if field.is_required() else None,
        annotation=Annotated[parsed | None, option],
    )


def _kinds(annotation: Any) -> set[Any]:
    """The plain types that a value may have, besides None."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kinds(parts[0])
    if origin is Literal:
        return {type(part) for part in parts}
    if origin in (None, tuple):
        return {origin or annotation} - {type(None)}
    return {kind for part in parts for kind in _kinds(part)}


def _shown(default: object) -> str:
    if isinstance(default, bool):
        return "on" if default else ""
    if isinstance(default, tuple):
        return ", ".join(map(str, default))
    return "" if default is None else str(default)
