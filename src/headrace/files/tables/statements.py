"""What the titles and comments of a file state: its zone, its unit, its code for no value."""

import re
from datetime import tzinfo
from functools import lru_cache

from headrace.case.zones import stated_zone
from headrace.files.tables.units import Kind, Unit, currency_unit, kind_named, units_in

_MOST_LINES = 300
_OF_TIME = re.compile(r"(?i)time|zone|\btz|zeit|heure|horaire|temps|\bh?ora|\btid|stamp|date|hour")
_OF_THE_FILE = re.compile(
    r"(?i)export|generat|génér|creat|retriev|updat|download|issued|print|erstellt|erzeugt|stand\b"
)
# A zone after a time of day belongs to that time, and a zone after "not" to nothing.
_NO_STATEMENT = re.compile(
    r"(?i)(?<![+\d:-])\d\d?[:.h]\d\d(:\d\d)?( ?(h|uhr|[ap]m)\b)? ?\(?"
    r"[a-z]{1,4}\b([+-][\d:]+| ?/ ?\w+)?|\b(not|nicht|pas|non|from)( in| en)? [a-z]{3,4}\b"
)
_ALSO_A_WORD = re.compile(r"\b(?:[Ww]es?t|[Cc]et|[Ee]st|[Tt]u|[Aa]st|[Ee]et)\b")
_ENDS = re.compile(
    r"(?i)\b(hour|period|interval)[- ]ending\b|\bend[- ]of[- ](the |each )?(hour|period|interval)"
    r"|\b(interval|period)[- ]end\b|\b(stamps?|times?) (\w+ ){1,3}(the )?ends?\b"
    r"|(intervall|perioden|stunden)ende|ende de[sr] (intervall|periode|stunde)"
    r"|(preceding|previous) (hour|interval|period)\b"
    r"|fin d[eu]?['’ ] ?(l['’]|la )?(intervalle|p[ée]riode|pas|heure)"
)
_STARTS = re.compile(r"(?i)\b(start|begin|début)|anfang")
_MISSING = re.compile(
    r"(?i)missing|no[ _-]?data|no[ _]value|fill[ _]?value|invalid|not available|\bgaps?\b|\bna\b"
    r"|\bnull|fehl|lücke|ausfall|ungültig|manqu|lacune|absen|mancant|ausente|faltante|sin dato"
    r"|mangl|sakna|ontbre|puuttu|\bbrak"
)
_NUMBER = r"(?<![\w./-])(?:(?:[-−]\d+|([789])\1{2,})(?:[.,]\d+)?|1(?:\.0*)?e\+?\d\d)(?![\w/-])"
_CALLED = re.compile(
    r"(?i)(?:code[ds]?|marke[dr]|indicat\w+|shown|written|symbol)(?: as| by| with|:| ?=| is)+ ?"
    r"['\"]?([^\s'\")]{1,10}?)['\".)]*$|values? ?[:=] ?['\"]?([^\s\d'\"]{1,10})['\"]?$"
)
_OF_VALUES = re.compile(
    r"(?i)unit|einheit|enhet|values?\b|werte?\b|valeur|level|stage|pegel|wasserstand|hauteur|lame"
)
_OF_OTHER_THINGS = re.compile(
    r"(?i)(rain|precip|pluie|niederschlag|snow|accura|altitude|elevation|exchange rate|kurs\b"
    r"|\$[a-z]{2})[^,;]*"
)
_CURRENCY = re.compile(r"(?i)^\W*(?:currency|w[äa]hrung|devise|valuta|moneda)\W+([a-z]{2,3}\.?)$")
_BARE_OFFSET = re.compile(
    r"(?i)(?:zone|\btz|(?:utc|gmt)[ _]offset)\W*?[ :=]([-+]?)(\d\d?(?::?\d\d)?)h?$"
)
_ZONE_KEY = re.compile(r"(?i)^\W*(?:time ?zone|zeitzone|fuseau horaire|tz)\W+(?!local|lokal)(\w.*)")


def lines_of(titles: str) -> list[str]:
    """The lines of the titles, as many and as long as a statement can be."""
    return [line[:500] for line in titles.split("\n", _MOST_LINES)[:_MOST_LINES]]


def zones_in(titles: str, local: tzinfo) -> list[tzinfo]:
    """The zones that titles give for the rows. A time of export says nothing of them."""
    found: dict[bool, list[tzinfo]] = {True: [], False: []}
    for line in lines_of(titles):
        line = _BARE_OFFSET.sub(lambda found: f"zone UTC{found[1] or '+'}{found[2]}", line)
        text = _NO_STATEMENT.sub(" ", line)
        of_time = bool(_OF_TIME.search(_OF_THE_FILE.sub(" ", text)))
        if _OF_THE_FILE.search(line) and re.search(r"\d\d:\d\d", line) and not of_time:
            continue
        if not of_time:
            # Elsewhere only a sure name counts: WEST is a river too.
            text = " ".join(re.findall(r"\(.*?\)|\[.*?\]|\b(?:UTC|GMT|[CM]ES?[TZ])\b\S*", text))
            text = re.sub(r"\b(WES?T|EST)\b(?!/)", " ", text)
        if zone := stated_zone(_ALSO_A_WORD.sub(" ", text), local):
            found[of_time].append(zone)
    return list(dict.fromkeys(found[True] or found[False]))


def unknown_zone(titles: str, header: str) -> str | None:
    """What titles or a time's header give as the zone, for when it is none that is known."""
    keyed = (found[1] for line in lines_of(titles) if (found := _ZONE_KEY.match(line)))
    return next(keyed, None) or next(iter(re.findall(r"[(\[]([A-Z]{2,3}T)[)\]]", header)), None)


def says_ends(titles: str) -> bool:
    """Whether titles say that each stamp is the end of its interval."""
    return any(
        _ENDS.search(line) and not _STARTS.search(line) and not re.search(r"\d{4}", line)
        for line in lines_of(titles)
    )


def missing_codes(titles: str) -> list[str]:
    """What titles say is written in place of a value. A plain count of such values is no code."""
    codes = []
    for line in lines_of(titles):
        for clause in re.split(r"\||[.;] (?=[A-Z])", line):
            if _MISSING.search(clause):
                codes += [found[0].replace("−", "-") for found in re.finditer(_NUMBER, clause)]
                if called := _CALLED.search(clause.strip()):
                    codes.append(called[1] or called[2])
    return list(dict.fromkeys(codes))


@lru_cache(maxsize=64)
def title_unit(titles: str, kind: Kind | None) -> Unit | None:
    """The unit in titles that is likeliest to be that of a series of this kind."""
    found: list[tuple[int, Unit]] = []
    for line in lines_of(titles):
        about, keyed = kind_named(line), _CURRENCY.match(line)
        for unit in (
            [currency_unit(keyed[1])] if keyed else units_in(_OF_OTHER_THINGS.sub("", line))
        ):
            if unit.kind is None:
                # An altitude or an energy in a title is not the unit of the values.
                meant = about == Kind.FLOW or _OF_VALUES.search(line) or "mm/" in unit.text
                if meant and kind in (None, Kind.FLOW) and about != Kind.PRICE:
                    found.append((0, unit))
            elif kind in (None, unit.kind):
                found.append((1 if unit.partial else 2, unit))
    return max(reversed(found), key=lambda pair: pair[0])[1] if found else None
