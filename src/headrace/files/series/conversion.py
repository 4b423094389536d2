"""From the numbers of a file to values in Headrace's units, without the codes for no value."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from headrace.case.base import Floats, Ints
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import listed, quoted
from headrace.files.series.layout import Layout
from headrace.files.tables.statements import missing_codes, title_unit
from headrace.files.tables.table import Table, distinct, matches
from headrace.files.tables.units import Kind, Unit, currency_unit, kind_named, split_unit

# What gauges write in place of a missing flow. A price may well be -999, but not -99,999.
_NO_READING = [
    *(-int(digit * count) for digit in "789" for count in range(3, 11)),
    *(-99.9, -99.99, -99.999, -999.9, -999.99, -999.999, -9999.9, -9999.99, -99_999.9, -32_768),
]
_BELOW_ANY_PRICE = -10_000


@dataclass(frozen=True)
class Converter:
    """Applies what one file states of its values, and notes what it did in `notes`."""

    layout: Layout
    rates_per_eur: Mapping[str, float]
    findings: Findings
    notes: list[str]

    def without_codes(self, columns: Sequence[int]) -> Table:
        """The table, empty where these columns hold a code that it states for no value."""
        table = self.layout.table
        statements = "\n".join([*(table.header[at] for at in columns[:20]), table.titles])
        codes = [*self.layout.publisher.missing, *missing_codes(statements)][:50]
        if not codes:
            return table
        pattern, cells = "|".join(map(_spellings, codes)), [*table.columns]
        for at in columns:
            if (coded := matches(cells[at], f"^({pattern})$")).any():
                self._note_codes(distinct(cells[at].filter(coded))[0], int(coded.sum()))
                cells[at] = pc.if_else(coded, "", cells[at])
        return replace(table, columns=cells)

    def unit(self, label: str, rows: Ints, kind: Kind | None) -> tuple[Unit | None, str]:
        """A series' unit and where it is stated: a column, the header `label`, or the title."""
        layout = self.layout
        unit, origin = split_unit(label)[1], "its header"
        if cell := self._only(layout.unit, rows):
            unit, origin = split_unit(cell)[1] or Unit(cell, None), "its column of units"
        elif layout.publisher.unit:
            unit, origin = split_unit(layout.publisher.unit)[1], layout.publisher.name
        kind = kind_named(label) if kind in (None, Kind.ANY) else kind
        priced = kind == Kind.PRICE or (kind is None and layout.currency is not None)
        if unit and priced and re.fullmatch("[mk]whr?", unit.text):
            unit = split_unit(f"currency/{unit.text}")[1]
        if kind in (None, Kind.PRICE) and (cell := self._only(layout.currency, rows)):
            if unit is None:
                unit, origin = currency_unit(cell), "its column of currencies"
            elif self._takes_currency(unit):
                unit, origin = _in_currency(unit, currency_unit(cell)), "its column of currencies"
        titled = title_unit(layout.table.titles, unit.kind if unit else kind)
        if titled is None or (unit and unit.kind != Kind.PRICE):
            return unit, origin
        if unit is None or (unit.partial and unit.currencies == titled.currencies):
            return titled, "its title"
        return (unit, origin) if unit.currencies else (_in_currency(unit, titled), "its title")

    def convert(self, values: Floats, name: str, label: str, rows: Ints, kind: Kind | None) -> None:
        """Turn the values of the series `name` into EUR/MWh, m³/s or MW, in place."""
        unit, origin = self.unit(label, rows, kind)
        measured = (
            kind if kind not in (None, Kind.ANY) else unit.kind if unit else kind_named(label)
        )
        coded = values < (_BELOW_ANY_PRICE if measured in (Kind.PRICE, Kind.POWER) else 0)
        if coded.any() and (coded := coded & np.isin(values, _NO_READING)).any():
            self._note_codes([f"{one:.12g}" for one in np.unique(values[coded])], int(coded.sum()))
            values[coded] = np.nan
        if unit is None or (kind == Kind.ANY and (unit.kind is None or unit.foreign)):
            self.notes.append("Unit: none is stated, so the values are taken as they are.")
            return
        told = f"{self.layout.table.path}: {quoted(label or name)} is in {unit.text!r}"
        told += "" if origin == "its header" else f", by {origin}"
        if unit.kind is None or kind not in (None, Kind.ANY, unit.kind):
            wanted = kind.value if kind else "EUR/MWh, m³/s or MW"
            raise InputError(f"{told}. Give it in {wanted}, and say so in its header.")
        values *= unit.times
        values /= unit.over * (self._rate(unit, told) if unit.foreign else 1)
        done = "converted to" if unit.times != unit.over else "read as"
        self.notes.append(f"Unit: {unit.text!r}, by {origin}; {done} {unit.kind.value}.")
        if origin == "its title" and unit.times != unit.over:
            self.findings.doubts.append(
                f"{self.layout.table.path}: values are converted from {unit.text!r}, which its "
                "title names. If that is wrong, put the unit in the header."
            )

    def _takes_currency(self, unit: Unit) -> bool:
        """Beside several columns of values, one that names its own currency keeps it."""
        alone = len(self.layout.values) == 1 or self.layout.publisher.name
        return unit.kind == Kind.PRICE and not unit.foreign and bool(alone or not unit.currencies)

    def _rate(self, unit: Unit, told: str) -> float:
        rates = {code.upper(): rate for code, rate in self.rates_per_eur.items()}
        given = [code for code in unit.currencies if code in rates]
        if len(given) == 1:
            return rates[given[0]]
        if given:
            raise InputError(f"{told}, which may be {' or '.join(given)}. Name it in the header.")
        code = unit.currencies[0]
        raise InputError(
            f"{told}, and Headrace counts in euros. Convert it to EUR/MWh or, in records, add "
            f"the line `rates_per_eur: {{{code}: RATE}}` to records.yaml, where RATE is how many "
            f"{code} make one euro."
        )

    def _only(self, column: int | None, rows: Ints) -> str:
        """What a series' rows hold in a column of units or of currencies."""
        if column is None:
            return ""
        table = self.layout.table
        cells = [name for name in distinct(table.columns[column].take(rows))[0] if name]
        if len({cell.lower() for cell in cells}) > 1:
            raise InputError(
                f"{table.place(rows[0])}: a series is in {listed(cells)}. "
                "Give it in one unit, such as EUR/MWh, m3/s or MW."
            )
        return cells[0] if cells else ""

    def _note_codes(self, codes: list[str], count: int) -> None:
        self.notes.append(f"No value: {listed(codes)}, in {count:,} of its rows.")


def _in_currency(unit: Unit, money: Unit) -> Unit:
    if money.currencies in ((), unit.currencies):
        return unit
    return unit._replace(text=money.text, currencies=money.currencies)


def _spellings(code: str) -> str:
    """A pattern for a code, so that -777 is also -777.0 and -777,00."""
    found = re.fullmatch(r"(-?\d+)(?:[.,](\d*?)0*)?", code, re.ASCII)
    if not found:
        return "".join(rf"\x{{{ord(letter):x}}}" for letter in code)
    whole = found[1].replace("-", "[-−]")
    return f"{whole}[.,]{found[2]}0*" if found[2] else f"{whole}([.,]0*)?"
