from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from headrace.case.errors import InputError
from headrace.files.documents.case import load_case
from headrace.files.documents.models import load_model_file, model_bytes
from headrace.planner.assessment import assess, frontier, proven
from headrace.planner.comparison import Sample
from headrace.planner.curves import Knots
from headrace.planner.master import Bidding, with_pieces
from headrace.planner.methods import Planner, plan
from headrace.planner.options import Options
from headrace.planner.training import Trainer, Training
from headrace.recourse.compute import Compute
from headrace.solver.effort import Effort
from headrace.surrogate.dataset import foresight_candidates, solve_design
from headrace.surrogate.design import make_design
from headrace.surrogate.pieces import Moved
from headrace.surrogate.scenarios import split_members
from tests.builders import at
from tests.rivers import random_case

FAMILIES = ["linear", "cuts", "learned"]
OPTIONS = Options(bid_points=3)


def trainer(case, choosing, options, size):
    candidates = foresight_candidates(case, 10, Effort(), 0)
    design = make_design(case, candidates, size, 0)
    return Trainer(
        case, choosing, solve_design(case, candidates, design, Effort(), Compute())[0], options
    )


@pytest.fixture(scope="module")
def parts():
    return split_members(random_case(1, members=70, step_minutes=30), [30, 20, 20], 0)


@pytest.fixture(scope="module")
def teacher(parts):
    return trainer(parts[0], Sample.drawn(parts[1], 20, 0), OPTIONS, 250)


@pytest.fixture(scope="module")
def trained(teacher):
    return {
        name: teacher.train(name, Training(trials=12 if name == "linear" else 1))
        for name in FAMILIES
    }


def wetter(case, factor):
    inflows = replace(
        case.inflows,
        reference=case.inflows.reference * factor,
        members=case.inflows.members * factor,
    )
    return case.with_ensembles(inflow_m3s=inflows)


@pytest.mark.parametrize("later", [1.0, 1.05])
@pytest.mark.parametrize("family", FAMILIES)
def test_inside_the_milp_a_surrogate_equals_its_predictions(parts, trained, family, later):
    case, model = wetter(parts[0], later).with_situation(reference_weight=0), trained[family].model
    first, knots = Planner(case, OPTIONS).first, Knots.of(case, 3)
    surrogate = Moved(model.surrogate, model.anchor, first.anchor)
    pieces = surrogate.pieces(case)
    master = with_pieces(Bidding.of(first, knots), pieces, OPTIONS)
    random = np.sort(np.random.default_rng(0).uniform(0, 300, (2, len(knots))))
    for quantities in (np.zeros(len(knots)), np.full(len(knots), 300.0), *random):
        bids = knots.bids(quantities)
        predicted = [
            surrogate.predict(bids.cleared_mw(case.grid.delivery_means(one.price_eur_mwh)), one)
            for one in pieces.scenarios
        ]
        inside = first.solver.solve(master.within(quantities, quantities), Effort()).objective
        assert inside == pytest.approx(pieces.probabilities @ predicted)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_stored_model_predicts_the_same_and_has_stable_bytes(parts, trained, family, tmp_path):
    model, path = trained[family].model, tmp_path / "model.npz"
    path.write_bytes(model_bytes(model))
    loaded, point = (
        load_model_file(path),
        (np.full(4, 80.0), parts[2].scenario(parts[2].all_members()[7])),
    )
    assert loaded.surrogate.predict(*point) == model.surrogate.predict(*point)
    assert model_bytes(loaded) == path.read_bytes()


def test_a_file_that_is_no_model_is_refused(tmp_path):
    (tmp_path / "model.npz").write_text("time,value")
    with pytest.raises(InputError, match="not a Headrace model"):
        load_model_file(tmp_path / "model.npz")


def test_the_search_starts_from_the_paper_s_settings_and_takes_a_cheap_good_trial(trained):
    trials = trained["linear"].trials
    assert list(trials[0].parameters.values())[:3] == [0.95] * 3
    [chosen] = [trial for trial in trials if trial.chosen]
    assert chosen.on_front
    assert chosen.loss <= 1.05 * min(trial.loss for trial in trials)
    assert len({trial.solves for trial in trials}) > 3


def test_cross_validation_scores_every_point_but_those_of_the_test(teacher):
    result = teacher.train("linear", Training(folds=5))
    assert result.trials[0].scores.points + result.model.card.scores.points == len(teacher.dataset)


def test_on_unseen_members_curves_gain_and_stay_below_foresight(parts, trained):
    models = {name: one.model for name, one in trained.items()}
    result = assess(parts[0], Sample.drawn(parts[2], 40, 0), models, OPTIONS, Compute())
    for family in ("cuts", "learned"):
        assert 0.1 < result.models[family].gain.share_of_foresight < 1
        assert result.models[family].scores.q2 > 0.8
    assert result.models["linear"].gain.gain_eur < result.models["cuts"].gain.gain_eur


def with_card(model, **changes):
    return replace(model, card=model.card.model_copy(update=changes))


@pytest.fixture(scope="module")
def proved(parts, teacher, trained):
    return proven(teacher.planner, Sample.drawn(parts[2], 20, 0), trained["cuts"].model, Compute())


def test_a_plan_quotes_the_gain_that_the_study_proves(parts, proved):
    study = assess(parts[0], Sample.drawn(parts[2], 20, 0), {"": proved}, OPTIONS, Compute())
    gain, result = study.models[""].gain, plan(parts[0], options=OPTIONS, model=proved)
    assert result.trained_gain_eur == pytest.approx((gain.gain_eur, gain.low_eur, gain.high_eur))
    assert gain.gain_eur != pytest.approx(proved.card.merit.gain_eur)
    assert (result.fell_back, result.trained_gain_biased, result.warnings) == (False, False, ())


def test_a_model_that_lost_its_proof_gives_way_to_the_deterministic_bids(parts, proved):
    loser = with_card(proved, proof=proved.card.proof.model_copy(update={"gain_eur": -40}))
    assert loser.card.merit.gain_eur > 0
    assert "earned 40 EUR less" in plan(parts[0], options=OPTIONS, model=loser).warnings[0]
    assert plan(
        parts[0], options=Options(bid_points=3, fall_back=False), model=loser
    ).bids.has_curves


def test_a_model_without_a_proof_plans_and_admits_it(parts, trained):
    result = plan(parts[0], options=OPTIONS, model=trained["cuts"].model)
    assert (result.fell_back, result.trained_gain_biased) == (False, True)
    assert "has no proof" in result.warnings[0]


def test_a_model_s_curves_are_shrunk_as_in_its_proof(parts, proved):
    def moves_mw(share):
        model = with_card(proved, proof=proved.card.proof.model_copy(update={"kept_share": share}))
        curves = plan(parts[0], options=OPTIONS, model=model).bids.power_mw
        return np.array(curves) - plan(parts[0], "deterministic").bids.power_mw

    whole = moves_mw(1)
    assert np.abs(whole).max() > 1
    assert moves_mw(0.25) == pytest.approx(whole / 4, abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_horizon_that_starts_later_gets_the_same_bids_from_the_same_state(parts, trained, family):
    case, model = parts[0], trained[family].model
    options = Options(bid_points=3, fall_back=False)
    for_sure = case.map_ensembles(
        lambda one: replace(one, members=np.where(np.arange(12) < 2, one.reference, one.members))
    )
    early = plan(for_sure, options=options, model=model)
    schedule = plan(case, "deterministic").schedule
    plants = {
        name: state.model_copy(
            update={
                "volume_hm3": schedule.volume_hm3[index, 1],
                "past_discharge_m3s": (0, *schedule.discharge_m3s[index, :2]),
                "past_spill_m3s": (3, 8, *schedule.spill_m3s[index, :2]),
            }
        )
        for index, (name, state) in enumerate(case.situation.plants.items())
    }
    later = case.map_ensembles(lambda one: one.map(lambda series: series[..., 2:])).with_situation(
        start=datetime.fromisoformat(at(1)), horizon_hours=5, plants=plants
    )
    later = replace(later, commitment_mw=np.zeros(10), fixed_generation_mw=np.zeros(10))
    late = plan(later, options=options, model=model)
    assert np.concatenate(late.bids.power_mw) == pytest.approx(
        np.concatenate(early.bids.power_mw), abs=1
    )


def test_a_later_morning_is_warned_of_only_outside_the_training(parts, proved):
    model = proved
    assert plan(wetter(parts[0], 1.05), options=OPTIONS, model=model).warnings == ()
    assert (
        "left's inflow is now forecast"
        in plan(wetter(parts[0], 2), options=OPTIONS, model=model).warnings[0]
    )


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (random_case(2, step_minutes=30), "another cascade"),
        (random_case(1, step_minutes=60), "another grid"),
        (random_case(1, step_minutes=30, market={"delivery_start": at(2)}), "another delivery day"),
    ],
)
def test_a_model_made_for_something_else_is_refused(trained, other, reason):
    with pytest.raises(InputError, match=reason):
        plan(other, model=trained["cuts"].model)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_serves_integer_physics_with_wind_and_storage(family):
    battery = {
        "name": "battery",
        "charge_mw": 9,
        "discharge_mw": 9,
        "capacity_mwh": 9,
        "charge_efficiency": 0.8,
    }
    wind = {
        "renewables": [{"name": "wind", "capacity_mw": 40}],
        "generation": 20,
        "generation_members": [5, 35],
    }
    case = random_case(4, members=2, hours=3, integer=True, storages=[battery], **wind)
    model = trainer(case, Sample.whole(case), Options(), 20).train(family, Training()).model
    result = plan(case, options=Options(fall_back=False), model=model)
    flows = result.schedule.discharge_m3s
    assert ((flows < 1e-6) | (flows > 30 - 1e-6)).all()
    assert np.isfinite(result.objective_eur)


def test_the_newsvendor_s_frontier(cases):
    case = load_case(cases / "newsvendor")
    table = frontier(case, Sample.whole(case), [0, 1], Options(cvar_share=0.2), Compute())
    assert table["expected_eur"].tolist() == pytest.approx([2760, 2820, 2800])
    assert table["cvar_eur"].tolist() == pytest.approx([400, 700, 1000])
