"""The series of a case, averaged onto its steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from headrace.case.base import Floats
from headrace.case.ensemble import REFERENCE, Ensemble
from headrace.case.errors import InputError
from headrace.case.grid import TimeGrid, iso_time
from headrace.files import sizes
from headrace.files.findings import Findings, first_few
from headrace.files.names import listed, nearest, quoted
from headrace.files.source import Offer, Source, names_of
from headrace.files.track import Track, filled, gaps_s, span
from headrace.files.units import Kind

# Who lacks values, by the line and the words that tell of it.
_Lacks = dict[str, tuple[str, list[Offer]]]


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
        lacks: _Lacks = {}
        fills: _Lacks = {}
        for offer, track in zip(offers, tracks, strict=True):

            def note(place: str, words: str, fixed: bool, offer: Offer = offer) -> None:
                (fills if fixed else lacks).setdefault(words, (place, []))[1].append(offer)

            steps = self._on_steps(track, self.grid, note)
            values[member_at[offer.member], name_at[offer.name]] = steps
        self.findings.doubts.extend(first_few(_told(fills, offers), source.path))
        if lacks:
            raise InputError(*first_few(_told(lacks, offers), source.path))
        if len(members) == 1:
            return Ensemble.certain(values[0])
        return Ensemble(values[0], values[1:], tuple(members[1:]))

    def _on_steps(
        self, track: Track, grid: TimeGrid, note: Callable[[str, str, bool], None]
    ) -> Floats:
        series, edges, zone = track.series, grid.edges_s, grid.timezone
        values = series.average(edges)
        if not np.isnan(values).any():
            return values
        horizon = f"Give values {span(edges[[0, -1]], zone)}."
        if not len(series.values):
            note(track.place(edges[0]), f"has only empty or NaN cells. {horizon}", False)
            return values
        first, last = series.starts_s[0], series.ends_s[-1]
        if first > edges[0]:
            note(
                track.place(edges[0]), f"starts late, at {iso_time(first, zone)}. {horizon}", False
            )
        if last < edges[-1]:
            note(track.place(last), f"ends early, at {iso_time(last, zone)}. {horizon}", False)
        gaps = gaps_s(series)
        for gap in gaps[(gaps[:, 1] > edges[0]) & (gaps[:, 0] < edges[-1])][:100]:
            cause = "an empty or NaN cell" if gap[0] in track.starts_s else "rows are missing"
            advice = "Filled by interpolation."
            if not self.fill_gaps:
                advice = "Add the values, or pass --fill-gaps to interpolate."
            words = f"has a gap {span(gap, zone)} ({cause}). {advice}"
            note(track.place(gap[0]), words, self.fill_gaps)
        return filled(series).average(edges) if self.fill_gaps else values


def _told(lacks: _Lacks, every: list[Offer]) -> list[str]:
    """One message for all the plants and members that lack the same stretch."""
    names, members = names_of(every), {offer.member for offer in every}
    messages = []
    for words, (place, offers) in lacks.items():
        who = names_of(offers)
        subject = "each column" if len(who) == len(names) > 1 else listed(who)
        lacking = list(dict.fromkeys(offer.member for offer in offers))
        if len(lacking) < len(members):
            subject += f" of member {listed(lacking)}"
        messages.append(f"{place}: {subject} {words}")
    return messages


def _require_all_members(source: Source, offers: list[Offer], members: list[str]) -> None:
    present = {(offer.name, offer.member) for offer in offers}
    if offers and not any(member == REFERENCE for _, member in present):
        close = nearest(REFERENCE, members[1:])
        advice = f"Rename {quoted(close)}." if close else "Add the best single forecast as that."
        raise InputError(f"{source.path}: has no member {REFERENCE!r}. {advice}")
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
