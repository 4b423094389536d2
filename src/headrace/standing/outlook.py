"""A morning as the numbers that a standing model reads.

Power is a share of the capacity, prices are in units of the forecast's own spread, and time is in
hours. So one model serves other price levels, any length of period, and days of 23 or 25 hours.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.case.base import HM3_PER_M3S_HOUR, Floats
from headrace.case.case import Case, past_flow_m3s
from headrace.case.schedule import Schedule
from headrace.case.situation import Market
from headrace.standing.reach import Reach

PROFILES = ("bid", "price", "inflow")
PROFILE_HOURS = 48
NEIGHBOUR_HOURS = (-3, -2, -1, 1, 2, 3)
HALF_DAY_HOURS = 12
# A curve reaches this many spreads from the forecast, with its points closest near the forecast.
CURVE_REACH, CURVE_BEND = 3.0, 1.6
MOST_SPREADS = 5.0


def curve_offsets(points: int) -> Floats:
    """Return the prices of a curve's points, in spreads from the forecast."""
    even = np.linspace(-1, 1, points) if points > 1 else np.zeros(1)
    return CURVE_REACH * np.sign(even) * np.abs(even) ** CURVE_BEND


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecasts, the state and the deterministic plan of one morning."""

    market: Market
    period_hours: float
    reach: Reach
    bids_mw: Floats
    """The deterministic bids."""
    ahead_eur_mwh: Floats
    """The forecast price of each period, from the first delivery period to the horizon's end."""
    ahead_power: Floats
    """The planned output of the same periods."""
    spread_eur_mwh: float
    context: Floats
    """Delivery periods by the features that do not depend on the clearing price."""
    profiles: Floats
    """`PROFILES` by the hours from the start of the delivery."""

    @classmethod
    def of(cls, case: Case, schedule: Schedule, reach: Reach) -> Self:
        """Describe a case and its deterministic schedule."""
        grid, first = case.grid, case.grid.delivery.start
        price = grid.period_means(case.prices.reference)
        spread = float(price[first:].std() + 0.05 * np.abs(price[first:]).mean() + 0.01)
        day = _Day(case, schedule, reach.capacity_mw, spread)
        columns = [*day.plan_features(), *day.water_features(), *day.state_features()]
        columns += _clock_features(case)
        return cls(
            case.situation.market,
            grid.period_hours,
            reach,
            grid.delivery_means(schedule.bid_mw),
            price[first:],
            day.power[first:],
            spread,
            np.column_stack(np.broadcast_arrays(*columns)).astype(float),
            day.profiles(),
        )

    @property
    def forecast_eur_mwh(self) -> Floats:
        """The forecast price of each delivery period."""
        return self.ahead_eur_mwh[: len(self.bids_mw)]

    def prices_eur_mwh(self, points: int) -> Floats:
        """Return the prices of a curve's points, points by periods."""
        return self.forecast_eur_mwh + self.spread_eur_mwh * curve_offsets(points)[:, np.newaxis]

    def surprises(self, prices_eur_mwh: Floats) -> Floats:
        """Return how far clearing prices lie above the forecast, in spreads."""
        spreads = (prices_eur_mwh - self.forecast_eur_mwh) / self.spread_eur_mwh
        return spreads.clip(-MOST_SPREADS, MOST_SPREADS)

    def costs_eur_per_mw(self, prices_eur_mwh: Floats) -> tuple[Floats, Floats]:
        """Return what a MW of surplus and one of shortfall lose over a period; never quite 0."""
        surplus, shortfall = self.market.imbalance_costs_eur_mwh(prices_eur_mwh)
        return self.period_hours * (surplus + 1e-6), self.period_hours * (shortfall + 1e-6)

    def moved_mw(self, distances: Floats) -> Floats:
        """Return the bids at distances from the deterministic ones, within the day's reach."""
        low, high = self.reach.low_mw, self.reach.high_mw
        return np.clip(self.bids_mw + distances * (high - low), low, high)

    def distances(self, bids_mw: Floats) -> Floats:
        """Return how far bids lie from the deterministic ones, as a share of the day's reach."""
        width_mw = np.maximum(self.reach.high_mw - self.reach.low_mw, 1e-3 * self.reach.capacity_mw)
        return (bids_mw - self.bids_mw) / width_mw

    def response(self, prices_eur_mwh: Floats, periods: int | None = None) -> Floats:
        """Return how much more the plan makes where its price ranks as these prices do."""
        ranked = np.sort(self.ahead_eur_mwh[:periods]), np.sort(self.ahead_power[:periods])
        return np.interp(prices_eur_mwh, *ranked) - self.ahead_power[: len(self.bids_mw)]

    def rows(self, prices_eur_mwh: Floats) -> Floats:
        """Return the features at clearing prices, whose last axis is the delivery periods."""
        forecast, spread, count = self.forecast_eur_mwh, self.spread_eur_mwh, len(self.bids_mw)
        later = self.ahead_eur_mwh[count:] if len(self.ahead_eur_mwh) > count else forecast
        surprise = prices_eur_mwh - forecast
        columns = [(prices_eur_mwh - mean) / spread for mean in (forecast.mean(), later.mean())]
        columns += [self.surprises(prices_eur_mwh), surprise / (np.abs(forecast) + spread)]
        # A surprise in one period is partly one of the whole day, which moves no water.
        for own in (forecast + 0.4 * surprise, prices_eur_mwh):
            response = self.response(own)
            columns += [response, response - self.response(forecast), self.response(own, count)]
        priced = np.stack(columns, axis=-1).clip(-MOST_SPREADS, MOST_SPREADS)
        context = np.broadcast_to(self.context, (*priced.shape[:-1], self.context.shape[1]))
        return np.concatenate([priced, context], axis=-1)


class _Day:
    """A plan's series by period. Water counts as the power that it makes on its way down."""

    def __init__(self, case: Case, schedule: Schedule, capacity_mw: float, spread: float) -> None:
        grid, cascade = case.grid, case.cascade
        self.case, self.schedule, self.capacity_mw = case, schedule, capacity_mw
        self.yields = cascade.yields_mw_per_m3s / capacity_mw
        self.price = grid.period_means(case.prices.reference) / spread
        self.power = grid.period_means(schedule.output_mw) / capacity_mw
        farms = case.generation.reference.sum(axis=0) / capacity_mw
        self.inflow = grid.period_means(self.yields @ case.inflows.reference + farms)
        self.stored = grid.period_means(self.yields @ schedule.volume_hm3) / HM3_PER_M3S_HOUR
        self.own = own = np.array(grid.delivery)
        # A horizon that has nothing before or after the delivery repeats the delivery.
        self.before = np.arange(own[0]) if own[0] else own
        self.later = np.arange(own[-1] + 1, grid.periods) if own[-1] + 1 < grid.periods else own

    def shifted(self, series: Floats, hours: Floats | float) -> Floats:
        """The series some hours after each delivery period; a row for each of several shifts."""
        places = np.add.outer(np.divide(hours, self.case.grid.period_hours), self.own)
        return np.interp(places, np.arange(len(series)), series)

    def plan_features(self) -> list[Floats]:
        own, hours = self.own, np.array(NEIGHBOUR_HOURS)
        power, price, ahead = self.power[own], self.price[own], self.price[own[0] :]
        return [
            power,
            power.mean(),
            *(end - power for end in (power.min(), power.mean(), power.max())),
            *(self.shifted(self.power, hours) - power),
            *(self.shifted(self.price, hours) - price),
            price - price.mean(),
            *((price[:, np.newaxis] > others).mean(axis=1) for others in (price, ahead)),
            1 / (np.abs(price) + 1),
            *self._around(self.power),
            *self._around(self.price),
        ]

    def water_features(self) -> list[Floats]:
        own, grid, top = self.own, self.case.grid, self.yields.argmax()
        inflow, window = self.inflow[own].mean(), np.arange(HALF_DAY_HOURS, dtype=float)
        coming, past = self.shifted(self.stored, window), self.shifted(self.stored, -1 - window)
        headwater = self.yields[top] * self.case.inflows.reference[top, grid.delivery_steps].mean()
        return [
            inflow,
            self.power[own] - inflow,
            headwater / (inflow + 1e-6),
            *self._around(self.inflow),
            self.stored[own],
            *self.stored[[0, max(own[0] - 1, 0), own[-1]]],
            *(end(axis=0) for part in (coming, past) for end in (part.min, part.max)),
            (self.yields @ self.schedule.spill_m3s[:, grid.delivery_steps]).mean(),
        ]

    def state_features(self) -> list[Floats]:
        """A river that runs ahead of what was sold, or behind it, tells of the forecast's error."""
        case, grid, unit, before = self.case, self.case.grid, self.capacity_mw, self.before
        imbalance = grid.period_means(self.schedule.imbalance_mw)[before] / unit
        owed = grid.period_means(case.commitment_mw - case.fixed_generation_mw)[before] / unit
        flows = (past_flow_m3s(state.past_discharge_m3s, 1)[0] for state in case.states)
        running = sum(p.power_mw(q) for p, q in zip(case.cascade.plants, flows, strict=True)) / unit
        stored = self.yields * [state.volume_hm3 for state in case.states] / HM3_PER_M3S_HOUR
        top = stored[self.yields.argmax()]
        return [
            *(imbalance[0], imbalance.mean(), imbalance.min(), imbalance.max()),
            imbalance[: round(3 / grid.period_hours) or 1].mean(),
            np.abs(imbalance).mean(),
            # Their signs matter more than their sizes.
            *np.tanh(30 * np.array([imbalance.mean(), running - owed[0]])),
            *np.array([running, running - owed[0], owed.mean() - self.inflow[before].mean()]),
            *(top, stored.sum() - top),
            *(self.price[0] - self.price[span].mean() for span in (before, self.own)),
        ]

    def profiles(self) -> Floats:
        places = self.own[0] + (np.arange(PROFILE_HOURS) + 0.5) / self.case.grid.period_hours - 0.5
        series = self.power, self.price, self.inflow
        sampled = np.array([np.interp(places, np.arange(len(one)), one) for one in series])
        return sampled - sampled.mean(axis=1, keepdims=True)

    def _around(self, series: Floats) -> list[Floats]:
        return [series[span].mean() - series[self.own].mean() for span in (self.before, self.later)]


def _clock_features(case: Case) -> list[Floats]:
    times = case.grid.delivery_times
    # The middle of a period, so that four quarters lie around their hour.
    clock = (times.hour + times.minute / 60 + case.grid.period_hours / 2).to_numpy() / 24
    turns = 2 * np.pi * clock, 2 * np.pi * times[0].day_of_year / 365.25
    monday_and_friday_to_sunday = np.equal((0, 4, 5, 6), times[0].weekday())
    waves = (wave(angle) for angle in turns for wave in (np.sin, np.cos))
    return [clock, *waves, *monday_and_friday_to_sunday]
