"""Running the river on one scenario, what that earns, and what the water left is worth."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from headrace.case.base import HM3_PER_M3S_HOUR, Floats
from headrace.case.case import Case, past_flow_m3s
from headrace.case.schedule import Schedule
from headrace.dispatch.assets.turbines import RUNNING_M3S
from headrace.dispatch.compiled import Structures
from headrace.dispatch.markets.imbalance import settled_eur
from headrace.dispatch.replay import Replay, replay
from headrace.dispatch.river import hm3_per_unit, water_mw_per_m3s
from headrace.planner.first_stage import FirstStage
from headrace.solver.effort import Effort
from headrace.solver.program import Program

# Leaving its level costs a passing reservoir this many times the dearest energy: more than any
# shift in time can earn, and far less than breaking a limit.
HOLDING_WEIGHT = 3.0


@dataclass(frozen=True, eq=False)
class Operation:
    """A replayed schedule for a case's reference; the least violating if none keeps the limits."""

    case: Case
    schedule: Schedule
    replayed: Replay

    def figures(self, steps: int) -> dict[str, float]:
        """The accounts of the first steps, in which all that was sold is a commitment."""
        case, schedule, hours = self.case, self.schedule, self.case.grid.step_hours
        prices = case.prices.reference[:steps]
        sold_mwh = hours * case.commitment_mw[:steps]
        imbalance_mwh = hours * schedule.imbalance_mw[:steps]
        imbalance_eur = settled_eur(case, case.reference, schedule.imbalance_mw)[:steps].sum()
        return {
            "imbalance_mwh": np.abs(imbalance_mwh).sum(),
            "sales_eur": prices @ sold_mwh,
            "imbalance_eur": imbalance_eur,
            "starts_eur": -self._start_costs_eur(steps),
            "penalty_eur": prices @ imbalance_mwh - imbalance_eur,
            "sold_mwh": sold_mwh.sum(),
            "produced_mwh": hours * schedule.output_mw[:steps].sum(),
        }

    def broken_limits(self, steps: int) -> set[str]:
        end = self.case.grid.times[steps]
        return {f"{one.asset} {one.rule}" for one in self.replayed.violations if one.start < end}

    def _start_costs_eur(self, steps: int) -> float:
        before = [past_flow_m3s(state.past_discharge_m3s, 1) for state in self.case.states]
        running = np.hstack([before, self.schedule.discharge_m3s[:, :steps]]) > RUNNING_M3S
        starts = (running[:, 1:] & ~running[:, :-1]).sum(axis=1)
        return float(starts @ [plant.start_cost_eur for plant in self.case.cascade.plants])


def operate(case: Case, structures: Structures, *, passing: bool = False) -> Operation:
    """The schedule that earns most or, if `passing`, that keeps each reservoir at its level."""
    first = FirstStage(case, Effort(), allow_violations=True, structures=structures)
    solution = first.solve(_held(first)) if passing else first.solution
    schedule = first.dispatch.schedule((solution if solution.found else first.solution).values)
    return Operation(case, schedule, replay(case, case.reference, schedule))


def _held(first: FirstStage) -> Program:
    """The dispatch with idle storage, and a price on each volume's distance from its target."""
    case, program, dispatch = first.case, first.program, first.dispatch
    grid, plants = case.grid, len(case.cascade.plants)
    for chain in dispatch.chains_at(0)[plants:]:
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
    """What a case's state earns over its horizon, water in transit and stored energy included.

    Water that a drought keeps from the final volumes is charged at the mean price.
    """
    run = operate(case, structures)
    missing_hm3 = np.maximum(_targets_hm3(case) - run.schedule.volume_hm3[:, -1], 0)
    courses = map(case.cascade.course_from, case.cascade.plant_names)
    mw_per_m3s = [sum(p.max_power_mw / p.max_discharge_m3s for p in course) for course in courses]
    missing_mwh = missing_hm3 @ mw_per_m3s / HM3_PER_M3S_HOUR
    return float(run.replayed.revenue_eur - missing_mwh * max(case.prices.reference.mean(), 0))
