"""Make a forecast model to store: tune it, score it on later days, then fit it once."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeInt

from headrace.case.base import Frozen, Progress, no_progress
from headrace.case.fingerprint import data_fingerprint
from headrace.case.records import Arrays, Records, StoredForecast
from headrace.forecast.models.combined import TUNABLE
from headrace.forecast.prepare import Forecaster
from headrace.forecast.settings import CaseSettings
from headrace.forecast.stored import ForecastCard, Layout
from headrace.forecast.tuning import Attempt, tune
from headrace.forecast.verification import Verification, verify

# Enough past forecasts for the members, their reliability and the usual history.
KEPT_DAYS = 1000
# With daily records, a morning's delivery day is known three mornings later.
LAG_DAYS = 3
LEAST_SPAN_DAYS = 7


class ForecastSearch(Frozen):
    """The tuning of the forecasts. Short records share their days between the two spans."""

    trials: NonNegativeInt = 10
    """Optuna trials; 0 keeps the default settings."""
    validation_days: Annotated[int, Field(ge=LEAST_SPAN_DAYS)] = 182
    """The days on which the trials are compared, each forecast from what was then known."""
    scored_days: Annotated[int, Field(ge=LEAST_SPAN_DAYS)] = 182
    """The days after those, up to the day of the case, on which the chosen model is scored."""


@dataclass(frozen=True, eq=False)
class TrainedForecast:
    """A stored model, and how it came about."""

    stored: StoredForecast
    attempts: list[Attempt]
    verification: Verification
    judged_on: str
    """A hash of the data and the days behind the scores. Scores compare only if it is the same."""


def train_forecast(
    records: Records,
    day: date,
    settings: CaseSettings,
    search: ForecastSearch,
    progress: Progress = no_progress,
) -> TrainedForecast | None:
    """Train on what was known on the morning of `day`. None if too few days are left to score."""
    forecaster = Forecaster(records)
    forecaster.require_day(day)
    knowledge = forecaster.knowledge(settings)
    today, first = map(knowledge.calendar.position, (day, forecaster.first_day))
    mornings = np.arange(first, today - LAG_DAYS + 1)
    if len(mornings) < 2 * LEAST_SPAN_DAYS:
        return None
    scored = mornings[-min(search.scored_days, len(mornings) // 2) :]
    validation = mornings[: -len(scored)][-search.validation_days :]
    # Later records play no part, and take time to tabulate.
    if (known := Forecaster(knowledge.records_on(today))).last_day == day:
        forecaster = known
    trials = search.trials if settings.forecast_model in TUNABLE else 0
    tuning, attempts = tune(forecaster, settings, validation, trials, progress)
    card = ForecastCard.model_validate(
        {"day": day, "name": settings.forecast_model, "tuning": tuning, "note": records.note}
        | {"layout": Layout.of(records, settings), "cascade": records.cascade.name}
        | {"drivers": (*records.drivers_ahead, *records.drivers_past)}
    )
    unfitted = StoredForecast(day, card.model_dump_json(), {}, {})
    final = Forecaster(replace(forecaster.records, stored_forecast=unfitted), forecaster.at_hand)
    first_day, last_day = (knowledge.calendar.day(at) + timedelta(days=1) for at in scored[[0, -1]])
    verification = verify(final, settings, first_day, last_day, progress)
    # The scored days came after the tuning, whatever the card makes of their dates.
    said = card.notes(records, settings, first_day)
    told = tuple(line for line in verification.warnings if line not in said)
    fits: dict[str, Arrays] = {}
    at_hand: Arrays = {}
    rollings = final.models(settings).rollings
    for done, rolling in enumerate(rollings, start=1):
        rolling.predict(np.arange(max(today - KEPT_DAYS, 0), today))
        fits |= rolling.fits_on(today)
        at_hand |= rolling.made
        progress("Fitting the forecasts", done, len(rollings))
    return TrainedForecast(
        replace(unfitted, fits=fits, at_hand=at_hand),
        attempts,
        replace(verification, warnings=told),
        data_fingerprint(
            (knowledge.fingerprint(today), first_day, card.name, settings.period_minutes)
        ),
    )
