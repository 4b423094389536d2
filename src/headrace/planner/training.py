"""Tune each surrogate family on a data set of revenues, and measure what its bids gain."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

from headrace.case.base import Floats, Frozen, Progress, no_progress
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.errors import InputError
from headrace.dispatch.coarse import coarse_scenario
from headrace.planner.comparison import Judge, Sample
from headrace.planner.methods import Planner
from headrace.planner.options import Options
from headrace.planner.refinement import Size, coarse_stage, refine_coarsely, refine_wholly
from headrace.recourse.pool import Pool
from headrace.surrogate import scenarios
from headrace.surrogate.dataset import Dataset
from headrace.surrogate.families import FAMILIES
from headrace.surrogate.family import Family, Material, Reduction
from headrace.surrogate.model import Card, Envelope, Merit, Model, Purpose
from headrace.surrogate.pieces import Surrogate
from headrace.surrogate.scores import Scores, score
from headrace.surrogate.search import Parameters, Trial, search


class Training(Frozen):
    """How surrogates are fitted and tuned."""

    trials: PositiveInt = 1
    """Optuna trials. The first has the family's usual settings."""
    learning_share: Annotated[float, Field(gt=0, lt=1)] = 0.6
    """Share of the design to learn from. Half of the rest validates trials, half gives scores."""
    folds: Annotated[int, Field(ge=2, le=20)] | None = None
    """Validate trials by cross-validation, on all but the points kept for the final scores."""


@dataclass(frozen=True, eq=False)
class Trained:
    """The chosen model of a family, and what is needed to review it."""

    model: Model
    trials: list[Trial]
    true_eur: Floats
    """Q at the test points."""
    predicted_eur: Floats
    reductions: dict[str, Reduction] = field(default_factory=dict)
    """The principal components of each input, if the family uses any."""


class Trainer:
    """Trains families on the members of `case`, and judges their bids on those of `choosing`."""

    def __init__(
        self,
        case: Case,
        choosing: Sample,
        dataset: Dataset,
        options: Options,
        progress: Progress = no_progress,
    ) -> None:
        self.case, self.dataset, self.progress = case, dataset, progress
        self.options = options.model_copy(update={"time_limit_seconds": None})
        self.planner, self._choosing = Planner(case, self.options), choosing

    def train(self, name: str, training: Training) -> Trained:
        """Search a family's parameters, and score the chosen model on unseen points."""
        family = self._family(name)
        models: dict[str, Model] = {}

        def attempt(parameters: Parameters) -> Trial:
            fit, solves = family.fitter(parameters)
            size = int(parameters.get("design_size", len(self.dataset)))
            surrogate, scores = self._validated(fit, size, training)
            model = self._model(surrogate, parameters, solves + size)
            merit = self._merit(model) if family.tuned_on_gain else None
            models[str(parameters)] = model
            return Trial(parameters=parameters, solves=solves + size, scores=scores, merit=merit)

        seed = self.options.seed
        trials = search(name, family.space(), attempt, training.trials, seed, self.progress)
        chosen = next(trial for trial in trials if trial.chosen)
        model = models[str(chosen.parameters)]
        test = _usable(self.dataset.split(training.learning_share)[2])
        predicted = self._predictions(model.surrogate, test)
        scores = score(test.q_eur, predicted, model.anchor.revenue_eur)
        merit = chosen.merit or self._merit(model)
        card = model.card.model_copy(update={"scores": scores, "merit": merit})
        model = replace(model, card=card)
        return Trained(model, trials, test.q_eur, predicted, family.reductions(chosen.parameters))

    def untuned(self, name: str) -> Model:
        """Fit a family with its usual settings on all points, without scoring or judging it."""
        family = self._family(name)
        parameters = {key: values.first for key, values in family.space().items()}
        fit, solves = family.fitter(parameters)
        return self._model(fit(_usable(self.dataset)), parameters, solves + len(self.dataset))

    def _family(self, name: str) -> Family:
        inputs = self.case, self.dataset, self.planner.first.anchor, self.options.seed
        return FAMILIES[name](Material(*inputs, self._best_bids, self._refined_planes))

    def _validated(
        self, fit: Callable[[Dataset], Surrogate], size: int, training: Training
    ) -> tuple[Surrogate, Scores]:
        """Learn from a prefix of the design. Every size is validated on the same points."""
        learning, validation, _ = self.dataset.split(training.learning_share)
        revenue_eur = self.planner.first.anchor.revenue_eur
        if training.folds is None or learning is validation:
            surrogate, validation = fit(_usable(learning.first(size))), _usable(validation)
            return surrogate, score(
                validation.q_eur, self._predictions(surrogate, validation), revenue_eur
            )
        points = _usable(learning.joined(validation).first(size))
        fold, predicted = np.arange(len(points)) % training.folds, np.zeros(len(points))
        for number in np.unique(fold):
            inside, outside = np.flatnonzero(fold == number), np.flatnonzero(fold != number)
            predicted[inside] = self._predictions(fit(points[outside]), points[inside])
        return fit(points), score(points.q_eur, predicted, revenue_eur)

    def _refined_planes(self, count: int, rounds: int) -> tuple[Surrogate, int]:
        case, options, planner = self.case, self.options, self.planner
        if not self._choosing.exact:
            size = Size(count, rounds)
            refined = refine_coarsely(planner.first, case, options, planner.effort, size=size)
        else:
            refined = refine_wholly(planner.first, options, planner.effort)
        return refined.cuts, refined.solves

    def _best_bids(self, count: int) -> tuple[list[Scenario], Floats]:
        """Scenarios and their best quantities, from the coarse copy."""
        first, effort, seed = self.planner.first, self.planner.effort, self.options.seed
        working = scenarios.reduced_set(self.case, count, seed, blend_prices=True)
        coarse = coarse_stage(first, effort)
        rough = [coarse_scenario(one, self.case.grid) for one in working.scenarios]
        outcomes = Pool(coarse.warm_start, rough, effort).solve(None, relaxed=True)
        moves_mw = np.array([outcome.bids_mw for outcome in outcomes]) - coarse.anchor.bids_mw
        return working.scenarios, first.anchor.bids_mw + moves_mw

    def _model(self, surrogate: Surrogate, parameters: Parameters, solves: int) -> Model:
        card = Card(
            family=surrogate.family,
            purpose=Purpose.of(self.case),
            parameters=parameters,
            bid_points=self.options.bid_points if surrogate.follows_prices else 1,
            solves=solves,
            notes=self.case.notes,
        )
        first = self.planner.first
        return Model(card, surrogate, first.anchor, Envelope.of(self.case), first.basis)

    def _predictions(self, surrogate: Surrogate, points: Dataset) -> Floats:
        inputs = zip(points.bids_mw, points.scenarios(self.case), strict=True)
        return np.array([surrogate.predict(*point) for point in inputs])

    def _merit(self, model: Model) -> Merit:
        return Merit.of(self._judge.gain(self.planner.solve_model(model)[0].settled))

    @cached_property
    def _judge(self) -> Judge:
        planner = self.planner
        start = planner.first.warm_start
        return Judge(start, self._choosing, planner.baseline, self.options, planner.effort)


def _usable(points: Dataset) -> Dataset:
    if not len(usable := points.usable()):
        raise InputError("Too few design points were solved in time. Raise the limit of a point.")
    return usable
