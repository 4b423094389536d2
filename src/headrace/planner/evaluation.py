"""Find what any bids really earn (Eq. 4), in all scenarios or a sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.ensemble import PRICE_MEMBER, Members
from headrace.case.uncertain import UNCERTAIN
from headrace.recourse.compute import Compute
from headrace.solver.effort import Effort
from headrace.surrogate.scenarios import sample_members


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What bids earn, scenario by scenario."""

    scenarios: pd.DataFrame
    """The rows of `scenarios.csv`. A scenario with no feasible dispatch is `penalised`."""
    notes: tuple[str, ...] = ()

    @property
    def expected_revenue_eur(self) -> float:
        """The mean revenue over the scenarios."""
        return float(self.scenarios["revenue_eur"].mean())

    @property
    def penalised(self) -> int:
        """The number of scenarios in which some limit cannot be kept."""
        return int(self.scenarios["penalised"].sum())


def solve_all(
    case: Case,
    members: list[Members],
    bids: list[Bids | None],
    effort: Effort,
    compute: Compute,
    label: str,
) -> list[pd.DataFrame]:
    """Solve each set of bids (None for perfect foresight) in these scenarios; a table a set.

    All are judged with the reserve that goes with the last.
    """
    if case.reserve_is_open:
        case = case.offering(bids[-1].reserve_mw if bids[-1] else None)
    prices = case.grid.delivery_means(case.prices.members)
    cleared = [None if one is None else one.cleared_mw(prices) for one in bids]
    points = [
        (None if mw is None else mw[one[PRICE_MEMBER]], one) for one in members for mw in cleared
    ]
    solved = compute.solve(case, points, effort, label)
    return [solved.iloc[index :: len(bids)].reset_index(drop=True) for index in range(len(bids))]


def evaluate(
    case: Case,
    bids: Bids,
    scenarios: int | None = None,
    seed: int = 0,
    effort: Effort | None = None,
    compute: Compute | None = None,
) -> Evaluation:
    """Solve these bids in every scenario of a case, or in a seeded sample of them."""
    members = sample_members(case, scenarios, seed)
    [solved] = solve_all(
        case, members, [bids], effort or Effort(), compute or Compute(), "Evaluating"
    )
    names = {
        f"{kind.word}_member": np.array(case.ensembles[kind.name].names)[positions]
        for kind, positions in zip(UNCERTAIN, np.array(members).T, strict=True)
        if kind.rows(case.cascade) != ()
    }
    table = pd.DataFrame(names)
    # The contract fixes the first three columns.
    table.insert(2, "revenue_eur", solved["q_eur"])
    table.insert(3, "penalised", solved["penalised"])
    return Evaluation(table, case.notes)
