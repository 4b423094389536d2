"""Every module and every public top-level name has a docstring."""

import ast

from tests.manual import ROOT

SOURCE = ROOT / "src/headrace"
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def undocumented(code):
    module = ast.parse(code)
    public = [one for one in module.body if isinstance(one, DEFINITIONS) and one.name[0] != "_"]
    nodes = {"the module": module} | {one.name: one for one in public}
    return [name for name, node in nodes.items() if not ast.get_docstring(node)]


def test_a_missing_docstring_is_found():
    code = 'def bare(): ...\ndef _own(): ...\nclass Told:\n    """Told."""'
    assert undocumented(code) == ["the module", "bare"]


def test_every_module_and_public_name_has_a_docstring():
    paths = {path.relative_to(SOURCE).as_posix(): path for path in sorted(SOURCE.rglob("*.py"))}
    missing = [
        f"{place}: {name}"
        for place, path in paths.items()
        for name in undocumented(path.read_text(encoding="utf-8"))
    ]
    assert missing == []
