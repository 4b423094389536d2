"""The bids of each method, from a case that holds what it may know."""

from dataclasses import dataclass

from headrace.backtesting.result import CHAMPION
from headrace.backtesting.settings import BacktestSettings
from headrace.case.base import Floats
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.dispatch.coarse import coarse_case
from headrace.dispatch.compiled import Structures
from headrace.operation.running import operate
from headrace.planner.curves import Knots, on_ticks
from headrace.planner.methods import Planner, plan
from headrace.planner.options import Method, Options
from headrace.planner.reserve import decide_reserve
from headrace.recourse.compute import Compute
from headrace.standing.model import StandingModel
from headrace.surrogate.dataset import foresight_candidates, solve_design
from headrace.surrogate.design import make_design
from headrace.surrogate.families.linear import LinearFitter

CANDIDATES_WITHOUT_HISTORY = 20


@dataclass(frozen=True, eq=False)
class Bidder:
    """Makes the bids of any method, with compiled models that all days share."""

    settings: BacktestSettings
    structures: Structures
    model: StandingModel | None = None

    def bid(self, method: str, case: Case, analogues_mw: Floats | None) -> tuple[Bids, bool]:
        """Return the bids, and whether deterministic ones took the place of the method's."""
        if method == "pass_through":
            return self._passing(case), False
        if method == CHAMPION:
            options = Options(allow_violations=True)
            result = plan(case, "surrogate", options, self.model, structures=self.structures)
            return result.bids, result.fell_back
        if method == "linear":
            return self._linear(case, analogues_mw), False
        kind: Method = "surrogate" if method in ("fixed", "curves") else "deterministic"
        options = self._options(self.settings.bid_points if method == "curves" else 1)
        result = plan(case, kind, options, structures=self.structures)
        return result.bids, result.fell_back

    def _options(self, bid_points: int) -> Options:
        return Options(bid_points=bid_points, allow_violations=True, seed=self.settings.case.seed)

    def _passing(self, case: Case) -> Bids:
        schedule = operate(case, self.structures, passing=True).schedule
        bids = Bids.fixed(case.grid.delivery_means(schedule.bid_mw).round(9) + 0.0)
        return on_ticks(bids, case.situation.market)

    def _linear(self, case: Case, candidates_mw: Floats | None) -> Bids:
        """The paper's method, whose bids go out unchecked."""
        options = self._options(1)
        effort, seed = options.effort(), options.seed
        case = decide_reserve(case, options, structures=self.structures).case
        # A step a period solves ten times as fast, and errs far less than a linear model does.
        coarse = coarse_case(case)
        if candidates_mw is None:
            candidates_mw = foresight_candidates(coarse, CANDIDATES_WITHOUT_HISTORY, effort, seed)
        design = make_design(case, candidates_mw, self.settings.design_size, seed)
        dataset, _ = solve_design(coarse, candidates_mw, design, effort, Compute())
        surrogate = LinearFitter(case, candidates_mw).fit(dataset.usable())
        planner = Planner(case, options, structures=self.structures)
        return planner.solve_with(surrogate.pieces(case), Knots.of(case, 1)).settled.bids
