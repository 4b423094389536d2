"""Paired comparison of bids with the deterministic ones, on the objective of Eq. 3."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from headrace.case.base import HALF_CENT_EUR, Flags, Floats
from headrace.case.case import Case
from headrace.case.ensemble import Members
from headrace.case.gain import Gain
from headrace.planner.first_stage import Settled
from headrace.planner.options import Options
from headrace.recourse.pool import Pool
from headrace.recourse.second_stage import Outcome, WarmStart
from headrace.solver.effort import Effort
from headrace.surrogate.scenarios import LEAST_MEMBERS_TO_SPLIT, sample_members


@dataclass(frozen=True, eq=False)
class Earnings:
    """What one set of bids earns under the reference and in each scenario of a sample."""

    reference_eur: float
    revenues_eur: Floats
    penalised: Flags

    @classmethod
    def of(cls, reference_eur: float, outcomes: list[Outcome]) -> Self:
        values = np.array([outcome.value_eur for outcome in outcomes])
        return cls(reference_eur, values, np.array([outcome.penalised for outcome in outcomes]))


@dataclass(frozen=True, eq=False)
class Sample:
    """Equally likely scenarios on which bids are judged."""

    case: Case
    members: list[Members]
    held_out: bool
    """If not, they are all the scenarios that there are, and a mean over them is exact."""

    @classmethod
    def whole(cls, case: Case) -> Self:
        return cls(case, case.all_members(), held_out=False)

    @classmethod
    def drawn(cls, held_out: Case, count: int, seed: int) -> Self:
        return cls(held_out, sample_members(held_out, count, seed), held_out=True)

    def objectives_eur(self, earnings: Earnings, options: Options) -> Floats:
        """One number a scenario, whose mean is the objective."""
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
        baseline = self.objectives_eur(deterministic, options)
        differences = self.objectives_eur(bids, options) - baseline
        mean, margin = float(differences.mean()), self._margin(differences)
        return Gain(
            *(mean, mean - margin, mean + margin, float(baseline.mean())),
            foresight_eur=float(self.objectives_eur(foresight, options).mean())
            if foresight
            else None,
            held_out=self.held_out,
            revenues_eur=bids.revenues_eur,
            deterministic_revenues_eur=deterministic.revenues_eur,
            penalised=int((bids.penalised | deterministic.penalised).sum()),
        )

    def _margin(self, differences: Floats) -> float:
        """Half the 95 % interval. Scenarios that share a member are not independent, so the
        variance is clustered by each ensemble at once (Cameron, Gelbach and Miller, 2011)."""
        count, errors = len(differences), differences - differences.mean()
        if not self.held_out or count < 2:
            return 0.0
        variances, clusters = [], []
        for positions in np.array(self.members).T:
            _, cluster = np.unique(positions, return_inverse=True)
            if (size := cluster.max() + 1) > 1:
                sums = np.bincount(cluster, errors)
                variances.append(size / (size - 1) * (sums**2).sum() / count**2)
                clusters.append(size)
        independent = errors.var(ddof=1) / count
        variance = max(sum(variances) - (len(variances) - 1) * independent, *variances, independent)
        # A short ensemble is taken whole, not sampled, so it does not limit what is known.
        sampled = [size for size in clusters if size >= LEAST_MEMBERS_TO_SPLIT] or [max(clusters)]
        return float(stdtrit(min(sampled) - 1, 0.975) * np.sqrt(variance))


class Judge:
    """Compares one set of bids after another with the deterministic ones, on warm solvers."""

    def __init__(
        self, start: WarmStart, sample: Sample, baseline: Settled, options: Options, effort: Effort
    ) -> None:
        self.sample, self.options = sample, options
        self.pool = Pool(start, [sample.case.scenario(one) for one in sample.members], effort)
        self.deterministic = self.earnings(baseline)

    def earnings(self, settled: Settled) -> Earnings:
        return Earnings.of(settled.revenue_eur, self.pool.solve(settled.bids))

    def gain(self, settled: Settled, foresight: Earnings | None = None) -> Gain:
        return self.sample.gain(self.earnings(settled), self.deterministic, self.options, foresight)


def beats(gain_eur: float, low_eur: float, *, curves: bool) -> bool:
    """Whether bids go out in place of the deterministic ones.

    Curves gain on nearly every day, so a measured gain is enough. Fixed quantities seldom have
    much to gain, so theirs must exceed two thirds of its 95 % margin: about 90 % sure.
    """
    return gain_eur > (0 if curves else 2 / 3 * (gain_eur - low_eur)) + HALF_CENT_EUR
