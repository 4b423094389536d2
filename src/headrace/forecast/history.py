"""The past days of a case: the operator's own, or a replay of the deterministic planner."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from headrace.case.base import Floats, Ints, Progress, no_progress
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.errors import InputError
from headrace.case.records import History, Records
from headrace.case.series import Series
from headrace.case.uncertain import GENERATION, INFLOW
from headrace.dispatch.compiled import Dispatch, Structure, Structures
from headrace.forecast.calendar import clock_seconds
from headrace.forecast.prepare import Forecaster
from headrace.forecast.settings import CaseSettings
from headrace.solver.effort import Effort
from headrace.solver.highs import Highs

REPLAYED = "The history is replayed by the deterministic planner; none of its bids was sent."


def with_history(
    case: Case,
    forecaster: Forecaster,
    day: date,
    settings: CaseSettings,
    *,
    days: int = 1000,
    progress: Progress = no_progress,
) -> Case:
    """The case issued on `day`, with what was then known of the last `days` delivery days."""
    history = history_for(forecaster, day, day, settings, days, progress)
    return with_known_history(case, history, day, days, own=forecaster.records.history is not None)


def history_for(
    forecaster: Forecaster,
    first: date,
    last: date,
    settings: CaseSettings,
    days: int,
    progress: Progress = no_progress,
) -> History | None:
    """Enough history for the cases issued from `first` to `last`."""
    if forecaster.records.history is not None or not days:
        return forecaster.records.history
    began = first - timedelta(days=min(days, (first - forecaster.first_day).days))
    mornings = [began + timedelta(days=ahead) for ahead in range((last - began).days)]
    hourly = settings.model_copy(update={"step_minutes": 60, "period_minutes": 60})

    def cases() -> Iterator[Case]:
        for done, morning in enumerate(mornings, start=1):
            # A gap in the records allows no forecast.
            with suppress(InputError):
                yield forecaster.prepare_case(morning, hourly, members=False)
            progress("Replaying the history", done, len(mornings))

    now_s = clock_seconds(last, settings.issue_hour, forecaster.records.timezone)
    replay = _Replay(_until(forecaster.records, now_s))
    # One thread solves the days in order, while this one makes the next forecasts.
    with ThreadPoolExecutor(1) as solving:
        rows = list(solving.map(replay.delivery_day, cases()))
    return History(*map(_joined, zip(*rows, strict=True))) if rows else None


def with_known_history(
    case: Case, history: History | None, day: date, days: int, *, own: bool
) -> Case:
    """Bids and forecasts are known to the end of the issue day, and power to its start.

    A history that is not the operator's `own` was replayed, and the case's note says so.
    """
    if history is None:
        return case
    zone = case.grid.timezone
    # However many days are asked for, the first must be a date in every time zone.
    oldest = date.fromordinal(max(day.toordinal() + 1 - days, 2))
    oldest_s, today_s, tomorrow_s = (
        clock_seconds(one, 0, zone) for one in (oldest, day, day + timedelta(days=1))
    )
    known = History(
        _between(history.bid_mw, oldest_s, tomorrow_s),
        _between(history.power_mw, oldest_s, today_s),
        _between(history.inflow_forecast_m3s, oldest_s, tomorrow_s),
        _between(history.price_forecast_eur_mwh, oldest_s, tomorrow_s),
    )
    if not len(known.bid_mw.values):
        return case
    note = " ".join(filter(None, [case.situation.note, None if own else REPLAYED]))
    return replace(case.with_situation(note=note or None), history=known)


class _Replay:
    """Plans mornings on hourly steps, with integers relaxed and limits that may be broken.

    Each starts from the assumed state, as the case does whose candidate bids they become.
    The bid is the optimum of Eq. 2 on that morning's reference. The power is the best dispatch
    for it on the real inflows and wind, at the forecast prices. Breaking limits at a price keeps
    droughts and floods in the history.
    """

    def __init__(self, records: Records) -> None:
        self._records = records
        self._structures: Structures = {}
        self._solvers: dict[Structure, Highs] = {}

    def delivery_day(self, case: Case) -> list[Series]:
        """The fields of `History` for the delivery day of a morning's case."""
        case = case.offering(None)
        grid, reference = case.grid, case.reference
        steps, dispatch = grid.delivery_steps, Dispatch(case, structures=self._structures)
        bids_mw, _ = self._solve(dispatch, reference, None)
        power_mw = np.full(grid.steps, np.nan)
        if (outcome := self._outcome(case)) is not None:
            _, power_mw = self._solve(dispatch, outcome, bids_mw)
        by_step = power_mw, reference.inflow_m3s.sum(axis=0), reference.price_eur_mwh
        columns = bids_mw, *(values[steps] for values in by_step)
        return [Series.over(grid.delivery_edges_s, values.round(2) + 0.0) for values in columns]

    def _solve(
        self, dispatch: Dispatch, scenario: Scenario, bids_mw: Floats | None
    ) -> tuple[Floats, ...]:
        """The bids, and the power of each step. A second try lets the limits be broken."""
        for _ in range(2):
            if dispatch.structure not in self._solvers:
                self._solvers[dispatch.structure] = Highs()
            program = dispatch.program(scenario, bids_mw)
            if (solution := self._solvers[dispatch.structure].solve(program, Effort())).found:
                break
            dispatch = dispatch.softened()
        schedule = dispatch.schedule(solution.values, scenario)
        power_mw, case = schedule.output_mw, dispatch.case
        if dispatch.curved:
            # The relaxation runs parts of units, whose power only the market's side adds up.
            sold_mw = case.commitment_mw - case.fixed_generation_mw + schedule.bid_mw
            power_mw = sold_mw + schedule.imbalance_mw
        return solution.values[dispatch.bid_columns], power_mw

    def _outcome(self, case: Case) -> Scenario | None:
        """The real supply to the end of the delivery day, if it is known, then the forecast."""
        records, grid = self._records, case.grid
        edges_s = grid.edges_s[: grid.delivery_steps.stop + 1]
        inflows = [records.inflows_m3s[name] for name in case.cascade.plant_names]
        farms = [records.generation_mw[farm.name] for farm in case.cascade.renewables]
        inflow_m3s = _observed(inflows, edges_s, case.inflows.reference)
        generation_mw = _observed(farms, edges_s, case.generation.reference)
        if np.isnan(inflow_m3s).any() or np.isnan(generation_mw).any():
            return None
        return case.reference | {INFLOW.name: inflow_m3s, GENERATION.name: generation_mw}


def _observed(columns: list[Series], edges_s: Ints, forecast: Floats) -> Floats:
    values = forecast.copy()
    for row, series in zip(values, columns, strict=True):
        row[: len(edges_s) - 1] = series.average(edges_s).clip(0)
    return values


def _until(records: Records, seconds: int) -> Records:
    return replace(
        records,
        inflows_m3s={name: one.until(seconds) for name, one in records.inflows_m3s.items()},
        generation_mw={name: one.until(seconds) for name, one in records.generation_mw.items()},
    )


def _between(series: Series, start_s: int, end_s: int) -> Series:
    inside = (series.starts_s >= start_s) & (series.ends_s <= end_s)
    return Series(series.starts_s[inside], series.ends_s[inside], series.values[inside])


def _joined(days: tuple[Series, ...]) -> Series:
    parts = ([day.starts_s, day.ends_s, day.values] for day in days)
    return Series(*map(np.concatenate, zip(*parts, strict=True)))
