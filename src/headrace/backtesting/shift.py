"""One method's day as a task that holds all it needs, so that any thread or worker can run it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from headrace.backtesting.bidding import Bidder
from headrace.backtesting.ledger import Entry, Offer
from headrace.backtesting.settings import BacktestSettings
from headrace.backtesting.stretch import Stretch
from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.dispatch.compiled import Structures
from headrace.operation.knowledge import Truth
from headrace.operation.routine import Routine
from headrace.standing.model import StandingModel

# Compiled models are kept up to about 100 MB: on hourly steps, those of every month.
MOST_NONZEROS = 2_000_000

_structures: Structures = {}


def shared_structures() -> Structures:
    """Return the compiled models of this process. Too many are left to whoever still uses them."""
    global _structures
    if sum(one.compiled.base.matrix.nnz for one in list(_structures.values())) > MOST_NONZEROS:
        _structures = {}
    return _structures


@dataclass(frozen=True, eq=False)
class Shift:
    """A day of a stretch. Calling it runs and settles that day, and bids for the next."""

    settings: BacktestSettings
    truth: Truth
    method: str
    first_day: date
    day: date
    last_day: date
    before: Entry | None
    forecasts: Mapping[date, Case]
    """Those of the first day, of this one and of the next."""
    analogues_mw: Mapping[date, Floats | None]
    model: StandingModel | None = None

    def __call__(self) -> Entry:
        return self.run(self._bid)

    def run(self, bid: Callable[[date, Case], Offer]) -> Entry:
        """Run the day with bids that `bid` makes from each morning's case."""
        routine = Routine(
            self.settings,
            self.truth,
            self.forecasts.__getitem__,
            self.first_day,
            shared_structures(),
            passing=self.method == "pass_through",
            foresees=self.method == "foresight",
        )
        return Stretch(routine, self.last_day, bid).entry(self.day, self.before)

    def _bid(self, day: date, case: Case) -> Offer:
        bidder = Bidder(self.settings, shared_structures(), self.model)
        return Offer.of(*bidder.bid(self.method, case, self.analogues_mw.get(day)))


def outcomes_between(records: Records, start_s: int, end_s: int) -> Records:
    """Return what operation and settlement read of a span, without the years around it."""

    def cut(series: Series) -> Series:
        return series.during(start_s, end_s)

    sides, intraday = records.imbalance_prices_eur_mwh, records.intraday_prices_eur_mwh
    reserve = records.reserve_prices_eur_mw_h
    return Records(
        records.cascade,
        records.timezone,
        cut(records.prices_eur_mwh),
        {name: cut(one) for name, one in records.inflows_m3s.items()},
        {name: cut(one) for name, one in records.generation_mw.items()},
        imbalance_prices_eur_mwh=sides and (cut(sides[0]), cut(sides[1])),
        intraday_prices_eur_mwh=intraday and cut(intraday),
        reserve_prices_eur_mw_h=reserve and cut(reserve),
    )
