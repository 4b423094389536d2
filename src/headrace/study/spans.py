"""The split of a study's records by time: days to learn and choose on, then days to prove on."""

from dataclasses import dataclass

from headrace.backtesting.result import CHAMPION
from headrace.backtesting.settings import BacktestSettings
from headrace.case.errors import InputError
from headrace.case.options import checked, part_of
from headrace.case.records import Records
from headrace.forecast.models.combined import NAMES
from headrace.forecast.prepare import Forecaster
from headrace.forecast.settings import CaseSettings
from headrace.learning.settings import DataSettings
from headrace.learning.spans import LEAST_DAYS, runs_of_days
from headrace.operation.routine import DAY
from headrace.study.loading import study_records
from headrace.study.params import LEAST_PROOF_DAYS, Params

# The ends of the names of those keys of `case` on which no past day depends.
UNUSED_KEYS = (
    *("day", "reference_weight", "start_hour", "step_minutes", "_members"),
    *("exchange", "auction", "portfolio", "area"),
)


@dataclass(frozen=True, eq=False)
class Spans:
    """The records, with the settings of their data set and of the backtest that follows it."""

    records: Records
    data: DataSettings
    proof: BacktestSettings


def split_records(params: Params) -> Spans | str:
    """Keep the latest days without a gap for the proof, or say why no model can be learned."""
    if not params.stands:
        return "The study runs on a single case, or standing.train is false."
    # The study's own forecast model was tuned on days that the proof may hold.
    records = study_records(params, champion=params.case.forecast_model not in NAMES)
    asked, latest = params.standing, Forecaster(records).last_day
    last_day = min(asked.last_day or latest, latest)
    try:
        data = part_of(asked, DataSettings, case=_mornings(params), last_day=last_day)
    except InputError as error:
        return f"The settings under `case` do not allow a day-after-day run. {error}"
    try:
        runs = [run for run in runs_of_days(records, data) if len(run) >= LEAST_PROOF_DAYS]
        whole = runs[-1] if runs else [last_day]
        proof = whole[-max(min(asked.proof_days, sum(map(len, runs)) // 3), LEAST_PROOF_DAYS) :]
        data = data.model_copy(update={"last_day": proof[0] - DAY})
        runs_of_days(records, data)
    except InputError:
        return (
            f"The records have too few days up to {last_day}. After their first two months, a "
            f"model needs {2 * LEAST_DAYS} days without a gap, and gains only from some years."
        )
    span = {"first_day": proof[0], "last_day": proof[-1], "methods": (CHAMPION,)}
    return Spans(records, data, part_of(data, BacktestSettings, **span))


def _mornings(params: Params) -> CaseSettings:
    """A step a period: years take hours at finer steps, and a model serves any step."""
    case = params.case
    used = {key: value for key, value in case if not key.endswith(UNUSED_KEYS)}
    clock = {"step_minutes": case.period_minutes, "horizon_days": max(case.horizon_days, 2)}
    return checked(CaseSettings, used | clock | {"start_hour": case.issue_hour})
