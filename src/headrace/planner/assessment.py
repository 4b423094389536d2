"""Judge models by what their bids earn on members that played no part in choosing them (§5)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from headrace.case.base import Floats, Progress, no_progress
from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.gain import Gain
from headrace.planner.comparison import Earnings, Sample
from headrace.planner.evaluation import solve_all
from headrace.planner.first_stage import Settled
from headrace.planner.methods import Planner
from headrace.planner.options import Options
from headrace.planner.refinement import refine_coarsely, refine_wholly
from headrace.recourse.compute import Compute
from headrace.surrogate.model import Merit, Model
from headrace.surrogate.pieces import Moved
from headrace.surrogate.scores import Scores, score


@dataclass(frozen=True, eq=False)
class Assessed:
    """One model's bids against the deterministic ones."""

    bids: Bids
    gain: Gain
    reference_revenue_eur: float
    predicted_eur: Floats
    """The model's Q at its own bids, in the scenarios of `gain.revenues_eur`."""
    deterministic_predicted_eur: Floats
    scores: Scores
    """Of the predictions at its own bids (Figure 11)."""
    deterministic_scores: Scores
    deterministic_reference_eur: float

    @property
    def objective_ratio(self) -> float:
        """The objective of the deterministic bids over that of these (§5.2's first ratio)."""
        stochastic_eur = self.gain.deterministic_eur + self.gain.gain_eur
        return self.gain.deterministic_eur / stochastic_eur if stochastic_eur else 1.0

    @property
    def reference_ratio(self) -> float:
        """§5.2's second ratio: the reference revenue of these bids over the deterministic one."""
        baseline_eur = self.deterministic_reference_eur
        return self.reference_revenue_eur / baseline_eur if baseline_eur else 1.0


@dataclass(frozen=True, eq=False)
class Assessment:
    """The deterministic bids, and how the bids of each named model compare with them."""

    deterministic_bids: Bids
    models: dict[str, Assessed]


def compare(
    planner: Planner, sample: Sample, candidates: list[Settled], compute: Compute
) -> list[Gain]:
    """Measure the gain of each candidate, and that of perfect foresight, on the full model."""
    foresight, baseline, *others = _earnings(
        planner, sample, [None, planner.baseline, *candidates], compute
    )
    return [sample.gain(earnings, baseline, planner.options, foresight) for earnings in others]


def _earnings(
    planner: Planner, sample: Sample, every: list[Settled | None], compute: Compute
) -> list[Earnings]:
    """Solve each set of bids in the sample; None stands for perfect foresight."""
    bids = [settled.bids if settled else None for settled in every]
    effort = replace(planner.effort, deadline=np.inf)
    solved = solve_all(sample.case, sample.members, bids, effort, compute, "Assessing")
    references = [(settled or planner.first.anchor).revenue_eur for settled in every]
    return [
        Earnings(reference, rows["q_eur"].to_numpy(), rows["penalised"].to_numpy())
        for reference, rows in zip(references, solved, strict=True)
    ]


def proven(planner: Planner, proof: Sample, model: Model, compute: Compute) -> Model:
    """Check a model's bids on the proof members, and write the result on its card."""

    def measure(settled: Settled) -> Gain:
        baseline, own = _earnings(planner, proof, [planner.baseline, settled], compute)
        return proof.gain(own, baseline, planner.options)

    model = replace(model, card=model.card.model_copy(update={"proof": None}))
    _, gain = planner.checked(*planner.solve_model(model), measure)
    return replace(model, card=model.card.model_copy(update={"proof": Merit.of(gain)}))


def assess(
    case: Case, proof: Sample, models: Mapping[str, Model], options: Options, compute: Compute
) -> Assessment:
    """Solve Eq. 7 on `case` with each model, and judge its bids on the sample."""
    planner = Planner(case, options.model_copy(update={"time_limit_seconds": None}))
    candidates = [planner.solve_model(model)[0].settled for model in models.values()]
    gains = compare(planner, proof, candidates, compute)
    assessed = {
        name: _assessed(planner, proof, models[name], settled, gain)
        for name, settled, gain in zip(models, candidates, gains, strict=True)
    }
    return Assessment(planner.baseline.bids, assessed)


def _assessed(
    planner: Planner, proof: Sample, model: Model, settled: Settled, gain: Gain
) -> Assessed:
    surrogate, grid = Moved(model.surrogate, model.anchor, planner.first.anchor), proof.case.grid
    outcomes = [proof.case.scenario(members) for members in proof.members]

    def predictions(bids: Bids) -> Floats:
        cleared = [bids.cleared_mw(grid.delivery_means(one.price_eur_mwh)) for one in outcomes]
        return np.array(
            [surrogate.predict(*point) for point in zip(cleared, outcomes, strict=True)]
        )

    own, baseline = predictions(settled.bids), predictions(planner.baseline.bids)
    revenue_eur = planner.baseline.revenue_eur
    if model.card.proof:
        gain = replace(gain, kept_share=model.card.proof.kept_share)
    return Assessed(
        *(settled.bids, gain, settled.revenue_eur, own, baseline),
        scores=score(gain.revenues_eur, own, revenue_eur),
        deterministic_scores=score(gain.deterministic_revenues_eur, baseline, revenue_eur),
        deterministic_reference_eur=revenue_eur,
    )


def frontier(
    case: Case,
    proof: Sample,
    weights: list[float],
    options: Options,
    compute: Compute,
    progress: Progress = no_progress,
) -> pd.DataFrame:
    """Tabulate expected revenue against that of the worst scenarios, for each CVaR weight.

    Columns: `bids` (`deterministic` or `stochastic`), `cvar_weight`, `expected_eur`, `cvar_eur`.
    """
    options = options.model_copy(update={"time_limit_seconds": None})
    planner = Planner(case, options)
    candidates = []
    for done, weight in enumerate(weights):
        progress("Tracing the frontier", done, len(weights))
        planner.options = own = options.model_copy(update={"cvar_weight": weight})
        if not proof.exact:
            refined = refine_coarsely(planner.first, case, own, planner.effort)
        else:
            refined = refine_wholly(planner.first, own, planner.effort)
        candidates.append(planner.solve_with(refined.cuts.pieces(case), refined.knots).settled)
    progress("Tracing the frontier", len(weights), len(weights))
    gains = compare(planner, proof, candidates, compute)
    revenues = [gains[0].deterministic_revenues_eur, *(gain.revenues_eur for gain in gains)]
    tail = options.model_copy(update={"cvar_weight": 1})
    shares = np.full(len(proof.members), 1 / len(proof.members))
    return pd.DataFrame(
        {
            "bids": ["deterministic", *["stochastic"] * len(weights)],
            "cvar_weight": [np.nan, *weights],
            "expected_eur": [values.mean() for values in revenues],
            "cvar_eur": [tail.utilities_eur(values, shares).mean() for values in revenues],
        }
    )
