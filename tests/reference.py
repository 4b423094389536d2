"""Run as a module, writes the reference of YAML keys, and that of the API with its type stub."""

import json
import typing

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from headrace.case.cascade import Cascade, Limit, Plant, Renewable, Storage
from headrace.case.machines import HeadCurve, Penstock, Pump, Unit
from headrace.case.situation import (
    ImbalanceBand,
    Market,
    PlantState,
    Situation,
    StorageState,
    UnitState,
)
from headrace.files.documents.record_sources import Origin, Sources
from tests import api_reference
from tests.manual import ROOT

PAGE = ROOT / "docs/reference.md"
HEAD = """# Reference of keys

<!-- Written by `python -m tests.reference`. -->

Every key of a case and of records. A key that is not listed is refused. [Input files](files.md)
has the tables and [the model](model.md) the equations.
[`params.yaml`](../params.yaml) explains its own.
"""
SECTIONS = {
    Cascade: "## cascade.yaml",
    Plant: "### Each of `plants`",
    Limit: "### Each of `limits`",
    Unit: "### Each of `units`",
    HeadCurve: "### Each of `efficiency_by_head`",
    Penstock: "### Each of `penstocks`",
    Pump: "### `pump`",
    Renewable: "### Each of `renewables`",
    Storage: "### Each of `storages`",
    Situation: "## situation.yaml",
    Market: "### `market`",
    ImbalanceBand: "### `market.imbalance_mw`",
    PlantState: "### `plants.<name>`",
    UnitState: "### `plants.<name>.units.<name>`",
    StorageState: "### `storages.<name>`",
    Sources: "## records.yaml",
    Origin: "### Each series",
}


def row(name, field):
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if field.is_required():
        shown = "required"
    elif default is None or default in ((), {}) or isinstance(default, BaseModel):
        shown = ""
    else:
        shown = f"`{json.dumps(to_jsonable_python(default))}`"
    meaning = field.description
    if name == "quantity":
        choices = ", ".join(f"`{one}`" for one in typing.get_args(field.annotation))
        meaning += f" One of {choices}."
    return f"| `{field.alias or name}` | {shown} | {api_reference.one_line(meaning)} |"


def page():
    parts = [HEAD]
    for model, title in SECTIONS.items():
        rows = [row(*item) for item in model.model_fields.items()]
        table = "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])
        parts.append(f"{title}\n\n{model.__doc__}\n\n{table}\n")
    return "\n".join(parts)


WRITTEN = {
    PAGE: page,
    api_reference.PAGE: api_reference.page,
    api_reference.STUB: api_reference.stub,
}

if __name__ == "__main__":
    for path, text in WRITTEN.items():
        path.write_text(text(), encoding="utf-8")
