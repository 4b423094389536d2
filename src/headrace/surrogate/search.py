"""Optuna's search for a family's settings, with the number of solves as the cost."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from headrace.case.base import Frozen, Progress
from headrace.surrogate.model import Merit
from headrace.surrogate.scores import Scores

Parameters = dict[str, int | float]

# The cheapest trial is taken among those that come this close to the best.
CLOSE_SHARE = 0.05


class Trial(Frozen):
    """One set of parameters that was tried, and how it did."""

    number: int = 0
    parameters: Parameters
    solves: int
    scores: Scores
    """On the validation points."""
    merit: Merit | None = None
    """On the members kept for choosing; for the families that are tuned on it."""
    on_front: bool = False
    """No other trial is as good in every objective and better in one."""
    chosen: bool = False
    began_s: float | None = None
    """With `ended_s`, when it ran, in epoch seconds."""
    ended_s: float | None = None

    @property
    def loss(self) -> float:
        """What the search makes least: the gain's negative if measured, else the error."""
        return -self.merit.gain_eur if self.merit else self.scores.mae_percent


@dataclass(frozen=True)
class Range:
    """The values that one parameter may take; whole numbers if its ends are."""

    low: float
    high: float
    first: float
    """What the first trial takes."""
    log: bool = False

    def suggest(self, trial: Any, name: str) -> int | float:
        """Ask an Optuna trial for a value."""
        whole = isinstance(self.low, int) and isinstance(self.high, int)
        suggest = trial.suggest_int if whole else trial.suggest_float
        return suggest(name, self.low, self.high, log=self.log)


def search(
    family: str,
    space: dict[str, Range],
    attempt: Callable[[Parameters], Trial],
    count: int,
    seed: int,
    progress: Progress,
) -> list[Trial]:
    """Try parameters for loss, Q² and solves, and mark the cheapest good trial as chosen."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=max(count // 3, 2))
    study = optuna.create_study(directions=["minimize", "maximize", "minimize"], sampler=sampler)
    study.enqueue_trial({name: values.first for name, values in space.items()})
    trials = []
    for number in range(count):
        progress(f"Tuning {family}", number, count)
        asked, began_s = study.ask(), time.time()
        trial = attempt({name: values.suggest(asked, name) for name, values in space.items()})
        study.tell(asked, [trial.loss, trial.scores.q2, trial.solves])
        trials.append(trial.model_copy(update={"began_s": began_s, "ended_s": time.time()}))
    progress(f"Tuning {family}", count, count)
    front = {trial.number for trial in study.best_trials}
    best = min(trial.loss for trial in trials)
    close = [n for n, trial in enumerate(trials) if trial.loss <= best + CLOSE_SHARE * abs(best)]
    chosen = min(close, key=lambda number: (trials[number].solves, trials[number].loss))
    return [
        trial.model_copy(update={"number": n, "on_front": n in front, "chosen": n == chosen})
        for n, trial in enumerate(trials)
    ]
