"""The numbers that DVC and MLflow show, under the same names in both."""

from dataclasses import dataclass

from headrace.case.gain import Earned
from headrace.case.plan import Plan
from headrace.files.documents.datasets import SolveTimes
from headrace.learning.gains import Gains
from headrace.planner.assessment import Assessed
from headrace.standing.model import StandingCard
from headrace.study import layout
from headrace.study.handover import load_json
from headrace.surrogate.dataset import Dataset
from headrace.surrogate.model import Card, Merit
from headrace.surrogate.scores import Scores
from headrace.surrogate.search import Trial

Metrics = dict[str, float | None]


@dataclass(frozen=True)
class Search:
    """The trials of one family."""

    trials: list[Trial]
    components: dict[str, int]
    """The principal components kept of each input, if the family uses any."""
    began_s: float | None = None
    """With `ended_s`, when the stage ran, in epoch seconds."""
    ended_s: float | None = None


def load_search(family: str) -> Search:
    """Read a family's trials."""
    return load_json(layout.MODELS / family / "search.json", Search)


def trial_metrics(trial: Trial) -> Metrics:
    """Return the cost and the validation scores of one trial."""
    scores = {f"validation_{name}": value for name, value in _scores(trial.scores).items()}
    flags = {"on_front": int(trial.on_front), "chosen": int(trial.chosen)}
    return {"solves": trial.solves, **scores, **_merit(trial.merit), **flags}


def training_metrics(card: Card, search: Search) -> Metrics:
    """Return the cost and the test scores of a family's chosen model."""
    assert card.scores
    kept = {f"{name}_components": count for name, count in search.components.items()}
    return {**_scores(card.scores), **kept, "solves": card.solves, **_merit(card.merit)}


def proof_metrics(assessed: Assessed) -> Metrics:
    """Return what a model's bids gained on the proof members."""
    gain = assessed.gain
    return {
        "gain_eur": gain.gain_eur,
        "gain_low_eur": gain.low_eur,
        "gain_high_eur": gain.high_eur,
        "gain_percent": gain.percent,
        "share_of_foresight": gain.share_of_foresight,
        "objective_ratio": assessed.objective_ratio,
        "reference_ratio": assessed.reference_ratio,
        "own_bids_q2": assessed.scores.q2,
        "own_bids_mae_percent": assessed.scores.mae_percent,
        "penalised_scenarios": gain.penalised,
    }


def study_metrics(plan: Plan, any_model: Assessed, dataset: Dataset) -> Metrics:
    """Return the figures that are the same for every model."""
    return {
        "fell_back": int(plan.fell_back),
        "reference_weight": plan.case.situation.reference_weight,
        "reference_revenue_eur": plan.reference_revenue_eur,
        "deterministic_eur": any_model.gain.deterministic_eur,
        "foresight_eur": any_model.gain.foresight_eur,
        "candidate_bids": len(dataset.candidates_mw),
        "design_points": len(dataset),
        "penalised_points": int(dataset.points["penalised"].sum()),
        "timed_out_points": int(dataset.points["timed_out"].sum()),
    }


def time_metrics(times: SolveTimes, plan_seconds: float) -> Metrics:
    """Return the times of §5.1, in multiples of the deterministic plan's time."""
    points, planning = times.normalised, plan_seconds / times.deterministic_seconds
    return {
        "deterministic_seconds": times.deterministic_seconds,
        "tau_mean": float(points.mean()),
        "tau_max": float(points.max()),
        "tau_plan": planning,
        "tau_unlimited_cores": float(points.max()) + planning,
        "tau_these_cores": times.workers and float(points.sum()) / times.workers + planning,
    }


def standing_trial_metrics(trial: Trial) -> Metrics:
    """Return the cost of a standing family's trial, and how it did on the choosing days."""
    assert trial.merit
    found = trial_metrics(trial)
    found["choosing_gain_eur_a_day"] = found.pop("choosing_gain_eur")
    return found | {"choosing_gain_percent": trial.merit.gain_percent}


def standing_metrics(card: StandingCard, gains: Gains) -> Metrics:
    """Return a standing model's scores on the choosing days, and its gains on the proof days."""
    assert card.scores and card.choice
    seasons = {
        f"gain_{name.lower().replace('-', '_')}_percent": one.percent
        for name, one in gains.seasons.items()
    }
    return {
        **earned_metrics("gain", gains.total),
        **seasons,
        "proof_days": len(gains.days),
        "choosing_gain_percent": card.choice.percent,
        **{f"validation_{name}": value for name, value in _scores(card.scores).items()},
    }


def earned_metrics(name: str, earned: Earned) -> Metrics:
    """Return a total with the ends of its interval, in EUR and in per cent."""
    ends = {name: earned.gain_eur, f"{name}_low": earned.low_eur, f"{name}_high": earned.high_eur}
    return {f"{key}_eur": eur for key, eur in ends.items()} | {
        f"{key}_percent": eur and earned.as_percent(eur) for key, eur in ends.items()
    }


def _scores(scores: Scores) -> Metrics:
    return scores.model_dump(exclude={"points"})


def _merit(merit: Merit | None) -> Metrics:
    return {"choosing_gain_eur": merit.gain_eur} if merit else {}
