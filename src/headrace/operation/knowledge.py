"""What really happened, and how much of it is known when."""

from dataclasses import dataclass, replace

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.grid import TimeGrid, next_midnight
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.case.uncertain import GENERATION, INFLOW, PRICE


@dataclass(frozen=True, eq=False)
class Truth:
    """The records, as far as they go. Nothing from `end_s` on is ever seen."""

    records: Records
    end_s: float = np.inf

    def recorded(self, grid: TimeGrid) -> Scenario:
        """Return what happened in each step of a horizon; NaN where that is not recorded."""
        records, cascade = self.records, self.records.cascade

        def supply(columns: list[Series]) -> Floats:
            rows = [series.average(grid.edges_s) for series in columns]
            return np.reshape(rows, (len(columns), grid.steps)).clip(0)

        size = grid.steps_per_period
        real = {
            INFLOW.name: supply([records.inflows_m3s[name] for name in cascade.plant_names]),
            PRICE.name: records.prices_eur_mwh.average(grid.edges_s[::size]).repeat(size),
            GENERATION.name: supply(
                [records.generation_mw[one.name] for one in cascade.renewables]
            ),
        }
        return Scenario(real).map(lambda series: _until(series, grid, self.end_s))

    def foreseen(self, case: Case) -> Case:
        """Return a case with all that will happen in the place of its forecasts."""
        if (paid := self.records.reserve_prices_eur_mw_h) is not None:
            real = np.nan_to_num(paid.average(case.grid.edges_s))
            prices = np.where(case.reserve.on_sale(case.grid), real, np.nan)
            case = replace(case, reserve=replace(case.reserve, price_eur_mw_h=prices))
        return case.knowing(self.recorded(case.grid).map(_or_else, case.reference))

    def measured(self, case: Case, now_s: int, until_s: int, published_s: int) -> Case:
        """Return a case as its operator sees it while running it from now to a later instant.

        Supply is real until then, and prices until `published_s`. The forecast's last error lasts
        to the next midnight, as a gauge shows.
        """
        grid, forecast, real = case.grid, case.reference, self.recorded(case.grid)
        today = grid.edges_s[:-1] < next_midnight(now_s, grid.timezone)

        def supply(name: str, most: Floats | float) -> Floats:
            seen, ahead = _until(real[name], grid, until_s), forecast[name]
            latest = np.maximum.accumulate(np.where(np.isnan(seen), 0, np.arange(grid.steps)), 1)
            error = np.nan_to_num(np.take_along_axis(seen - ahead, latest, axis=1))
            return _or_else(seen, np.where(today, np.clip(ahead + error, 0, most), ahead))

        capacities_mw = np.reshape([farm.capacity_mw for farm in case.cascade.renewables], (-1, 1))
        published = _until(real.price_eur_mwh, grid, published_s)
        scenario = forecast | {
            INFLOW.name: supply(INFLOW.name, np.inf),
            PRICE.name: _or_else(published, forecast.price_eur_mwh),
            GENERATION.name: supply(GENERATION.name, capacities_mw),
        }
        return case.knowing(scenario)


def _until(series: Floats, grid: TimeGrid, end_s: float) -> Floats:
    return np.where(grid.edges_s[:-1] < end_s, series, np.nan)


def _or_else(series: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(series), otherwise, series)
