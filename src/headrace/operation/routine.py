"""The day's routine: carry the river forward, make the morning's case, clear, and replan.

Each step is a function of its arguments alone, so that a desk that stops between two steps and a
backtest that runs them in a loop come to the same result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.grid import next_midnight
from headrace.case.records import Gauges
from headrace.dispatch.compiled import Structures
from headrace.dispatch.markets.intraday import Intraday
from headrace.forecast.calendar import DAY_S, clock_seconds, local_day
from headrace.operation.gauges import Sighting, gauged, reading_times_s
from headrace.operation.knowledge import Truth
from headrace.operation.position import Deal, known_at, sold_mw, sold_reserve_mw
from headrace.operation.running import Operation, operate, trade
from headrace.operation.settings import AUCTION_HOUR, RoutineSettings
from headrace.operation.state import State, taken_up

DAY = timedelta(days=1)
NOTHING_SOLD = np.zeros(0)
# Intraday quantities are multiples of this, unless the market has a tick of its own.
TRADE_TICK_MW = 0.1


@dataclass(frozen=True, eq=False)
class Leg:
    """The steps of a schedule that were carried out."""

    operation: Operation
    steps: slice

    @property
    def edges_s(self) -> Ints:
        """The start of each of its steps, then the end of the last."""
        return self.operation.case.grid.edges_s[self.steps.start : self.steps.stop + 1]


@dataclass(frozen=True, eq=False)
class Run:
    """The river at an instant, and how it got there."""

    now_s: int
    state: State
    legs: tuple[Leg, ...] = ()
    sightings: tuple[Sighting, ...] = ()
    following: Operation | None = None
    """The schedule in force. It is kept until midnight, unless something new becomes known."""


@dataclass(frozen=True, eq=False)
class Routine:
    """The steps of a day on one river, from its first delivery day on."""

    settings: RoutineSettings
    truth: Truth
    forecast: Callable[[date], Case]
    """The case issued for a delivery day on the morning before, with the assumed state."""
    first_day: date
    structures: Structures = field(default_factory=dict)
    gauges: Gauges = field(default_factory=dict)
    passing: bool = False
    """Whether reservoirs are held at their level, whatever the prices."""
    foresees: bool = False
    """Whether the truth takes the place of every forecast."""

    def at(self, day: date, hour: int = 0) -> int:
        """Return the instant at which the local clock shows an hour."""
        return clock_seconds(day, hour, self.truth.records.timezone)

    def issue_s(self, day: date) -> int:
        """Return the instant at which a delivery day is bid."""
        return self.at(day - DAY, self.settings.case.issue_hour)

    def auction_s(self, day: date) -> int:
        """Return the instant from which a delivery day's prices and sales are known."""
        return self.at(day - DAY, AUCTION_HOUR)

    def boundary_s(self, time_s: int) -> int:
        """Return the first start of a period at or after an instant."""
        return time_s + (self.at(self.first_day) - time_s) % self._period_s

    def period_edges_s(self, day: date) -> Ints:
        """Return the start of each period of a day, then its end."""
        return np.arange(self.at(day), self.at(day + DAY) + 1, self._period_s)

    def opening(self, now_s: int) -> Run:
        """Return the river before its first delivery day, as far as it is known at an instant.

        It is as the gauges last showed it or, without a reading, in the assumed state at the first
        midnight.
        """
        case, issue_s = self.forecast(self.first_day), self.issue_s(self.first_day)
        midnight_s, after_s = self.at(self.first_day), issue_s - DAY_S
        read_s = reading_times_s(self.gauges, after_s, min(now_s, midnight_s), self._period_s)
        if not read_s:
            return Run(midnight_s, State.of(case))
        start_s = max(issue_s, *read_s)
        return Run(start_s, gauged(State.of(case), self.gauges, case, after_s, start_s)[0])

    def carry(self, run: Run, deals: Sequence[Deal], until_s: int) -> Run:
        """Run the river to an instant on the recorded inflows or, where they end, the forecast."""
        while run.now_s < until_s:
            now_s, today = run.now_s, local_day(run.now_s, self.truth.records.timezone)
            news_s = [self.issue_s(today + DAY), self.auction_s(today + DAY), self.at(today + DAY)]
            news_s += [until_s, *(self.boundary_s(deal.made_s) for deal in deals)]
            end_s = min(time_s for time_s in news_s if time_s > now_s)
            end_s = min({end_s, *reading_times_s(self.gauges, now_s, end_s, self._period_s)})
            run = self._leg(run, deals, end_s)
        return run

    def morning(self, day: date, run: Run, deals: Sequence[Deal]) -> Case:
        """Return the case from which a delivery day is bid."""
        forecast, known = self.forecast(day), known_at(deals, run.now_s)
        case = self._taken_up(forecast, run, known, self.at(day))
        return self.truth.foreseen(case) if self.foresees else case

    def clear(self, day: date, bids: Bids) -> Deal:
        """Return what the auction takes of a day's bids, at the recorded prices."""
        prices_eur_mwh = self.truth.records.prices_eur_mwh.average(self.period_edges_s(day))
        return self.sales(day, bids.cleared_mw(prices_eur_mwh)).with_reserve(bids.reserve_mw)

    def sales(self, day: date, power_mw: Floats) -> Deal:
        """Return the deal in which the auction took these quantities of a day."""
        return Deal.of("day_ahead", self.auction_s(day), self.at(day), self._period_s, power_mw)

    def schedule(self, run: Run, deals: Sequence[Deal], now_s: int) -> Operation:
        """Plan the delivery of all that is sold, on what is known now. The run may start later."""
        return self._operate(self._seen(run, deals, now_s))

    def trade(self, run: Run, deals: Sequence[Deal], now_s: int) -> Deal | None:
        """Return the intraday trades that pay or restore the balance now, if there are any."""
        depth_mw, intraday = self.settings.intraday_depth_mw, self._intraday
        known = known_at(deals, run.now_s)
        cleared = [deal for deal in known if deal.kind == "day_ahead"]
        if not depth_mw or not intraday or not cleared or self.passing:
            return None
        case = self._seen(run, deals, now_s)
        edges_s = np.arange(run.now_s, max(deal.end_s for deal in cleared) + 1, self._period_s)
        room_mw = (depth_mw + np.outer([-1, 1], sold_mw(known, edges_s, "intraday"))).clip(0)
        room_mw[:, edges_s[:-1] < min(deal.start_s for deal in cleared)] = 0
        tick_mw = case.situation.market.quantity_tick_mw or TRADE_TICK_MW
        room_ticks = np.floor(room_mw / tick_mw + 1e-6)
        power_mw = trade(case, self.structures, intraday, room_ticks * tick_mw)
        power_mw = np.round(power_mw / tick_mw) * tick_mw
        deal = Deal.of("intraday", run.now_s, run.now_s, self._period_s, power_mw)
        deal = deal.model_copy(update={"spread_eur_mwh": intraday.spread_eur_mwh})
        return deal if power_mw.any() else None

    @property
    def _period_s(self) -> int:
        return 60 * self.settings.case.period_minutes

    @property
    def _intraday(self) -> Intraday | None:
        allowed = self.settings.intraday_depth_mw is not None
        return Intraday(self.settings.intraday_spread_eur_mwh) if allowed else None

    def _operate(self, case: Case) -> Operation:
        return operate(case, self.structures, passing=self.passing, intraday=self._intraday)

    def _taken_up(self, forecast: Case, run: Run, known: list[Deal], closed_s: int) -> Case:
        """The rest of a forecast, with the auctions over up to a midnight.

        Where nothing is on record as sold today, what a free plan makes stands in for it.
        """
        now_s = run.now_s
        if closed_s == now_s:
            return taken_up(forecast, now_s, run.state, NOTHING_SOLD)
        if not any(deal.kind == "day_ahead" and deal.start_s <= now_s for deal in known):
            free = taken_up(forecast, now_s, run.state, NOTHING_SOLD)
            power_mw = free.grid.delivery_means(operate(free, self.structures).schedule.bid_mw)
            known = [*known, Deal.of("day_ahead", now_s, now_s, self._period_s, power_mw)]
        edges_s = np.arange(now_s, closed_s + 1, 60 * self.settings.case.step_minutes)
        return _holding(taken_up(forecast, now_s, run.state, sold_mw(known, edges_s)), known)

    def _seen(self, run: Run, deals: Sequence[Deal], until_s: int) -> Case:
        """The rest of the forecast of the last auction, as seen while running to an instant."""
        now_s, zone = run.now_s, self.truth.records.timezone
        today = local_day(now_s, zone)
        day = today + DAY if now_s >= self.auction_s(today + DAY) else today
        forecast, known = self.forecast(max(day, self.first_day)), known_at(deals, now_s)
        closed_s = max((deal.end_s for deal in known if deal.kind == "day_ahead"), default=now_s)
        published_s = max(closed_s, next_midnight(now_s, zone))
        if self.foresees:
            seen = self.truth.foreseen(forecast)
        else:
            seen = self.truth.measured(forecast, min(now_s, until_s), until_s, published_s)
        return self._taken_up(seen, run, known, closed_s)

    def _leg(self, run: Run, deals: Sequence[Deal], end_s: int) -> Run:
        case, operation = self._seen(run, deals, end_s), run.following
        if operation is None or not _ends_as(operation.case, case):
            operation = self._operate(case)
        grid = operation.case.grid
        first, last = np.searchsorted(grid.edges_s, [run.now_s, end_s]).tolist()
        carried = State.after(operation.case, operation.schedule, last)
        state, sightings = gauged(carried, self.gauges, case, run.now_s, end_s)
        holds = state == carried and end_s < next_midnight(run.now_s, grid.timezone)
        return replace(
            run,
            now_s=end_s,
            state=state,
            legs=(*run.legs, Leg(operation, slice(first, last))),
            sightings=(*run.sightings, *sightings),
            following=operation if holds else None,
        )


def _holding(case: Case, deals: Sequence[Deal]) -> Case:
    """The case with the reserve of some deals as sold."""
    grid, reserve = case.grid, case.reserve
    sold = reserve.sold_mw + sold_reserve_mw(deals, grid.edges_s)
    return replace(case, reserve=replace(reserve, sold_mw=sold))


def _ends_as(earlier: Case, later: Case) -> bool:
    """Whether a case holds nothing new against the rest of an earlier one."""
    if earlier.grid.edges_s[-1] != later.grid.edges_s[-1]:
        return False
    pairs = [(earlier.reference[name], series) for name, series in later.reference.items()]
    pairs.append((earlier.commitment_mw, later.commitment_mw))
    pairs.append((earlier.reserve.sold_mw, later.reserve.sold_mw))
    return all(np.allclose(old[..., -later.grid.steps :], new, 0, 1e-9) for old, new in pairs)
