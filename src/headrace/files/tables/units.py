"""Units that a header or a cell states, and their worth in EUR/MWh, m³/s and MW."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache
from typing import NamedTuple


class Kind(Enum):
    PRICE = "EUR/MWh"
    FLOW = "m³/s"
    POWER = "MW"


class Unit(NamedTuple):
    text: str
    kind: Kind | None
    """None for a unit that cannot be converted, such as another currency."""
    times: float = 1
    over: float = 1
    """A divisor, as dividing by 1000 is exact where multiplying by 0.001 is not."""


_PER = r"\s*(?:/|_per_|_|\sper\s|\s)?\s*"
_EURO = r"(?:euros?|eur|€)"
_CUBIC = r"m\^?3"
_SECOND = r"(?:sec|s)(?:\^?[-−]1)?"
_DAY = r"(?:day|d|j)"
_OTHER_MONEY = r"(?:chf|gbp|usd|pln|czk|huf|ron|bgn|sek|nok|dkk|uah|try|£|\$)"
_UNITS: tuple[tuple[str, Kind | None, float, float], ...] = (
    (rf"(?:ct|cents?|c€?|€ct|eurocents?){_PER}kwh", Kind.PRICE, 10, 1),
    (rf"{_EURO}{_PER}mwh", Kind.PRICE, 1, 1),
    (rf"{_EURO}{_PER}kwh", Kind.PRICE, 1000, 1),
    (rf"{_OTHER_MONEY}{_PER}[mk]wh", None, 1, 1),
    (rf"{_CUBIC}\.?{_PER}{_SECOND}|cumecs?|cms", Kind.FLOW, 1, 1),
    (rf"(?:l|lit(?:re|er)s?){_PER}{_SECOND}|lps", Kind.FLOW, 1, 1000),
    (rf"{_CUBIC}{_PER}h", Kind.FLOW, 1, 3600),
    (rf"{_CUBIC}{_PER}{_DAY}", Kind.FLOW, 1, 86_400),
    (rf"h{_CUBIC}{_PER}{_DAY}", Kind.FLOW, 1e6, 86_400),
    (rf"cfs|ft\^?3{_PER}{_SECOND}", Kind.FLOW, 0.028316846592, 1),
    ("mw", Kind.POWER, 1, 1),
    ("kw", Kind.POWER, 1, 1000),
    ("gw", Kind.POWER, 1000, 1),
    (rf"[kmg]wh|h{_CUBIC}|mm(?:/\w+)?|chf|gbp|usd|pln|czk|huf|sek|nok|dkk", None, 1, 1),
)
_ANY = re.compile(r"(?<![^\W_])(?:" + "|".join(f"({row[0]})" for row in _UNITS) + r")(?![^\W_])")
_FOREIGN = re.compile(
    rf"[(\[]\s*(c?m|m ?(?:ü\.? ?m\.?|ngf)|%|°c|{_OTHER_MONEY}|[^()\[\]/]{{1,8}}/(?:s|min|h|[mk]wh))"
    r"\s*[)\]]"
)


@lru_cache(maxsize=4096)
def split_unit(label: str) -> tuple[str, Unit | None]:
    """A label without its unit, and the last unit that it states."""
    plain = unicodedata.normalize("NFKC", label[:500]).lower()
    known = list(_ANY.finditer(plain))
    foreign = _FOREIGN.search(plain)
    if foreign and not _ANY.fullmatch(foreign[1].strip()):
        return _without(plain, foreign), Unit(foreign[1], None)
    if known:
        _, kind, times, over = _UNITS[(known[-1].lastindex or 1) - 1]
        return _without(plain, known[-1]), Unit(known[-1][0], kind, times, over)
    return label, None


def is_unit(cell: str) -> bool:
    rest, unit = split_unit(cell)
    return unit is not None and not any(map(str.isalnum, rest))


def _without(label: str, found: re.Match[str]) -> str:
    return re.sub(r"\bin\s*$", "", label[: found.start()]) + label[found.end() :]
