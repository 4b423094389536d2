"""One method's day in a backtest: the desk's routine, from one midnight to the next."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from headrace.backtesting.ledger import Entry, Offer
from headrace.case.case import Case
from headrace.case.series import Series
from headrace.operation.routine import DAY, NOTHING_SOLD, Routine, Run
from headrace.operation.running import worth_eur
from headrace.operation.settings import AUCTION_HOUR
from headrace.operation.settlement import settle
from headrace.operation.state import State, taken_up

# The local hours at which a backtest with intraday trade replans.
TRADING_HOURS = (7, AUCTION_HOUR)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive delivery days of one method, which begins at midnight in the assumed state."""

    routine: Routine
    last_day: date
    bid: Callable[[date, Case], Offer]
    """Makes a delivery day's bids from its morning's case."""

    def entry(self, day: date, before: Entry | None) -> Entry:
        """Run and settle a day, and bid for the next, from the entry of the day before."""
        routine, tomorrow = self.routine, day + DAY
        opening = routine.opening(routine.issue_s(routine.first_day))
        if before and before.next_offer:
            run, offer, deals = (
                Run(routine.at(day), before.state),
                before.next_offer,
                [*before.deals],
            )
        else:
            run, offer = opening, self.bid(day, routine.morning(day, opening, []))
            deals = [routine.clear(day, offer.bids)]
        next_offer, water_eur, issue_hour = None, 0.0, routine.settings.case.issue_hour
        for hour in sorted(
            {issue_hour, *(TRADING_HOURS if routine.settings.intraday_depth_mw else ())}
        ):
            run = routine.carry(run, deals, routine.at(day, hour))
            if hour in TRADING_HOURS and (trades := routine.trade(run, deals, run.now_s)):
                deals.append(trades)
            if hour == issue_hour and day < self.last_day:
                next_offer = self.bid(tomorrow, routine.morning(tomorrow, run, deals))
                deals.append(routine.clear(tomorrow, next_offer.bids))
        run = routine.carry(run, deals, routine.at(tomorrow))
        if day == self.last_day:
            water_eur = self._worth_eur(run.state) - self._worth_eur(opening.state)
        settled = settle(routine, day, run, deals, opening.state, water_eur=water_eur)
        made = Series.over(settled.edges_s, settled.columns["power_mw"])
        return Entry(
            offer=offer,
            accounts=settled.accounts,
            made_mw=made.average(routine.period_edges_s(day)).round(6).tolist(),
            state=run.state,
            deals=[deal for deal in deals if deal.end_s > run.now_s],
            next_offer=next_offer,
        )

    def _worth_eur(self, state: State) -> float:
        """What a state at the closing midnight earns afterwards, on the last morning's forecast."""
        routine, after = self.routine, self.last_day + DAY
        case = taken_up(routine.forecast(after), routine.at(after), state, NOTHING_SOLD)
        return worth_eur(case, routine.structures)
