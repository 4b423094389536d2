"""Which bids and scenarios to solve: a maximin Latin hypercube over their norms (§3.2)."""

from math import prod

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.uncertain import INFLOW, PRICE, UNCERTAIN

COLUMNS = ("bid", *(kind.word for kind in UNCERTAIN))
SWAPS_PER_POINT = 4
MOST_SWAPS = 4000
PARTNERS = 12


def scalar_inputs(case: Case, bids_mw: Floats) -> dict[str, Floats]:
    """The norm of each bid and member, scaled to [0, 1]; farms and the like only if uncertain."""
    norms = {"bid": np.abs(bids_mw).sum(axis=1)}
    for kind in UNCERTAIN:
        members = case.ensembles[kind.name].members
        if kind is PRICE:
            norms[kind.word] = np.linalg.norm(members, axis=1)
        elif kind is INFLOW or len(members) > 1:
            norms[kind.word] = np.abs(members).reshape(len(members), -1).sum(axis=1)
    return {name: (norm - norm.min()) / (np.ptp(norm) or 1) for name, norm in norms.items()}


def make_design(case: Case, bids_mw: Floats, size: int, seed: int) -> Ints:
    """At most `size` distinct rows of positions, in `COLUMNS`. Every prefix fills the space."""
    rng = np.random.default_rng(seed)
    inputs = scalar_inputs(case, bids_mw)
    orders = [np.argsort(inputs.get(name, [0]), kind="stable") for name in COLUMNS]
    counts = np.array([len(order) for order in orders])
    ranks = rng.permutation(_ranks(counts, size, rng))
    ranks = ranks[filling_order((ranks + 0.5) / counts)]
    return np.column_stack([order[rank] for order, rank in zip(orders, ranks.T, strict=True)])


def _ranks(counts: Ints, size: int, rng: Generator) -> Ints:
    """Distinct points, each by the rank of its norm in each input: the empirical quantiles."""
    if prod(counts.tolist()) <= size:
        return np.array(list(np.ndindex(*counts)))
    varied = counts > 1
    ranks = np.zeros((size, len(counts)), dtype=np.int64)
    ranks[:, varied] = maximin_hypercube(size, int(varied.sum()), rng) * counts[varied]
    return np.unique(ranks, axis=0)


def filling_order(points: Floats) -> Ints:
    """An order of points of the unit cube in which each adds the least wrap-around discrepancy.

    The cube wraps around, so that no corner or face is farther from the rest than the middle is.
    """
    crowding = np.zeros(len(points))
    order = np.empty(len(points), dtype=np.int64)
    for place in range(len(points)):
        order[place] = chosen = crowding.argmin()
        apart = np.abs(points - points[chosen])
        crowding += (1.5 - apart * (1 - apart)).prod(axis=1)
        crowding[chosen] = np.inf
    return order


def maximin_hypercube(size: int, dimensions: int, rng: Generator) -> Floats:
    """A Latin hypercube of cell centres, with its closest points moved apart by swaps."""
    cells = np.column_stack([rng.permutation(size) for _ in range(dimensions)]).astype(float)
    if size > 2 and dimensions > 1:
        distances, neighbours = (found[:, 1] for found in KDTree(cells).query(cells, k=2))
        for _ in range(min(200 + SWAPS_PER_POINT * size, MOST_SWAPS)):
            closest = distances.argmin()
            point = neighbours[closest] if rng.random() < 0.5 else closest
            partner = _swap_away(cells, point, distances[closest], rng)
            if partner is not None:
                _update_neighbours(cells, [point, partner], distances, neighbours)
    return (cells + 0.5) / size


def _swap_away(cells: Floats, point: int, least: float, rng: Generator) -> int | None:
    """Trade one coordinate with the best of some partners, if both then have more room."""
    size, dimensions = cells.shape
    partners = (point + rng.integers(1, size, PARTNERS)) % size
    axes, trials = rng.integers(dimensions, size=PARTNERS), np.arange(PARTNERS)
    moved = np.stack([np.tile(cells[point], (PARTNERS, 1)), cells[partners]])
    moved[:, trials, axes] = moved[::-1, trials, axes]
    squares = cdist(moved.reshape(-1, dimensions), cells, "sqeuclidean").reshape(2, PARTNERS, size)
    squares[:, :, point] = np.inf
    # A swap keeps the distance between the two points that make it.
    squares[:, trials, partners] = ((moved[0] - moved[1]) ** 2).sum(axis=1)
    room = np.sqrt(squares.min(axis=(0, 2)))
    best = room.argmax()
    if room[best] < least:
        return None
    cells[[point, partners[best]]] = moved[:, best]
    return int(partners[best])


def _update_neighbours(
    cells: Floats, moved: list[int], distances: Floats, neighbours: Ints
) -> None:
    """Find the nearest neighbour again for the points that a swap can have affected."""
    stale = (cdist(cells[moved], cells) < distances).any(axis=0)
    stale |= (neighbours == moved[0]) | (neighbours == moved[1])
    points = np.flatnonzero(stale)
    apart = cdist(cells[points], cells)
    apart[np.arange(len(points)), points] = np.inf
    distances[points], neighbours[points] = apart.min(axis=1), apart.argmin(axis=1)
