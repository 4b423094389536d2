"""The stage that registers the models that MLflow lacks, and writes out the champion.

It always runs. Planning depends on the champion's content alone, so a moved alias re-plans, and a
store that had to be built anew does not.
"""

import hashlib
from pathlib import Path

from headrace.case.base import Progress
from headrace.case.errors import InputError
from headrace.files.documents.case import load_case
from headrace.files.documents.datasets import load_dataset
from headrace.files.documents.models import load_any_model, load_model_file, model_bytes
from headrace.files.writing.atomic import write_file, write_folder
from headrace.study import layout
from headrace.study.handover import Registered, Verdict, fingerprint, json_text
from headrace.study.metrics import load_search, training_metrics, trial_metrics
from headrace.study.params import Params, load_params
from headrace.surrogate.model import Card, Model, Purpose
from headrace.tracking.kinds import Kind
from headrace.tracking.naming import study_name
from headrace.tracking.promotion import choose
from headrace.tracking.registry import Registry, Version, fetched
from headrace.tracking.runs import NOTE, Data, Run
from headrace.tracking.store import open_store
from headrace.tracking.surrogates import description, version_tags


def run(progress: Progress) -> None:
    """Register each family's model, and write the champion's file."""
    params = load_params()
    inputs = _judged_on(params)
    with open_store(create=True) as client:
        study = study_name(client, params.tracking, claim=True)
        registry = Registry(client, study, params.day_kind)
        versions = {name: _version(registry, name, inputs, params) for name in params.families}
        choice = choose(registry, inputs, params.gate.merit)
    champion = choice.champion
    verdict = Verdict(str(params.gate), champion is not None and params.gate.passes(champion))
    files: dict[str, str | bytes] = {"verdict.json": json_text(verdict)}
    if champion:
        files["model.npz"] = _champion_bytes(champion, versions, params.day_kind)
    write_folder(layout.CHAMPION, files, stale=["model.npz"])
    registered = Registered(
        {family: version.number for family, version in versions.items()},
        {family: version.run_id for family, version in versions.items()},
        champion.number if champion else None,
        choice.by_person,
        registry.study,
    )
    write_file(layout.REGISTRY, json_text(registered))


def _judged_on(params: Params) -> str:
    """All that a gain depends on, other than the model."""
    files = [layout.CASE, layout.HELD_OUT / "choosing", layout.FINGERPRINTS / "method"]
    terms = params.case.reference_weight, params.training.choosing_scenarios
    return fingerprint(files, params.solving, params.bidding, *terms)


def _version(registry: Registry, family: str, inputs: str, params: Params) -> Version:
    path = layout.model_file(family)
    card = load_model_file(path).card
    logged = _training_run(card, params)
    return registry.register(path, inputs, logged, version_tags(card), description(card))


def _training_run(card: Card, params: Params) -> Run:
    family, day, search = card.family, card.purpose.delivery_start[:10], load_search(card.family)
    tags, data = {"family": family, **provenance(params)}, [design_data(card)]
    trials = (
        Run(
            f"{family} trial {one.number}",
            one.parameters,
            trial_metrics(one),
            tags,
            data=data,
            began_s=one.began_s,
            ended_s=one.ended_s,
        )
        for one in search.trials
    )
    return Run(
        f"{family} for {day}",
        params={**card.parameters, "family": family, **dict(params.bidding)}
        | {"bid_points": card.bid_points, **dict(getattr(params.training, family))},
        metrics=training_metrics(card, search),
        tags=tags | {NOTE: description(card)},
        artifacts=files_in(layout.FIGURES / family)
        | {"trials.csv": (layout.MODELS / family / "trials.csv").read_bytes()},
        children=tuple(trials),
        data=data,
        began_s=search.began_s,
        ended_s=search.ended_s,
    )


def design_data(card: Card) -> Data:
    """Describe the Q data set of the day that a model was made for."""
    name = f"Q of {card.purpose.delivery_start[:10]}"
    return Data.of(load_dataset(layout.DATASET).points, name, "learn", layout.DATASET)


def provenance(params: Params) -> dict[str, str]:
    """Return the tags that tie a run to its data: the kind of source, and DVC's hash of Q."""
    md5 = hashlib.md5(layout.DATASET.read_bytes(), usedforsecurity=False).hexdigest()
    return {"dataset_dvc_md5": md5, "data": params.source.kind}


def files_in(folder: Path) -> dict[str, str | bytes]:
    """Return the content of each file under a folder, by its path from there."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def _champion_bytes(champion: Version, versions: dict[str, Version], kind: Kind) -> bytes:
    """The file of one of this run's models, or else of an older one that fits the case."""
    for family, version in versions.items():
        if version.number == champion.number:
            return layout.model_file(family).read_bytes()
    with fetched(champion.uri) as path:
        model, reason = load_any_model(path), "every day, and this study is of one"
    if isinstance(model, Model):
        reason = model.card.purpose.mismatch(Purpose.of(load_case(layout.CASE))) or ""
    if reason:
        numbers = ", ".join(str(version.number) for version in versions.values())
        raise InputError(
            f"Version {champion.number} was promoted by a person, but was made for {reason}. "
            f"Run `{kind.command} --release`, or promote one of the versions {numbers}."
        )
    return model_bytes(model)
