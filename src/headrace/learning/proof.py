"""The proof of a standing model: a rolling backtest on later days, which chose nothing."""

from dataclasses import replace

from headrace.backtesting.ledger import Ledger
from headrace.backtesting.result import BASELINE, CHAMPION, Backtest
from headrace.backtesting.run import run_backtest
from headrace.backtesting.settings import BacktestSettings
from headrace.case.base import Progress, no_progress
from headrace.case.confidence import Interval
from headrace.case.gain import Earned
from headrace.case.records import Records
from headrace.recourse.compute import Compute
from headrace.standing.model import StandingModel


def prove(
    model: StandingModel,
    records: Records,
    settings: BacktestSettings,
    ledger: Ledger | None = None,
    progress: Progress = no_progress,
    compute: Compute | None = None,
) -> tuple[StandingModel, Backtest]:
    """Backtest a model, and return it with the result on its card."""
    backtest = run_backtest(records, settings, ledger, progress, model, compute)
    totals = backtest.summary.set_index("method")
    total = Interval(*(totals.loc[CHAMPION, f"{end}_eur"] for end in ("gain", "low", "high")))
    days = list(backtest.days["day"].unique())
    proof = Earned.of(days, total, totals.loc[BASELINE, "revenue_eur"])
    return replace(model, card=model.card.model_copy(update={"proof": proof})), backtest
