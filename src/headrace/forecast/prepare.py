"""The case of any morning, from records and from nothing that was unknown on that morning."""

from datetime import date, datetime, time, timedelta
from math import gcd
from weakref import WeakKeyDictionary

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import Ensemble, Scenario
from headrace.case.errors import InputError
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.records import Records, StoredForecast
from headrace.case.series import Series
from headrace.case.situation import Market, Situation
from headrace.case.uncertain import GENERATION, INFLOW, PRICE
from headrace.forecast.calendar import DAY_S, Calendar, clock_seconds, local_day
from headrace.forecast.imbalance import expected_costs_eur_mwh
from headrace.forecast.knowledge import Knowledge
from headrace.forecast.members import JointModel
from headrace.forecast.models.combined import NAMES, Tuning
from headrace.forecast.reserve import expected_reserve
from headrace.forecast.rolling import Workshop
from headrace.forecast.settings import CaseSettings
from headrace.forecast.state import ASSUMED_STATE, steady_state
from headrace.forecast.stored import ForecastCard, Layout
from headrace.forecast.suite import Models, build_models
from headrace.forecast.supply import MOST_STALE_DAYS

__all__ = ["CaseSettings", "Forecaster"]

# Enough for the default ensembles, and for two fits of each model.
LEAST_PAST_DAYS = 60
PRICES = "prices.csv"
MODELLED = "Forecasts and members are generated from the records by a statistical model."

# Forecasters of the same records share their forecasts for as long as those records live.
_AT_HAND: WeakKeyDictionary[Records, dict[str, Floats]] = WeakKeyDictionary()


class Forecaster:
    """Prepares cases from one set of records, and keeps the forecasts that it makes on the way.

    They are plain arrays in `at_hand`, by a hash of all that they were made from. Given to another
    forecaster, even of longer records, they save it from making the same ones again.
    """

    def __init__(self, records: Records, at_hand: dict[str, Floats] | None = None) -> None:
        self.records = records
        self.at_hand = _AT_HAND.setdefault(records, {}) if at_hand is None else at_hand
        self._card = None
        if records.stored_forecast:
            self._card = ForecastCard.of(records.stored_forecast)
            self.at_hand.update(records.stored_forecast.at_hand)
        cascade, zone = records.cascade, records.timezone
        self._prices = _present({PRICES: records.prices_eur_mwh})[PRICES]
        self._inflows = _columns("inflows.csv", cascade.plant_names, records.inflows_m3s)
        farms = tuple(farm.name for farm in cascade.renewables)
        self._generation = _columns("generation.csv", farms, records.generation_mw)
        supplies = [*self._inflows.values(), *self._generation.values()]
        self._origin = local_day(max(one.starts_s[0] for one in [self._prices, *supplies]), zone)
        self.first_day = self._origin + timedelta(days=LEAST_PAST_DAYS)
        self.last_day = min(
            local_day(self._prices.ends_s[-1], zone) - timedelta(days=1),
            *(local_day(one.ends_s[-1], zone) for one in supplies),
        )
        self._knowledge: dict[tuple[int, int], Knowledge] = {}
        self._models: dict[tuple[int, int, int, str], Models] = {}

    def prepare_case(self, day: date, settings: CaseSettings, *, members: bool = True) -> Case:
        """The case at `settings.issue_hour` on a day, without history."""
        self.require_day(day)
        situation = self._clock(day, settings)
        grid, models = TimeGrid.of(situation), self.models(settings)
        position = models.prices.calendar.position(day)
        warnings = self._check_freshness(models, position, settings) + self.notes(
            settings, position
        )

        def ensemble(model: JointModel, key: str) -> Ensemble:
            count = getattr(settings, key) if members else 0
            return _ensemble(model, position, grid, count, settings.seed, key, self.last_day)

        prices = self._with_known_prices(
            ensemble(models.prices, "price_members"), grid, situation.market
        )
        inflows = ensemble(models.inflows, "inflow_members")
        generation = ensemble(models.generation, "generation_members")
        latest = [models.supplies[place].recent[position, 0] for place in self._inflows]
        return self._case(situation, prices, inflows, generation, latest, warnings)

    def _case(
        self,
        situation: Situation,
        prices: Ensemble,
        inflows: Ensemble,
        generation: Ensemble,
        latest: list[float],
        warnings: list[str],
    ) -> Case:
        """The case of some forecasts, in the steady state of the `latest` inflows."""
        cascade, grid = self.records.cascade, TimeGrid.of(situation)
        state = steady_state(cascade, grid, dict(zip(cascade.plant_names, latest, strict=True)))
        return Case(
            cascade,
            situation.model_copy(update={"plants": state.plants, "storages": state.storages}),
            {INFLOW.name: inflows, PRICE.name: prices, GENERATION.name: generation},
            commitment_mw=_until_midnight(state.power_mw + generation.reference.sum(axis=0), grid),
            fixed_generation_mw=np.zeros(grid.steps),
            reserve=expected_reserve(self.records, grid),
            warnings=(*self.records.warnings, *warnings),
        )

    def observed(self, grid: TimeGrid) -> Scenario:
        """What really happened over a horizon."""

        def rows(columns: dict[str, Series]) -> Floats:
            found = [_gapless(*column, grid.edges_s, grid.timezone) for column in columns.items()]
            return np.reshape(found, (len(columns), grid.steps))

        prices = self._period_prices(grid, grid.periods)
        inflows, generation = rows(self._inflows), rows(self._generation)
        return Scenario({INFLOW.name: inflows, PRICE.name: prices, GENERATION.name: generation})

    def require_day(self, day: date) -> None:
        """Refuse a day for which no case can be prepared."""
        if self.first_day > self.last_day:
            raise InputError(
                f"The records are too short: all series run only from {self._origin} to "
                f"{max(self.last_day, self._origin)}, and forecasts need {LEAST_PAST_DAYS} "
                "past days. Extend them."
            )
        if not self.first_day <= day <= self.last_day:
            raise InputError(
                f"No case can be prepared for {day}: it needs {LEAST_PAST_DAYS} past days, that "
                f"day's prices and the inflows of the day before. Choose a day from "
                f"{self.first_day} to {self.last_day}, or extend the records."
            )

    def models(self, settings: CaseSettings) -> Models:
        """The models that the settings name, for their clock."""
        slot_minutes = gcd(settings.period_minutes, 60)
        key = settings.issue_hour, settings.horizon_days, slot_minutes, settings.forecast_model
        if key not in self._models:
            card, name = self._card, settings.forecast_model
            if card is None and name not in NAMES:
                raise InputError(f"forecast_model: {name} is not loaded. Use `headrace.prepare`.")
            if card is None:
                self._models[key] = self.build(settings, name, Tuning())
            else:
                card.require_suits(self.records, self.first_day)
                suits = card.layout == Layout.of(self.records, settings)
                stored = self.records.stored_forecast if suits else None
                self._models[key] = self.build(settings, card.name, card.tuning, stored)
        return self._models[key]

    def build(
        self,
        settings: CaseSettings,
        name: str,
        tuning: Tuning,
        stored: StoredForecast | None = None,
    ) -> Models:
        """New models of any name and tuning, for the clock of the settings."""
        workshop = Workshop(self.knowledge(settings), self.at_hand, stored)
        slot_minutes = gcd(settings.period_minutes, 60)
        return build_models(workshop, self._inflows, self._generation, slot_minutes, name, tuning)

    def knowledge(self, settings: CaseSettings) -> Knowledge:
        """What each morning knew, on the clock of the settings."""
        key = issue_hour, horizon_days = settings.issue_hour, settings.horizon_days
        if key not in self._knowledge:
            mornings = (self.last_day - self._origin).days + 1
            hours = Calendar(self.records.timezone, self._origin, mornings + horizon_days + 1)
            self._knowledge[key] = Knowledge(
                self.records, hours, issue_hour, horizon_days, mornings
            )
        return self._knowledge[key]

    def notes(self, settings: CaseSettings, position: int) -> list[str]:
        """Say which drivers a morning's forecast lacks, and any doubt about a stored model."""
        models = self.models(settings)
        day = models.prices.calendar.day(position)
        doubts = self._card.notes(self.records, settings, day) if self._card else []
        return [*doubts, *models.driver_notes(position)]

    def _clock(self, day: date, settings: CaseSettings) -> Situation:
        """The situation, still without the state of any asset."""
        zone = self.records.timezone
        start_s = clock_seconds(day, settings.start_hour, zone)
        later_days = (day + timedelta(days=ahead + 1) for ahead in range(settings.horizon_days + 1))
        elapsed_s = [clock_seconds(later, 0, zone) - start_s for later in later_days]
        if any(seconds % (60 * settings.period_minutes) for seconds in elapsed_s):
            raise InputError(
                f"period_minutes: the clock changes in the horizon of {day}, so periods of "
                f"{settings.period_minutes} minutes do not end at midnight. Use 60 or less."
            )
        shared_keys = set(Market.model_fields) & set(CaseSettings.model_fields)
        issue_s = clock_seconds(day, settings.issue_hour, zone)
        costs = expected_costs_eur_mwh(self.records, settings, issue_s)
        return Situation(
            note=" ".join(filter(None, [self.records.note, MODELLED, ASSUMED_STATE])),
            timezone=zone,
            start=datetime.combine(day, time(settings.start_hour)),
            horizon_hours=elapsed_s[-1] / 3600,
            step_minutes=settings.step_minutes,
            reference_weight=settings.reference_weight,
            market=Market.model_validate(
                settings.model_dump(include=shared_keys, exclude_none=True) | costs
            ),
            plants={},
        )

    def _check_freshness(self, models: Models, position: int, settings: CaseSettings) -> list[str]:
        """Refuse series that fell silent long ago, and warn of those that did lately."""
        day, zone = models.prices.calendar.day(position), self.records.timezone
        issue_s = clock_seconds(day, settings.issue_hour, zone)
        problems, warnings = [], []
        for place, model in models.supplies.items():
            seen_s = model.seen_until_s[position]
            silence = (
                f"{place}: no value from {iso_time(seen_s, zone)} to {iso_time(issue_s, zone)}"
            )
            if not model.fresh[position]:
                problems.append(
                    f"{silence}, which is over {MOST_STALE_DAYS} days. "
                    "Fill the gap or choose another day."
                )
            elif issue_s - seen_s > DAY_S:
                warnings.append(f"{silence}; the forecast starts from the values before.")
        if problems:
            raise InputError(*problems)
        return warnings

    def _period_prices(self, grid: TimeGrid, periods: int) -> Floats:
        """The recorded prices of the first periods, by step."""
        edges_s = grid.edges_s[:: grid.steps_per_period][: periods + 1]
        return _gapless(PRICES, self._prices, edges_s, grid.timezone).repeat(grid.steps_per_period)

    def _with_known_prices(self, forecast: Ensemble, grid: TimeGrid, market: Market) -> Ensemble:
        """One price a period, and yesterday's auction in the place of any forecast for today."""
        known = self._period_prices(grid, grid.delivery.start)

        def settled(paths: Floats) -> Floats:
            allowed = paths[..., 0, :].clip(market.min_price_eur_mwh, market.max_price_eur_mwh)
            prices = grid.period_means(allowed).round(2).repeat(grid.steps_per_period, -1)
            prices[..., : len(known)] = known
            return prices

        return Ensemble(settled(forecast.reference), settled(forecast.members), forecast.names)


def _present(columns: dict[str, Series | None]) -> dict[str, Series]:
    found = {place: one for place, one in columns.items() if one is not None and len(one.values)}
    if missing := [place for place in columns if place not in found]:
        raise InputError(*(f"{place}: the records hold no value. Add them." for place in missing))
    return found


def _columns(file: str, names: tuple[str, ...], series: dict[str, Series]) -> dict[str, Series]:
    """The series of some assets in their order, by the place that a message should name."""
    return _present({f"{file}, column {name}": series.get(name) for name in names})


def _gapless(place: str, series: Series, edges_s: Ints, timezone: str) -> Floats:
    values = series.average(edges_s)
    missing = np.append(np.isnan(values), False)
    if missing.any():
        first = missing.argmax()
        start_s, end_s = edges_s[[first, first + missing[first:].argmin()]]
        raise InputError(
            f"{place}: no value from {iso_time(start_s, timezone)} to {iso_time(end_s, timezone)}. "
            "Fill the gap or choose another day."
        )
    return values


def _ensemble(
    model: JointModel,
    position: int,
    grid: TimeGrid,
    count: int,
    seed: int,
    key: str,
    last_day: date,
) -> Ensemble:
    """Each member is named after the past day that lent its error."""
    if not model.models:
        return Ensemble.certain(np.zeros((0, grid.steps)))
    calendar = model.calendar
    reference = calendar.on_grid(model.reference(position), position, grid).round(4)
    if not count:
        return Ensemble.certain(reference)
    past = model.draw_days(position, count, seed)
    if len(past) < count:
        raise InputError(
            f"{key}: {count} members need as many past days without a gap, and "
            f"{calendar.day(position)} has {len(past)}. Ask for fewer, or "
            f"{_way_to_enough_days(model, count, last_day)}."
        )
    members = calendar.on_grid(model.members(position, past), position, grid).round(4)
    return Ensemble(reference, members, tuple(f"like-{calendar.day(day)}" for day in past))


def _way_to_enough_days(model: JointModel, count: int, last_day: date) -> str:
    days = range(model.calendar.position(last_day) + 1)
    first = next((day for day in days if len(model.settled_days(day)) >= count), None)
    return f"bid on a day from {model.calendar.day(first)} on" if first else "add earlier records"


def _until_midnight(power_mw: Floats, grid: TimeGrid) -> Floats:
    """What was sold yesterday: one quantity a period, up to the delivery day."""
    sold_mw = grid.period_means(power_mw).round(2)
    sold_mw[grid.delivery.start :] = 0
    return sold_mw.repeat(grid.steps_per_period)
