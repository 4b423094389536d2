"""Plan on the reference forecast (Eq. 2), and find the schedule that goes with any bids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.errors import NoFeasiblePlanError, OutOfTimeError
from headrace.case.orders import NAMES, multiples
from headrace.case.plan import Plan, Violation
from headrace.case.schedule import Schedule
from headrace.dispatch.compiled import Dispatch, PlacedRule, Structures
from headrace.dispatch.guide import Guide
from headrace.dispatch.limit_costs import limit_costs
from headrace.dispatch.part import Part
from headrace.dispatch.replay import Replay, replay
from headrace.planner.conflicts import refusal
from headrace.planner.curves import on_ticks
from headrace.planner.orders import OrderMaker
from headrace.recourse.second_stage import NO_HEAD, WarmStart
from headrace.solver.curved import frozen, solve_curved, solve_near, solve_relaxed
from headrace.solver.discrete import solve_discrete
from headrace.solver.effort import Effort
from headrace.solver.highs import basis_codes
from headrace.solver.program import Program, Solution, Status
from headrace.solver.solvers import new_solver
from headrace.solver.ties import preferred
from headrace.surrogate.pieces import Anchor

# Breaking a limit is priced so far above any revenue that the least violation comes first.
LEAST_VIOLATION = 1000.0


@dataclass(frozen=True, eq=False)
class Settled:
    """Bids, with the best schedule for them under the reference scenario."""

    bids: Bids
    schedule: Schedule
    dispatch: Dispatch
    solution: Solution
    untidy: Program | None = None
    """The program solved, while its ties are still to be broken: few candidates become a plan."""

    @cached_property
    def replayed(self) -> Replay:
        """What the simulator finds of the schedule. No plan goes out without it."""
        case = self.dispatch.case
        result = replay(case, case.reference, self.schedule)
        if not self.dispatch.structure.elastic:
            result.require_no_violation()
        return result

    @property
    def revenue_eur(self) -> float:
        """What the schedule earns on replay."""
        return self.replayed.revenue_eur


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
        self._guide = None if relaxed else Guide.of(self.dispatch)
        self._basis = None
        self.solution = self._solve_first()
        self._recovering = False
        if self.solution.status == Status.INFEASIBLE:
            self._soften()
        if self.solution.status == Status.INFEASIBLE:
            raise NoFeasiblePlanError(NO_HEAD)
        if not self.solution.found:
            raise OutOfTimeError("The time limit came before any valid plan. Raise --time-limit.")
        if self.dispatch.curved:
            self._linearise()
        refused = self.dispatch.structure.elastic and not (allow_violations or self._recovering)
        if refused and (violations := self._violations()):
            raise NoFeasiblePlanError(refusal(self.dispatch, violations, effort))
        self._optimal_basis = self.solver.basis
        self._warm_start: WarmStart | None = None

    def _solve_first(self) -> Solution:
        if self._guide:
            guided = self._guide.solve(self.case.reference, None, self.solver, self.effort)
            if guided.found:
                self._basis = self.solver.basis
                return guided
            self._guide, self.solver = None, new_solver(self.effort)
        relaxation = self.solver.solve(self.program, self.effort)
        self._basis = self.solver.basis if relaxation.found else None
        if self.relaxed and self.dispatch.curved:
            problem = self.dispatch.problem(self.program)
            return solve_relaxed(problem, self.solver, self.effort, relaxation)
        return self.solve(self.program, relaxation)

    def _linearise(self) -> None:
        """Let all that builds on the solution start from its heads."""
        hard, near = self._hard is self.dispatch, self.dispatch.around(self.solution.values)
        program = near.program(self.case.reference)
        self.dispatch, self._hard = near, near if hard else self._hard
        self.program = replace(program, low=self.program.low, high=self.program.high)
        if self.relaxed and (again := self.solver.solve(self.program, self.effort)).found:
            self.solution = again

    @property
    def anchor(self) -> Anchor:
        """The reference scenario with its optimal bids and revenue, which surrogates start from."""
        values, reference = self.solution.values, self.case.reference
        broken_eur = float(self.dispatch.excess_cost(reference) @ values)
        revenue_eur = self.dispatch.value_eur(values, reference) - broken_eur
        return Anchor(reference, values[self.dispatch.bid_columns], revenue_eur)

    @property
    def basis(self) -> Ints:
        """The optimal basis as plain numbers, from which a later morning's solve can start."""
        return basis_codes(self._basis)

    @property
    def warm_start(self) -> WarmStart:
        """The dispatch and the basis from which the second stage is solved."""
        self._warm_start = self._warm_start or WarmStart(
            self._hard, self.effort.solver, self._basis
        )
        return self._warm_start

    def solve(
        self, program: Program, relaxation: Solution | None = None, *, quick: bool = False
    ) -> Solution:
        """Solve a program whose first columns are the reference dispatch."""
        if self.relaxed:
            return relaxation or self.solver.solve(program, self.effort)
        problem = self.dispatch.problem(program)
        return solve_curved(problem, self.solver, self.effort, relaxation, quick=quick)

    def solve_nearby(self, program: Program) -> Solution:
        """Solve a program whose solution is close to that of Eq. 2, as that of Eq. 7 is."""
        if self._guide:
            cold = new_solver(self.effort)
            found = self._guide.solve_like(self.solution.values, program, cold, self.effort)
            self.solver.seconds += cold.seconds
            if found.found:
                return found
        return self.solve(program)

    def tidied(self, solution: Solution, program: Program | None = None) -> Solution:
        """Among the solutions that earn as much, return the one that an operator would choose."""
        problem, solver = self.dispatch.problem(program or self.program), new_solver(self.effort)
        patient = replace(self.effort, deadline=np.inf)
        tied = solution
        if problem.curves:
            problem = frozen(problem, solution.values)
            tied = solver.solve(problem.program, patient)
            solver, self.solver.seconds = (
                new_solver(self.effort),
                self.solver.seconds + solver.seconds,
            )
        if not tied.found:
            return solution
        tidy = preferred(problem, tied, self.dispatch.wishes, solver, patient)
        self.solver.seconds += solver.seconds
        return replace(solution, values=tidy.values)

    def deterministic(self) -> Settled:
        """Return the optimum of Eq. 2, with its bids on any ticks if the limits allow."""
        solution, market, settled = self.tidied(self.solution), self.case.situation.market, None
        exact = Bids.fixed(np.round(solution.values[self.dispatch.bid_columns], 9) + 0.0)
        if market.tick_mw:
            settled = self.settle(on_ticks(exact, market), solution.values)
        return settled or self._settled(exact, solution)

    def settle(self, bids: Bids, hint: Floats) -> Settled | None:
        """Return bids as they are sent, with their best schedule; None if the limits allow none.

        `hint` is a valid solution for nearly these bids.
        """
        if self.case.situation.market.exchange:
            bids = self._orders.as_sent(bids)
        cleared = bids.cleared_mw(self.case.grid.delivery_means(self.case.prices.reference))
        program = self.program.with_bounds(self.dispatch.bid_columns, cleared, cleared)
        problem, solver = self.dispatch.problem(program), self.solver
        # Good bids are near the deterministic ones, whatever the solver has held since.
        solver.basis = self._optimal_basis
        # These are warm solves, and a plan is owed even at the time limit.
        patient = replace(self.effort, deadline=np.inf)
        if problem.curves:
            best = solve_near(problem, hint, solver, self.effort)
            if not best.found or problem.small:
                searched = solve_curved(problem, solver, self.effort)
                best = max(best, searched, key=lambda solution: solution.objective)
            return self._settled(bids, best, program) if best.found else None
        best = solver.solve(problem.program, patient)
        if best.found and any(chain.offences(best.values).any() for chain in problem.chains):
            relaxation, best = best, solver.solve(problem.pinned(hint), patient)
            if not best.found or problem.small:
                searched = solve_discrete(problem, solver, self.effort, relaxation)
                best = max(best, searched, key=lambda solution: solution.objective)
        return self._settled(bids, best, program) if best.found else None

    @cached_property
    def _orders(self) -> OrderMaker:
        patient = replace(self.effort, deadline=np.inf, gap=None)

        dispatch, own = self.dispatch, self.program
        if self._guide:
            dispatch = self._guide.coarse
            own = dispatch.program(dispatch.case.reference)

        def solve(program: Program) -> Solution:
            return solve_curved(dispatch.problem(program), new_solver(patient), patient, quick=True)

        return OrderMaker(dispatch, own, solve)

    def _settled(self, bids: Bids, solution: Solution, untidy: Program | None = None) -> Settled:
        schedule = self.dispatch.schedule(solution.values)
        reserve, grid = self.case.reserve, self.case.grid
        if reserve.on_sale(grid).any():
            offered_mw = grid.delivery_means(schedule.market["reserve_mw"] - reserve.sold_mw)
            bids = replace(bids, reserve_mw=offered_mw.round())
        return Settled(bids, schedule, self.dispatch, solution, untidy)

    def plan(
        self, settled: Settled, method: str, status: Status, objective_eur: float, gap: float
    ) -> Plan:
        """Turn settled bids into the plan that goes out."""
        if settled.untidy is not None:
            settled = self._settled(settled.bids, self.tidied(settled.solution, settled.untidy))
        warnings, market = list(self.case.warnings), self.case.situation.market
        if (tick := market.tick_mw) and not multiples(np.concatenate(settled.bids.power_mw), tick):
            warnings.append(
                f"The bids are not rounded to {tick:g} MW, as no rounded bids were found that keep "
                "market.imbalance_mw. Widen the band."
            )
        if market.exchange == "nordpool" and (keys := [k for k in NAMES if not getattr(market, k)]):
            warnings.append(
                f"orders.json has a placeholder for {', '.join(keys)}. Set "
                f"{', '.join(f'--{key}' for key in keys)} before you send it."
            )
        elastic, violations = self.dispatch.structure.elastic, settled.replayed.violations
        if self.dispatch.curved:
            # A local optimum proves nothing, whatever the bound of the last linear model was.
            gap, status = np.nan, Status.FEASIBLE if status == Status.OPTIMAL else status
        return Plan(
            self.case,
            method,
            status="violated" if violations else status.value,
            gap=gap,
            bids=settled.bids,
            schedule=settled.schedule,
            reference_revenue_eur=settled.revenue_eur,
            objective_eur=objective_eur,
            solver_seconds=self.solver.seconds,
            violations=violations,
            # The duals of an elastic plan tell the price that we put on violations, not a cost.
            limit_costs=() if elastic else limit_costs(self.dispatch, settled.solution),
            warnings=tuple(warnings),
            settling=settled.solution.settling,
        )

    def _soften(self) -> None:
        """Let reservoirs that start outside their limits come back; failing that, break any."""
        self.dispatch = dispatch = self.dispatch.softened(LEAST_VIOLATION)
        program = dispatch.program(self.case.reference)
        if outside := _started_outside(dispatch):
            self.program = dispatch.breaking_only(outside, program)
            self.solution = self.solve(self.program)
            self._recovering = self.solution.found and all(map(self._ends, self._violations()))
        if not self._recovering:
            self.program, self.solution = program, self.solve(program)

    def _ends(self, violation: Violation) -> bool:
        """Whether a violation is there from the start, and over before the horizon is."""
        times = self.case.grid.times
        return violation.start == times[0] and violation.end <= times[-1]

    def _violations(self) -> tuple[Violation, ...]:
        schedule = self.dispatch.schedule(self.solution.values)
        return replay(self.case, self.case.reference, schedule).violations


def _started_outside(dispatch: Dispatch) -> list[PlacedRule]:
    """The limits of the reservoirs whose start volume lies outside them."""
    states = dispatch.case.situation.plants
    return [
        one
        for one in dispatch.structure.rules
        if (one.rule.quantity, one.rule.kind) == ("volume_hm3", "level")
        and not one.rule.low[0] <= states[one.rule.asset].volume_hm3 <= one.rule.high[0]
    ]
