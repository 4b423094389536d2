"""Learn on the earlier days, choose on the later ones, then fit the choice on them all."""

from dataclasses import dataclass

from headrace.case.base import Progress, no_progress
from headrace.case.confidence import LEAST_DAYS
from headrace.learning.dataset import DataSet
from headrace.learning.judging import Referee
from headrace.learning.settings import Search
from headrace.standing.days import PastDay
from headrace.standing.envelope import Envelope
from headrace.standing.model import FAMILIES, River, Rule, StandingCard, StandingModel
from headrace.surrogate.model import Merit
from headrace.surrogate.search import Parameters, Range, Trial, search

# The share of the days, the latest ones, that a model learns from.
DAYS = {"day_share": Range(0.5, 1.0, first=1.0)}


@dataclass(frozen=True, eq=False)
class Fitted:
    """One family's model, and the trials of its search. Their `merit` is in EUR a day."""

    model: StandingModel
    trials: list[Trial]

    @property
    def gain_eur(self) -> float:
        """What its bids gained on the choosing days."""
        return self.model.card.choice.gain_eur if self.model.card.choice else 0.0


def split_days(dataset: DataSet, choosing_share: float) -> tuple[list[PastDay], list[PastDay]]:
    """Return the days to learn from, and the later ones to choose on."""
    count = max(round(choosing_share * len(dataset.days)), LEAST_DAYS)
    return dataset.days[:-count], dataset.days[-count:]


def fit_families(
    dataset: DataSet, asked: Search, workers: int | None = None, progress: Progress = no_progress
) -> list[Fitted]:
    """Search and fit each family. The one that earned most on the choosing days comes first."""
    learning, choosing = split_days(dataset, asked.choosing_share)
    referee = Referee(choosing, workers)
    fitted = [
        _fit_family(name, dataset, learning, referee, asked.trials, progress)
        for name in asked.families
    ]
    return sorted(fitted, key=lambda one: -one.gain_eur)


def _fit_family(
    name: str,
    dataset: DataSet,
    learning: list[PastDay],
    referee: Referee,
    count: int,
    progress: Progress,
) -> Fitted:
    family, settings, rules = FAMILIES[name], dataset.settings, list[Rule]()

    def attempt(parameters: Parameters) -> Trial:
        days = _latest(learning, parameters)
        rules.append(rule := family.fit(days, parameters, settings.case.seed))
        earned = referee.of_rule(rule)
        amounts = {
            key: getattr(earned, key) / earned.days for key in ("gain_eur", "low_eur", "high_eur")
        }
        return Trial(
            parameters=parameters,
            solves=len(days) * (1 + round(parameters.get("point_share", 0) * settings.points)),
            scores=rule.scores(referee.days),
            merit=Merit(
                **amounts, gain_percent=earned.percent, scenarios=earned.days, held_out=True
            ),
        )

    trials = search(name, DAYS | family.space, attempt, count, settings.case.seed, progress)
    # The solves are already paid for, so the cheaper of two close trials has no edge.
    best = min(trials, key=lambda trial: trial.loss)
    card = _card(name, dataset, best)
    progress(f"Judging {name}", 0, 1)
    card = card.model_copy(
        update={"choice": referee.of_model(StandingModel(card, rules[best.number]))}
    )
    rule = family.fit(_latest(dataset.days, best.parameters), best.parameters, settings.case.seed)
    progress(f"Judging {name}", 1, 1)
    marked = [trial.model_copy(update={"chosen": trial is best}) for trial in trials]
    return Fitted(StandingModel(card, rule), marked)


def _latest(days: list[PastDay], parameters: Parameters) -> list[PastDay]:
    return days[-round(parameters["day_share"] * len(days)) :]


def _card(family: str, dataset: DataSet, best: Trial) -> StandingCard:
    days, last = dataset.days, dataset.days[-1].case
    return StandingCard(
        family=family,
        river=River.of(last.cascade),
        first_day=days[0].day,
        last_day=dataset.settings.last_day,
        days=len(days),
        settings=dataset.settings.case.model_dump(mode="json"),
        parameters=best.parameters,
        envelope=Envelope.of([day.case for day in days]),
        scores=best.scores,
        notes=last.notes,
    )
