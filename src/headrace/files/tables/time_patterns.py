"""Patterns that tell the cells that hold dates and times from the others."""

import re

MONTHS = (
    *("jan|jän", "f[eé][bv]", "m[aä]r|mrz", "a[pv]r", "ma[yi]", "jun|juin", "jul|juil"),
    *("aug|ao[uû]", "sep", "o[ck]t", "nov", "d[eé][cz]"),
)
_WORD = r"[a-zéûä]{3,9}"
STAMP = (
    r"^'?(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so|lu|mar\b|mardi|me|je|ve)[a-z]*\.?,? +)?"
    rf"(?P<a>\d{{1,4}}|{_WORD})(?:st|nd|rd|th|er)?(?P<mark>[-/. ]) ?"
    rf"(?P<b>\d{{1,2}}|{_WORD})(?:st|nd|rd|th)?[-/., ] ?(?P<c>\d{{1,4}})"
    r"(?:(?:t|,? +|_)(?P<hour>\d{1,2})(?:[:h.]?(?P<minute>\d\d)"
    r"(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?|h)? ?(?P<half>[ap]m)?"
    r" ?\(?(?P<zone>z|utc|gmt|[cew]es?t|mes?z|bst)?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?\)?)?$"
)
COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[t _]?(\d{4}.*))?$"
RANGE = r"^(.*\d.*?) (?:-|–|to) (.*\d.*)$"
_STAMP_IN_PYTHON = re.compile(STAMP)


def looks_like_time(cell: str) -> bool:
    """Whether a cell is spelt as a date, a time stamp or a range of them."""
    text = " ".join(cell[:100].lower().split())
    text = re.sub(RANGE, r"\1", text)
    found = _STAMP_IN_PYTHON.match(text)
    if not found or (found["mark"] == " " and (found["a"] + found["b"]).isdigit()):
        return bool(re.match(COMPACT, text)) and len(text) > 8
    words = [part for part in (found["a"], found["b"]) if not part.isdigit()]
    return len(words) < 2 and all(re.match("|".join(MONTHS), word) for word in words)
