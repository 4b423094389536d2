"""Eq. 5: every scenario's dispatch in one program."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.dispatch.compiled import Dispatch
from headrace.dispatch.markets.reserve import OFFER
from headrace.planner.curves import Knots
from headrace.planner.first_stage import FirstStage
from headrace.planner.master import Bidding
from headrace.planner.options import Options
from headrace.recourse.pool import Pool
from headrace.solver.curved import solve_curved
from headrace.solver.program import Program, Solution, Status, on_columns, side_by_side
from headrace.solver.solvers import new_solver
from headrace.surrogate.scenarios import WorkingSet, most_whole_scenarios


def require_small(case: Case) -> None:
    """Refuse a case that has too many scenarios to solve in one program."""
    if case.scenario_count > (most := most_whole_scenarios(case)):
        raise InputError(
            f"The extensive form is too large: the case has {case.scenario_count:,} scenarios, and "
            f"at {case.asset_steps:,} plant steps each the limit is {most:,}. Use --method "
            "surrogate, or keep fewer members."
        )


def solve_extensive(
    first: FirstStage, working: WorkingSet, knots: Knots, options: Options, *, quick: bool = False
) -> tuple[Bidding, Solution]:
    """A scenario that no bids make feasible enters with its penalised value, as in Eq. 4."""
    hard = first.warm_start.dispatch
    solve = partial(_solve, first, working, knots, options, quick)
    bidding, solution = solve([hard] * len(working.scenarios))
    if solution.status == Status.INFEASIBLE:
        outcomes = Pool(first.warm_start, working.scenarios, first.effort).solve(None)
        dispatches = [outcome.dispatch for outcome in outcomes]
        bidding, solution = solve(dispatches)
    if solution.status == Status.INFEASIBLE:
        # Each scenario has feasible bids of its own, but none keep all inside the band.
        soft = [first.warm_start.softened().dispatch] * len(working.scenarios)
        bidding, solution = solve(soft)
    return bidding, solution


def _solve(
    first: FirstStage,
    working: WorkingSet,
    knots: Knots,
    options: Options,
    quick: bool,
    dispatches: list[Dispatch],
) -> tuple[Bidding, Solution]:
    alone = Bidding.of(first, knots)
    copies = list(zip(dispatches, working.scenarios, strict=True))
    programs = [dispatch.program(scenario) for dispatch, scenario in copies]
    offsets = alone.program.width + np.cumsum([0, *(program.width for program in programs)])
    whole = side_by_side([alone.program, *programs], np.append(1, np.zeros(len(programs))))
    placed = list(zip(dispatches, offsets[:-1].tolist(), strict=True))
    bid_columns = np.concatenate([dispatch.bid_columns + offset for dispatch, offset in placed])
    prices = np.array([scenario.price_eur_mwh for scenario in working.scenarios])
    costs = sparse.block_diag([sparse.csr_array(program.cost[np.newaxis]) for program in programs])
    revenues = on_columns(whole.width, (np.arange(offsets[0], offsets[-1]), costs))
    constants = np.array([program.constant for program in programs])
    bidding = replace(alone, program=whole).clearing_into(bid_columns, prices)
    bidding = bidding.valuing(revenues, constants, working.probabilities, options)
    program = bidding.program
    if first.case.reserve_is_open:
        program = _one_reserve(program, first.dispatch, placed)
    choices = [dispatch.choices_at(offset) for dispatch, offset in [(first.dispatch, 0), *placed]]
    problem = first.dispatch.problem(program)
    rows = np.cumsum([len(one.row_low) for one in (alone.program, *programs[:-1])]).tolist()
    curves = [
        c for (one, at), row in zip(placed, rows, strict=True) for c in one.curves_at(row, at)
    ]
    problem = replace(problem, copies=choices, curves=(*problem.curves, *curves))
    solver = new_solver(first.effort)
    solution = solve_curved(problem, solver, first.effort, quick=quick)
    first.solver.seconds += solver.seconds
    return alone, solution


def _one_reserve(program: Program, own: Dispatch, placed: list[tuple[Dispatch, int]]) -> Program:
    """Make every scenario offer the reserve of the reference."""
    shared = own.compiled.columns[OFFER]
    copies = np.concatenate([one.compiled.columns[OFFER] + offset for one, offset in placed])
    each, zeros = sparse.eye_array(len(copies)), np.zeros(len(copies))
    rows = on_columns(program.width, (copies, each), (np.tile(shared, len(placed)), -each))
    return program.with_rows(rows, zeros, zeros)
