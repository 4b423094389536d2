"""Plan a case by any method. Each starts from the deterministic plan, and can fall back on it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from headrace.case.base import HALF_CENT_EUR, Floats, Progress, no_progress
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.errors import InputError, OutOfTimeError
from headrace.case.gain import Gain
from headrace.case.plan import Plan
from headrace.dispatch.compiled import Structures
from headrace.planner.comparison import Earnings, Judge, Sample, beats, safe_share
from headrace.planner.curves import Knots, on_ticks
from headrace.planner.extensive import require_small, solve_extensive
from headrace.planner.first_stage import FirstStage, Settled
from headrace.planner.master import Bidding, objective_eur, with_pieces
from headrace.planner.options import Method, Options
from headrace.planner.refinement import refine_coarsely, refine_wholly
from headrace.planner.reserve import decide_reserve
from headrace.planner.standing import bid_points, doubts, learned_bids, outlook_of
from headrace.solver.discrete import SMALL_ASSET_STEPS
from headrace.solver.effort import Effort
from headrace.solver.program import Solution, Status
from headrace.standing.concave import Concave
from headrace.standing.model import StandingModel
from headrace.surrogate import scenarios
from headrace.surrogate.model import Model
from headrace.surrogate.pieces import Moved, Pieces

HELD_OUT_SHARE = 0.3
LEAST_CHECKED, MOST_CHECKED = 8, 24
# Of the time that is left, the refinement takes this share and leaves the rest to its check.
REFINING_SHARE = 0.5
# Choosing the reserve leaves at least this long for the energy bids.
LEAST_SECONDS = 5


@dataclass(frozen=True, eq=False)
class Candidate:
    """Stochastic bids with their plan, before it is known whether they go out."""

    settled: Settled
    status: Status
    objective_eur: float
    bound_eur: float
    found: Bids
    """The bids as the solver found them, before any exchange's rules for orders."""


def plan(
    case: Case,
    method: Method = "surrogate",
    options: Options | None = None,
    model: Model | StandingModel | None = None,
    progress: Progress = no_progress,
    structures: Structures | None = None,
) -> Plan:
    """Find bids and their replayed plan. Without a model, `surrogate` fits one on the spot."""
    began = time.perf_counter()
    if model is not None:
        if method != "surrogate":
            raise InputError(
                f"--model serves only --method surrogate, not {method}. Leave one out."
            )
        model.require_fit_for(case)
    if method == "extensive":
        require_small(case)
    options = options or Options()
    reserve = decide_reserve(case, options, method, structures)
    if options.time_limit_seconds and case.reserve_is_open:
        left = max(options.time_limit_seconds - (time.perf_counter() - began), LEAST_SECONDS)
        options = options.model_copy(update={"time_limit_seconds": left})
    planner = Planner(reserve.case, options, progress, structures, model)
    try:
        if method == "deterministic":
            result = planner.deterministic()
        elif method == "extensive":
            result = planner.extensive()
        elif isinstance(model, StandingModel):
            result = planner.standing(model)
        elif model is not None:
            result = planner.registered(model)
        else:
            result = planner.whole() if scenarios.is_small(case) else planner.held_out()
    except OutOfTimeError:
        why = "the time limit came before bids for all scenarios were found and checked"
        result = planner.fallen_back(method, why, status=Status.TIME_LIMIT)
    return replace(
        reserve.bounding(result),
        seconds=time.perf_counter() - began,
        solves=planner.solves,
        solver_seconds=planner.first.solver.seconds + planner.solver_seconds,
    )


class Planner:
    """Solves one morning's deterministic plan at once, and the other methods on request."""

    def __init__(
        self,
        case: Case,
        options: Options,
        progress: Progress = no_progress,
        structures: Structures | None = None,
        model: Model | StandingModel | None = None,
    ) -> None:
        self.effort = options.effort()
        case = decide_reserve(case, options, structures=structures).case
        self.case, self.options, self.progress = case, options, progress
        self.first = FirstStage(
            case,
            self.effort,
            allow_violations=options.allow_violations,
            structures=structures,
            basis=model.basis if isinstance(model, Model) else None,
        )
        self.baseline = self.first.deterministic()
        self.solves, self.solver_seconds = 0, 0.0

    def deterministic(self) -> Plan:
        """Plan as if the reference forecasts were certain (Eq. 2)."""
        solution, revenue = self.first.solution, self.baseline.revenue_eur
        gap = replace(solution, objective=self.baseline.solution.objective).gap
        return self.first.plan(self.baseline, "deterministic", solution.status, revenue, gap)

    def extensive(self) -> Plan:
        """Plan with every scenario in one program (Eq. 5)."""
        candidate = self.solve_extensive(scenarios.whole_set(self.case))
        return self.as_plan(candidate, "extensive")

    def solve_extensive(self, working: scenarios.WorkingSet) -> Candidate:
        """Find the best bids for these scenarios, all in one program (Eq. 5)."""
        knots = Knots.of(self.case, self.options.bid_points)
        bidding, solution = solve_extensive(self.first, working, knots, self.options)
        settled = self._settle(bidding, solution)
        bound_eur = bidding.proven_eur(solution)
        objective = bidding.proven_eur(replace(solution, bound=solution.objective))
        return Candidate(settled, solution.status, objective, bound_eur, bidding.bids(solution))

    def solve_with(self, pieces: Pieces, knots: Knots) -> Candidate:
        """Find the best bids by a surrogate's planes (Eq. 7)."""
        master = with_pieces(Bidding.of(self.first, knots), pieces, self.options)
        solution = Solution.none(Status.INFEASIBLE)
        if region := pieces.region:
            ends = knots.quantities_mw(region.low), knots.quantities_mw(region.high)
            solution = self.first.solve_nearby(master.within(*ends))
        if solution.status == Status.INFEASIBLE:
            solution = self.first.solve_nearby(master.program)
        settled = self._settle(master, solution)
        return Candidate(
            settled,
            solution.status,
            self._predicted_eur(settled, pieces),
            master.proven_eur(solution),
            master.bids(solution),
        )

    def solve_model(self, model: Model) -> tuple[Candidate, Pieces]:
        """Find the bids of a model, perhaps of an earlier hour, as far as its proof allows."""
        pieces = Moved(model.surrogate, model.anchor, self.first.anchor).pieces(self.case)
        points = self.options.bid_points if model.surrogate.follows_prices else 1
        candidate, proof = self.solve_with(pieces, Knots.of(self.case, points)), model.card.proof
        return self._shrunk(candidate, pieces, proof.kept_share if proof else 1), pieces

    def checked(
        self, candidate: Candidate, pieces: Pieces, measure: Callable[[Settled], Gain]
    ) -> tuple[Candidate, Gain]:
        """Measure a candidate's gain. Curves that may lose much are shrunk, and measured again."""
        gain = measure(candidate.settled)
        share = safe_share(gain)
        if (safer := self._shrunk(candidate, pieces, share)) is candidate:
            return candidate, gain
        return safer, replace(measure(safer.settled), kept_share=share)

    def registered(self, model: Model) -> Plan:
        """Plan with a trained model. Its bids go out if they passed its proof."""
        candidate, pieces = self.solve_model(model)
        card = model.card
        warnings, curves = model.warnings_for(self.case), candidate.found.has_curves
        if self.options.bid_points > 1 and not model.surrogate.follows_prices:
            warnings += (f"A {card.family} model bids fixed quantities, whatever --bid-points is.",)
        elif card.bid_points != self.options.bid_points:
            warnings += (
                f"The model was judged with --bid-points {card.bid_points}, so what it gains with "
                f"{self.options.bid_points} has not been measured.",
            )
        result, merit = self.as_plan(candidate, "surrogate"), card.proof or card.merit
        unproven = bool(merit and not merit.exact and not card.proof)
        if unproven:
            warnings += (
                "The model has no proof: its gain was measured only on the members that chose it. "
                "Train it again with `dvc repro`.",
            )
        if merit and not beats(merit.gain_eur, merit.low_eur, curves=curves):
            why = f"the model's bids {_shortfall(merit.gain_eur)} when it was trained"
            if self.options.fall_back:
                result = self.fallen_back(
                    "surrogate", why, self._predicted_eur(self.baseline, pieces)
                )
            else:
                warnings += (f"These bids are not proven: {why}.",)
        trained_eur = (merit.gain_eur, merit.low_eur, merit.high_eur) if merit else None
        return replace(
            result,
            trained_gain_eur=trained_eur,
            trained_gain_biased=unproven or bool(merit and merit.shared),
            warnings=result.warnings + warnings,
        )

    def solve_standing(self, model: StandingModel) -> Candidate | None:
        """Find the bids of a standing model; None if the limits allow none like them."""
        outlook, points = outlook_of(self.first, self.baseline), bid_points(self.options)
        if isinstance(model.rule, Concave):
            pieces = model.rule.pieces(self.case, outlook, self.baseline.revenue_eur)
            prices = outlook.prices_eur_mwh(points).T
            return self.solve_with(pieces, Knots.at(prices, self.case.situation.market))
        if (settled := learned_bids(self.first, self.baseline, model, outlook, points)) is None:
            return None
        solution, eur = self.first.solution, settled.revenue_eur
        return Candidate(settled, solution.status, eur, eur + solution.gap * abs(eur), settled.bids)

    def standing(self, model: StandingModel) -> Plan:
        """Plan with a standing model. Its bids go out unless they lost when it was judged."""
        warnings, earned = (
            doubts(model, self.case, self.options),
            model.card.proof or model.card.choice,
        )
        self.options = self.options.model_copy(update={"cvar_weight": 0})
        if earned and earned.gain_eur <= 0 and self.options.fall_back:
            why = f"the model's {_shortfall(earned.gain_eur)} on its last {earned.days} days"
            result = self.fallen_back("surrogate", why)
        elif candidate := self.solve_standing(model):
            result = self.as_plan(candidate, "surrogate")
        else:
            result = self.fallen_back("surrogate", "the model's cannot keep market.imbalance_mw")
        return replace(result, track_record=earned, warnings=result.warnings + warnings)

    def whole(self) -> Plan:
        """Refine on every scenario until the gap closes; the result needs no hold-out."""
        case, first, options = self.case, self.first, self.options
        if first.dispatch.curved and case.is_certain:
            # Searching again would only find another local optimum.
            return replace(self.deterministic(), method="surrogate")
        refined = refine_wholly(first, options, self._sooner(), self.progress)
        self._count(refined.solves, refined.solver_seconds)
        judge = self._judge(Sample.whole(case))
        foresight = Earnings.of(first.anchor.revenue_eur, judge.pool.solve(None))
        bids = on_ticks(refined.knots.bids(refined.quantities_mw), case.situation.market)
        settled = first.settle(bids, first.solution.values) or self.baseline
        gain, status = judge.gain(settled, foresight), refined.status
        bound_eur = min(refined.bound_eur, gain.foresight_eur or np.inf)
        unexplained = bound_eur - gain.deterministic_eur - max(gain.gain_eur, 0)
        exact = case.asset_steps <= SMALL_ASSET_STEPS and case.scenario_count <= 100
        if exact and unexplained > max(options.gap or 0, 1e-4) * abs(bound_eur) + 0.01:
            # Planes of the relaxation cannot see integer physics; at this size Eq. 5 can.
            other = self.solve_extensive(scenarios.whole_set(case))
            status, bound_eur = other.status, other.bound_eur
            if (better := judge.gain(other.settled, foresight)).gain_eur > gain.gain_eur:
                settled, gain, bids = other.settled, better, other.found
        self._count(judge.pool.solves, judge.pool.solver_seconds)
        objective = gain.deterministic_eur + gain.gain_eur
        candidate = Candidate(settled, status, objective, bound_eur, bids)
        return self.judged(candidate, gain, gain.deterministic_eur)

    def held_out(self) -> Plan:
        """Refine on some members, and check the bids on the others with the full model."""
        options, shares = self.options, [1 - HELD_OUT_SHARE, HELD_OUT_SHARE]
        learning, held = scenarios.split_members(self.case, shares, options.seed)
        refined = refine_coarsely(self.first, learning, options, self._sooner(), self.progress)
        self._count(refined.solves, refined.solver_seconds)
        pieces = refined.cuts.pieces(learning)
        candidate = self.solve_with(pieces, refined.knots)
        if refined.status == Status.TIME_LIMIT:
            candidate = replace(candidate, status=refined.status)
        self.progress("Checking the bids", 0, 2)
        count = min(max(*held.shape, LEAST_CHECKED), MOST_CHECKED)
        judge = self._judge(Sample.drawn(held, count, options.seed, seen=learning))
        self.progress("Checking the bids", 1, 2)
        candidate, gain = self.checked(candidate, pieces, judge.gain)
        self.progress("Checking the bids", 2, 2)
        self._count(judge.pool.solves, judge.pool.solver_seconds)
        return self.judged(candidate, gain, self._predicted_eur(self.baseline, pieces))

    def judged(self, candidate: Candidate, gain: Gain, baseline_eur: float) -> Plan:
        """Return the plan of the candidate if it beats the deterministic bids, or else theirs."""
        result = self.as_plan(candidate, "surrogate")
        warnings: tuple[str, ...] = ()
        if not beats(gain.gain_eur, gain.low_eur, curves=candidate.found.has_curves):
            where = "all" if gain.exact else "unseen" if gain.held_out else "sampled"
            why = f"those made for all scenarios {_shortfall(gain.gain_eur)} on {where} scenarios"
            if self.options.fall_back:
                result = self.fallen_back("surrogate", why, baseline_eur, candidate.status)
            else:
                warnings = (f"These bids are not proven against the deterministic ones: {why}.",)
        if gain.penalised:
            warnings += (
                f"{gain.penalised} of the {len(gain.revenues_eur)} scenarios checked cannot keep "
                "every limit; their revenues are penalised.",
            )
        return replace(result, gain=gain, warnings=result.warnings + warnings)

    def fallen_back(
        self, method: str, why: str, objective: float | None = None, status: Status | None = None
    ) -> Plan:
        """Return the deterministic plan in the name of another method, and warn why."""
        result = self.deterministic()
        if status is not None and status != Status.OPTIMAL and not result.violations:
            result = replace(result, status=status.value)
        return replace(
            result,
            method=method,
            objective_eur=result.objective_eur if objective is None else objective,
            fell_back=True,
            warnings=(*result.warnings, f"These are the deterministic bids: {why}."),
        )

    def as_plan(self, candidate: Candidate, method: str) -> Plan:
        """Return the plan of a candidate, without judging it."""
        objective, bound = candidate.objective_eur, candidate.bound_eur
        gap = max(bound - objective, 0) / max(abs(bound), 1)
        return self.first.plan(candidate.settled, method, candidate.status, objective, gap)

    def _shrunk(self, candidate: Candidate, pieces: Pieces, share: float) -> Candidate:
        """Keep a share of the way from the deterministic bids to a candidate's curves."""
        found, case = candidate.found, self.case
        if share >= 1 or not found.has_curves:
            return candidate
        base_mw = self.baseline.bids.cleared_mw(case.grid.delivery_means(case.prices.reference))
        pairs = zip(base_mw, found.power_mw, strict=True)
        nearer = replace(found, power_mw=tuple(base + share * (own - base) for base, own in pairs))
        bids = on_ticks(nearer, case.situation.market)
        settled = self.first.settle(bids, candidate.settled.solution.values) or self.baseline
        objective = self._predicted_eur(settled, pieces)
        # The gap stays that of the solve: what the shrinking gives up is a choice.
        bound_eur = candidate.bound_eur - candidate.objective_eur + objective
        return Candidate(settled, candidate.status, objective, bound_eur, bids)

    def _settle(self, bidding: Bidding, solution: Solution) -> Settled:
        if not solution.found:
            raise OutOfTimeError("The time limit came before stochastic bids were found.")
        return self.first.settle(bidding.bids(solution), solution.values) or self.baseline

    def _predicted_eur(self, settled: Settled, pieces: Pieces) -> float:
        values: Floats = pieces.values_eur(settled.bids, self.case.grid)
        return objective_eur(
            self.first, settled.revenue_eur, values, pieces.probabilities, self.options
        )

    def _judge(self, sample: Sample) -> Judge:
        return Judge(self.first.warm_start, sample, self.baseline, self.options, self.effort)

    def _sooner(self) -> Effort:
        deadline = time.monotonic() + REFINING_SHARE * self.effort.seconds_left
        return replace(self.effort, deadline=deadline)

    def _count(self, solves: int, solver_seconds: float) -> None:
        self.solves += solves
        self.solver_seconds += solver_seconds


def _shortfall(gain_eur: float) -> str:
    if gain_eur > HALF_CENT_EUR:
        return f"gained {gain_eur:,.0f} EUR, which is within the noise,"
    return f"earned {-gain_eur:,.0f} EUR less" if gain_eur < -0.5 else "earned no more"
