"""Pydantic's validation errors as plain sentences, for files, flags and keywords alike."""

import re
from collections.abc import Iterable, Sequence

from pydantic_core import ErrorDetails

from headrace.case.names import quoted, suggest

_EXPECTED = {
    "float": "a number, written like 1234.5",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "the path of a file or folder",
    "datetime": "a time, written like 2025-06-01T13:00",
    "date": "a date, written like 2025-06-01",
    "tuple": "a list, written like [1, 2] or with a dash an item",
    "list": "a list, written like [1, 2] or with a dash an item",
    "dict": "lines of 'key: value'",
    "model": "lines of 'key: value'",
}


def explain(errors: Sequence[ErrorDetails], known_keys: Iterable[str] = ()) -> str:
    """Say what is wrong with one value, and what to do about it.

    A value that may take several forms has an error for each. `known_keys` are those that may
    stand beside it, from which one is suggested for an unknown key.
    """
    error = errors[0]
    kind, value = error["type"], error["input"]
    if kind == "missing":
        return "is missing. Add it."
    if kind == "extra_forbidden":
        key = str(error["loc"][-1])
        if value is None and key.isdigit():
            return "unknown key. If it is the end of a number, write a decimal point, not a comma."
        return f"unknown key. {suggest(key, known_keys)}"
    if kind in ("value_error", "assertion_error"):
        return error["msg"].split(", ", 1)[-1].rstrip(".") + "."
    if value is None:
        return "is empty. Give it a value, or remove the key."
    if kind == "literal_error":
        return f"{quoted(value)} is not known. {suggest(str(value), _choices(error))}"
    words = "".join(f", or {word!r}" for other in errors[1:] for word in _choices(other))
    if "too" not in kind and (expected := _EXPECTED.get(kind.split("_")[0])):
        return f"{quoted(value)} does not fit. Give {expected}{words}."
    rule = re.sub(r"^\w+ should| after validation", "", error["msg"]).strip()
    return f"{quoted(value)} does not fit. It should {rule}{words}."


def _choices(error: ErrorDetails) -> list[str]:
    if error["type"] != "literal_error":
        return []
    return re.findall(r"'([^']*)'", error["msg"]) or re.findall(r"\d+", error["msg"])
