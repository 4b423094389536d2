"""Tune the forecast models with Optuna, on mornings forecast from what was then known."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from headrace.case.base import Ints, Progress
from headrace.forecast.members import JointModel
from headrace.forecast.models.combined import Blend, Tuning
from headrace.forecast.prepare import Forecaster
from headrace.forecast.settings import CaseSettings
from headrace.forecast.verification import variables

if TYPE_CHECKING:
    from optuna import Trial

# Each is searched from a quarter of its default to four times it.
SCALED = ("kernel_penalty", "kernel_sharpness", "lasso_penalty")
WEIGHTS, MOST_WEIGHT = ("lasso_weight", "trees_weight"), 0.3
# The best of many trials beats the defaults by this much through luck alone.
LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Attempt:
    """One trial: its settings, and the MAE of each variable on the validation days."""

    tuning: Tuning
    maes: dict[str, float]
    began_s: float
    """With `ended_s`, when it ran, in epoch seconds."""
    ended_s: float


def tune(
    forecaster: Forecaster, settings: CaseSettings, mornings: Ints, trials: int, progress: Progress
) -> tuple[Tuning, list[Attempt]]:
    """The best settings, and every trial. The first trial is the defaults.

    Prices and supply are searched side by side, each on its own error.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    defaults, attempts = Tuning(), []
    studies = {}
    for kind, blend in defaults:
        sampler = optuna.samplers.TPESampler(seed=settings.seed % 2**32, n_startup_trials=5)
        studies[kind] = optuna.create_study(sampler=sampler)
        studies[kind].enqueue_trial(dict(blend))
    for number in range(trials):
        began_s = time.time()
        asked = {kind: study.ask() for kind, study in studies.items()}
        tuning = Tuning(**{kind: _suggest(asked[kind], blend) for kind, blend in defaults})
        models = variables(forecaster.build(settings, settings.forecast_model, tuning))
        maes = {name: _mae(one, mornings) for name, one in models.items()}
        attempts.append(Attempt(tuning, maes, began_s, time.time()))
        ratios = {
            k: (mae + 1e-9) / (attempts[0].maes[k] + 1e-9) for k, mae in attempts[-1].maes.items()
        }
        studies["prices"].tell(asked["prices"], ratios.pop("price"))
        studies["supply"].tell(asked["supply"], float(np.mean(list(ratios.values()))))
        progress("Tuning the forecasts", number + 1, trials)
    better = {
        kind: Blend(**study.best_params)
        for kind, study in studies.items()
        if trials and study.best_value < 1 - LEAST_GAIN
    }
    return Tuning(**better), attempts


def _suggest(trial: "Trial", default: Blend) -> Blend:
    usual = dict(default)
    scaled = {k: trial.suggest_float(k, usual[k] / 4, usual[k] * 4, log=True) for k in SCALED}
    return Blend(**scaled, **{key: trial.suggest_float(key, 0, MOST_WEIGHT) for key in WEIGHTS})


def _mae(model: JointModel, mornings: Ints) -> float:
    references = np.stack([one.reference(mornings) for one in model.models], axis=1)
    errors = np.abs(model.delivered(references - model.outcomes(mornings)))
    known = errors[np.isfinite(errors)]
    return float(known.mean()) if known.size else 0.0
