"""The family `concave`: a surrogate of Q, learned from its duals, which enters Eq. 7."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import scipy
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.uncertain import PRICE
from headrace.standing import regression
from headrace.standing.days import PastDay, stakes
from headrace.standing.outlook import Outlook, curve_offsets
from headrace.standing.regression import Regression, side_by_side
from headrace.surrogate.pieces import Pieces, Region
from headrace.surrogate.scores import Scores, score
from headrace.surrogate.search import Parameters, Range

# Where Q bends, as distances from the deterministic bid in shares of the day's reach.
EDGES = np.array([-1, -0.35, -0.2, -0.11, -0.05, 0, 0.05, 0.11, 0.2, 0.35, 1])
SEGMENTS = len(EDGES) - 1
# The odds of each segment are those of the middle, less the steps up to it: so they only fall.
_STEPS = (np.arange(1, SEGMENTS)[:, np.newaxis] > np.arange(SEGMENTS)) - np.float32(0.5)
# Eq. 7 weighs this many prices of each period, whose errors are Laplace with this scale in spreads.
PRICES, ERROR_SPREADS = 13, 0.5
RESIDUAL_PAIRS = 8


@dataclass(frozen=True, eq=False)
class Concave:
    """Q, given the morning and what then happens, as a sum of one concave term a period.

    A term's slope lies between the cost of a surplus and minus that of a shortfall. The networks
    give its place between the two, so the surrogate follows the penalties of the day.
    """

    family: ClassVar[str] = "concave"
    space: ClassVar[dict[str, Range]] = {**regression.SPACE, "point_share": Range(0.5, 1.0, 1.0)}

    regression: Regression
    error_slopes: Floats
    """How each of `PastDay.errors` moves with the error of one period's price."""
    residuals: Floats
    """A sample of what that leaves of past days' errors, over which Eq. 7 takes the mean."""

    def __post_init__(self) -> None:
        if self.residuals.ndim != 2 or self.residuals.shape[1:] != self.error_slopes.shape:
            raise ValueError("The sample of errors does not fit their slopes.")

    @classmethod
    def fit(cls, days: list[PastDay], chosen: Parameters, seed: int) -> Self:
        """Learn from the duals at the points around each day's deterministic bid."""
        points = slice(1, 1 + round(chosen["point_share"] * (len(days[0].solves.q_eur) - 1)) or 2)
        counts, totals = np.concatenate([_tallies(day, points) for day in days], axis=1)
        weights = stakes(days).astype(np.float32)

        def gradient(outputs: Floats, rows: Ints) -> Floats:
            misses = (_places(outputs) * counts[rows] - totals[rows]) * weights[rows, np.newaxis]
            steps = misses @ _STEPS.T * scipy.special.expit(outputs[..., 1:])
            return np.concatenate([misses.sum(axis=-1, keepdims=True), steps], axis=-1)

        rows = [side_by_side(day.rows, day.errors) for day in days]
        fitted = Regression.fit(days, rows, SEGMENTS, gradient, chosen, seed)
        return cls(fitted, *_error_model(days, seed))

    def gain_eur(self, day: PastDay, bids_mw: Floats) -> Floats:
        """Return Q at rows of bids on a day's outcome, less Q at the deterministic bids."""
        places = _places(self.regression.predict(day.outlook, side_by_side(day.rows, day.errors)))
        slopes, intercepts = _planes(day.outlook, day.prices_eur_mwh, places)
        return (intercepts + slopes * bids_mw[..., np.newaxis]).min(axis=-1).sum(axis=-1)

    def quantities_mw(self, outlook: Outlook, prices_eur_mwh: Floats) -> Floats:
        """Return the bids at which each term is greatest: Eq. 7 without the reference."""
        rising = self._mean_planes(outlook, prices_eur_mwh)[0] > 0
        return outlook.moved_mw(EDGES[rising.sum(axis=-1)])

    def pieces(self, case: Case, outlook: Outlook, revenue_eur: float) -> Pieces:
        """Return Q over a range of prices, worth `revenue_eur` at the deterministic bids."""
        grid, prices = case.grid, outlook.prices_eur_mwh(PRICES)
        slopes, intercepts = self._mean_planes(outlook, prices)
        periods, planes = prices.shape[1], np.arange(slopes.size)
        paths = np.tile(case.prices.reference, (PRICES, 1))
        paths[:, grid.delivery_steps] = prices.repeat(grid.steps_per_period, axis=1)
        offsets = curve_offsets(PRICES)
        chances = np.gradient(offsets) * np.exp(-np.abs(offsets) / ERROR_SPREADS)
        return Pieces(
            [case.reference | {PRICE.name: path} for path in paths],
            chances / chances.sum(),
            scenario_of_term=np.arange(PRICES).repeat(periods),
            term_of_plane=planes // SEGMENTS,
            intercepts_eur=intercepts.ravel() + revenue_eur / periods,
            slopes_eur_per_mw=sparse.csr_array(
                (slopes.ravel(), (planes, planes // SEGMENTS % periods))
            ),
            region=Region(Bids.fixed(outlook.reach.low_mw), Bids.fixed(outlook.reach.high_mw)),
        )

    def scores(self, days: list[PastDay]) -> Scores:
        """Score each point's Q less that of its day's deterministic bids, which is solved."""
        true = [day.solves.q_eur[1:] - day.solves.q_eur[0] for day in days]
        predicted = [self.gain_eur(day, day.solves.bids_mw[1:]) for day in days]
        sales_eur = float(np.mean([day.sales_eur for day in days]))
        return score(np.concatenate(true), np.concatenate(predicted), sales_eur)

    def _mean_planes(self, outlook: Outlook, prices_eur_mwh: Floats) -> tuple[Floats, Floats]:
        """The planes of the expected Q, given only each period's own price."""
        told = outlook.surprises(prices_eur_mwh)[..., np.newaxis] * self.error_slopes
        rows = side_by_side(
            outlook.rows(prices_eur_mwh), np.array([told + one for one in self.residuals])
        )
        places = _places(self.regression.predict(outlook, rows)).mean(axis=0)
        return _planes(outlook, prices_eur_mwh, places)


def _error_model(days: list[PastDay], seed: int) -> tuple[Floats, Floats]:
    """Regress a day's errors on that of one period's price, and sample mirrored residuals."""
    told = np.concatenate([day.outlook.surprises(day.prices_eur_mwh) for day in days])
    errors = np.repeat([day.errors for day in days], [len(day.made_mw) for day in days], axis=0)
    slopes = told @ errors / (told @ told + 1e-9)
    residuals = errors - np.outer(told, slopes)
    drawn = np.random.default_rng(seed).choice(residuals, RESIDUAL_PAIRS)
    return slopes, np.vstack([drawn, 2 * np.median(residuals, axis=0) - drawn])


def _planes(outlook: Outlook, prices_eur_mwh: Floats, places: Floats) -> tuple[Floats, Floats]:
    """The slope and the intercept of each segment, along the last axis."""
    surplus, shortfall = (one[..., np.newaxis] for one in outlook.costs_eur_per_mw(prices_eur_mwh))
    slopes = places * (surplus + shortfall) - shortfall
    width_mw = outlook.reach.high_mw - outlook.reach.low_mw
    edges_mw = outlook.bids_mw[:, np.newaxis] + np.outer(width_mw, EDGES)
    at_ends = np.cumsum(slopes * np.diff(edges_mw), axis=-1)
    at_ends -= at_ends[..., [SEGMENTS // 2 - 1]]
    return slopes, at_ends - slopes * edges_mw[:, 1:]


def _places(outputs: Floats) -> Floats:
    """Each segment's slope on a scale from 0, a sure shortfall, to 1, a sure surplus."""
    return scipy.special.expit(outputs[..., :1] + np.logaddexp(0, outputs[..., 1:]) @ _STEPS)


def _tallies(day: PastDay, points: slice) -> Floats:
    """For each period and segment, how many points fell in it, and the sum of their places."""
    surplus, shortfall = day.outlook.costs_eur_per_mw(day.prices_eur_mwh)
    places = (day.solves.slopes_eur_per_mw[points] + shortfall) / (surplus + shortfall)
    distances = day.outlook.distances(day.solves.bids_mw[points])
    # At the deterministic bid itself Q has a kink, and the dual may be that of either side.
    segments = np.where(np.abs(distances) > 1e-6, np.searchsorted(EDGES[1:-1], distances), -1)
    inside = segments[..., np.newaxis] == np.arange(SEGMENTS)
    totals = (inside * places.clip(0, 1)[..., np.newaxis]).sum(axis=0)
    return np.array([inside.sum(axis=0), totals], dtype=np.float32)
