"""The true Q of any bids (Eq. 4), over all scenarios or a sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.ensemble import Members
from headrace.dispatch.solver import Effort
from headrace.surrogate.compute import Compute
from headrace.surrogate.scenarios import sample_members


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What bids earn, scenario by scenario."""

    scenarios: pd.DataFrame
    """The rows of `scenarios.csv`. A scenario with no feasible dispatch is `penalised`."""
    notes: tuple[str, ...] = ()

    @property
    def expected_revenue_eur(self) -> float:
        return float(self.scenarios["revenue_eur"].mean())

    @property
    def penalised(self) -> int:
        return int(self.scenarios["penalised"].sum())


def solve_all(
    case: Case,
    members: list[Members],
    bids: list[Bids | None],
    effort: Effort,
    compute: Compute,
    label: str,
) -> list[pd.DataFrame]:
    """For each set of bids (None for perfect foresight), its rows in these scenarios."""
    prices = case.grid.delivery_means(case.prices.members)
    cleared = [None if one is None else one.cleared_mw(prices) for one in bids]
    points = [(None if mw is None else mw[one.price], one) for one in members for mw in cleared]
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
    members = sample_members(case, scenarios, seed)
    [solved] = solve_all(
        case, members, [bids], effort or Effort(), compute or Compute(), "Evaluating"
    )
    inflow, price, generation = (
        np.array(ensemble.names)[positions]
        for ensemble, positions in zip(case.ensembles, np.array(members).T, strict=True)
    )
    table = pd.DataFrame({"inflow_member": inflow, "price_member": price})
    table = table.assign(revenue_eur=solved["q_eur"], penalised=solved["penalised"])
    if case.cascade.renewables:
        table["generation_member"] = generation
    return Evaluation(table, case.notes)
