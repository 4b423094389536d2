"""The bidding program (Eq. 7): the reference dispatch, the curves and a surrogate's planes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.planner.curves import Knots, on_ticks
from headrace.planner.first_stage import FirstStage
from headrace.planner.options import Options
from headrace.solver.program import Program, Solution, on_columns
from headrace.surrogate.pieces import Pieces


def with_free_columns(program: Program, cost: Floats, low: float = -np.inf) -> tuple[Program, Ints]:
    """Add columns with these costs and no upper bound; return the program and their places."""
    columns = program.width + np.arange(len(cost))
    return program.with_columns(np.full(len(cost), low), np.full(len(cost), np.inf), cost), columns


@dataclass(frozen=True, eq=False)
class Bidding:
    """A program that starts with the reference dispatch and has the points of the bid curves."""

    first: FirstStage
    knots: Knots
    program: Program
    points: Ints

    @classmethod
    def of(cls, first: FirstStage, knots: Knots) -> "Bidding":
        """Join the reference dispatch to curves that never fall and that clear into its bids."""
        case, dispatch, weight = first.case, first.dispatch, first.case.situation.reference_weight
        # Broken limits keep their whole price, however little the reference weighs.
        cost = weight * first.program.cost + (1 - weight) * dispatch.excess_cost(case.reference)
        program = replace(first.program, cost=cost, constant=weight * first.program.constant)
        program, points = with_free_columns(program, np.zeros(len(knots)))
        low, high = (ends[knots.period_of_point] for ends in dispatch.bid_range_mw)
        rises = on_columns(program.width, (points, knots.rises()))
        program = program.with_bounds(points, low, high)
        program = program.with_rows(
            rises, np.zeros(rises.shape[0]), np.full(rises.shape[0], np.inf)
        )
        bidding = cls(first, knots, program, points)
        return bidding.clearing_into(dispatch.bid_columns, case.prices.reference[np.newaxis])

    def clearing_into(self, bid_columns: Ints, prices_eur_mwh: Floats) -> "Bidding":
        """Tie the bids of dispatches to what the curves clear at their prices."""
        clearing = self.knots.clearing(self.first.case.grid.delivery_means(prices_eur_mwh))
        own = sparse.eye_array(len(bid_columns))
        rows = on_columns(self.program.width, (self.points, clearing), (bid_columns, -own))
        zeros = np.zeros(len(bid_columns))
        return replace(self, program=self.program.with_rows(rows, zeros, zeros))

    def valuing(
        self, revenues: sparse.csr_array, constants: Floats, probabilities: Floats, options: Options
    ) -> "Bidding":
        """Add the second stage to the objective: a scenario earns `revenues`·x + its constant."""
        program, weight = self.program, 1 - self.first.case.situation.reference_weight
        mean_weight, tail_weight = weight * (1 - options.cvar_weight), weight * options.cvar_weight
        program = replace(
            program,
            cost=program.cost + mean_weight * (probabilities @ revenues),
            constant=program.constant + mean_weight * float(probabilities @ constants),
        )
        if tail_weight:
            # Rockafellar and Uryasev: a threshold, less the mean deficit below it over the share.
            everything, count = np.arange(program.width), len(probabilities)
            program, threshold = with_free_columns(program, np.array([tail_weight]))
            cost = -tail_weight * probabilities / options.cvar_share
            program, deficits = with_free_columns(program, cost, low=0)
            rows = on_columns(
                program.width,
                (everything, revenues),
                (deficits, sparse.eye_array(count)),
                (threshold, sparse.csr_array(-np.ones((count, 1)))),
            )
            program = program.with_rows(rows, -constants, np.full(count, np.inf))
        return replace(self, program=program)

    def within(self, low_mw: Floats, high_mw: Floats) -> Program:
        """Return the program with each point's quantity held between these two."""
        least, most = self.program.low[self.points], self.program.high[self.points]
        return self.program.with_bounds(
            self.points, low_mw.clip(least, most), high_mw.clip(least, most)
        )

    def bids(self, solution: Solution) -> Bids:
        """Read the bids of a solution, rounded to the exchange's ticks."""
        return on_ticks(
            self.knots.bids(solution.values[self.points]), self.first.case.situation.market
        )

    def proven_eur(self, solution: Solution) -> float:
        """Return a solution's bound on the objective, without the price of broken limits."""
        excess = self.first.dispatch.excess_cost(self.first.case.reference)
        return solution.bound - float(excess @ solution.values[: len(excess)])


def with_pieces(bidding: Bidding, pieces: Pieces, options: Options) -> Bidding:
    """Add a surrogate's planes to the program, with one variable for each of its terms.

    The planes come last, so that a surrogate with more of them extends this program.
    """
    grid, terms = bidding.first.case.grid, len(pieces.scenario_of_term)
    program, columns = with_free_columns(bidding.program, np.zeros(terms))
    sums = sparse.csr_array((np.ones(terms), (pieces.scenario_of_term, np.arange(terms))))
    # Each term is measured from its first plane's intercept, which keeps the rows well scaled.
    origins = pieces.intercepts_eur[np.unique(pieces.term_of_plane, return_index=True)[1]]
    bidding = replace(bidding, program=program).valuing(
        on_columns(program.width, (columns, sums)), sums @ origins, pieces.probabilities, options
    )
    prices = np.array([grid.delivery_means(one.price_eur_mwh) for one in pieces.scenarios])
    slopes, planes = pieces.slopes_eur_per_mw.tocoo(), len(pieces.term_of_plane)
    cleared = (
        pieces.scenario_of_term[pieces.term_of_plane[slopes.row]] * prices.shape[1] + slopes.col
    )
    by_cleared = sparse.csr_array((slopes.data, (slopes.row, cleared)), shape=(planes, prices.size))
    rows = on_columns(
        bidding.program.width,
        (bidding.points, -by_cleared @ bidding.knots.clearing(prices)),
        (columns, sparse.csr_array((np.ones(planes), (np.arange(planes), pieces.term_of_plane)))),
    )
    ceilings = pieces.intercepts_eur - origins[pieces.term_of_plane]
    return replace(
        bidding, program=bidding.program.with_rows(rows, np.full(planes, -np.inf), ceilings)
    )


def objective_eur(
    first: FirstStage, reference_eur: float, revenues_eur: Floats, shares: Floats, options: Options
) -> float:
    """Weigh the reference's revenue and those of the scenarios into the objective (Eq. 3)."""
    weight = first.case.situation.reference_weight
    second = float(shares @ options.utilities_eur(revenues_eur, shares))
    return weight * reference_eur + (1 - weight) * second
