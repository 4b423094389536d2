"""The reference scenario: Eq. 2, and the plan that goes with any bids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.errors import NoFeasiblePlanError, OutOfTimeError
from headrace.case.plan import Plan, Violation
from headrace.case.schedule import Schedule
from headrace.dispatch.compiled import Dispatch, Structures
from headrace.dispatch.limit_costs import limit_costs
from headrace.dispatch.part import Part
from headrace.dispatch.replay import replay
from headrace.planner.curves import on_ticks
from headrace.recourse.second_stage import WarmStart
from headrace.solver.discrete import solve_discrete
from headrace.solver.effort import Effort
from headrace.solver.highs import basis_codes
from headrace.solver.program import Program, Solution, Status
from headrace.solver.solvers import new_solver
from headrace.surrogate.pieces import Anchor

# Breaking a limit is priced so far above any revenue that the least violation comes first.
LEAST_VIOLATION = 1000.0
MOST_LINES = 12


@dataclass(frozen=True, eq=False)
class Settled:
    """Bids, with the best schedule for them under the reference scenario, replayed."""

    bids: Bids
    schedule: Schedule
    revenue_eur: float
    violations: tuple[Violation, ...]
    solution: Solution


class FirstStage:
    """Solves Eq. 2 at once, and keeps the solver warm for whatever builds on it."""

    def __init__(
        self,
        case: Case,
        effort: Effort,
        *,
        allow_violations: bool = False,
        relaxed: bool = False,
        structures: Structures | None = None,
        basis: Ints | None = None,
        extra: Sequence[Part] = (),
    ) -> None:
        self.case, self.effort, self.relaxed = case, effort, relaxed
        self.solver = new_solver(effort)
        self.solver.basis = basis
        self._hard = self.dispatch = Dispatch(case, structures=structures, extra=extra)
        self.program = self.dispatch.program(case.reference)
        relaxation = self.solver.solve(self.program, effort)
        self._basis = self.solver.basis if relaxation.found else None
        self.solution = self.solve(self.program, relaxation)
        if self.solution.status == Status.INFEASIBLE:
            self.dispatch = self.dispatch.softened(LEAST_VIOLATION)
            self.program = self.dispatch.program(case.reference)
            self.solution = self.solve(self.program)
        if not self.solution.found:
            raise OutOfTimeError("The time limit came before any valid plan. Raise --time-limit.")
        if self.dispatch.structure.elastic and not allow_violations:
            self._refuse_violations()
        self._optimal_basis = self.solver.basis
        self._warm_start: WarmStart | None = None

    @property
    def anchor(self) -> Anchor:
        values, reference = self.solution.values, self.case.reference
        broken_eur = float(self.dispatch.excess_cost(reference) @ values)
        revenue_eur = self.dispatch.value_eur(values, reference) - broken_eur
        return Anchor(reference, values[self.dispatch.bid_columns], revenue_eur)

    @property
    def basis(self) -> Ints:
        return basis_codes(self._basis)

    @property
    def warm_start(self) -> WarmStart:
        self._warm_start = self._warm_start or WarmStart(
            self._hard, self.effort.solver, self._basis
        )
        return self._warm_start

    def solve(self, program: Program, relaxation: Solution | None = None) -> Solution:
        """Solve a program whose first columns are the reference dispatch."""
        if self.relaxed:
            return relaxation or self.solver.solve(program, self.effort)
        return solve_discrete(self.dispatch.problem(program), self.solver, self.effort, relaxation)

    def deterministic(self) -> Settled:
        """The optimum of Eq. 2, with its bids on the exchange's ticks if the limits allow."""
        exact = Bids.fixed(np.round(self.anchor.bids_mw, 9) + 0.0)
        market, settled = self.case.situation.market, None
        if market.quantity_tick_mw:
            settled = self.settle(on_ticks(exact, market), self.solution.values)
        return settled or self._replayed(exact, self.solution)

    def settle(self, bids: Bids, hint: Floats) -> Settled | None:
        """The best schedule for these bids, or None if the limits allow none.

        `hint` is a valid solution for nearly these bids.
        """
        cleared = bids.cleared_mw(self.case.grid.delivery_means(self.case.prices.reference))
        program = self.program.with_bounds(self.dispatch.bid_columns, cleared, cleared)
        problem, solver = self.dispatch.problem(program), self.solver
        # Good bids are near the deterministic ones, whatever the solver has held since.
        solver.basis = self._optimal_basis
        # These are warm solves, and a plan is owed even at the time limit.
        patient = replace(self.effort, deadline=np.inf)
        best = solver.solve(problem.program, patient)
        if best.found and any(chain.offences(best.values).any() for chain in problem.chains):
            relaxation, best = best, solver.solve(problem.pinned(hint), patient)
            if not best.found or problem.small:
                searched = solve_discrete(problem, solver, self.effort, relaxation)
                best = max(best, searched, key=lambda solution: solution.objective)
        return self._replayed(bids, best) if best.found else None

    def _replayed(self, bids: Bids, solution: Solution) -> Settled:
        schedule = self.dispatch.schedule(solution.values)
        result = replay(self.case, self.case.reference, schedule)
        if not self.dispatch.structure.elastic:
            result.require_no_violation()
        return Settled(bids, schedule, result.revenue_eur, result.violations, solution)

    def plan(
        self, settled: Settled, method: str, status: Status, objective_eur: float, gap: float
    ) -> Plan:
        warnings = list(self.case.warnings)
        tick = self.case.situation.market.quantity_tick_mw
        quantities = np.concatenate(settled.bids.power_mw)
        if tick and not np.allclose(np.round(quantities / tick) * tick, quantities, 0, 1e-7):
            warnings.append(
                f"The bids are not rounded to {tick:g} MW, as no rounded bids were found that keep "
                "market.imbalance_mw. Widen the band."
            )
        elastic = self.dispatch.structure.elastic
        return Plan(
            self.case,
            method,
            status="violated" if settled.violations else status.value,
            gap=gap,
            bids=settled.bids,
            schedule=settled.schedule,
            reference_revenue_eur=settled.revenue_eur,
            objective_eur=objective_eur,
            solver_seconds=self.solver.seconds,
            violations=settled.violations,
            # The duals of an elastic plan tell the price that we put on violations, not a cost.
            limit_costs=() if elastic else limit_costs(self.dispatch, settled.solution),
            warnings=tuple(warnings),
        )

    def _refuse_violations(self) -> None:
        schedule = self.dispatch.schedule(self.solution.values)
        violations = replay(self.case, self.case.reference, schedule).violations
        if not violations:
            return
        # With nothing but the violations to pay for, the duals mark the limits that clash.
        excess = self.dispatch.excess_cost(self.case.reference) / LEAST_VIOLATION
        least = self.solver.solve(replace(self.program, cost=excess), self.effort)
        broken = {(violation.asset, violation.rule) for violation in violations}
        clashing = [
            f"{cost.asset} {cost.rule}"
            for cost in limit_costs(self.dispatch, least)
            if (cost.asset, cost.rule) not in broken and cost.rule != "volume_hm3 >= 0"
        ]
        lines = [f"No feasible plan: {violations[0]}."]
        lines += [f"Also, {violation}." for violation in violations[1:MOST_LINES]]
        if len(violations) > MOST_LINES:
            lines.append(f"And {len(violations) - MOST_LINES} more.")
        if clashing:
            lines.append(f"It clashes with: {'; '.join(clashing[:MOST_LINES])}.")
        lines.append(
            "Loosen one of these limits, a final volume or a plant's running rules, or pass "
            "--allow-violations for the least-violating plan."
        )
        raise NoFeasiblePlanError("\n".join(lines))
