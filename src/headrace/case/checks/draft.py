"""The content of a YAML file while it is checked, with the place of each of its keys."""

from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

from pydantic import BaseModel

from headrace.case.findings import Findings

M = TypeVar("M", bound=BaseModel)
Key = tuple[str | int, ...]


@dataclass
class Draft(Generic[M]):
    """A model being checked, without its faulty parts, so that the rest can be checked too."""

    source: object
    """What messages call it: a path, or a word such as `cascade`."""
    tree: dict[str, Any]
    """The content as plain data."""
    findings: Findings
    content: M | None = None
    faulty: set[Key] = field(default_factory=set)
    """The keys that were left out for a problem that is already told."""

    @classmethod
    def of(cls, source: str, content: M, findings: Findings) -> Self:
        """The draft of a model in memory."""
        return cls(source, content.model_dump(by_alias=True, warnings=False), findings, content)

    def place(self, key: Key) -> str:
        """The source, the line and the key, such as `cascade.yaml, line 9, plants[mill].name`."""
        node: Any = self.tree
        line, label = None, ""
        for part in key:
            line, node = (self.line(node, part), node[part]) if has(node, part) else (line, None)
            name = node.get("name") if isinstance(node, dict) else None
            label += f"[{name or part}]" if isinstance(part, int) else f".{part}"
        parts = (str(self.source), line and f"line {line}", label.lstrip(".")[:200])
        return ", ".join(str(part) for part in parts if part)

    def line(self, node: Any, part: str | int) -> int | None:
        """The line of a part of the tree. Only a file has lines."""
        return None

    def problem(self, key: Key, cause: str) -> None:
        """Note something that makes the input unusable."""
        self.findings.problems.append(f"{self.place(key)}: {cause}")

    def doubt(self, key: Key, cause: str) -> None:
        """Note something that reaches the user as a warning."""
        self.findings.doubts.append(f"{self.place(key)}: {cause}")

    def is_faulty(self, *key: str | int) -> bool:
        """Whether something at or under a key is known to be wrong."""
        return any(fault[: len(key)] == key for fault in self.faulty)


def has(node: Any, part: str | int) -> bool:
    """Whether plain data has a key or a position."""
    if isinstance(node, list | tuple):
        return isinstance(part, int) and part < len(node)
    return isinstance(node, dict) and part in node
