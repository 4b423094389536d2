"""The series of a case, averaged onto its steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from headrace.case import sizes
from headrace.case.ensemble import REFERENCE, Ensemble
from headrace.case.errors import InputError
from headrace.case.findings import Findings, first_few
from headrace.case.grid import TimeGrid, iso_time, span
from headrace.case.names import listed, nearest, quoted
from headrace.files.series.numbered import Track, filled, gaps_s
from headrace.files.series.reader import Offer, Source, names_of
from headrace.files.tables.units import Kind

_EMPTY = " (an empty or NaN cell)"
_MOST_GAPS = 100


class _Lack(NamedTuple):
    """A stretch of the horizon without a value."""

    place: str
    words: str
    filled: bool = False


@dataclass(frozen=True)
class Stepper:
    """Puts files on a grid. Without a grid it still reads them, to find their problems."""

    grid: TimeGrid | None
    fill_gaps: bool
    findings: Findings

    def ensemble(
        self, source: Source, offers: list[Offer], names: Sequence[str], kind: Kind
    ) -> Ensemble | None:
        """Arrays of `names` by steps; a name without an offer is 0."""
        members = list(dict.fromkeys([REFERENCE, *(offer.member for offer in offers)]))
        with self.findings.collecting():
            _require_all_members(source, offers, members)
        tracks = source.tracks(offers, kind) if offers else []
        if self.grid is None:
            return None
        _require_room(source, len(members), len(names), self.grid.steps)
        values = np.zeros((len(members), len(names), self.grid.steps))
        member_at, name_at = ({key: at for at, key in enumerate(keys)} for keys in (members, names))
        lacks: list[tuple[Offer, _Lack]] = []
        for offer, track in zip(offers, tracks, strict=True):
            steps = track.series.average(self.grid.edges_s)
            if np.isnan(steps).any():
                lacks += [(offer, lack) for lack in _lacks(track, self.grid, self.fill_gaps)]
                if self.fill_gaps:
                    steps = filled(track.series, self.grid.timezone).average(self.grid.edges_s)
            values[member_at[offer.member], name_at[offer.name]] = steps
        self.findings.doubts += _told(source, [one for one in lacks if one[1].filled], offers)
        if problems := _told(source, [one for one in lacks if not one[1].filled], offers):
            raise InputError(*problems)
        if len(members) == 1:
            return Ensemble.certain(values[0])
        return Ensemble(values[0], values[1:], tuple(members[1:]))


def _lacks(track: Track, grid: TimeGrid, fill_gaps: bool) -> Iterator[_Lack]:
    series, zone = track.series, grid.timezone
    start, end = grid.edges_s[[0, -1]]
    horizon = f"Give values {span(grid.edges_s[[0, -1]], zone)}."
    if not len(series.values):
        yield _Lack(track.place(start), f"has only empty or NaN cells. {horizon}")
        return
    first, last = series.starts_s[0], series.ends_s[-1]
    if first > start:
        cause = _EMPTY if track.starts_s[0] < first else ""
        yield _Lack(
            track.place(start), f"starts late, at {iso_time(first, zone)}{cause}. {horizon}"
        )
    if last < end:
        cause = _EMPTY if track.ends_s[-1] > last else ""
        yield _Lack(track.place(last), f"ends early, at {iso_time(last, zone)}{cause}. {horizon}")
    advice = "Add the values, or pass --fill-gaps to interpolate."
    advice = "Filled by interpolation." if fill_gaps else advice
    gaps = gaps_s(series)
    for gap in gaps[(gaps[:, 1] > start) & (gaps[:, 0] < end)][:_MOST_GAPS]:
        cause = _EMPTY if gap[0] in track.starts_s else ""
        yield _Lack(track.place(gap[0]), f"has a gap {span(gap, zone)}{cause}. {advice}", fill_gaps)


def _told(source: Source, lacks: list[tuple[Offer, _Lack]], every: list[Offer]) -> list[str]:
    """One message for all the plants and members that lack the same stretch."""
    names, members = names_of(every), {offer.member for offer in every}
    alike: dict[str, tuple[str, list[Offer]]] = {}
    for offer, lack in lacks:
        alike.setdefault(lack.words, (lack.place, []))[1].append(offer)
    messages = []
    for words, (place, offers) in alike.items():
        who = names_of(offers)
        subject = "each column" if len(who) == len(names) > 1 else listed(who)
        lacking = list(dict.fromkeys(offer.member for offer in offers))
        if len(lacking) < len(members):
            subject += f" of member {listed(lacking)}"
        messages.append(f"{place}: {subject} {words}")
    return first_few(messages, source.path)


def _require_all_members(source: Source, offers: list[Offer], members: list[str]) -> None:
    present = {(offer.name, offer.member) for offer in offers}
    if offers and not any(member == REFERENCE for _, member in present):
        close = nearest(REFERENCE, members[1:])
        advice = f"Rename {quoted(close)}." if close else "Add the best single forecast as that."
        raise InputError(
            f"{source.path}: has no member {REFERENCE!r}, only {listed(members[1:])}. {advice}"
        )
    problems = [
        f"{source.path}: member {quoted(member)} has no {quoted(name)}. Add it."
        for name in names_of(offers)
        for member in members
        if (name, member) not in present
    ]
    if problems:
        raise InputError(*first_few(problems, source.path))


def _require_room(source: Source, members: int, names: int, steps: int) -> None:
    if members > sizes.MEMBERS + 1 or members * names * steps > sizes.ENSEMBLE_VALUES:
        raise InputError(
            f"{source.path}: {members:,} members × {names:,} columns × {steps:,} steps is beyond "
            f"the limit of {sizes.MEMBERS:,} members and {sizes.ENSEMBLE_VALUES:,} values. "
            "Keep fewer members, or lengthen the step."
        )
