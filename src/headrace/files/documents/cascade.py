"""Read `cascade.yaml`, of a case or of records."""

from dataclasses import dataclass
from pathlib import Path

from headrace.case.cascade import Cascade, Plant
from headrace.case.checks.assets import Names, asset_names, check_cascade
from headrace.case.findings import Findings
from headrace.files.documents.yaml_file import Document, validated
from headrace.files.tables.text import YAMLS, require
from headrace.files.tables.yaml_tree import read_tree


@dataclass(frozen=True)
class River:
    """`cascade.yaml`, with the names of all its assets, those with a faulty key included."""

    document: Document[Cascade]
    names: Names

    @property
    def plants(self) -> list[str]:
        """The names of the plants."""
        return self.names["plants"]

    @property
    def farms(self) -> list[str]:
        """The names of the wind and solar farms."""
        return self.names["renewables"]

    def plant(self, name: str) -> Plant | None:
        """The plant of a name, unless it is too faulty to be read."""
        plants = self.document.content.plants if self.document.content else ()
        return next((plant for plant in plants if plant.name == name), None)


def read_river(folder: Path, findings: Findings) -> River:
    """Read the cascade in a folder as far as it is valid, and note its problems."""
    path = require(folder, "cascade", YAMLS, findings)
    document: Document[Cascade] = Document(path, read_tree(path, findings), findings)
    names = asset_names(document)
    check_cascade(validated(document, Cascade), names)
    return River(document, names)
