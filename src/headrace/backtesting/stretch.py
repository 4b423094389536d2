"""One method's day: operate through the night, bid, wait for the auction, operate to midnight."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from headrace.backtesting.bidding import Bidder
from headrace.backtesting.ledger import Entry, Offer
from headrace.backtesting.settings import AUCTION_HOUR
from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.forecast.calendar import clock_seconds
from headrace.operation.knowledge import Truth
from headrace.operation.running import Operation, operate, worth_eur
from headrace.operation.state import State, taken_up

DAY = timedelta(days=1)
NOTHING_SOLD = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive delivery days, which every method begins at midnight in the same state."""

    days: list[date]
    truth: Truth
    bidder: Bidder
    morning: Callable[[date], Case]
    """The case issued on a day, with the assumed state."""
    analogues_mw: Callable[[date], Floats | None]
    """The candidate bids for the case issued on a day."""

    def entry(self, method: str, day: date, before: Entry | None) -> Entry:
        """A method's day, from its entry of the day before."""
        state = before.state if before else self._opening_state
        offer = before.next_offer if before else None
        # A stretch's first bids come from its opening state, on the forecast of the day before.
        offer = offer or self._offer(method, day - DAY, self._at(day), state, NOTHING_SOLD)
        run = _Run(self, method, state, self._at(day), self._cleared_mw(offer, day))
        issue_s = self._at(day, self.bidder.settings.case.issue_hour)
        auction_s, midnight_s = self._at(day, AUCTION_HOUR), self._at(day + DAY)
        run.until(issue_s, self.morning(day - DAY), midnight_s)
        today, next_offer, water_eur = self.morning(day), None, 0.0
        if day == self.days[-1]:
            run.until(auction_s, today, midnight_s)
            run.until(midnight_s, today, midnight_s)
            water_eur = self._worth_eur(run.state) - self._worth_eur(self._opening_state)
        else:
            next_offer = self._offer(method, day, issue_s, run.state, run.sold_mw)
            run.until(auction_s, today, midnight_s, self._expected_mw(next_offer, today))
            cleared_mw = self._cleared_mw(next_offer, day + DAY)
            run.until(midnight_s, today, self._at(day + 2 * DAY), cleared_mw)
        return Entry(
            offer=offer,
            figures=run.figures | {"water_eur": water_eur},
            broken_limits=sorted(run.broken_limits),
            state=run.state,
            next_offer=next_offer,
        )

    @property
    def _opening_state(self) -> State:
        return State.of(self.morning(self.days[0] - DAY))

    def _at(self, day: date, hour: int = 0) -> int:
        return clock_seconds(day, hour, self.truth.grid.timezone)

    def _offer(self, method: str, day: date, start_s: int, state: State, sold_mw: Floats) -> Offer:
        """The bids made on a day for the next."""
        case = taken_up(self.morning(day), start_s, state, sold_mw)
        if method == "foresight":
            case = self.truth.foreseen(case)
        return Offer.of(*self.bidder.bid(method, case, lambda: self.analogues_mw(day)))

    def _cleared_mw(self, offer: Offer, day: date) -> Floats:
        """What the auction takes in each step of a day."""
        size = self.truth.grid.steps_per_period
        prices_eur_mwh = self.truth.prices_eur_mwh(self._at(day), self._at(day + DAY))
        return offer.bids.cleared_mw(prices_eur_mwh[::size]).repeat(size)

    def _expected_mw(self, offer: Offer, case: Case) -> Floats:
        """What it would take at the forecast prices."""
        forecast_eur_mwh = case.grid.delivery_means(case.prices.reference)
        return offer.bids.cleared_mw(forecast_eur_mwh).repeat(case.grid.steps_per_period)

    def _worth_eur(self, state: State) -> float:
        """What a state at the closing midnight earns afterwards, on the last morning's forecast."""
        last = self.days[-1]
        case = taken_up(self.morning(last), self._at(last + DAY), state, NOTHING_SOLD)
        return worth_eur(case, self.bidder.structures)


class _Run:
    """A day that is being operated. `sold_mw` is what is left of its commitment."""

    def __init__(
        self, stretch: Stretch, method: str, state: State, now_s: int, sold_mw: Floats
    ) -> None:
        self.state, self.sold_mw = state, sold_mw
        self.figures: dict[str, float] = {}
        self.broken_limits: set[str] = set()
        self._stretch, self._method, self._now_s = stretch, method, now_s

    def until(
        self, end_s: int, forecast: Case, published_s: int, tomorrow_mw: Floats = NOTHING_SOLD
    ) -> None:
        """Plan the rest of a forecast's horizon, knowing the prices to `published_s`, and carry
        out the plan to `end_s`."""
        steps = (end_s - self._now_s) // (60 * forecast.grid.step_minutes)
        if not steps:
            return
        case = taken_up(forecast, self._now_s, self.state, np.append(self.sold_mw, tomorrow_mw))
        run = self._operated(case, end_s, published_s)
        for name, value in run.figures(steps).items():
            self.figures[name] = self.figures.get(name, 0.0) + float(value)
        self.broken_limits |= run.broken_limits(steps)
        self.state = State.after(case, run.schedule, steps)
        self._now_s, self.sold_mw = end_s, self.sold_mw[steps:]

    def _operated(self, case: Case, end_s: int, published_s: int) -> Operation:
        truth, method = self._stretch.truth, self._method
        foresees = method == "foresight"
        seen = truth.foreseen(case) if foresees else truth.measured(case, end_s, published_s)
        return operate(seen, self._stretch.bidder.structures, passing=method == "pass_through")
