"""Names as people type them: in any letter case, with or without accents and spaces."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_MOST_LISTED = 20


@lru_cache(maxsize=65_536)
def fold(name: str) -> str:
    """Reduce a name to its letters and digits, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(filter(str.isalnum, letters)) or name.strip()


def match(name: str, known: Iterable[str]) -> str | None:
    """The known name that is meant: the same one, or else the only one that folds alike."""
    known = list(known)
    if name in known:
        return name
    alike = {other for other in known if fold(other) == fold(name)}
    return alike.pop() if len(alike) == 1 else None


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that a misspelt or shortened one is closest to."""
    folded = {fold(other): other for other in known}
    close = difflib.get_close_matches(fold(name)[:100], folded, n=1, cutoff=0.65)
    longer = [key for key in folded if len(name) > 2 and key.startswith(fold(name))]
    return next((folded[key] for key in (*close, *longer)), None)


def suggest(name: str, known: Iterable[str]) -> str:
    """Return the advice for an unknown name: the nearest known one, or else a list of them."""
    known = list(known)
    if close := nearest(name, known):
        return f"Did you mean {close!r}?"
    return f"Use one of {listed(known)}." if known else "Remove it."


def listed(names: Iterable[str]) -> str:
    """Quote and join names for a message, cutting a long list short."""
    names = list(names)
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(quoted, names[:_MOST_LISTED])) + more


def quoted(text: object) -> str:
    """A user's text, short and harmless enough for a message."""
    text = str(text)
    return repr(text if len(text) <= 70 else text[:67] + "...")


def shield(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unshield(text: str) -> str:
    """Undo `shield`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
