"""What really happened over a stretch of days, and how much of it is known when."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid, next_midnight
from headrace.case.uncertain import GENERATION, INFLOW, PRICE
from headrace.forecast.calendar import clock_seconds
from headrace.forecast.prepare import Forecaster
from headrace.forecast.settings import CaseSettings


@dataclass(frozen=True, eq=False)
class Truth:
    """The records from a stretch's first midnight to its last. No method sees beyond it."""

    grid: TimeGrid
    scenario: Scenario

    @classmethod
    def of(cls, forecaster: Forecaster, days: list[date], settings: CaseSettings) -> Self:
        zone, step = forecaster.records.timezone, settings.step_minutes
        start_s = clock_seconds(days[0], 0, zone)
        steps = (clock_seconds(days[-1] + timedelta(days=1), 0, zone) - start_s) // (60 * step)
        grid = TimeGrid(zone, start_s, step, settings.period_minutes, steps, range(0))
        real = forecaster.observed(grid)
        return cls(grid, real | {name: real[name].clip(0) for name in real if name != PRICE.name})

    def steps(self, start_s: int, end_s: int) -> slice:
        first, last = np.searchsorted(self.grid.edges_s[:-1], [start_s, end_s])
        return slice(int(first), int(last))

    def prices_eur_mwh(self, start_s: int, end_s: int) -> Floats:
        return self.scenario.price_eur_mwh[self.steps(start_s, end_s)]

    def foreseen(self, case: Case) -> Case:
        """A case with all that will happen in the place of its forecasts."""
        span = self.steps(case.grid.start_s, case.grid.edges_s[-1])
        real = self.scenario.map(lambda series: series[..., span])
        return case.knowing(case.reference.map(_starting_with, real))

    def measured(self, case: Case, until_s: int, published_until_s: int) -> Case:
        """A case as its operator sees it while running it to an instant of the same day.

        Supply is real until then. The forecast's last error lasts to midnight, as a gauge shows.
        """
        grid, forecast, real = case.grid, case.reference, self.scenario
        span = self.steps(grid.start_s, until_s)
        today = int(np.searchsorted(grid.edges_s, next_midnight(grid.start_s, grid.timezone)))

        def supply(ahead: Floats, happened: Floats, most: Floats | float) -> Floats:
            seen = happened[:, span]
            error = seen[:, -1:] - ahead[:, seen.shape[1] - 1, np.newaxis]
            corrected = _starting_with(ahead, np.clip(ahead[:, :today] + error, 0, most))
            return _starting_with(corrected, seen)

        capacities_mw = np.reshape([farm.capacity_mw for farm in case.cascade.renewables], (-1, 1))
        published_eur_mwh = self.prices_eur_mwh(grid.start_s, published_until_s)
        scenario = forecast | {
            INFLOW.name: supply(forecast.inflow_m3s, real.inflow_m3s, np.inf),
            PRICE.name: _starting_with(forecast.price_eur_mwh, published_eur_mwh),
            GENERATION.name: supply(forecast.generation_mw, real.generation_mw, capacities_mw),
        }
        return case.knowing(scenario)


def _starting_with(series: Floats, beginning: Floats) -> Floats:
    return np.concatenate([beginning, series[..., beginning.shape[-1] :]], axis=-1)
