"""What MLflow shows of a challenger, so that a person can tell whether to promote it."""

import yaml

from headrace.files.documents.models import load_any_model
from headrace.report import words
from headrace.report.challenge import review_text
from headrace.report.figures.canvas import pictures
from headrace.report.figures.standing import proof_figure
from headrace.standing.model import StandingModel
from headrace.study import layout, learn, metrics, prove
from headrace.study.duel import Outcome, result_tag
from headrace.study.handover import load_json
from headrace.study.params import Params
from headrace.tracking.registry import Registry, Version
from headrace.tracking.runs import NOTE, Experiment, Run

LOGGED = (
    layout.PROOF / "report.html",
    layout.PROOF / "days.csv",
    layout.LEARNED / "trials.csv",
    prove.FIGURES / f"{prove.FIGURE}.png",
)
_LISTED = ("gain_percent", "gain_low_percent", "gain_high_percent")


class Review:
    """The run and the version of the model that the stage `prove` left."""

    def __init__(self, params: Params) -> None:
        model = load_any_model(prove.MODEL)
        assert isinstance(model, StandingModel)
        self._params, self._card = params, model.card
        self._proven = load_json(prove.GAINS, prove.Proven)
        self.inputs = self._proven.data.digest
        """A hash of the proof."""
        self.track_record = words.track_record(self._proven.gains.total)

    def register(self, registry: Registry) -> Version:
        """Return the model's version, first logging it with its run and trials if need be."""
        card, run = self._card, self._run()
        listed = {key: f"{one:.3f}" for key in _LISTED if (one := run.metrics[key]) is not None}
        tags = {"family": card.family, "seen_to": str(card.last_day), "data": run.tags["data"]}
        return registry.register(prove.MODEL, self.inputs, run, tags | listed, run.tags[NOTE])

    def add(
        self, registry: Registry, version: Version, holder: Version | None, outcome: Outcome
    ) -> None:
        """Put the outcome of a challenge at the top of the run and of the version."""
        tags = {"verdict": outcome.verdict}
        text = self._text(outcome.reason)
        more = Run("", tags=tags | {NOTE: text, "version": str(version.number)})
        if holder and outcome.gains:
            own, held = outcome.gains
            figure = proof_figure({"Challenger": own, f"Version {holder.number}": held})
            more = Run(
                "",
                metrics=metrics.earned_metrics("lead", own.over(held).total),
                series={f"running/lead_over_{holder.number}_eur": own.over(held).running_eur},
                tags=more.tags,
                artifacts=pictures({f"against-version-{holder.number}": figure}, self._card.notes),
            )
            tags = tags | {result_tag(holder): outcome.reason}
        Experiment(registry.client, registry.study).amend(version.run_id, more)
        registry.annotate(version, tags, text)

    def _text(self, reason: str = "") -> str:
        return review_text(self._card, self._proven.gains, reason, self._proven.notes)

    def _run(self) -> Run:
        card, proven, learned = self._card, self._proven, load_json(learn.SEARCH, learn.Learned)
        tags = {"data": self._params.source.kind, **_dvc_hash()}
        trials = (
            Run(
                f"{family} trial {one.number}",
                one.parameters,
                metrics.standing_trial_metrics(one),
                tags | {"family": family},
                data=learned.data,
                began_s=one.began_s,
                ended_s=one.ended_s,
            )
            for family, own in learned.trials.items()
            for one in own
        )
        choices = {
            f"{key}_choosing_gain_percent": one.percent for key, one in learned.choices.items()
        }
        return Run(
            f"challenger to {card.last_day}",
            params={"family": card.family, **card.parameters}
            | self._params.standing.model_dump(mode="json", exclude={"train"})
            | {"first_day": card.first_day, "last_day": proven.gains.days[-1], "days": card.days},
            metrics=metrics.standing_metrics(card, proven.gains) | choices,
            tags=tags | {"family": card.family, NOTE: self._text()},
            artifacts={path.name: path.read_bytes() for path in LOGGED},
            children=tuple(trials),
            series={"running/gain_eur": proven.gains.running_eur},
            data=[*learned.data, proven.data],
            began_s=learned.began_s,
            ended_s=proven.ended_s,
        )


def _dvc_hash() -> dict[str, str]:
    """The version of the data set in `dvc.lock`, which DVC writes after each stage."""
    if not layout.LOCK.is_file():
        return {}
    outs = yaml.safe_load(layout.LOCK.read_bytes())["stages"].get("days", {}).get("outs", ())
    return {"dataset_dvc_md5": outs[0]["md5"]} if outs else {}
