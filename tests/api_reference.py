"""The reference of the Python API and its type stub, from the signatures and docstrings."""

import inspect
import typing
from collections.abc import Sequence
from types import UnionType

import headrace
from headrace.case.options import keyword_fields
from tests.manual import ROOT

PAGE = ROOT / "docs/python-api.md"
STUB = ROOT / "src/headrace/__init__.pyi"
MARK = "<!-- From here on, written by `python -m tests.reference`. -->\n"
STUB_HEAD = """# Written by `python -m tests.reference` for editors and type checkers.
# ruff: noqa
# fmt: off
"""


def public():
    return {name: getattr(headrace, name) for name in headrace.__all__}


def option_fields(function):
    model = getattr(function, "options_model", None)
    return keyword_fields(model) if model else {}


def one_line(text):
    return " ".join(text.split())


def function_section(name, function, told):
    """An option that an earlier function has too is only named."""
    fields, signature = option_fields(function), inspect.signature(function)
    own = [
        one.replace(annotation=one.empty)
        for one in signature.parameters.values()
        if one.name not in fields or one.kind != one.KEYWORD_ONLY
    ]
    if len(own) < len(signature.parameters):
        own.append(inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD))
    parts = [f"### `{name}`", f"`{name}{inspect.Signature(own)}`", inspect.getdoc(function)]
    rows, shared = [], {}
    for keyword, field in fields.items():
        default = "required" if field.is_required() else f"`{field.default!r}`"
        row = f"| `{keyword}` | {default} | {one_line(field.description)} |"
        if told.setdefault(row, name) == name:
            rows.append(row)
        else:
            shared.setdefault(told[row], []).append(f"`{keyword}`")
    if rows:
        parts.append("\n".join(["| Option | Default | Meaning |", "|---|---|---|", *rows]))
    if shared:
        parts.append(" ".join(f"As for `{to}`: {', '.join(keys)}." for to, keys in shared.items()))
    return "\n\n".join(parts)


def class_section(name, kind):
    """Of the types that are defined outside `headrace.api`, only `write` is public."""
    rows = []
    for member, value in vars(kind).items():
        if member[0] == "_" or not (
            kind.__module__.startswith("headrace.api") or member == "write"
        ):
            continue
        if inspect.isfunction(value):
            member += f"({', '.join(list(inspect.signature(value).parameters)[1:])})"
        elif not isinstance(value, property):
            continue
        rows.append(f"| `{member}` | {one_line(value.__doc__)} |")
    table = ["\n".join(["| Member | Meaning |", "|---|---|", *rows])] if rows else []
    return "\n\n".join([f"### `{name}`", inspect.getdoc(kind), *table])


def page():
    sections, errors, told = [], [], {}
    for name, value in public().items():
        if not inspect.isclass(value):
            sections.append(function_section(name, value, told))
        elif issubclass(value, Exception):
            errors.append(f"| `{name}` | {value.exit_code} | {one_line(value.__doc__)} |")
        else:
            sections.append(class_section(name, value))
    table = "\n".join(["| Error | `exit_code` | Meaning |", "|---|---|---|", *errors])
    head = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    return "\n\n".join([f"{head}{MARK}\n## Reference", *sections, "### Errors", table]) + "\n"


def type_text(annotation, imports):
    """A type as source code. What it needs is added to `imports`."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation in (None, type(None), ...):
        return "..." if annotation is ... else "None"
    if isinstance(annotation, list):
        return f"[{', '.join(type_text(one, imports) for one in annotation)}]"
    if origin is typing.Annotated:
        return type_text(parts[0], imports)
    if origin in (typing.Union, UnionType):
        return " | ".join(dict.fromkeys(type_text(one, imports) for one in parts))
    if origin is typing.Literal:
        # A program that holds the word in a plain string is as right as one that spells it out.
        return type(parts[0]).__name__
    if origin is tuple and parts[-1] is ...:
        return type_text(Sequence[parts[0]], imports)
    if origin is not None:
        return type_text(origin, imports) + type_text(list(parts), imports)
    module, name = annotation.__module__, annotation.__name__
    if module != "builtins" and name not in headrace.__all__:
        imports.add(f"from {'pandas' if module.startswith('pandas') else module} import {name}")
    return name


def stub():
    imports, functions = set(), []
    for name, value in public().items():
        if inspect.isclass(value):
            imports.add(f"from {value.__module__} import {name} as {name}")
            continue
        signature, lines = inspect.signature(value), []
        for one in signature.parameters.values():
            if one.kind == one.KEYWORD_ONLY and "*" not in lines:
                lines.append("*")
            default = "" if one.default is one.empty else " = ..."
            lines.append(f"{one.name}: {type_text(one.annotation, imports)}{default}")
        returns = type_text(signature.return_annotation, imports)
        summary = inspect.getdoc(value).splitlines()[0]
        body = "".join(f"    {line},\n" for line in lines)
        functions.append(f'def {name}(\n{body}) -> {returns}:\n    """{summary}"""\n')
    names = "".join(f'    "{name}",\n' for name in headrace.__all__)
    return "\n".join([STUB_HEAD, *sorted(imports), "", f"__all__ = [\n{names}]\n", *functions])
