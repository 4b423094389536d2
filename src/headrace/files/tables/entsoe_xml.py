"""The XML documents of ENTSO-E's Transparency Platform: day-ahead and imbalance prices."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import quoted
from headrace.files.tables.table import Row, Table, gather

SURPLUS, SHORTFALL = "surplus_price_eur_mwh", "shortfall_price_eur_mwh"
_KEYS = ["time", "end", "area", "sequence", "resolution", "unit"]
# For each type of document, the tag of a price, and the column that each category of it fills.
_TYPES = {
    "A44": ("price.amount", {"": "price"}),
    "A85": ("imbalance_Price.amount", {"A04": SURPLUS, "A05": SHORTFALL}),
}
_DAY_AHEAD = "A01"
_REPEATS_LEFT_OUT = "A03"
_CATEGORY = "imbalance_Price.category"
_MOST_POINTS = 1_000_000


def read_price_xml(path: Path, texts: list[str], findings: Findings) -> Table:
    """A row for each market period, those that the documents leave out as repeats included."""
    if sum(map(len, texts)) > sizes.XML_BYTES:
        raise InputError(f"{path}: is larger than {sizes.XML_BYTES // sizes.MB} MB. Split it.")
    roots = [_parse(path, text) for text in texts]
    for root in roots:
        if root.find("{*}TimeSeries") is None and (reason := root.findtext("{*}Reason/{*}text")):
            raise InputError(f"{path}: holds no prices but {quoted(reason)}. Download it again.")
    kind, *others = {_text(root, "type") for root in roots}
    if others or kind not in _TYPES:
        raise InputError(
            f"{path}: is not an ENTSO-E price document (type A44 or A85). Give one, or CSV."
        )
    every = [(root, series) for root in roots for series in _wanted(path, root, findings)]
    header = [*_KEYS, *_TYPES[kind][1].values()]
    return Table(
        path, header, *gather(path, _rows(path, every, kind), len(header)), row_word="point"
    )


def _wanted(path: Path, root: Element, findings: Findings) -> list[Element]:
    every = root.findall("{*}TimeSeries")
    day_ahead = [
        series
        for series in every
        if _text(series, "contract_MarketAgreement.type") in ("", _DAY_AHEAD)
    ]
    if not day_ahead:
        raise InputError(f"{path}: holds no day-ahead prices. Download those.")
    if len(day_ahead) < len(every):
        findings.doubts.append(f"{path}: only its day-ahead prices are read, not the intraday.")
    return day_ahead


def _parse(path: Path, text: str) -> Element:
    try:
        return fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise InputError(
            f"{path}: declares XML entities, which can expand without bound. Remove its DOCTYPE."
        ) from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: is not well-formed XML ({error}). Download it again.") from error


def _rows(path: Path, every: list[tuple[Element, Element]], kind: str) -> Iterator[Row]:
    count = 0
    for root, series in every:
        areas = (_text(root, f"{tag}_Domain.mRID") for tag in ("area", "controlArea"))
        area = _text(series, "in_Domain.mRID") or "".join(areas)
        sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position")
        currency = _text(series, "currency_Unit.name") or "EUR"
        unit = f"{currency}/{_text(series, 'price_Measure_Unit.name') or 'MWH'}"
        for period in series.iterfind("{*}Period"):
            keys = [area, sequence, _text(period, "resolution"), unit]
            try:
                for start, end, prices in _points(series, period, kind, _MOST_POINTS - count):
                    count += 1
                    yield count, [start, end, *keys, *prices]
            except (ValueError, OverflowError) as error:
                raise InputError(
                    f"{path}, TimeSeries {_text(series, 'mRID')}: {error}. Download it again."
                ) from error


def _points(
    series: Element, period: Element, kind: str, room: int
) -> Iterator[tuple[str, str, list[str]]]:
    start, end = (_instant(_text(period, "timeInterval/{*}" + tag)) for tag in ("start", "end"))
    length = _length(_text(period, "resolution"))
    count = (end - start) // length
    if count > room:
        raise ValueError(f"the document spans more than {_MOST_POINTS:,} periods")
    tag, categories = _TYPES[kind]
    points, of_series = period.findall("{*}Point"), _text(series, _CATEGORY)
    prices = {
        (int(_text(point, "position")), _text(point, _CATEGORY) or of_series): _text(point, tag)
        for point in points
    }
    if len(prices) < len(points) or not all(1 <= position <= count for position, _ in prices):
        raise ValueError(f"a position is repeated or not between 1 and {count}")
    repeats = _text(series, "curveType") == _REPEATS_LEFT_OUT
    row = [""] * len(categories)
    for position in range(1, count + 1):
        # A price without a category holds for surplus and shortfall alike.
        row = [
            prices.get((position, category), prices.get((position, ""), last if repeats else ""))
            for category, last in zip(categories, row, strict=True)
        ]
        yield start.isoformat(), (start + length).isoformat(), row
        start += length


def _instant(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _length(resolution: str) -> timedelta:
    found = re.fullmatch(r"PT([1-9]\d*)([MH])", resolution)
    if not found:
        raise ValueError(f"the resolution {quoted(resolution)} is not in minutes or hours")
    return timedelta(minutes=int(found[1]) * (60 if found[2] == "H" else 1))


def _text(element: Element, tag: str) -> str:
    return (element.findtext("{*}" + tag) or "").strip()
