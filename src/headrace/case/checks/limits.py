"""Find limits that contradict each other, whatever the water does.

Limits that the water or a ramp cannot meet are no fault of the input: the planner reports them.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.cascade import Limit, Plant, Quantity
from headrace.case.checks.clock import time_problem
from headrace.case.checks.draft import Draft, Key
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, epoch_seconds, span
from headrace.case.limits import QUANTITIES, applies
from headrace.case.names import quoted, suggest
from headrace.case.situation import PlantState

_VOLUME_TOLERANCE_HM3 = 1e-6
_SIGNED = ("inflow_m3s",)


class Placed(NamedTuple):
    """A limit, and the file, line and key that state it."""

    limit: Limit
    place: str


class Bound(NamedTuple):
    """The tightest bound in each step, and which of `sources` sets it."""

    values: Floats
    setters: Ints
    sources: list[str]

    def source(self, step: int) -> str:
        """Where the bound of a step is stated."""
        return self.sources[self.setters[step]]

    def told(self, step: int) -> str:
        """The bound of a step with its source, for a message."""
        return f"{self.values[step]:.10g} ({self.source(step)})"


def placed(draft: Draft[Any], key: Key, limits: Sequence[Limit]) -> Iterator[Placed]:
    """The limits with their places, less those that a faulty key may have widened in time."""
    if not any("limits" in fault and fault[: len(key)] == key for fault in draft.faulty):
        for position, limit in enumerate(limits):
            yield Placed(limit, draft.place((*key, "limits", position)))


def check_limit(placed: Placed, timezone: str, findings: Findings) -> bool:
    """Note what is wrong with a limit on its own; return whether it can be put on a grid."""
    limit = placed.limit
    if limit.months == ():
        findings.doubts.append(
            f"{placed.place}: 'months' is empty, so it never applies. Name them, or leave it out."
        )
    if (limit.min, limit.max, limit.ramp_per_hour) == (None, None, None):
        findings.doubts.append(f"{placed.place}: limits nothing. Add min, max or ramp_per_hour.")
    problems = [
        f"{placed.place}.{key}: {problem}"
        for key, moment in (("from", limit.from_), ("to", limit.to))
        if moment and (problem := time_problem(moment, timezone))
    ]
    if not problems and limit.from_ and limit.to:
        opens, closes = (epoch_seconds(moment, timezone) for moment in (limit.from_, limit.to))
        if opens >= closes:
            problems.append(f"{placed.place}: 'to' is not after 'from'. End the limit later.")
    findings.problems.extend(problems)
    return not problems


class LimitChecker:
    """All the limits of one plant, on the steps of a case."""

    def __init__(
        self, plant: Plant, limits: list[Placed], grid: TimeGrid, findings: Findings
    ) -> None:
        self._plant, self._grid, self._findings = plant, grid, findings
        self._limits = [one for one in limits if check_limit(one, grid.timezone, findings)]
        self._low, self._high = (
            {quantity: self.tightest(quantity, side) for quantity in QUANTITIES}
            for side in ("min", "max")
        )

    def check_crossings(self) -> None:
        """Note each pair of limits that no flow or volume can keep at once."""
        for limit, place in self._limits:
            if key := self._plant.lacks(limit.quantity):
                self._findings.problems.append(
                    f"{place}: {quoted(self._plant.name)} has no {key}. Add it, or drop the limit."
                )
            if limit.unit not in (None, *(names := [unit.name for unit in self._plant.units])):
                advice = suggest(str(limit.unit), names)
                self._findings.problems.append(
                    f"{place}.unit: the plant has no such unit. {advice}"
                )
        for quantity in QUANTITIES:
            self._compare(quantity, quantity)
        for part in ("discharge_m3s", "spill_m3s"):
            self._compare(part, "release_m3s")
        self._check_release()

    def check_state(self, state: PlantState, draft: Draft[Any], key: Key) -> None:
        """Check the volumes at the start and at the end against the limits."""
        volume, final, high = state.volume_hm3, state.final_volume_hm3, self._high["volume_hm3"]
        # A limit that starts today may well ask for a volume other than the one at hand.
        standing = [one for one in self._limits if not (one.limit.from_ or one.limit.to)]
        least, most = (
            self.tightest("volume_hm3", side, standing).values[0] for side in ("min", "max")
        )
        if volume < -_VOLUME_TOLERANCE_HM3:
            draft.problem((*key, "volume_hm3"), f"{volume:.10g} is below 0. Correct it.")
        elif not least - _VOLUME_TOLERANCE_HM3 <= volume <= most + _VOLUME_TOLERANCE_HM3:
            side, bound = (
                ("above the greatest", most) if volume > most else ("below the least", least)
            )
            draft.doubt(
                (*key, "volume_hm3"),
                f"{volume:.10g} is {side} volume of {quoted(self._plant.name)}, {bound:.10g}. "
                "If that is right, the plan brings it back within its limits.",
            )
        if final is not None and final > high.values[-1] + _VOLUME_TOLERANCE_HM3:
            cause = f"{final:.10g} is above the greatest volume at the end, {high.told(-1)}"
            draft.problem((*key, "final_volume_hm3"), f"{cause}. Lower it.")

    def tightest(self, quantity: Quantity, side: str, limits: list[Placed] | None = None) -> Bound:
        """The tightest `min`, `max` or `ramp_per_hour` of a quantity, by default of all limits."""
        value, source = (-np.inf if side == "min" else np.inf), ""
        if side == "min" and quantity not in _SIGNED:
            value, source = 0, "it is never negative"
        elif side == "max" and quantity == "discharge_m3s":
            value, source = (
                self._plant.max_discharge_m3s,
                "the end of its units' curves" if self._plant.units else "the end of power_curve",
            )
        steps = self._grid.steps
        bound = Bound(np.full(steps, float(value)), np.zeros(steps, dtype=np.int64), [source])
        for limit, place in self._limits if limits is None else limits:
            stated = getattr(limit, side)
            if limit.quantity == quantity and stated is not None and limit.unit is None:
                tighter = bound.values <= stated if side == "min" else bound.values >= stated
                tighter &= applies(limit, self._grid)
                bound.values[tighter], bound.setters[tighter] = stated, len(bound.sources)
                bound.sources.append(place)
        return bound

    def _compare(self, below: Quantity, above: Quantity) -> None:
        """Tell once of each pair of limits that puts `below` over `above`."""
        low, high = self._low[below], self._high[above]
        crossed = low.values > high.values
        if below != above:
            crossed &= high.values >= 0
        for one, other in product(
            np.unique(low.setters[crossed]), np.unique(high.setters[crossed])
        ):
            steps = np.flatnonzero(crossed & (low.setters == one) & (high.setters == other))
            if len(steps):
                subject = "" if below == above else f"{above} "
                demand = f"at least {low.told(steps[0])} and {subject}at most {high.told(steps[0])}"
                self._tell(steps, f"{below} must be {demand}")

    def _check_release(self) -> None:
        """Release is discharge plus spill, so their bounds add up."""
        low, high = (
            [bounds["discharge_m3s"], bounds["spill_m3s"], bounds["release_m3s"]]
            for bounds in (self._low, self._high)
        )
        # Where one part alone exceeds the release, `_compare` has told of it.
        alone = np.maximum(low[0].values, low[1].values) > high[2].values
        for parts, whole, sign, words in (
            (low[:2], high[2], np.where(alone, 0, 1), ("at least", "at most")),
            (high[:2], low[2], -1, ("at most", "at least")),
        ):
            excess = parts[0].values + parts[1].values - whole.values
            steps = np.flatnonzero(sign * np.nan_to_num(excess) > 1e-9)
            if len(steps):
                discharge, spill, release = (one.told(steps[0]) for one in (*parts, whole))
                self._tell(
                    steps,
                    f"discharge_m3s must be {words[0]} {discharge} and spill_m3s {words[0]} "
                    f"{spill}, but release_m3s {words[1]} {release}",
                )

    def _tell(self, steps: Ints, clash: str) -> None:
        when = span(self._grid.edges_s[[steps[0], steps[-1] + 1]], self._grid.timezone)
        self._findings.problems.append(
            f"Contradictory limits of {self._plant.name} {when}: {clash}. Loosen one of them."
        )
