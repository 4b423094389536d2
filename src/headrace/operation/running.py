"""Running the river on one scenario, what that earns, and what the water left is worth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from headrace.case.base import Floats
from headrace.case.bids import Bids
from headrace.case.case import Case, past_flow_m3s
from headrace.case.plan import Plan
from headrace.case.schedule import Schedule
from headrace.dispatch.assets import commitment
from headrace.dispatch.assets.turbines import RUNNING_M3S
from headrace.dispatch.compiled import Structures
from headrace.dispatch.markets.intraday import BUY, SELL, Intraday
from headrace.dispatch.replay import Replay, replay
from headrace.dispatch.river import hm3_per_unit, water_mw_per_m3s
from headrace.operation.state import yields_mwh_per_hm3
from headrace.planner.first_stage import FirstStage
from headrace.solver.effort import Effort
from headrace.solver.program import Program, Solution

# Leaving its level costs a passing reservoir this many times the dearest energy: more than any
# shift in time can earn, and far less than breaking a limit.
HOLDING_WEIGHT = 3.0


@dataclass(frozen=True, eq=False)
class Operation:
    """A schedule for a case's reference; the least violating if none keeps the limits."""

    case: Case
    schedule: Schedule
    strained: bool
    """Whether it may break a limit."""

    @cached_property
    def replayed(self) -> Replay:
        """The schedule's revenue and violations, by the simulator."""
        return replay(self.case, self.case.reference, self.schedule)

    def start_costs_eur(self, steps: slice) -> float:
        """Return what the plants' starts cost in some steps."""
        before = [past_flow_m3s(state.past_discharge_m3s, 1) for state in self.case.states]
        running = np.hstack([before, self.schedule.discharge_m3s]) > RUNNING_M3S
        starts = (running[:, 1:] & ~running[:, :-1])[:, steps].sum(axis=1)
        units_eur = commitment.start_costs_eur(self.case, self.schedule)[steps].sum()
        return float(starts @ [one.start_cost_eur for one in self.case.cascade.plants] + units_eur)

    def broken_limits(self, steps: slice) -> set[str]:
        """Name the limits that are broken in some steps."""
        if not self.strained:
            return set()
        times = self.case.grid.times[steps]
        return {
            f"{one.asset} {one.rule}"
            for one in self.replayed.violations
            if one.start <= times[-1] and one.end > times[0]
        }

    def as_plan(self) -> Plan:
        """Return the schedule as a plan that can be written, with no bids to send."""
        violations, revenue_eur = self.replayed.violations, self.replayed.revenue_eur
        return Plan(
            self.case,
            "deterministic",
            status="violated" if violations else "feasible",
            gap=np.nan,
            bids=Bids.fixed(self.case.grid.delivery_means(self.schedule.bid_mw)),
            schedule=self.schedule,
            reference_revenue_eur=revenue_eur,
            objective_eur=revenue_eur,
            violations=violations,
        )


def operate(
    case: Case, structures: Structures, *, passing: bool = False, intraday: Intraday | None = None
) -> Operation:
    """Return the schedule that earns most or, if `passing`, keeps each reservoir at its level.

    With `intraday` it stays in balance wherever it can.
    """
    first = _first_stage(case, structures, intraday)
    if passing and (held := first.solve(_held(first))).found:
        return _operation(first, held)
    return _operation(first, first.tidied(first.solution))


def trade(case: Case, structures: Structures, intraday: Intraday, room_mw: Floats) -> Floats:
    """Return the intraday sales of the first periods that earn most; purchases are negative."""
    first = _first_stage(case, structures, intraday)
    columns = first.dispatch.compiled.columns
    program = intraday.opened(first.program, columns, case, room_mw)
    if not (solution := first.solve(program)).found:
        return np.zeros(room_mw.shape[1])
    return (solution.values[columns[SELL]] - solution.values[columns[BUY]])[: room_mw.shape[1]]


def _first_stage(case: Case, structures: Structures, intraday: Intraday | None) -> FirstStage:
    extra = [intraday] if intraday else []
    # Only a bid offers reserve. What was accepted is in the case as sold.
    case = case.offering(None)
    return FirstStage(case, Effort(), allow_violations=True, structures=structures, extra=extra)


def _operation(first: FirstStage, solution: Solution) -> Operation:
    dispatch = first.dispatch
    return Operation(first.case, dispatch.schedule(solution.values), dispatch.structure.elastic)


def _held(first: FirstStage) -> Program:
    """The dispatch with idle storage, and a price on each volume's distance from its target."""
    case, program, dispatch = first.case, first.program, first.dispatch
    grid, plants = case.grid, len(case.cascade.plants)
    for index in range(len(case.cascade.storages)):
        chain = dispatch.structure.chains[f"storage[{index}].segment"]
        idle = np.array([chain.segments.widths[0], 0])
        program = program.with_bounds(chain.columns, idle, idle)
    volumes = np.concatenate(
        [dispatch.compiled.columns[f"plant[{i}].volume"] for i in range(plants)]
    )
    targets = _targets_hm3(case).repeat(grid.steps) / hm3_per_unit(grid)
    dearest_eur_mwh = dispatch.dearest_eur_mwh(case.reference)
    cost = HOLDING_WEIGHT * dearest_eur_mwh * water_mw_per_m3s(case.cascade) * grid.step_hours
    each, zeros = sparse.eye_array(len(volumes)), np.zeros(2 * len(volumes))
    rows = sparse.hstack([sparse.eye_array(program.width, format="csr")[volumes], each, -each])
    return program.with_columns(zeros, zeros + np.inf, zeros - cost).with_rows(
        rows, targets, targets
    )


def _targets_hm3(case: Case) -> Floats:
    return np.array([state.final_volume_hm3 or 0.0 for state in case.states])


def worth_eur(case: Case, structures: Structures) -> float:
    """Return what a case's state earns over its horizon, water in transit and storage included.

    Water that a drought keeps from the final volumes is charged at the mean price.
    """
    run = operate(case, structures)
    missing_hm3 = np.maximum(_targets_hm3(case) - run.schedule.volume_hm3[:, -1], 0)
    missing_mwh = missing_hm3 @ yields_mwh_per_hm3(case.cascade)
    return float(run.replayed.revenue_eur - missing_mwh * max(case.prices.reference.mean(), 0))
