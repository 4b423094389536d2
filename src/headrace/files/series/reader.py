"""The one reader of series: a file, the series that it offers, and their values."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from headrace.case import sizes
from headrace.case.base import Floats, Ints
from headrace.case.ensemble import REFERENCE
from headrace.case.errors import InputError
from headrace.case.findings import Findings, first_few
from headrace.case.names import fold, listed, quoted
from headrace.files.series.numbered import Track
from headrace.files.series.ordering import Reading, Sorter
from headrace.files.series.publishers import recognise
from headrace.files.tables.formats import read_table
from headrace.files.tables.numbers import NO_VALUE, read_numbers
from headrace.files.tables.table import distinct, matches
from headrace.files.tables.units import Kind, Unit, split_unit
from headrace.files.times.stamps import Stamps, TimeColumns, read_stamps, without_footer

MEMBER_NAMES = ("member", "members", "membre", "scenario")
# What gauges write in place of a missing flow.
_NO_READING = (-999, -9999, -99_999)


@dataclass(frozen=True)
class Offer:
    """One series in a file."""

    name: str
    """Its column's header, or the gauge, area or plant that its rows name."""
    member: str
    column: int
    group: int
    """Which of the file's sets of rows holds it: there is one for each member and asset."""
    unit_label: str
    """The text that may state its unit."""


class Source:
    """An opened file. `offers` lists its series, and `tracks` reads the values of some."""

    def __init__(self, path: Path, reading: Reading, findings: Findings) -> None:
        self.path, self._reading, self._findings = path, reading, findings
        self._layout = layout = recognise(read_table(path, findings), findings)
        self._times = TimeColumns.of(layout.table)
        self.table = without_footer(layout.table, self._times, findings)
        self._member = self.table.named(*MEMBER_NAMES)
        self.rows_name_series = layout.asset is not None
        self.has_known_publisher = layout.value is not None
        self.has_members = self._member is not None
        self._groups: list[Ints] = []
        self.offers = self._list_offers()

    def holds_numbers(self, offer: Offer) -> bool:
        """Whether a column is a series, as against a remark or an empty column."""
        cells = self.table.columns[offer.column]
        number = r"^[-−+('€ ]*[.,]?\d[\d\s\x{a0}\x{202f}.,'’e+)-]*(€|eur\S*|m[3³]/s|mw)?$"
        return bool(matches(cells, number).sum() > (~matches(cells, NO_VALUE)).sum() / 2)

    def tracks(self, offers: Sequence[Offer], *kinds: Kind | None) -> list[Track]:
        """The values of some series in Headrace's units, given one kind for all or one each."""
        kind_of = dict(zip(offers, cycle(kinds)))
        local = Findings(doubts=self._findings.doubts)
        columns = list(dict.fromkeys(offer.column for offer in offers))
        with local.collecting():
            stamps = self._read_stamps()
        with local.collecting():
            numbers = read_numbers(self.table, columns, local)
        local.raise_problems()
        sorter = Sorter(self.table, stamps, self._reading, self._findings)
        by_group: dict[int, list[Offer]] = {}
        for offer in offers:
            by_group.setdefault(offer.group, []).append(offer)
        position = {column: at for at, column in enumerate(columns)}
        tracks: dict[Offer, Track] = {}
        for group, alike in by_group.items():
            with local.collecting():
                rows = self._groups[group]
                values = np.array([numbers[position[offer.column], rows] for offer in alike])
                for offer, row in zip(alike, values, strict=True):
                    self._convert(row, offer, kind_of[offer])
                tracks.update(zip(alike, sorter.tracks(rows, values), strict=True))
        if local.problems:
            raise InputError(*first_few(list(dict.fromkeys(local.problems)), self.path))
        return [tracks[offer] for offer in offers]

    def unit(self, offer: Offer) -> Unit | None:
        return split_unit(offer.unit_label)[1]

    def _read_stamps(self) -> Stamps:
        layout, reading = self._layout, self._reading
        zone = layout.zone or ZoneInfo(reading.timezone)
        return read_stamps(
            self.table, self._times, zone, self._findings, reading.near_s, layout.day_first
        )

    def _list_offers(self) -> list[Offer]:
        table, layout, times = self.table, self._layout, self._times
        keys = {times.start, times.hour, times.end, self._member, layout.asset, layout.unit}
        columns = [at for at, name in enumerate(table.header) if at not in keys and name]
        columns = columns if layout.value is None else [layout.value]
        if not columns:
            raise InputError(f"{self.path}: has no column of values. Add one.")
        (members, of_member), (assets, of_asset) = self._members(), self._labels(layout.asset)
        pairs = of_member * len(assets) + of_asset
        codes, firsts, counts = np.unique(pairs, return_index=True, return_counts=True)
        if len(members) > sizes.MEMBERS + 1 or len(codes) * len(columns) > 5 * sizes.COLUMNS:
            raise InputError(f"{self.path}: has more than {sizes.MEMBERS:,} members. Keep fewer.")
        order = np.argsort(pairs, kind="stable")
        self._groups = np.split(order, np.cumsum(counts)[:-1])
        offers = []
        for group, row in enumerate(firsts):
            unit = self._stated_unit(self._groups[group])
            for column in columns:
                header = table.header[column]
                name = assets[of_asset[row]] if self.rows_name_series else header
                offers.append(Offer(name, members[of_member[row]], column, group, unit or header))
        return offers

    def _labels(self, column: int | None) -> tuple[list[str], Ints]:
        if column is None:
            return [""], np.zeros(len(self.table), dtype=np.int64)
        return distinct(self.table.columns[column])

    def _members(self) -> tuple[list[str], Ints]:
        names, codes = self._labels(self._member)
        if self._member is None:
            return [REFERENCE], codes
        if "" in names:
            self.table.refuse(codes == names.index(""), lambda _: "names no member. Fill it in.")
        # "M1" and "m1" are one member, but "1.1" and "11" are two.
        keys = [REFERENCE if fold(name) == REFERENCE else name.casefold() for name in names]
        spelling: dict[str, str] = {}
        for key, name in zip(keys, names, strict=True):
            spelling.setdefault(key, REFERENCE if key == REFERENCE else name)
        number = {key: at for at, key in enumerate(spelling)}
        return list(spelling.values()), np.array([number[key] for key in keys])[codes]

    def _stated_unit(self, rows: Ints) -> str | None:
        unit = self._layout.unit
        if not isinstance(unit, int):
            return unit
        units = [name for name in distinct(self.table.columns[unit].take(rows))[0] if name]
        if len(units) > 1 or (units and split_unit(units[0])[1] is None):
            raise InputError(
                f"{self.table.place(rows[0])}: a series is in {listed(units)}. "
                "Give it in one unit, such as EUR/MWh, m3/s or MW."
            )
        return units[0] if units else None

    def _convert(self, values: Floats, offer: Offer, kind: Kind | None) -> None:
        unit = self.unit(offer) or self._title_unit(kind)
        if unit and (unit.kind is None or kind not in (None, unit.kind)):
            raise InputError(
                f"{self.path}: {quoted(offer.unit_label)} is in {unit.text!r}. "
                f"Give it in {kind.value if kind else 'EUR/MWh, m³/s or MW'}."
            )
        if (kind or (unit and unit.kind)) == Kind.FLOW:
            values[np.isin(values, _NO_READING)] = np.nan
        if unit:
            values *= unit.times
            values /= unit.over

    def _title_unit(self, kind: Kind | None) -> Unit | None:
        unit = split_unit(self.table.titles)[1]
        if unit is None or unit.kind is None or kind not in (None, unit.kind):
            return None
        if unit.times != unit.over:
            self._findings.doubts.append(
                f"{self.path}: values are converted from {unit.text!r}, which its title names. "
                "If that is wrong, put the unit in the header."
            )
        return unit


def names_of(offers: Collection[Offer]) -> list[str]:
    return list(dict.fromkeys(offer.name for offer in offers))
