"""The reference of the Python API and its type stub, from the signatures and docstrings."""

import inspect
import typing
from collections import Counter
from collections.abc import Sequence
from types import UnionType

import headrace
from headrace.case.options import keyword_fields
from tests.manual import ROOT

PAGE = ROOT / "docs/python-api.md"
STUB = ROOT / "src/headrace/__init__.pyi"
MARK = "<!-- From here on, written by `python -m tests.reference`. -->\n"
# Nearly every function has this option, so the page tells of it once.
EVERYWHERE = "fill_gaps"
COPIES = "Each table is a new DataFrame."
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
    """`told` holds the option rows of the earlier functions, which are not repeated."""
    fields, signature = option_fields(function), inspect.signature(function)
    own = [
        one.replace(annotation=one.empty)
        for one in signature.parameters.values()
        if one.name not in fields or one.kind != one.KEYWORD_ONLY
    ]
    if len(own) < len(signature.parameters):
        own.append(inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD))
    parts = [f"### `{name}`", f"`{name}{inspect.Signature(own)}`", inspect.getdoc(function)]
    rows = {
        keyword: f"| `{keyword}` | {default_text(field)} | {one_line(field.description)} |"
        for keyword, field in fields.items()
        if keyword != EVERYWHERE
    }
    new = [row for row in rows.values() if not any(row in one.values() for one in told.values())]
    if new:
        parts.append("\n".join(["| Option | Default | Meaning |", "|---|---|---|", *new]))
    if shared := shared_options(rows, new, told):
        parts.append(shared)
    told[name] = rows
    return "\n\n".join(parts)


def default_text(field):
    return "required" if field.is_required() else f"`{field.default!r}`"


def shared_options(rows, new, told):
    """Name the earlier functions that have the other rows, first the one that explains the most."""
    left, sentences = {key: row for key, row in rows.items() if row not in new}, []
    first = {row: name for name in reversed(told) for row in told[name].values()}
    while left:
        [(other, _)] = Counter(first[row] for row in left.values()).most_common(1)
        keys = [key for key in left if told[other].get(key) == left[key]]
        lacking = [key for key, row in told[other].items() if rows.get(key) != row]
        if len(lacking) + 1 < len(keys):
            but = f", except {quoted(lacking)}" if lacking else ""
            sentences.append(f"Also the options of [`{other}`](#{other}){but}.")
        else:
            sentences.append(f"As for [`{other}`](#{other}): {quoted(keys)}.")
        left = {key: row for key, row in left.items() if key not in keys}
    return " ".join(sentences)


def quoted(keywords):
    return ", ".join(f"`{one}`" for one in keywords)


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
        rows.append(f"- `{member}`: {one_line(value.__doc__)}")
    about = inspect.getdoc(kind).removesuffix(f" {COPIES}")
    return "\n\n".join(filter(None, [f"### `{name}`", about, "\n".join(rows)]))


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
    field = option_fields(headrace.load_case)[EVERYWHERE]
    without = [
        name
        for name, value in public().items()
        if not inspect.isclass(value) and EVERYWHERE not in option_fields(value)
    ]
    common = f"{COPIES} All functions but {quoted(without)} take `{EVERYWHERE}=True`, to "
    common += field.description[0].lower() + field.description[1:]
    parts = [f"{head}{MARK}\n## Reference", common, *sections, "### Errors", table]
    return "\n\n".join(parts) + "\n"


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
