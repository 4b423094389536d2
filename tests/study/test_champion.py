"""A study's standing models, from growing records to the next bid. Stages run in this process."""

import shutil
from contextlib import chdir
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace.api.models import load_standing_model
from headrace.case.base import no_progress
from headrace.case.cascade import Cascade
from headrace.files.documents.models import model_bytes
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from headrace.learning.gains import Gains
from headrace.study import challenge, days, layout, learn, prove
from headrace.study.params import load_params
from headrace.study.spans import split_records
from headrace.template import study_files
from headrace.tracking.kinds import STANDING
from headrace.tracking.registry import Registry
from headrace.tracking.runs import NOTE, Run
from headrace.tracking.store import open_store
from tests import manual
from tests.builders import plant
from tests.forecast.rivers import without
from tests.study.studies import MODELS, documented, read_json, set_params

CHAMPION = "models:/headrace@champion"
BROOK = Cascade(name="brook", plants=[plant("mill", volume=3, power_curve=[[0, 0], [900, 90]])])
QUICK = {"step_minutes": 60, "forecast_model": "ridge", "tick": 0.1}


def records_to(last_day):
    return generate_records(BROOK, date(2024, 3, 1), date.fromisoformat(last_day), seed=2)


def repro():
    said = days.run(no_progress)
    for stage in (learn, prove, challenge):
        stage.run(no_progress)
    return said, read_json(layout.CHALLENGE)


def challenged_by(share):
    """Take as challenger the learned model, bidding this share of its predicted distance."""
    model = prove.challenger()
    card = model.card.model_copy(
        update={"choice": model.card.choice.model_copy(update={"gain_eur": 1})}
    )
    learn.MODEL.write_bytes(
        model_bytes(replace(model, card=card, rule=replace(model.rule, share=share)))
    )
    prove.run(no_progress)
    return challenged()


def challenged():
    challenge.run(no_progress)
    return read_json(layout.CHALLENGE)


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """A study that ran on records to 1 June, and again with four more days."""
    folder, results = tmp_path_factory.mktemp("study"), []
    (folder / "params.yaml").write_text(study_files()["params.yaml"])
    small = {"proof_days": 7, "points": 1, "trials": 1, "families": ["curves"]}
    set_params(folder, source={"records": "desk"}, case={"forecast_model": "ridge"}, standing=small)
    with pytest.MonkeyPatch.context() as patch, chdir(folder):
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        for last_day in ("2024-06-01", "2024-06-05"):
            write_records(records_to(last_day), Path("desk"))
            results.append(repro())
    return folder, results


@pytest.fixture
def study(grown, tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.chdir(shutil.copytree(grown[0], tmp_path / "study"))


def test_new_records_bring_a_challenger_from_the_new_days_alone(grown, study):
    (before, first), (after, second) = grown[1]
    assert (first["challenger"], first["champion"], second["challenger"]) == (1, 1, 2)
    count = int(before.split()[4])
    assert after == f"The data set has {count + 4} days, 4 of them new."
    card = load_standing_model("models:/headrace/2").card
    spans = card.choice.last_day, card.last_day, card.proof.first_day, card.proof.last_day
    assert list(map(str, spans)) == ["2024-05-28", "2024-05-29", "2024-05-30", "2024-06-05"]
    assert not prove.LEDGER.exists()


def test_the_run_tells_what_a_backtest_of_the_version_finds(grown, study):
    span, options = ("2024-05-30", "2024-06-05"), QUICK | {"methods": "champion"}
    held = headrace.backtest("desk", *span, model="models:/headrace/1", **options).methods
    with open_store() as client:
        version = client.get_model_version("headrace", "2")
        run = client.get_run(version.run_id)
        running = client.get_metric_history(version.run_id, "running/gain_eur")
    found, proof = run.data.metrics, read_json(layout.PROOF / "summary.json")["methods"]["champion"]
    for key in ("gain", "low", "high"):
        name = "gain_eur" if key == "gain" else f"gain_{key}_eur"
        assert found[name] == pytest.approx(proof[f"{key}_eur"], abs=0.2)
    assert found["lead_eur"] == pytest.approx(
        proof["gain_eur"] - held["gain_eur"].iloc[-1], abs=0.2
    )
    assert grown[1][1][1]["champion"] == (2 if found["lead_eur"] > 0 else 1)
    assert [one.step for one in running] == list(range(1, 8))
    assert running[-1].value == pytest.approx(found["gain_eur"])
    assert version.description == run.data.tags[NOTE]
    for words in ("version 1 on the 7 days", "Mar-May, 2 days", "Jun-Aug, 5 days", "are generated"):
        assert words in version.description
    uses = {one.tags[0].value: one.dataset.name for one in run.inputs.dataset_inputs}
    assert uses.keys() == {"learn", "choose", "prove"} and uses["prove"] == " to ".join(span)


def test_only_a_better_challenger_takes_the_alias_and_none_from_a_person(study, monkeypatch):
    holder = challenged()["champion"]
    # Bids that run against the learned distance lose, and those that stay put gain nothing.
    lost = challenged_by(share=-5)
    assert (lost["challenger"], lost["champion"]) == (3, holder) and "did not beat" in lost[
        "reason"
    ]
    assert load_standing_model("models:/headrace/3").card.proof.gain_eur < 0
    # Without that proof on its card, the same model sends its losing bids.
    with open_store() as client:
        bad = Registry(client, kind=STANDING).register(learn.MODEL, "", Run("bad"), {}, "")
        client.set_registered_model_alias("headrace", "champion", str(bad.number))
    won = challenged_by(share=0)
    assert (won["champion"], won["by_person"]) == (4, True) and "It beat version 4" in won["reason"]
    monkeypatch.setattr("headrace.study.duel.run_backtest", None)  # The result is on record.
    assert manual.headrace(*documented(MODELS, "headrace promote --release").split()[1:]) == 0
    assert challenged() == won | {"champion": won["challenger"], "by_person": False}


def test_a_holder_that_has_seen_the_proof_days_stays(study):
    assert manual.headrace("promote", 2) == manual.headrace("promote", "--release") == 0
    set_params(Path(), standing={"last_day": "2024-06-02"})
    said, result = repro()
    assert said.endswith(" 0 of them new.") and (result["challenger"], result["champion"]) == (3, 2)
    assert "has seen the days up to 2024-05-29" in result["reason"]


def test_a_model_of_generated_records_yields_to_one_of_the_users(study):
    assert manual.headrace("promote", 1) == manual.headrace("promote", "--release") == 0
    with open_store() as client:
        client.set_model_version_tag("headrace", "1", "data", "generated")
        client.delete_model_version_tag("headrace", "2", "against_1")
    result = challenged()
    assert result["champion"] == 2 and "learned from generated records" in result["reason"]


def test_a_promotion_and_a_roll_back_change_the_next_bid(study, capsys):
    write_records(records_to("2024-06-11"), Path("desk"))
    Path("desk/desk.yaml").write_text(
        "{step_minutes: 60, members: 2, forecast_model: ridge, fallback: false}"
    )
    folder = Path("desk/journal/2024-06-11")

    def bid():
        assert manual.headrace(*documented(MODELS, "headrace bid").split()[1:]) == 0
        return read_json(folder / "day.json")["bidding"]["model"], pd.read_csv(folder / "bids.csv")

    with open_store() as client:  # As the UI does.
        client.set_registered_model_alias("headrace", "champion", "2")
    second = bid()
    for line in documented(MODELS, "headrace promote\n").splitlines():
        assert manual.headrace(*line.split()[1:]) == 0
    assert "2024-05-29" in capsys.readouterr().out.split("Verdict")[1].splitlines()[2]
    first = bid()
    assert (first[0], second[0]) == ("models:/headrace/1", "models:/headrace/2")
    assert not first[1].equals(second[1])
    planned = headrace.plan(folder / "case", model=CHAMPION, fallback=False).bids
    assert np.allclose(planned["power_mw"], first[1]["power_mw"], atol=1e-3)
    headrace.clear("desk", "2024-06-11")
    [row] = headrace.status("desk").shadow.itertuples()
    assert row.model == "models:/headrace/1" and row.gain_eur != 0


def test_short_records_give_no_model_and_say_why(study):
    holder = challenged()["champion"]
    write_records(records_to("2024-05-20"), Path("desk"))
    said, result = repro()
    assert said is None and result["challenger"] is None and "too few days" in result["reason"]
    assert not learn.MODEL.exists() and not prove.MODEL.exists()
    with open_store() as client:
        assert int(client.get_model_version_by_alias("headrace", "champion").version) == holder


def test_the_proof_keeps_clear_of_a_gap(study, monkeypatch):
    records = records_to("2024-07-31")
    flows = {"mill": without(records.inflows_m3s["mill"], "2024-07-10", "2024-07-15")}
    gapped = replace(records, inflows_m3s=flows)
    monkeypatch.setattr("headrace.study.spans.study_records", lambda *_, **__: gapped)
    set_params(Path(), standing={"proof_days": 365})
    proof = split_records(load_params()).proof
    assert (str(proof.first_day), str(proof.last_day)) == ("2024-07-17", "2024-07-31")


def test_gains_are_split_by_season_across_the_new_year():
    days = pd.date_range("2023-11-29", "2024-03-02").date.tolist()
    gains = Gains(days=days, gain_eur=[day.month for day in days], deterministic_eur=[100] * 95)
    seasons = {name: (one.days, round(one.gain_eur)) for name, one in gains.seasons.items()}
    assert seasons == {"Dec-Feb": (91, 12 * 31 + 31 + 58), "Mar-May": (2, 6), "Sep-Nov": (2, 22)}
    assert gains.seasons["Sep-Nov"].percent == 11 and gains.over(gains).total.gain_eur == 0
