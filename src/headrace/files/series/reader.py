"""The one reader of series: a file, the series that it offers, and their values."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from headrace.case import sizes
from headrace.case.base import Ints
from headrace.case.ensemble import REFERENCE
from headrace.case.errors import InputError
from headrace.case.findings import Findings, first_few
from headrace.case.names import fold
from headrace.files.series.conversion import Converter
from headrace.files.series.layout import layout_of
from headrace.files.series.numbered import Track
from headrace.files.series.ordering import Reading, Sorter
from headrace.files.tables.formats import read_table
from headrace.files.tables.numbers import holds_numbers, read_numbers
from headrace.files.tables.table import distinct
from headrace.files.tables.units import Kind, Unit
from headrace.files.times.stamps import Stamps, read_stamps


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
    """An opened file. `offers` lists its series, and `tracks` reads the values of some.

    `names` are series that it should hold, which may then be called anything, even `time`.
    """

    def __init__(
        self, path: Path, reading: Reading, findings: Findings, names: Collection[str] = ()
    ) -> None:
        self.path, self._reading, self._findings = path, reading, findings
        self._layout = layout = layout_of(read_table(path, findings), names, findings)
        self.table, self._member = layout.table, layout.member
        self.publisher = layout.publisher.name
        self.rows_name_series = layout.series is not None
        self.has_members = layout.member is not None
        self.notes: list[str] = []
        """How the times and the values that were last read are understood."""
        self._converter = Converter(layout, reading.rates_per_eur, findings, self.notes)
        self._groups: list[Ints] = []
        self.offers = self._list_offers()

    def holds_numbers(self, offer: Offer) -> bool:
        """Whether a column is a series, as against a remark or an empty column."""
        at = offer.column
        return holds_numbers(self.table.columns[at]) or holds_numbers(
            self._converter.without_codes([at]).columns[at]
        )

    def groups_labelled(self, label: str) -> set[int]:
        """The sets of rows that have a label throughout some column, such as an area's code."""
        others = [cells for cells in self.table.columns[:30] if len(self._groups) < len(cells)]
        return {
            group
            for group, rows in enumerate(self._groups)
            for cells in others
            if fold(cells[rows[0]].as_py()) == fold(label) and len(cells.take(rows).unique()) == 1
        }

    def tracks(self, offers: Sequence[Offer], *kinds: Kind | None) -> list[Track]:
        """The values of some series in Headrace's units, given one kind for all or one each."""
        kind_of = dict(zip(offers, cycle(kinds)))
        local = Findings(doubts=self._findings.doubts)
        self.notes.clear()
        columns = list(dict.fromkeys(offer.column for offer in offers))
        with local.collecting():
            stamps = self._read_stamps()
        with local.collecting():
            numbers = read_numbers(self._converter.without_codes(columns), columns, local)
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
                    self._converter.convert(row, offer.name, offer.unit_label, rows, kind_of[offer])
                tracks.update(zip(alike, sorter.tracks(rows, values), strict=True))
        if local.problems:
            raise InputError(*first_few(list(dict.fromkeys(local.problems)), self.path))
        return [tracks[offer] for offer in offers]

    def unit(self, offer: Offer) -> Unit | None:
        """The unit that the file states for a series, anywhere."""
        return self._converter.unit(offer.unit_label, self._groups[offer.group], None)[0]

    def _read_stamps(self) -> Stamps:
        publisher, reading = self._layout.publisher, self._reading
        stamps = read_stamps(
            self.table,
            self._layout.times,
            ZoneInfo(publisher.zone or reading.timezone),
            self._findings,
            reading.near_s,
            publisher.day_first,
            f"as {publisher.name} has it" if publisher.zone else "as the file states no zone",
        )
        marks = "ends" if stamps.ending else "starts"
        self.notes.append(f"Times: {marks} of intervals, in {stamps.zone_words}.")
        return stamps

    def _list_offers(self) -> list[Offer]:
        table, layout, columns = self.table, self._layout, self._layout.values
        if not columns:
            raise InputError(f"{self.path}: has no column of values. Add one.")
        (members, of_member), (assets, of_asset) = self._members(), self._labels(layout.series)
        pairs = of_member * len(assets) + of_asset
        codes, firsts, counts = np.unique(pairs, return_index=True, return_counts=True)
        if len(members) > sizes.MEMBERS + 1 or len(codes) * len(columns) > 5 * sizes.COLUMNS:
            raise InputError(f"{self.path}: has more than {sizes.MEMBERS:,} members. Keep fewer.")
        order = np.argsort(pairs, kind="stable")
        self._groups = np.split(order, np.cumsum(counts)[:-1])
        offers = []
        for group, row in enumerate(firsts):
            for column in columns:
                header = table.header[column]
                name = assets[of_asset[row]] if self.rows_name_series else header
                offers.append(Offer(name, members[of_member[row]], column, group, header))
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


def names_of(offers: Collection[Offer]) -> list[str]:
    """The names of some series, once each."""
    return list(dict.fromkeys(offer.name for offer in offers))
