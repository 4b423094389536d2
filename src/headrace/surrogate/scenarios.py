"""Which scenarios to solve: samples, held-out members, and reduced working sets."""

from dataclasses import dataclass

import numpy as np
import scipy

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import PRICE_MEMBER, Members, Scenario

# Scenarios times the size of one dispatch: about 30 scenarios of 6 plants and 360 steps.
WHOLE_ASSET_STEPS = 65_000
LEAST_ASSET_STEPS = 20
LEAST_MEMBERS_TO_SPLIT = 8


@dataclass(frozen=True, eq=False)
class WorkingSet:
    """Scenarios that stand for all of a case's, with their weights."""

    scenarios: list[Scenario]
    probabilities: Floats


def most_whole_scenarios(case: Case) -> int:
    """Count how many scenarios of this case's size can be solved together."""
    return max(WHOLE_ASSET_STEPS // max(case.asset_steps, LEAST_ASSET_STEPS), 1)


def is_small(case: Case) -> bool:
    """Tell whether every scenario can be solved, so that no members need to be held out."""
    few_members = max(case.shape) < LEAST_MEMBERS_TO_SPLIT
    return few_members or case.scenario_count <= most_whole_scenarios(case)


def split_members(case: Case, shares: list[float], seed: int) -> list[Case]:
    """Split the members among cases in these proportions; under 8 of a kind go whole to each."""
    rng, ends = np.random.default_rng(seed), np.cumsum(shares)[:-1] / sum(shares)
    parts = []
    for ensemble in case.ensembles.values():
        size = len(ensemble)
        if size < LEAST_MEMBERS_TO_SPLIT:
            parts.append([ensemble] * len(shares))
            continue
        order = np.arange(1, len(shares))
        cuts = np.clip(np.round(ends * size), 2 * order, size - 2 * order[::-1]).astype(int)
        for index in order[:-1]:
            cuts[index] = max(cuts[index], cuts[index - 1] + 2)
        parts.append(
            [ensemble.subset(np.sort(one)) for one in np.split(rng.permutation(size), cuts)]
        )
    sets = (dict(zip(case.ensembles, own, strict=True)) for own in zip(*parts, strict=True))
    return [case.with_ensembles(**ensembles) for ensembles in sets]


def sample_members(case: Case, count: int | None, seed: int) -> list[Members]:
    """Draw distinct scenarios that use each member about equally often; None draws all."""
    if count is None or count >= case.scenario_count:
        return case.all_members()
    rng, shape = np.random.default_rng(seed), case.shape
    # Walk the wrapped diagonals of the grid of members; each is a cycle that meets no other.
    positions, crossed = [], 1
    for size in shape:
        steps = np.arange(count) % (crossed * size)
        positions.append((steps + steps // np.lcm(crossed, size)) % size)
        crossed *= size
    shuffled = (rng.permutation(size)[at] for size, at in zip(shape, positions, strict=True))
    return sorted(tuple(map(int, row)) for row in zip(*shuffled, strict=True))


def forward_selection(points: Floats, count: int, first: int | None = None) -> tuple[Ints, Floats]:
    """Pick the points that best stand for all, and give each the share that is nearest to it."""
    distances = scipy.spatial.distance.cdist(points, points)
    chosen = [int(distances.sum(axis=0).argmin()) if first is None else first]
    nearest = distances[:, chosen[0]]
    while len(chosen) < count and nearest.any():
        chosen.append(int(np.minimum(distances, nearest[:, np.newaxis]).sum(axis=0).argmin()))
        nearest = np.minimum(nearest, distances[:, chosen[-1]])
    shares = np.bincount(distances[:, chosen].argmin(axis=1), minlength=len(chosen)) / len(points)
    return np.array(chosen), shares


def whole_set(case: Case) -> WorkingSet:
    """Return every scenario of a case, with identical ones merged."""
    return _merged([case.scenario(members) for members in case.all_members()])


def reduced_set(case: Case, count: int, seed: int, *, blend_prices: bool = False) -> WorkingSet:
    """Choose at most `count` scenarios that keep the spread of each ensemble.

    Each ensemble is reduced on its own and the results are paired at random: reducing their
    product would reuse a few central members and lose the tails. With `blend_prices`, a price
    member's second use is a blend of two members, which keeps their mean and covariance and
    gives a bid curve more prices to learn from.
    """
    if count >= case.scenario_count:
        return whole_set(case)
    rng = np.random.default_rng(seed)
    slots = []
    for ensemble in case.ensembles.values():
        points = case.grid.period_means(ensemble.members).reshape(len(ensemble), -1)
        kept, shares = forward_selection(points, count)
        picks = np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)
        slots.append(rng.permutation(kept[picks]))
    chosen = zip(case.ensembles.items(), slots, strict=True)
    stack = Scenario({name: ensemble.members[slot] for (name, ensemble), slot in chosen})
    if blend_prices and len(case.prices) >= LEAST_MEMBERS_TO_SPLIT:
        prices = stack.price_eur_mwh
        repeats = np.setdiff1d(
            np.arange(count), np.unique(slots[PRICE_MEMBER], return_index=True)[1]
        )
        mean = case.prices.members.mean(axis=0)
        others = rng.integers(1, len(case.prices), len(repeats)) + slots[PRICE_MEMBER][repeats]
        angle = rng.uniform(0, 2 * np.pi, (len(repeats), 1))
        other = case.prices.members[others % len(case.prices)] - mean
        prices[repeats] = mean + np.cos(angle) * (prices[repeats] - mean) + np.sin(angle) * other
    return _merged(stack.unstack())


def _merged(scenarios: list[Scenario]) -> WorkingSet:
    """Equally likely scenarios, with identical ones made one."""
    groups: dict[bytes, list[Scenario]] = {}
    for scenario in scenarios:
        groups.setdefault(b"".join(one.tobytes() for one in scenario.values()), []).append(scenario)
    shares = np.array([len(group) for group in groups.values()]) / len(scenarios)
    return WorkingSet([group[0] for group in groups.values()], shares)


def central_weight(case: Case, clusters: int = 5, seed: int = 0) -> float:
    """Weigh the reference (α₀) by the share of scenarios that cluster around it (§2.2.3)."""
    sample = np.array(sample_members(case, 1000, seed))
    parts = []
    for ensemble, positions in zip(case.ensembles.values(), sample.T, strict=True):
        errors = case.grid.period_means(ensemble.members - ensemble.reference)
        errors = errors.reshape(len(ensemble), -1)
        # Each kind of uncertainty counts alike, whatever its unit.
        parts.append(errors[positions] / (np.linalg.norm(errors) / np.sqrt(len(errors)) or 1.0))
    points = np.hstack(parts)
    _, shares = forward_selection(np.vstack([np.zeros(points.shape[1]), points]), clusters, first=0)
    return float((shares[0] * (len(points) + 1) - 1) / len(points))
