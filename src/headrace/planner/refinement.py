"""Improve bids round by round: solve Eq. 7, solve the true Q at its bids, and add the planes."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Progress, no_progress
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.errors import OutOfTimeError
from headrace.dispatch.coarse import coarse_case, coarse_scenario
from headrace.dispatch.swings import Swings
from headrace.planner.curves import Knots
from headrace.planner.first_stage import FirstStage
from headrace.planner.master import Bidding, objective_eur, with_pieces
from headrace.planner.options import Options
from headrace.recourse.pool import Pool
from headrace.recourse.second_stage import Outcome, Recourse
from headrace.solver.discrete import SMALL_ASSET_STEPS
from headrace.solver.effort import Effort
from headrace.solver.program import Program, Status
from headrace.solver.solvers import new_solver
from headrace.surrogate.families.cuts import Cuts
from headrace.surrogate.pieces import Region
from headrace.surrogate.scenarios import WorkingSet, reduced_set, whole_set

# The first radius of the trust region, as a share of the range of a bid.
FIRST_RADIUS = 0.04
MOST_ROUNDS = 300
# Past this, further rounds fit the working scenarios and gain nothing on others.
USUAL_LEAST_PROGRESS = 0.05
# Working scenarios times the size of one coarse dispatch: 120 of 6 plants and 60 hours.
COARSE_ASSET_STEPS = 43_200


@dataclass(frozen=True)
class Size:
    """How far the planes of a large ensemble are refined."""

    scenarios: int
    rounds: int
    """Times that Q is solved at new bids, after the deterministic ones."""
    least_progress: float = 0.0
    """Stop sooner, when two rounds together have added less than this share of the gain."""

    @classmethod
    def usual(cls, case: Case, options: Options) -> Self:
        """Choose a size, with fewer scenarios where even the coarse copy is large."""
        coarse_size = case.asset_steps // case.grid.steps_per_period
        scenarios = int(np.clip(COARSE_ASSET_STEPS // coarse_size, 48, 120))
        return cls(scenarios, 8 if options.bid_points > 1 else 4, USUAL_LEAST_PROGRESS)


@dataclass(frozen=True, eq=False)
class Refined:
    """The planes that a refinement gathered, its best bids, and what it cost."""

    cuts: Cuts
    knots: Knots
    quantities_mw: Floats
    """The best points that were tried."""
    bound_eur: float
    """On Eq. 3 over the working scenarios."""
    status: Status
    solves: int
    solver_seconds: float


class Refiner:
    """Holds the planes so far and the best bids tried, and seeks better ones around those."""

    def __init__(
        self, first: FirstStage, working: WorkingSet, knots: Knots, options: Options, effort: Effort
    ) -> None:
        self.first, self.working, self.knots, self.options = first, working, knots, options
        self.effort, self.pool = effort, Pool(first.warm_start, working.scenarios, effort)
        self._reference = Recourse(first.warm_start, effort)
        self._bidding = Bidding.of(first, knots)
        self._span_mw = np.ptp(first.dispatch.bid_range_mw, axis=0)[knots.period_of_point]
        self._rounds: list[list[Outcome]] = []
        self.best_mw, self.best_eur = first.anchor.bids_mw[knots.period_of_point], -np.inf
        self.radius, self.bound_eur = FIRST_RADIUS, np.inf
        self._offset_eur: float | None = None

    def run(
        self, rounds: int, tolerance: float, progress: Progress, least_progress: float = 0.0
    ) -> Refined:
        """Refine until the gap is within the tolerance, the rounds are done or the time is up."""
        progress("Refining the bids", 0, rounds + 2)
        foresight = self.pool.solve(None, relaxed=True)
        self._rounds.append(foresight)
        status = Status.TIME_LIMIT
        with suppress(OutOfTimeError):
            self._try(self.best_mw)
            trial: Floats | None = self._regression(foresight)
            promised_eur, start_eur, gains_eur = np.inf, self.best_eur, []
            for done in range(rounds):
                progress("Refining the bids", done + 2, rounds + 2)
                if trial is None:
                    break
                before_eur, value_eur = self.best_eur, self._try(trial)
                if np.isfinite(promised_eur):
                    self._resize((value_eur - before_eur) / (promised_eur - before_eur))
                gains_eur.append(self.best_eur - start_eur)
                if done >= 2 and gains_eur[-1] - gains_eur[-3] < least_progress * gains_eur[-1]:
                    # With so few planes, Eq. 7 can be trusted only close to the best bids.
                    self.radius /= 4
                    break
                if done + 1 < rounds:
                    trial, promised_eur = self._propose(tolerance)
            status = Status.OPTIMAL if trial is None else Status.FEASIBLE
        progress("Refining the bids", rounds + 2, rounds + 2)
        costs = self.pool.solves, self.pool.solver_seconds
        return Refined(self._cuts(), self.knots, self.best_mw, self.bound_eur, status, *costs)

    def _try(self, quantities_mw: Floats) -> float:
        case, bids = self.first.case, self.knots.bids(quantities_mw)
        outcomes = self.pool.solve(bids, relaxed=True)
        self._rounds.append(outcomes)
        cleared = bids.cleared_mw(case.grid.delivery_means(case.prices.reference))
        reference = self._reference.solve(case.reference, cleared, relaxed=True)
        revenues = np.array([outcome.bound_eur for outcome in outcomes])
        shares = self.working.probabilities
        value = objective_eur(self.first, reference.bound_eur, revenues, shares, self.options)
        if self._offset_eur is None:
            self._offset_eur = self._excess_eur(reference)
        value += self._offset_eur
        out_of_band = reference.penalised and not self.first.dispatch.structure.elastic
        if value > self.best_eur and not out_of_band:
            self.best_mw, self.best_eur = quantities_mw, value
        return value

    def _excess_eur(self, reference: Outcome) -> float:
        """What Eq. 3 loses to the reference's unavoidable violations, which Eq. 7 leaves out."""
        excess = reference.dispatch.excess_cost(self.first.case.reference) @ reference.values
        return -self.first.case.situation.reference_weight * float(excess)

    def _resize(self, kept_share: float) -> None:
        """Widen the region if the planes kept most of their promise; narrow it if they misled."""
        if kept_share > 0.5:
            self.radius = min(2 * self.radius, 1.0)
        elif kept_share <= 0:
            self.radius /= 2

    def _propose(self, tolerance: float) -> tuple[Floats | None, float]:
        """The optimum of Eq. 7 in the region and its value; None if no bids can gain enough."""
        master = with_pieces(self._bidding, self._cuts().pieces(self.first.case), self.options)
        while True:
            reach = self.radius * self._span_mw
            program = master.within(self.best_mw - reach, self.best_mw + reach)
            solution = self.first.solver.solve(program, self.effort)
            if not solution.found:
                raise OutOfTimeError("The time limit came during the refinement.")
            promised_eur = master.proven_eur(solution)
            if self.radius >= 1:
                self.bound_eur = min(self.bound_eur, promised_eur)
            if promised_eur - self.best_eur > tolerance * max(abs(self.best_eur), 1):
                return solution.values[master.points], promised_eur
            if self.radius >= 1:
                # The planes may be as high at other bids, but only these are known to earn it.
                self.radius = 0.0
                return None, promised_eur
            self.radius = min(4 * self.radius, 1.0)

    def _regression(self, foresight: list[Outcome]) -> Floats:
        """The curves with the least imbalance cost if each scenario kept its own best schedule.

        This is a quantile regression. It starts the rounds far nearer to their end than the
        deterministic bids do.
        """
        case, market = self.first.case, self.first.case.situation.market
        weight = case.situation.reference_weight
        prices = np.vstack(
            [self.pool.prices_eur_mwh, case.grid.delivery_means(case.prices.reference)]
        )
        best = np.append([outcome.bids_mw for outcome in foresight], self.first.anchor.bids_mw)
        shares = np.append((1 - weight) * self.working.probabilities, weight)
        # A little more than nothing, so that a price of 0 still holds the curve in place.
        costs = np.add(market.imbalance_costs_eur_mwh(prices), 5e-5) * shares[:, np.newaxis]
        rises, own = self.knots.rises(), sparse.eye_array(len(best))
        points, bounds = self._bidding.points, self._bidding.program
        program = Program(
            sparse.block_array(
                [[self.knots.clearing(prices), own, -own], [rises, None, None]], format="csr"
            ),
            row_low=np.append(best, np.zeros(rises.shape[0])),
            row_high=np.append(best, np.full(rises.shape[0], np.inf)),
            low=np.append(bounds.low[points], np.zeros(2 * len(best))),
            high=np.append(bounds.high[points], np.full(2 * len(best), np.inf)),
            cost=np.append(np.zeros(len(points)), -costs),
            constant=0.0,
            integer=np.zeros(len(points) + 2 * len(best), dtype=bool),
        )
        solution = new_solver(self.effort).solve(program, self.effort)
        return solution.values[: len(points)] if solution.found else self.best_mw

    def _cuts(self) -> Cuts:
        slopes = np.array([[one.slopes_eur_per_mw for one in row] for row in self._rounds])
        slopes[0] = 0  # No bids earn more than foresight.
        values = np.array([[one.bound_eur for one in row] for row in self._rounds])
        bids = np.array([[one.bids_mw for one in row] for row in self._rounds])
        reach = self.radius * self._span_mw
        region = Region(
            self.knots.bids(self.best_mw - reach), self.knots.bids(self.best_mw + reach)
        )
        intercepts = values - (slopes * bids).sum(axis=-1)
        return Cuts(
            Scenario.stack(self.working.scenarios),
            self.working.probabilities,
            intercepts,
            slopes,
            region,
        )


def refine_wholly(
    first: FirstStage, options: Options, effort: Effort, progress: Progress = no_progress
) -> Refined:
    """Gather planes of the full model in every scenario, until the gap closes."""
    knots = Knots.of(first.case, options.bid_points)
    refiner = Refiner(first, whole_set(first.case), knots, options, effort)
    tolerance = 1e-8 if first.case.asset_steps <= SMALL_ASSET_STEPS else 5e-5
    if effort.gap is not None:
        tolerance = min(tolerance, max(effort.gap, 1e-8))
    return refiner.run(MOST_ROUNDS, tolerance, progress)


def coarse_stage(first: FirstStage, effort: Effort) -> FirstStage:
    """Solve the reference on the coarse copy of a case, which pays for the ramps that it hides."""
    coarse, swings = coarse_case(first.case), Swings.hidden_in(first.case)
    return FirstStage(
        coarse,
        effort,
        allow_violations=True,
        relaxed=True,
        structures=first.dispatch.structures,
        extra=swings,
    )


def refine_coarsely(
    first: FirstStage,
    learning: Case,
    options: Options,
    effort: Effort,
    progress: Progress = no_progress,
    size: Size | None = None,
) -> Refined:
    """Gather planes from a copy with one step a period, and move them onto the fine optimum.

    `learning` is the case with the members to learn from. The copy's own bids would lose much of
    what there is to gain; how they differ from its own deterministic bids carries over.
    """
    size, knots = size or Size.usual(learning, options), Knots.of(learning, options.bid_points)
    curves = options.bid_points > 1
    working = reduced_set(learning, size.scenarios, options.seed, blend_prices=curves)
    grid, coarse = first.case.grid, coarse_stage(first, effort)
    rough = replace(working, scenarios=[coarse_scenario(one, grid) for one in working.scenarios])
    refiner = Refiner(coarse, rough, knots, options, effort)
    refined = refiner.run(size.rounds, 1e-6, progress, size.least_progress)
    shift_mw = first.anchor.bids_mw - coarse.anchor.bids_mw
    lift_eur = first.anchor.revenue_eur - coarse.anchor.revenue_eur
    cuts = refined.cuts
    assert cuts.region is not None
    ends = cuts.region.low, cuts.region.high
    cuts = replace(
        cuts,
        working=Scenario.stack(working.scenarios),
        intercepts_eur=cuts.intercepts_eur - cuts.slopes_eur_per_mw @ shift_mw + lift_eur,
        region=Region(*(end.shifted(0 * shift_mw, shift_mw) for end in ends)),
    )
    quantities_mw = refined.quantities_mw + shift_mw[knots.period_of_point]
    return replace(refined, cuts=cuts, quantities_mw=quantities_mw, bound_eur=np.inf)
