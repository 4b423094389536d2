"""YAML as plain data that remembers its lines.

YAML 1.1's guesses are not made: `no`, `010` and `12:30` stay text, for the model to interpret.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import quoted
from headrace.files.tables.text import decode, read_bytes

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULL, _MERGE = "tag:yaml.org,2002:null", "tag:yaml.org,2002:merge"


class Keys(dict[str, Any]):
    """A YAML mapping, with the line of each key."""

    lines: dict[str, int]


class Items(list[Any]):
    """A YAML list, with the line of each item."""

    lines: list[int]


def read_tree(path: Path, findings: Findings) -> Keys:
    """Read a YAML file whose top level is a mapping, within the size limits."""
    text = decode(read_bytes(path, sizes.YAML_BYTES), path)
    # Text pasted from a web page or a mail is indented with spaces that do not break.
    text = re.sub(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0+", lambda found: " " * len(found[0]), text)
    try:
        _refuse_expansion(path, text)
        nodes = [node for node in yaml.compose_all(text, _LOADER) if node.tag != _NULL]
    except yaml.YAMLError as error:
        raise InputError(_syntax_problem(path, text, error)) from error
    if len(nodes) > 1:
        raise InputError(f"{_place(path, nodes[1])}: a second document starts. Remove the '---'.")
    tree = _plain(nodes[0] if nodes else yaml.MappingNode("", []), path, findings)
    if not isinstance(tree, Keys):
        raise InputError(
            f"{path}: must hold lines of 'key: value'. Check that it is the right file."
        )
    return tree


def _refuse_expansion(path: Path, text: str) -> None:
    """Count values and depth from the parser's events, before anything is built."""
    count = 0
    opened: list[tuple[str | None, int]] = []
    size_of: dict[str | None, int] = {}
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.AliasEvent):
            # An alias of what is still open holds itself, without end.
            endless = any(anchor == event.anchor for anchor, _ in opened)
            count += sizes.YAML_VALUES if endless else size_of.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            size_of[anchor] = count - before
        count += isinstance(event, yaml.NodeEvent)
        if count > sizes.YAML_VALUES or len(opened) > sizes.YAML_DEPTH:
            raise InputError(
                f"{_place(path, event)}: expands to more than {sizes.YAML_VALUES:,} values or "
                f"{sizes.YAML_DEPTH} levels. Remove the aliases (*name) or the nesting."
            )


def _plain(node: yaml.Node, path: Path, findings: Findings, depth: int = 0) -> Any:
    if depth > sizes.YAML_DEPTH:
        raise InputError(f"{path}: its aliases nest deeper than {sizes.YAML_DEPTH}. Remove them.")
    if isinstance(node, yaml.MappingNode):
        return _keys(node, path, findings, depth + 1)
    if isinstance(node, yaml.SequenceNode):
        items = Items(_plain(item, path, findings, depth + 1) for item in node.value)
        items.lines = [item.start_mark.line + 1 for item in node.value]
        return items
    if node.tag == _NULL:
        return None
    return node.value if getattr(node, "style", None) else _number_or_text(node.value)


def _keys(node: yaml.MappingNode, path: Path, findings: Findings, depth: int) -> Keys:
    keys, own = Keys(), set()
    keys.lines = {}
    for key, value in node.value:
        content = _plain(value, path, findings, depth)
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{_place(path, key)}: a key must be a name. Check the brackets.")
        if key.tag == _MERGE:
            _merge(keys, content if isinstance(content, list) else [content], _place(path, key))
        elif key.value in own:
            findings.problems.append(
                f"{_place(path, key)}: key {quoted(key.value)} is already on line "
                f"{keys.lines[key.value]}. Keep one of them."
            )
        else:
            own.add(key.value)
            keys[key.value], keys.lines[key.value] = content, key.start_mark.line + 1
    return keys


def _merge(keys: Keys, sources: list[Any], place: str) -> None:
    for source in sources:
        if not isinstance(source, Keys):
            raise InputError(f"{place}: '<<' merges only keys and values. Point it at those.")
        for name in source:
            if name not in keys:
                keys[name], keys.lines[name] = source[name], source.lines[name]


def _number_or_text(text: str) -> int | float | str:
    """A number only if it is spelt back the same, so that a plant may be called 007 or 1.10."""
    if re.fullmatch(r"0|-?[1-9]\d{0,17}", text):
        return int(text)
    if re.fullmatch(r"-?\d+\.\d+", text) and repr(float(text)) == text:
        return float(text)
    return text


def _place(path: Path, item: Any) -> str:
    return f"{path}, line {item.start_mark.line + 1}"


def _syntax_problem(path: Path, text: str, error: yaml.YAMLError) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return f"{path}: holds a control character ({str(error).splitlines()[0]}). Remove it."
    lines = text.split("\n")
    tabbed = "\t" in lines[min(mark.line, len(lines) - 1)]
    advice = "Use spaces, not tabs." if tabbed else "Check indentation, brackets and quotes."
    begun = getattr(error, "context_mark", None)
    since = f", in what starts on line {begun.line + 1}" if begun and begun.line < mark.line else ""
    cause = getattr(error, "problem", "")
    return f"{path}, line {mark.line + 1}: not valid YAML ({cause}{since}). {advice}"
