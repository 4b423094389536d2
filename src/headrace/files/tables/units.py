"""Units and currencies that a file states, and their worth in EUR/MWh, m³/s and MW."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from headrace.case.names import fold


class Kind(Enum):
    """What a series measures. The value is the unit in which Headrace holds it."""

    PRICE = "EUR/MWh"
    FLOW = "m³/s"
    POWER = "MW"
    ANY = "any unit"
    """Asks for values as they are written."""


class Unit(NamedTuple):
    """A unit as a file spells it, with the factor that converts it."""

    text: str
    kind: Kind | None
    """None for a unit that cannot be converted, such as that of a level."""
    times: float = 1
    over: float = 1
    """A divisor, as dividing by 1000 is exact where multiplying by 0.001 is not."""
    currencies: tuple[str, ...] = ()
    """The codes that a price's currency may have: `kr` has several."""
    partial: bool = False
    """A currency that does not say for how much energy."""

    @property
    def foreign(self) -> bool:
        """Whether it is a price in another currency than the euro."""
        return self.currencies not in ((), EURO)


EURO = ("EUR",)
_CFS = 0.028316846592
_DOLLARS = ("USD", "CAD", "AUD", "NZD")
_CROWNS = ("NOK", "SEK", "DKK")
_CODES = (
    "chf|gbp|usd|pln|czk|huf|bgn|sek|nok|dkk|uah|isk|hrk|rsd|mkd|cad|aud|nzd|brl|jpy|cny|inr|"
    "mxn|zar|clp|krw"
)
# These are words too, so they count only where a currency is expected.
_WORDLIKE_CODES = "ron|try|rub|bam|gel|cop|mdl|lei"
_MONEY: tuple[tuple[str, tuple[str, ...], float], ...] = (
    # The spelling, the currencies that it may mean, and its worth in them.
    ("euros?|eur|€", EURO, 1),
    (r"(?:us ?)?\$|dollars?", _DOLLARS, 1),
    ("£|pounds(?: sterling)?", ("GBP",), 1),
    ("kroner|kronor|kronur", _CROWNS, 1),
    ("swiss francs|schweizer franken|francs suisses", ("CHF",), 1),
    ("zł|z[lł]otys?", ("PLN",), 1),
    ("kč", ("CZK",), 1),
    ("forints?", ("HUF",), 1),
    ("¥", ("JPY", "CNY"), 1),
)
_MONEY_PER_ENERGY = (
    ("c€|€ct|eurocents?|ct|cents?|c|snt", EURO, 0.01),
    ("kr", _CROWNS, 1),
    ("[øö]re|oere", _CROWNS, 0.01),
    ("s?fr", ("CHF",), 1),
    ("rp|rappen", ("CHF",), 0.01),
    ("p|pence", ("GBP",), 0.01),
    ("¢", _DOLLARS, 0.01),
    ("ft", ("HUF",), 1),
    ("currency", (), 1),
)

_PER = r"\s*(?:/|_per_|_|\s(?:per|par|pro|por|je|a)\s|\s|·|\.)?\s*"
_METRES = r"(?:m\^?3|cubic[ _]met(?:er|re)s?|m[eè]tres? cubes?|kubikmeter|metr\w+ c[uú]bic?\w+|mc)"
_FEET = r"(?:(?:ft|feet)\^?3|cu(?:bic|\.)?[ _]?f(?:ee|oo)?t\.?)"
_LITRES = r"(?:l|lit(?:re|er|ro|r[io])s?)"
_SECOND = r"(?:se[ck]\w*|seg\w*|s)(?:\^?[-−]1)?"
_HOUR = r"(?:hour|heure|stunde|hr|h)(?:\^?[-−]1)?"
_DAY = r"(?:day|jour|tag|d|j)(?:\^?[-−]1)?"
_MILLION = rf"(?:hm\^?3|(?:million|mio\.?|mill\.?) {_METRES}|mm3|mcm)"
_UNITS: tuple[tuple[str, Kind | None, float, float], ...] = (
    (
        rf"kcfs|(?:thousands?(?: of)?|1,?000) ?(?:cfs|{_FEET}{_PER}{_SECOND})",
        Kind.FLOW,
        1e3 * _CFS,
        1,
    ),
    (rf"cfs|cusecs?|{_FEET}{_PER}{_SECOND}", Kind.FLOW, _CFS, 1),
    (rf"{_MILLION}{_PER}{_DAY}", Kind.FLOW, 1e6, 86_400),
    (
        rf"(?:ml|megalit(?:re|er)s?|(?:thousand|1,?000) ?{_METRES}){_PER}{_DAY}",
        Kind.FLOW,
        1e3,
        86_400,
    ),
    (rf"{_METRES}\.?{_PER}{_SECOND}|cumecs?|cms|m3ps", Kind.FLOW, 1, 1),
    (rf"{_LITRES}{_PER}{_SECOND}|lps", Kind.FLOW, 1, 1000),
    (rf"{_METRES}{_PER}{_HOUR}", Kind.FLOW, 1, 3600),
    (rf"{_METRES}{_PER}{_DAY}", Kind.FLOW, 1, 86_400),
    (r"[kmg]whr?|(?:kilo|mega|giga)watt[- ]?hours?", None, 1, 1),
    ("mw|megawatts?", Kind.POWER, 1, 1),
    ("kw|kilowatts?", Kind.POWER, 1, 1000),
    ("gw|gigawatts?", Kind.POWER, 1000, 1),
    (rf"(?:mm|millimet(?:er|re)s?|inches)(?:{_PER}(?:{_DAY}|{_HOUR})|/\w+)?", None, 1, 1),
    (rf"(?:{_MILLION}|{_METRES}|{_FEET}|{_LITRES}|gal(?:lons?)?|ml)(?:/| per )\w+", None, 1, 1),
    (rf"{_MILLION}|acre[- _]?f(?:ee|oo)?t|ac[-_]ft|[kt]af|gpm|mgd|{_FEET}", None, 1, 1),
    (r"(?:(?<=\bin )|(?<=\ben )|(?<=, )|(?<=_))(?:cm|feet|ft|met(?:er|re)s)", None, 1, 1),
)
_VOLUMES_HM3 = (
    (rf"{_MILLION}|10\^?6 ?{_METRES}", 1.0),
    (rf"dam\^?3|ml|(?:thousand|1,?000|10\^?3) ?{_METRES}", 1e-3),
    (_METRES, 1e-6),
    (r"acre[- ]?f(?:ee|oo)?t|ac[- ]ft|af", 43_560 * _CFS / 1e6),
    (r"[kt]af", 43_560 * _CFS / 1e3),
)

_START, _END = r"(?<![^\W_])", r"(?![^\W_])"
_ENERGY = r"(?P<size>[mk])(?:whr?|(?:ega|ilo)watt[- ]?hours?)"
_SPELLINGS = "|".join(row[0] for row in _MONEY)
_ANY = re.compile(
    rf"{_START}(?:(?P<money>{_SPELLINGS}|{_CODES}|{_WORDLIKE_CODES}|"
    rf"{'|'.join(row[0] for row in _MONEY_PER_ENERGY)}|[a-z]{{2,3}}(?=/))\.?{_PER}{_ENERGY}"
    rf"|(?P<alone>{_SPELLINGS}|{_CODES}"
    rf"|(?:(?<=[(\[])|(?<=\bin )|(?<=price[ _])|(?<=pris[ _])|(?<=\bi ))(?:{_WORDLIKE_CODES}|kr))|"
    + "|".join(f"(?P<u{at}>{row[0]})" for at, row in enumerate(_UNITS))
    + rf"){_END}(?P<by_area>\s*(?:/|per |_)?\s*(?:km\^?-?2|ha\b|mi2))?"
)
_BRACKETED = re.compile(
    r"[(\[]\s*(?:in |en )?(c?m|ft|feet|m\^?3|m ?(?:ü\.? ?m\.?|ngf|a\.?s\.?l\.?)|%|°c"
    r"|[^()\[\]/]{1,8}/(?:s|min|h|[mk]wh))\s*[)\]]"
)
# Where a unit may be joined to a word: SpotPriceDKK, flowcfs, Qmm, Price$.
_JOINTS = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z][A-Za-z\d])|(?<=\w)(?=[$£¥¢])|(?<=[A-Z]{3})(?=per)"
    r"|(?i:(?:(?<=flow)|(?<=discharge)|(?<=runoff)|(?<=abfluss)|(?<=debit)|(?<=price)|(?<=preis)"
    r"|(?<=lmp)|(?<=spot)|(?<=prix)|(?<=pris)|(?<=\bq)|(?<=\bqobs)|(?<=\bqsim))"
    rf"(?=mm|k?cfs|ls|m3|cms|eur|{_CODES}))"
)
_PRICE_WORDS = re.compile(r"(?i)price|pre[iz][sz]|prix|pris|precio|preço|prijs|cena|lb?mp|hinta")
_FLOW_WORDS = re.compile(
    r"(?i)flow|discharge|runoff|d[eé]bi[te]|fluss|portata|caudal|vannf|vattenf|afvoer|\bq\b|\bq_"
)


@lru_cache(maxsize=4096)
def split_unit(label: str) -> tuple[str, Unit | None]:
    """A label without its unit, and the last unit that it states."""
    plain = _plain(label)
    known = [(found, _unit(found)) for found in _ANY.finditer(plain)]
    other = _BRACKETED.search(plain)
    # In "Mill (m) [l/s]" the first brackets are part of a name.
    later = other and any(
        plain[: one.start()].endswith(("(", "["), other.end()) for one, _ in known
    )
    if other and not later and not _ANY.fullmatch(other[1].strip()):
        return _without(plain, other), Unit(other[1], None)
    if not known:
        return label, None
    found, unit = ([pair for pair in known if not pair[1].partial] or known)[-1]
    return _without(plain, found), unit


def without_unit(label: str) -> str:
    """A label without its unit, folded."""
    return fold(split_unit(label)[0])


def units_in(sentence: str) -> list[Unit]:
    """The units that a sentence names, less those of its own figures, as in "a 12 MW plant"."""
    plain = _plain(sentence)
    found = list(_ANY.finditer(plain))
    found += [one for one in _BRACKETED.finditer(plain) if not _ANY.fullmatch(one[1].strip())]
    return [
        _unit(one) if one.re is _ANY else Unit(one[1], None)
        for one in found
        if not re.search(r"(?<![\w./:-])(?!(?:19|20)\d\d )\d[\d.,]* ?$", plain[: one.start()])
        and not re.match(r"[)\]]? ?[:=] ?-?\d", plain[one.end() :])
    ]


def volume_unit_hm3(spelling: str) -> float | None:
    """How many hm³ a unit of volume holds, such as `m³` or `acre-feet`; None if it is none."""
    plain = _plain(spelling).replace("_", " ").strip(" ()[],").removeprefix("in ")
    return next((hm3 for pattern, hm3 in _VOLUMES_HM3 if re.fullmatch(pattern, plain)), None)


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    rest, unit = split_unit(cell)
    return unit is not None and not any(map(str.isalnum, rest))


def currency_unit(cell: str) -> Unit:
    """The currency that a cell of a column of currencies names, known or not."""
    unit = split_unit(cell)[1]
    if unit and unit.currencies:
        return unit._replace(text=cell)
    return Unit(cell, Kind.PRICE, currencies=_money(cell.lower().rstrip("."))[0], partial=True)


def kind_named(label: str) -> Kind | None:
    """What the words of a label say that it measures, such as a flow for "Abfluss"."""
    price, flow = _PRICE_WORDS.search(label), _FLOW_WORDS.search(label)
    return None if bool(price) == bool(flow) else Kind.PRICE if price else Kind.FLOW


def _plain(label: str) -> str:
    return _JOINTS.sub(" ", unicodedata.normalize("NFKC", label[:500])).lower()


def _unit(found: re.Match[str]) -> Unit:
    if found["by_area"]:
        return Unit(found[0], None)
    if money := found["money"] or found["alone"]:
        currencies, worth = _money(money)
        times = worth * (1000 if found["size"] == "k" else 1)
        return Unit(found[0], Kind.PRICE, times, 1, currencies, partial=not found["size"])
    _, kind, times, over = next(row for at, row in enumerate(_UNITS) if found[f"u{at}"])
    return Unit(found[0], kind, times, over)


def _money(spelling: str) -> tuple[tuple[str, ...], float]:
    for pattern, currencies, worth in (*_MONEY, *_MONEY_PER_ENERGY):
        if re.fullmatch(pattern, spelling):
            return currencies, worth
    return (spelling.upper(),), 1


def _without(label: str, found: re.Match[str]) -> str:
    return re.sub(r"\b(?:in|en)\s*$", "", label[: found.start()]) + label[found.end() :]
