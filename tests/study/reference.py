"""The table of parameters in `docs/study.md`. Run this module to write it anew."""

import json

from pydantic import BaseModel

from headrace.study.params import Params
from tests.manual import ROOT

PAGE = ROOT / "docs/study.md"
MARK = "<!-- Written by `python -m tests.study.reference`. -->\n"


def rows(section, prefix=""):
    values = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(value := getattr(section, name), BaseModel):
            yield f"| **`{prefix}{name}`** | | {field.description or type(value).__doc__} |"
            yield from rows(value, f"{prefix}{name}.")
        else:
            yield f"| `{prefix}{name}` | `{json.dumps(values[name])}` | {field.description} |"


def page():
    head = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    table = ["| Key | Default | Meaning |", "|---|---|---|", *rows(Params())]
    return f"{head}{MARK}\n" + "\n".join(table) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
