"""How the ensembles fared on past days: rank histograms, and CRPS against climatology."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from headrace.case.base import Floats
from headrace.case.records import Records
from headrace.forecast.members import JointModel
from headrace.forecast.prepare import Forecaster
from headrace.forecast.scores import central_80, crps, ranks
from headrace.forecast.settings import CaseSettings

# Climatology is the past days within this many days of the same time of year.
SEASON_DAYS = 30
SCORE_COLUMNS = ["crps", "climatology_crps", "reference_mae", "coverage_80"]


@dataclass(frozen=True, eq=False)
class Reliability:
    """The variables are `price` and `inflow`, the total over the plants, on the delivery day.

    A variable without members, or without a past day that had enough of them, has no row.
    """

    ranks: pd.DataFrame
    """`variable, rank, share`: how often that many members lay below the outcome."""
    scores: pd.DataFrame
    """`variable, unit, days, crps, climatology_crps, reference_mae, coverage_80, skill`."""


class Trial(NamedTuple):
    """One past delivery day, by slot."""

    reference: Floats
    members: Floats
    climatology: Floats
    outcome: Floats


def reliability(
    records: Records, day: date, settings: CaseSettings, days: int = 365
) -> Reliability:
    """Score the ensembles of the last `days` mornings whose outcome was known before `day`."""
    forecaster = Forecaster(records)
    forecaster.require_day(day)
    models = forecaster.models(settings)
    variables = [
        ("price", "EUR/MWh", models.prices, settings.price_members),
        ("inflow", "m³/s", models.inflows, settings.inflow_members),
    ]
    histograms, scores = [], []
    for name, unit, model, count in variables:
        if trials := list(_trials(model, model.calendar.position(day), days, count, settings.seed)):
            shares = _rank_shares(trials, settings.seed)
            histograms += [(name, rank, share) for rank, share in enumerate(shares)]
            scores.append((name, unit, len(trials), *np.mean([_scores(t) for t in trials], axis=0)))
    table = pd.DataFrame(scores, columns=["variable", "unit", "days", *SCORE_COLUMNS])
    table["skill"] = 1 - table["crps"] / table["climatology_crps"]
    return Reliability(pd.DataFrame(histograms, columns=["variable", "rank", "share"]), table)


def _trials(model: JointModel, today: int, days: int, count: int, seed: int) -> Iterator[Trial]:
    rng = np.random.default_rng(seed)
    for day in model.settled_days(today)[::-1][:days]:
        past = model.draw_days(day, count, seed)
        if not 0 < count == len(past):
            return
        settled = rng.permutation(model.settled_days(day))
        apart = np.abs((day - settled + 182) % 365.25 - 182)
        # The same number as there are members, since a small ensemble scores worse by itself.
        seasonal = settled[np.argsort(np.maximum(apart, SEASON_DAYS), kind="stable")[:count]]
        paths = model.reference(day), model.members(day, past), model.outcomes(seasonal)
        reference, members, climatology = map(model.delivered, paths)
        outcome = model.delivered(model.outcomes(np.array([day]))[0])
        yield Trial(reference, members, climatology, outcome)


def _rank_shares(trials: list[Trial], seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    found = np.concatenate([ranks(trial.members, trial.outcome, rng) for trial in trials])
    return np.bincount(found, minlength=len(trials[0].members) + 1) / len(found)


def _scores(trial: Trial) -> list[float]:
    """In the order of `SCORE_COLUMNS`."""
    low, high = central_80(trial.members)
    return [
        crps(trial.members, trial.outcome).mean(),
        crps(trial.climatology, trial.outcome).mean(),
        np.abs(trial.reference - trial.outcome).mean(),
        ((low <= trial.outcome) & (trial.outcome <= high)).mean(),
    ]
