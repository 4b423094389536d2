"""Choose the reserve to offer. The energy bids are then made with that reserve held."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.errors import OutOfTimeError
from headrace.case.plan import Plan
from headrace.case.uncertain import INFLOW
from headrace.dispatch.coarse import coarse_case, coarse_scenario
from headrace.dispatch.compiled import Structures
from headrace.dispatch.markets.reserve import OFFER
from headrace.planner.curves import Knots
from headrace.planner.extensive import solve_extensive
from headrace.planner.first_stage import FirstStage
from headrace.planner.options import Options
from headrace.solver.discrete import SMALL_ASSET_STEPS, solve_discrete
from headrace.solver.program import Solution
from headrace.surrogate.scenarios import reduced_set, whole_set

# Scenarios times the size of one coarse dispatch: 16 of 6 plants and 60 hours.
SAMPLE_ASSET_STEPS = 6000
MOST_WHOLE_SCENARIOS = 100


@dataclass(frozen=True, eq=False)
class Decided:
    """A case whose reserve is chosen."""

    case: Case
    bound_eur: float = -np.inf
    """What no choice of reserve can beat, where the choice was that of the method's equation."""

    def bounding(self, plan: Plan) -> Plan:
        """Widen a plan's gap, which holds for its own reserve, to hold for any."""
        if not np.isfinite(self.bound_eur) or plan.violations or plan.fell_back:
            return plan
        gap = (self.bound_eur - plan.objective_eur) / max(abs(self.bound_eur), 1)
        return replace(plan, gap=float(np.maximum(plan.gap, gap)))


def decide_reserve(
    case: Case, options: Options, method: str = "surrogate", structures: Structures | None = None
) -> Decided:
    """Choose any open reserve on the reference alone, or for all scenarios at once."""
    if not case.reserve_is_open:
        return Decided(case)
    first = FirstStage(
        case, options.effort(), allow_violations=options.allow_violations, structures=structures
    )
    tiny = case.asset_steps <= SMALL_ASSET_STEPS and case.scenario_count <= MOST_WHOLE_SCENARIOS
    if method == "deterministic":
        offer_mw, bound_eur = _offer_mw(first, first.solution), first.solution.bound
    elif method == "extensive" or tiny:
        knots = Knots.of(case, options.bid_points)
        bidding, solution = solve_extensive(first, whole_set(case), knots, options)
        offer_mw, bound_eur = _offer_mw(first, solution), bidding.proven_eur(solution)
    else:
        offer_mw, bound_eur = _from_a_sample(first, options, structures), -np.inf
    blocks = case.reserve.blocks(case.grid, case.situation.market.reserve_block_hours)
    reserve = replace(
        case.reserve,
        offered_mw=np.append(offer_mw, 0)[blocks],
        break_even_eur_mw_h=np.append(_break_even_eur_mw_h(first, offer_mw), np.nan)[blocks],
    )
    return Decided(replace(case, reserve=reserve), bound_eur)


def _offer_mw(first: FirstStage, solution: Solution) -> Floats:
    if not solution.found:
        raise OutOfTimeError("The time limit came before the reserve was chosen. Raise it.")
    return solution.values[first.dispatch.compiled.columns[OFFER]].round() + 0.0


def _from_a_sample(first: FirstStage, options: Options, structures: Structures | None) -> Floats:
    """Solve Eq. 5 on a few scenarios of the coarse copy, then keep what every inflow can hold."""
    case, grid = first.case, first.case.grid
    coarse = FirstStage(
        coarse_case(case), first.effort, allow_violations=True, structures=structures
    )
    count = int(np.clip(SAMPLE_ASSET_STEPS // coarse.case.asset_steps, 4, 32))
    working = reduced_set(coarse.case, count, options.seed)
    knots = Knots.of(coarse.case, options.bid_points)
    offer_mw = _offer_mw(coarse, solve_extensive(coarse, working, knots, options, quick=True)[1])
    members = case.inflows.members[np.argsort(case.inflows.members.sum(axis=(1, 2)))]
    scenarios = [case.reference | {INFLOW.name: inflows} for inflows in members]
    for scenario in scenarios:
        offer_mw = _holdable_mw(coarse, coarse_scenario(scenario, grid), offer_mw)
    for scenario in (scenarios[0], scenarios[-1], case.reference):
        offer_mw = _holdable_mw(first, scenario, offer_mw)
    return offer_mw


def _holdable_mw(first: FirstStage, scenario: Scenario, offer_mw: Floats) -> Floats:
    """As much of an offer as a scenario can hold; all of it, if other limits are what fails."""
    if not offer_mw.any():
        return offer_mw
    dispatch, columns = first.dispatch, first.dispatch.compiled.columns[OFFER]
    program = dispatch.program(scenario).with_bounds(columns, 0 * offer_mw, offer_mw)
    # A MW is made worth more than the whole horizon's energy, but no more than a broken limit.
    hours = first.case.grid.steps * first.case.grid.step_hours
    cost = program.cost.copy()
    cost[columns] = 10 * hours * dispatch.dearest_eur_mwh(scenario)
    solution = first.solve(replace(program, cost=cost), quick=True)
    return _offer_mw(first, solution) if solution.found else offer_mw


def _break_even_eur_mw_h(first: FirstStage, offer_mw: Floats) -> Floats:
    """What each block's reserve costs in other revenue at the reference, the others held.

    It is the cheaper of the first MW and the whole offer, as a running minimum is a fixed cost.
    """
    case, columns = first.case, first.dispatch.compiled.columns[OFFER]
    blocks = case.reserve.blocks(case.grid, case.situation.market.reserve_block_hours)
    hours = np.bincount(blocks[blocks >= 0]) * case.grid.step_hours
    cost, patient = first.program.cost.copy(), replace(first.effort, deadline=np.inf, gap=None)
    cost[columns] = 0

    def revenue_eur(block: int, mw: float) -> float:
        held_mw = np.where(np.arange(len(offer_mw)) == block, mw, offer_mw)
        program = replace(first.program, cost=cost).with_bounds(columns, held_mw, held_mw)
        # In a large case a search's own gap would drown what one MW costs.
        if (problem := first.dispatch.problem(program)).small:
            return solve_discrete(problem, first.solver, patient).objective
        return first.solver.solve(program, patient).objective

    prices = np.zeros(len(offer_mw))
    for block, mw in enumerate(offer_mw):
        without_eur = revenue_eur(block, 0)
        sizes = {1.0, mw or max(first.program.high[columns[block]], 1)}
        prices[block] = min((without_eur - revenue_eur(block, k)) / k for k in sizes)
    return np.where(np.isfinite(prices), prices.clip(0) / hours, np.nan)
