"""Compare bids with the deterministic ones in the same scenarios, and decide which go out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case import confidence
from headrace.case.base import HALF_CENT_EUR, Flags, Floats
from headrace.case.case import Case
from headrace.case.ensemble import Members
from headrace.case.gain import Gain
from headrace.case.uncertain import UNCERTAIN
from headrace.planner.first_stage import Settled
from headrace.planner.options import Options
from headrace.recourse.pool import Pool
from headrace.recourse.second_stage import Outcome, WarmStart
from headrace.solver.effort import Effort
from headrace.surrogate.scenarios import sample_members

# The share of the revenue that curves may lose at the low end of their gain's 95 % interval.
BEARABLE_LOSS = 0.0005


@dataclass(frozen=True, eq=False)
class Earnings:
    """What one set of bids earns under the reference and in each scenario of a sample."""

    reference_eur: float
    revenues_eur: Floats
    penalised: Flags

    @classmethod
    def of(cls, reference_eur: float, outcomes: list[Outcome]) -> Self:
        """Collect the revenues of solved scenarios."""
        values = np.array([outcome.value_eur for outcome in outcomes])
        return cls(reference_eur, values, np.array([outcome.penalised for outcome in outcomes]))


@dataclass(frozen=True, eq=False)
class Sample:
    """Equally likely scenarios on which bids are judged."""

    case: Case
    members: list[Members]
    exact: bool
    """Whether they are all the scenarios that there are, so that a mean over them has no error."""
    shared: tuple[str, ...] = ()
    """The kinds of member that also served to choose the bids."""

    @classmethod
    def whole(cls, case: Case) -> Self:
        """Take every scenario of a case."""
        return cls(case, case.all_members(), exact=True)

    @classmethod
    def drawn(cls, held_out: Case, count: int, seed: int, *, seen: Case | None = None) -> Self:
        """Draw scenarios of `held_out`, noting which kinds of member it shares with `seen`.

        `seen` holds the members that chose the bids. A lone member is certain, and is not shared.
        """
        shared = tuple(
            kind.word
            for kind in UNCERTAIN
            if seen is not None
            and len(names := seen.ensembles[kind.name].names) > 1
            and not set(names).isdisjoint(held_out.ensembles[kind.name].names)
        )
        return cls(held_out, sample_members(held_out, count, seed), exact=False, shared=shared)

    @property
    def held_out(self) -> bool:
        """Whether none of the members played a part in choosing the bids."""
        return not self.exact and not self.shared

    def objectives_eur(self, earnings: Earnings, options: Options) -> Floats:
        """Give each scenario a number, such that their mean is the objective."""
        weight, count = self.case.situation.reference_weight, len(self.members)
        utilities = options.utilities_eur(earnings.revenues_eur, np.full(count, 1 / count))
        return weight * earnings.reference_eur + (1 - weight) * utilities

    def gain(
        self,
        bids: Earnings,
        deterministic: Earnings,
        options: Options,
        foresight: Earnings | None = None,
    ) -> Gain:
        """Compare the earnings of two sets of bids, scenario by scenario."""
        baseline = self.objectives_eur(deterministic, options)
        differences = self.objectives_eur(bids, options) - baseline
        found = self._interval(differences)
        return Gain(
            *(found.mean, found.low, found.high, float(baseline.mean())),
            foresight_eur=float(self.objectives_eur(foresight, options).mean())
            if foresight
            else None,
            held_out=self.held_out,
            revenues_eur=bids.revenues_eur,
            deterministic_revenues_eur=deterministic.revenues_eur,
            penalised=int((bids.penalised | deterministic.penalised).sum()),
            shared=self.shared,
            cvar_weight=options.cvar_weight,
        )

    def _interval(self, differences: Floats) -> confidence.Interval:
        if self.exact or len(differences) < 2:
            return confidence.Interval(*[float(differences.mean())] * 3)
        # A shared ensemble is taken whole, not sampled, so its size does not limit what is known.
        sampled = [kind.word not in self.shared for kind in UNCERTAIN]
        return confidence.of_sample(differences, np.array(self.members).T[sampled])


class Judge:
    """Compares one set of bids after another with the deterministic ones, on warm solvers."""

    def __init__(
        self, start: WarmStart, sample: Sample, baseline: Settled, options: Options, effort: Effort
    ) -> None:
        self.sample, self.options = sample, options
        self.pool = Pool(start, [sample.case.scenario(one) for one in sample.members], effort)
        self.deterministic = self.earnings(baseline)

    def earnings(self, settled: Settled) -> Earnings:
        """Solve the true Q of these bids in each scenario."""
        return Earnings.of(settled.revenue_eur, self.pool.solve(settled.bids))

    def gain(self, settled: Settled, foresight: Earnings | None = None) -> Gain:
        """Measure what these bids earn above the deterministic ones."""
        return self.sample.gain(self.earnings(settled), self.deterministic, self.options, foresight)


def safe_share(gain: Gain) -> float:
    """Find how far curves may go from the deterministic bids, as a share of the way measured.

    Revenue is concave in the bids, so a share of the way loses at most that share of the loss.
    """
    bearable_eur = BEARABLE_LOSS * abs(gain.deterministic_eur)
    return 1.0 if gain.exact or -gain.low_eur <= bearable_eur else bearable_eur / -gain.low_eur


def beats(gain_eur: float, low_eur: float, *, curves: bool) -> bool:
    """Decide whether bids go out in place of the deterministic ones.

    Curves gain on most days and `safe_share` bounds their loss, so a measured gain is enough.
    Fixed quantities seldom gain, so theirs must exceed two thirds of its 95 % margin.
    """
    return gain_eur > (0 if curves else 2 / 3 * (gain_eur - low_eur)) + HALF_CENT_EUR
