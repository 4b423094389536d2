"""Patterns that tell the cells that hold dates and times from the others."""

import re
from itertools import pairwise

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
    r" ?\(?(?P<zone>z|utc|gmt|[cew]es?t|me[sw]?z|bst|(?:[ecmpah]|ak|ae|nz)[sd]t)?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?\)?)?$"
)
COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[t _]?(\d{4}.*))?$"
RANGE = r"^(.*\d.*?) (?:-|–|to) (.*\d.*)$"
_STAMP_IN_PYTHON = re.compile(STAMP)
_YEAR, _MONTH, _DAY = r"(?:18|19|20)\d\d", r"(?:0?[1-9]|1[0-2])", r"(?:0?[1-9]|[12]\d|3[01])"
BARE_DATE = rf"{_YEAR}(?:0[1-9]|1[0-2])[0-3]\d"
_DATE_IN_PARTS = re.compile(rf"\|(?:{_YEAR}\|{_MONTH}\|{_DAY}|{_DAY}\|{_DAY}\|{_YEAR})\|")
# A period of a day as a header: 7, Hour 3B, HE07, H7Q2, 06:15, 06 - 07.
PERIOD = re.compile(
    r"(?:hour(?: ending)?|hr|he|h|hora|heure|stunde|ora|uur|period|p|q|qh)?[\s_]?"
    r"(?P<number>\d{1,3})(?P<minute>:\d\d)?(?::00)?h? ?(?P<twice>[ab])?(?: ?q(?P<quarter>[1-4]))?"
    r"(?P<until>\s?[-–]\s?\d\d?(?::\d\d)?h? ?[ab]?)?"
)
_PERIODS_A_DAY = (23, 24, 25, 46, 48, 50, 92, 96, 100)


def looks_like_time(cell: str) -> bool:
    """Whether a cell is spelt as a date, a time stamp or a range of them."""
    text = " ".join(cell[:100].lower().split())
    text = re.sub(RANGE, r"\1", text)
    found = _STAMP_IN_PYTHON.match(text)
    if not found or (found["mark"] == " " and (found["a"] + found["b"]).isdigit()):
        return bool(re.match(COMPACT, text)) and len(text) > 8
    words = [part for part in (found["a"], found["b"]) if not part.isdigit()]
    return len(words) < 2 and all(re.match("|".join(MONTHS), word) for word in words)


def is_date_in_parts(cells: list[str]) -> bool:
    """Whether a row starts with a year, a month and a day in cells of their own, or as 20240615."""
    if re.fullmatch(BARE_DATE, cells[0].strip()):
        return True
    return bool(_DATE_IN_PARTS.search("|" + "|".join(cell.strip() for cell in cells[:6]) + "|"))


def period_columns(header: list[str]) -> list[int]:
    """The columns of a header that lists the periods of a day, such as `Hour 1` to `Hour 24`."""
    if len(header) < min(_PERIODS_A_DAY):
        return []
    found = {at: PERIOD.fullmatch(name.strip().lower()) for at, name in enumerate(header[:150])}
    numbers = {at: int(match["number"]) for at, match in found.items() if match}
    rising = list(numbers.values())
    if len(rising) not in _PERIODS_A_DAY or rising[0] > 1 or len(set(rising)) < 23:
        return []
    # Counting goes on by one, but for a clock change and the midnight that ends the day.
    jumps = sum(after - before not in (0, 1) for before, after in pairwise(rising))
    return list(numbers) if jumps <= 2 else []
