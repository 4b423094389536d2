"""The fenced blocks of the manual's pages, so that tests can run them."""

import re
import shlex
import sys
from pathlib import Path
from unittest import mock

from headrace.cli.main import main

ROOT = Path(__file__).parents[1]


def blocks(page, language, section=None):
    """The text of each block in a language, on a page such as `docs/outputs.md` or in a section."""
    text = (ROOT / page).read_text(encoding="utf-8")
    if section:
        text = text.split(f"\n## {section}\n")[1].split("\n## ")[0]
    found = re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
    assert found, f"{page} has no {language} block"
    return found


def commands(page):
    """The words of each command in a page's `sh` blocks, without comments."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def headrace(*arguments):
    """Run the command in this process, which spares its imports, and give its exit code."""
    with mock.patch.object(sys, "argv", ["headrace", *map(str, arguments)]):
        try:
            main()
        except SystemExit as stop:
            return stop.code
    raise AssertionError("the command ended without an exit code")
