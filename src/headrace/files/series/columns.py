"""Which of a file's series are the ones asked for."""

import re
from collections.abc import Sequence
from dataclasses import replace

from headrace.case.ensemble import REFERENCE
from headrace.case.errors import InputError
from headrace.case.findings import Findings, first_few
from headrace.case.names import fold, listed, match, nearest, quoted, suggest
from headrace.files.series.reader import Offer, Source, names_of
from headrace.files.tables.units import is_unit, split_unit

PRICE = "price_eur_mwh"
_PRICE_NAMES = ("price", "prices", "prix", "preis", "dayaheadprice", "spotprice", "value")


def without_unit(name: str) -> str:
    return fold(split_unit(name)[0])


def one_series(source: Source, wanted: str | None, how: str, findings: Findings) -> list[Offer]:
    """The members of the series that `wanted` names, or of the only one.

    `how` is the sentence that tells the user how to choose among several.
    """
    offers = source.offers
    if wanted is None:
        offers = _members_from_columns(source, [PRICE]) or offers
    if source.rows_name_series and len({offer.column for offer in offers}) > 1:
        offers = _numeric(source, offers)
    names = names_of(offers)
    if wanted is None:
        numeric = names_of(_numeric(source, offers)) if len(names) > 1 else names
        found = [name for name in names if without_unit(name) in _PRICE_NAMES] or numeric
        if len(found) == 1:
            _note_unread(source, [name for name in numeric if name not in found], findings)
    else:
        found = _meant(wanted, names) or _meant_otherwise(source, wanted)
    if wanted is not None and not found:
        raise InputError(f"{source.path}: has no column {quoted(wanted)}. {suggest(wanted, names)}")
    if len(found) != 1:
        raise InputError(f"{source.path}: holds several series: {listed(found or names)}. {how}")
    return _single(source, [offer for offer in offers if offer.name == found[0]])


def named_series(
    source: Source,
    wanted: Sequence[str],
    findings: Findings,
    *,
    optional: bool = False,
    tolerated: Sequence[str] = (),
) -> list[Offer]:
    """Every member of each wanted series, under its wanted name. Missing ones are noted."""
    offers = _members_from_columns(source, wanted) or source.offers
    if source.rows_name_series:
        offers = _numeric(source, offers)
    meaning = {name: _meaning(name, [*wanted, *tolerated]) for name in names_of(offers)}
    unknown = names_of(_numeric(source, [offer for offer in offers if not meaning[offer.name]]))
    missing = [name for name in wanted if name not in meaning.values()]
    if len(wanted) == len(missing) == len(unknown) == 1 and _is_anonymous(source, unknown[0]):
        meaning[unknown.pop()] = missing.pop()
    if optional:
        # An absent column counts as 0, so a misspelt one must not pass for a remark.
        problems = [
            f"column {quoted(name)} is unknown. {suggest(name, wanted)}" for name in unknown
        ]
    else:
        problems = [_missing(name, unknown) for name in missing]
        _note_unread(source, unknown, findings)
    problems = [f"{source.path}: {problem}" for problem in problems]
    findings.problems.extend(first_few(problems, source.path))
    kept = set(wanted)
    return _single(
        source,
        [
            replace(offer, name=name, unit_label=_unit_label(offer, name))
            for offer in offers
            if (name := meaning[offer.name]) in kept and name
        ],
    )


def _unit_label(offer: Offer, name: str) -> str:
    """A plant called "Mill 2 MW" does not thereby state the unit of its inflow."""
    return "" if fold(offer.unit_label) == fold(name) else offer.unit_label


def _meaning(header: str, wanted: Sequence[str]) -> str | None:
    if name := match(header, wanted):
        return name
    plain = without_unit(header)
    alike = [name for name in wanted if plain in (fold(name), without_unit(name))]
    return alike[0] if len(alike) == 1 else None


def _meant(wanted: str, names: list[str]) -> list[str]:
    """The names that are the same, else those that start alike, else those that hold it."""
    if name := match(wanted, names):
        return [name]
    key = fold(wanted)
    return (
        [name for name in names if without_unit(name) == key]
        or [name for name in names if fold(name).startswith(key)]
        or [name for name in names if key in fold(name)]
    )


def _meant_otherwise(source: Source, wanted: str) -> list[str]:
    """Where the rows name the series, its column of values may be asked for too."""
    headers = list({source.table.header[offer.column] for offer in source.offers})
    return names_of(source.offers) if source.rows_name_series and _meant(wanted, headers) else []


def _is_anonymous(source: Source, name: str) -> bool:
    """Whether the only series of a file names no plant, so that it can only be the one plant's."""
    general = ("value", "inflow", "flow", "discharge", "debit", "abfluss", "q", "column2")
    return source.has_known_publisher or is_unit(name) or without_unit(name) in general


def _members_from_columns(source: Source, wanted: Sequence[str]) -> list[Offer] | None:
    """Members side by side: `reference, m1`, or for several plants `upper reference, upper m1`."""
    header = source.table.header
    marked = [name for name in header if REFERENCE in fold(name) and not match(name, wanted)]
    if source.has_members or not marked:
        return None
    known = {key: name for name in wanted for key in (without_unit(name), fold(name))}
    offers = []
    for offer in source.offers:
        label = header[offer.column]
        name, member = _split_label(label, known)
        if source.rows_name_series:
            name, member = offer.name, _member_name(label)
        if member == REFERENCE or source.holds_numbers(offer):
            offers.append(replace(offer, name=name, member=member) if name else offer)
    return offers


def _split_label(label: str, known: dict[str, str]) -> tuple[str | None, str]:
    """The wanted name at either end of a header, and the member that the rest names."""
    text = split_unit(label)[0]
    cuts = [found.start() for found in re.finditer(r"[\W_]+", text)]
    for cut in reversed(cuts):
        for name, member in ((text[:cut], text[cut:]), (text[cut:], text[:cut])):
            if fold(name) in known and any(map(str.isalnum, member)):
                return known[fold(name)], _member_name(member)
    if fold(text) in known:
        return known[fold(text)], REFERENCE
    names = set(known.values())
    return names.pop() if len(names) == 1 else None, _member_name(text)


def _member_name(label: str) -> str:
    name = re.sub(r"^[\W_]+|[\W_]+$", "", split_unit(label)[0])
    return REFERENCE if fold(name) == REFERENCE else name


def _numeric(source: Source, offers: list[Offer]) -> list[Offer]:
    samples = {offer.column: offer for offer in offers}
    numeric = {column for column, offer in samples.items() if source.holds_numbers(offer)}
    return [offer for offer in offers if offer.column in numeric]


def _single(source: Source, offers: list[Offer]) -> list[Offer]:
    seen: dict[tuple[str, str], Offer] = {}
    for offer in offers:
        first = seen.setdefault((offer.name, offer.member), offer)
        if first is not offer:
            headers = (source.table.header[one.column] for one in (first, offer))
            raise InputError(
                f"{source.path}: {quoted(offer.name)} is given twice, under "
                f"{' and '.join(map(quoted, headers))}. Keep one of them."
            )
    return offers


def _missing(name: str, unknown: list[str]) -> str:
    close = nearest(name, unknown)
    advice = f"Rename {quoted(close)} if that is it." if close else "Add it, with 0 for none."
    return f"has no column {quoted(name)}. {advice}"


def _note_unread(source: Source, names: list[str], findings: Findings) -> None:
    if names:
        findings.doubts.append(f"{source.path}: not needed, so not read: {listed(names)}.")
