"""The day-ahead price documents (type A44) of the ENTSO-E Transparency Platform's API."""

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

_HEADER = ["time", "end", "area", "sequence", "price", "unit"]
_DAY_AHEAD = "A01"
_REPEATS_LEFT_OUT = "A03"
_MOST_POINTS = 1_000_000


def read_price_xml(path: Path, text: str, findings: Findings) -> Table:
    """A row for each market period, those that the document leaves out as repeats included."""
    root = _parse(path, text)
    if reason := root.findtext("{*}Reason/{*}text"):
        raise InputError(f"{path}: holds no prices but {quoted(reason)}. Download it again.")
    if _text(root, "type") != "A44":
        raise InputError(f"{path}: is not an ENTSO-E price document (type A44). Give one, or CSV.")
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
    return Table(path, _HEADER, *gather(path, _rows(path, day_ahead), 6), row_word="point")


def _parse(path: Path, text: str) -> Element:
    if len(text) > sizes.XML_BYTES:
        raise InputError(f"{path}: is larger than {sizes.XML_BYTES // sizes.MB} MB. Split it.")
    try:
        return fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise InputError(
            f"{path}: declares XML entities, which can expand without bound. Remove its DOCTYPE."
        ) from error
    except ParseError as error:
        raise InputError(f"{path}: is not well-formed XML ({error}). Download it again.") from error


def _rows(path: Path, all_series: list[Element]) -> Iterator[Row]:
    count = 0
    for series in all_series:
        area = _text(series, "in_Domain.mRID")
        sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position")
        currency = _text(series, "currency_Unit.name") or "EUR"
        unit = f"{currency}/{_text(series, 'price_Measure_Unit.name') or 'MWH'}"
        repeats = _text(series, "curveType") == _REPEATS_LEFT_OUT
        for period in series.iterfind("{*}Period"):
            try:
                for start, end, price in _points(period, repeats, _MOST_POINTS - count):
                    count += 1
                    yield count, [start, end, area, sequence, price, unit]
            except (ValueError, OverflowError) as error:
                raise InputError(
                    f"{path}, TimeSeries {_text(series, 'mRID')}: {error}. Download it again."
                ) from error


def _points(period: Element, repeats: bool, room: int) -> Iterator[tuple[str, str, str]]:
    start, end = (_instant(_text(period, "timeInterval/{*}" + tag)) for tag in ("start", "end"))
    length = _length(_text(period, "resolution"))
    count = (end - start) // length
    if count > room:
        raise ValueError(f"the document spans more than {_MOST_POINTS:,} periods")
    points = period.findall("{*}Point")
    prices = {int(_text(point, "position")): _text(point, "price.amount") for point in points}
    if len(prices) < len(points) or not all(1 <= position <= count for position in prices):
        raise ValueError(f"a position is repeated or not between 1 and {count}")
    price = ""
    for position in range(1, count + 1):
        price = prices.get(position, price if repeats else "")
        yield start.isoformat(), (start + length).isoformat(), price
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
