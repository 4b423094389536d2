"""Pick the requested series of a file, by name or by unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

from headrace.case.ensemble import REFERENCE
from headrace.case.errors import InputError
from headrace.case.findings import Findings, first_few
from headrace.case.names import fold, listed, match, nearest, quoted, suggest
from headrace.files.series.layout import is_code
from headrace.files.series.reader import Offer, Source, names_of
from headrace.files.tables.units import Kind, is_unit, kind_named, split_unit, without_unit

PRICE = "price_eur_mwh"
_PRICE_NAMES = ("price", "prices", "prix", "preis", "dayaheadprice", "spotprice", "value")


def one_series(
    source: Source, wanted: str | None, how: str, findings: Findings, kind: Kind | None = None
) -> list[Offer]:
    """The members of the series that `wanted` names, or of the only one.

    `how` is the sentence that tells the user how to choose among several. Of columns that all
    state their unit, the only one of this `kind` is taken.
    """
    spread = _members_from_columns(source, [PRICE]) if wanted is None else None
    offers = spread or (source.offers if wanted is None else _asked_for(source, wanted))
    by_rows = source.rows_name_series
    if not (spread and by_rows):
        labels = [source.table.header[one.column] if by_rows else one.name for one in offers]
        samples = dict(zip(labels, offers, strict=True))
        found = _likeliest(source, samples, kind, findings) if len(samples) > 1 else list(samples)
        if len(found) != 1:
            raise InputError(f"{source.path}: holds several series: {listed(found)}. {how}")
        offers = [one for one, label in zip(offers, labels, strict=True) if label == found[0]]
    if len(names := names_of(offers)) > 1:
        raise InputError(f"{source.path}: holds several series: {listed(names)}. {how}")
    return _single(source, offers)


def _asked_for(source: Source, wanted: str) -> list[Offer]:
    """The series of a name, which may be a column's, a label of rows, or one of each."""
    if found := _called(source, source.offers, wanted):
        return found
    for cut in [found.start() for found in re.finditer(" ", wanted)][:10]:
        rows = _called(source, source.offers, wanted[:cut]) if source.rows_name_series else []
        if len(names_of(rows)) == 1 and (both := _called(source, rows, wanted[cut + 1 :])):
            return both
    names = names_of(source.offers)
    raise InputError(f"{source.path}: has no column {quoted(wanted)}. {suggest(wanted, names)}")


def _called(source: Source, offers: list[Offer], wanted: str) -> list[Offer]:
    header = source.table.header
    names, headers = names_of(offers), list(dict.fromkeys(header[one.column] for one in offers))
    if not match(wanted, names) and not match(wanted, headers):
        groups = source.groups_labelled(wanted)
        labelled = [offer for offer in offers if offer.group in groups]
        # A label that all rows share must not hide a column that is meant.
        if labelled and (len(labelled) < len(offers) or not _meant(wanted, [*names, *headers])):
            return labelled
    if (match(wanted, names) or not match(wanted, headers)) and (meant := _meant(wanted, names)):
        return [offer for offer in offers if offer.name in meant]
    meant = _meant(wanted, headers)
    return [offer for offer in offers if header[offer.column] in meant]


def _likeliest(
    source: Source, columns: dict[str, Offer], kind: Kind | None, findings: Findings
) -> list[str]:
    """Of several columns, those that could be the series: one, if it is plain which."""
    numeric = [name for name, offer in columns.items() if source.holds_numbers(offer)]
    numeric = [name for name in numeric if not is_code(name)] or numeric
    units = {name: split_unit(columns[name].unit_label)[1] for name in numeric}
    # A level beside a flow is not meant, nor are kroner beside euros.
    usable = [name for name, unit in units.items() if not unit or (unit.kind and not unit.foreign)]
    if not any(units[name] or kind_named(name) for name in usable):
        usable = numeric
    found = [name for name in columns if without_unit(name) in _PRICE_NAMES]
    found = [name for name in found if name in usable] or (not usable and found) or usable
    fitting = [name for name in found if (unit := units.get(name)) and unit.kind == kind]
    if kind and len(fitting) == 1 and all(map(units.get, found)):
        found = fitting
    if len(found) == 1:
        _note_unread(source, [name for name in numeric if name not in found], findings)
    elif source.publisher and _all_alike(source, [columns[name] for name in found]):
        return found[:1]
    return found or list(columns)


def _all_alike(source: Source, offers: list[Offer]) -> bool:
    cells = [source.table.columns[offer.column] for offer in offers]
    return bool(cells) and all(one.equals(cells[0]) for one in cells)


def named_series(
    source: Source,
    wanted: Sequence[str],
    findings: Findings,
    *,
    optional: bool = False,
    tolerated: Sequence[str] = (),
    within: str | None = None,
) -> list[Offer]:
    """Every member of each wanted series, under its wanted name. Missing ones are noted.

    `within` names the area, in a file that has the wanted columns for several.
    """
    offers = _members_from_columns(source, wanted) or source.offers
    if source.rows_name_series:
        offers = _by_columns(source, offers, wanted, within) or _measured(source, offers)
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


def _by_columns(
    source: Source, offers: list[Offer], wanted: Sequence[str], within: str | None
) -> list[Offer]:
    """If the wanted names are those of columns and not of rows, one area's columns."""
    header = source.table.header
    in_header = any(_meaning(header[at], wanted) for at in {offer.column for offer in offers})
    if not in_header or any(_meaning(name, wanted) for name in names_of(offers)):
        return []
    offers = offers if within is None else _asked_for(source, within)
    if len(areas := names_of(offers)) > 1:
        raise InputError(
            f"{source.path}: holds several areas or gauges: {listed(areas)}. "
            "Keep one, or name it as 'column' in records.yaml."
        )
    return [replace(offer, name=header[offer.column]) for offer in offers]


def _measured(source: Source, offers: list[Offer]) -> list[Offer]:
    """Where rows name the series, the columns of values, less codes and levels beside them."""
    numeric = _numeric(source, offers)
    units = {one.column: split_unit(one.unit_label)[1] for one in numeric}
    plain = {at for at in units if not is_code(source.table.header[at])}
    plain -= {at for at, unit in units.items() if unit and unit.kind is None}
    return [offer for offer in numeric if offer.column in plain] or numeric


def _unit_label(offer: Offer, name: str) -> str:
    """A plant called "Mill 2 MW" does not thereby state the unit of its inflow."""
    if fold(offer.unit_label) == fold(name):
        return ""
    if split_unit(name)[1] is None:
        return offer.unit_label
    return re.sub(re.escape(name), " ", offer.unit_label, count=1, flags=re.IGNORECASE)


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
        [name for name in names if without_unit(name) in (key, without_unit(wanted))]
        or [name for name in names if fold(name).startswith(key)]
        or [name for name in names if key in fold(name)]
    )


def _is_anonymous(source: Source, name: str) -> bool:
    """Whether the only series of a file names no plant, so that it can only be the one plant's."""
    general = ("value", "inflow", "flow", "discharge", "debit", "abfluss", "q", "column2")
    return bool(source.publisher) or is_unit(name) or without_unit(name) in general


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
    cuts = [found.start() for found in re.finditer(r"[\W_]+", text[:500])]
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
