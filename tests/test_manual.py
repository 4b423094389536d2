import re
import tomllib

import pytest

from tests import reference
from tests.manual import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("path", reference.WRITTEN, ids=lambda path: path.name)
def test_what_is_generated_is_current(path):
    current = path.read_text(encoding="utf-8") == reference.WRITTEN[path]()
    assert current, "run `python -m tests.reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target in re.findall(r"\]\((?!https:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        other = page.parent / name if name else page
        assert other.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", other.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in titles
            ]


def test_the_contributors_tree_has_every_package_in_the_order_of_the_layers():
    text = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    shown = re.findall(r"^\| `(\w+)` \|", text, re.MULTILINE)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert shown == project["tool"]["importlinter"]["contracts"][0]["layers"]
    packages = {path.parent.name for path in ROOT.glob("src/headrace/*/__init__.py")}
    assert packages == {*shown, "template"}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
