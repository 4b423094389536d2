"""Options that are declared once: a field gives a flag, a Python keyword and a YAML key.

The field's docstring is the help. Its name is the keyword, unless it has a `validation_alias`;
a YAML file may use either.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from headrace.case.base import Frozen
from headrace.case.errors import InputError
from headrace.case.validation import explain

M = TypeVar("M", bound=BaseModel)


def _iso_day(value: object) -> object:
    """Pydantic would take 20140426 for seconds since 1970."""
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        return value


Day = Annotated[date, BeforeValidator(_iso_day)]


@dataclass(frozen=True)
class Flag:
    """How a field looks on the command line, where the usual way will not do."""

    metavar: str | None = None
    """The word for its value in the help; by default it follows from the type."""
    name: str | None = None
    """By default the keyword, with dashes."""


class InputOptions(Frozen):
    """The options of every command that reads series."""

    withheld: ClassVar[tuple[str, ...]] = ()
    """Inherited fields that mean nothing to a command, and so are no options of it."""

    fill_gaps: bool = False
    """Fill gaps inside a series by linear interpolation."""


def keyword_fields(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """A model's fields by their keywords, the required ones first."""
    withheld = getattr(model, "withheld", ())
    fields = sorted(model.model_fields.items(), key=lambda item: not item[1].is_required())
    return {
        str(field.validation_alias or name): field for name, field in fields if name not in withheld
    }


def flag_of(keyword: str, field: FieldInfo) -> Flag:
    """The flag of a field, with its name filled in."""
    own = next((one for one in field.metadata if isinstance(one, Flag)), Flag())
    return Flag(own.metavar, own.name or "--" + keyword.replace("_", "-"))


def with_default(model: type[BaseModel], name: str, default: object) -> Any:
    """Declare an inherited field again with another default, keeping its limits and help."""
    field = model.model_fields[name]
    again: Any = Field(
        default, description=field.description, validation_alias=field.validation_alias
    )
    again.metadata.extend(field.metadata)
    return again


def checked(model: type[M], given: Mapping[str, Any]) -> M:
    """Validate keywords or flags, and raise an `InputError` with all their problems."""
    fields = keyword_fields(model)
    withheld = [key for key in getattr(model, "withheld", ()) if key in given]
    problems = [f"{key}: has no meaning here. Remove it." for key in withheld]
    try:
        options = model.model_validate(dict(given))
    except ValidationError as failure:
        by_key: dict[str, list[ErrorDetails]] = {}
        for error in failure.errors():
            by_key.setdefault(str(error["loc"][0]) if error["loc"] else "", []).append(error)
        for key, errors in by_key.items():
            # A message serves the caller of a function and of a command alike.
            place = f"{key} ({flag_of(key, fields[key]).name})" if key in fields else key
            problems.append(f"{place or 'The options do not fit'}: {explain(errors, fields)}")
    if problems:
        raise InputError(*problems)
    return options


def part_of(options: BaseModel, model: type[M], **others: Any) -> M:
    """Build a narrower model from the fields that it shares with `options`, and `others`."""
    shared = {name: value for name, value in options if name in model.model_fields}
    return checked(model, shared | others)


class ImportOptions(Frozen):
    """The options of `import`."""

    timezone: Annotated[str, Flag("ZONE")] = "UTC"
    """The zone of the model's times."""
