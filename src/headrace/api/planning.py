"""Plan a case: `plan` and its result."""

from pathlib import Path
from typing import Any

import pandas as pd

from headrace.api.cases import as_case
from headrace.api.keywords import PathLike, keywords_of
from headrace.api.models import load_model
from headrace.case.base import Progress, no_progress
from headrace.case.case import Case
from headrace.case.checks.whole import checked_case
from headrace.case.options import checked
from headrace.case.plan import Plan
from headrace.case.situation import OrderSettings
from headrace.files.documents import plans as outputs
from headrace.files.documents.orders import orders_frame
from headrace.files.writing.atomic import require_writable
from headrace.planner import methods
from headrace.planner.options import PlanOptions
from headrace.report import terminal
from headrace.report.outputs import write_plan
from headrace.surrogate.scenarios import central_weight


class PlanResult:
    """The bids and the schedule that `plan` found. Each table is a new DataFrame."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def bids(self) -> pd.DataFrame:
        """The bids of the delivery periods. A fixed quantity has NaN for its price."""
        return outputs.tidy(self._plan.bids_frame())

    @property
    def orders(self) -> pd.DataFrame:
        """The MW sold in each period at each price; empty without an `exchange`."""
        case = self._plan.case
        sent = case.situation.market.exchange is not None
        return orders_frame(self._plan.bids, case) if sent else pd.DataFrame()

    @property
    def plan(self) -> pd.DataFrame:
        """Each plant in each step, under the reference forecast."""
        return outputs.tidy(self._plan.plants_frame())

    @property
    def market(self) -> pd.DataFrame:
        """Power, commitment, bid and imbalance in each step, under the reference forecast."""
        return outputs.tidy(self._plan.market_frame())

    @property
    def assets(self) -> pd.DataFrame:
        """Each farm and storage asset in each step; empty if there is none."""
        return outputs.tidy(self._plan.assets_frame())

    @property
    def units(self) -> pd.DataFrame:
        """The discharge and the power of each unit in each step; empty if there is none."""
        return outputs.tidy(self._plan.units_frame())

    @property
    def reserve(self) -> pd.DataFrame:
        """The reserve offered in each block, and the price from which it pays; may be empty."""
        return outputs.tidy(self._plan.reserve_frame())

    @property
    def violations(self) -> pd.DataFrame:
        """The limits that are broken; empty unless `allow_violations` was needed."""
        return outputs.tidy(outputs.violations_frame(self._plan))

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return outputs.plan_record(self._plan)

    def write(self, folder: PathLike) -> None:
        """Write the files of `headrace plan`, the report included."""
        write_plan(self._plan, Path(folder))

    def __repr__(self) -> str:
        return terminal.plan_lines(self._plan)


@keywords_of(PlanOptions)
def plan(
    case: Case | PathLike,
    *,
    out: PathLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> PlanResult:
    """Find the bids and the schedule of a case. With `out`, write them to that folder."""
    settings = checked(PlanOptions, options)
    loaded = as_case(case, settings.fill_gaps)
    if out is not None:
        require_writable(Path(out))
    if (weight := settings.reference_weight) is not None:
        share = central_weight(loaded, seed=settings.seed) if weight == "central" else weight
        loaded = loaded.with_situation(reference_weight=share)
    if orders := settings.model_dump(include=set(OrderSettings.model_fields), exclude_none=True):
        loaded = checked_case(loaded.with_market(**orders))
    fitted = None if settings.model is None else load_model(settings.model)
    result = PlanResult(
        methods.plan(loaded, settings.method, settings, fitted, progress or no_progress)
    )
    if out is not None:
        result.write(out)
    return result
