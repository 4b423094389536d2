"""A challenger against the holder of the alias, on days that neither has seen."""

from dataclasses import dataclass

from headrace.backtesting.run import run_backtest
from headrace.case.base import HALF_CENT_EUR, Progress
from headrace.files.documents.backtests import FolderLedger
from headrace.files.documents.models import load_any_model
from headrace.learning.gains import Gains
from headrace.operation.routine import DAY
from headrace.recourse.compute import Compute
from headrace.report.challenge import lead_sentence
from headrace.standing.model import StandingModel
from headrace.study import prove
from headrace.study.params import LEAST_PROOF_DAYS, Params
from headrace.study.spans import split_records
from headrace.tracking.registry import Version, fetched

BEAT, LOST = "beat", "did not beat"


@dataclass(frozen=True)
class Outcome:
    """Whether the challenger has earned the alias, and why."""

    wins: bool
    verdict: str
    """In a few words, such as `beat version 1`."""
    reason: str
    gains: tuple[Gains, Gains] | None = None
    """The challenger's and the holder's, if both were just backtested."""


UNOPPOSED = Outcome(True, "unopposed", "No version held the alias.")


def duel(known: Version | None, holder: Version, params: Params, progress: Progress) -> Outcome:
    """Backtest both on the same days, unless the challenger's version `known` records that."""
    name = f"version {holder.number}"
    if known and (reason := known.tags.get(result_tag(holder))):
        wins = reason.startswith(f"It {BEAT}")
        return Outcome(wins, f"{BEAT if wins else LOST} {name}", reason)
    with fetched(holder.uri) as path:
        theirs, ours = load_any_model(path), prove.challenger()

    def unopposed(why: str) -> Outcome:
        return Outcome(True, UNOPPOSED.verdict, f"The holder, {name}, {why}.")

    if not isinstance(theirs, StandingModel):
        return unopposed("serves only one day")
    if theirs.card.river.assets_hash != ours.card.river.assets_hash:
        return unopposed("was made for another cascade")
    if holder.tags.get("data") == "generated" != params.source.kind:
        return unopposed("learned from generated records")
    spans = split_records(params)
    assert not isinstance(spans, str)
    first_day = max(ours.card.last_day, theirs.card.last_day) + DAY
    if (spans.proof.last_day - first_day).days + 1 < LEAST_PROOF_DAYS:
        reason = (
            f"The holder, {name}, has seen the days up to {theirs.card.last_day}, which leaves "
            f"fewer than {LEAST_PROOF_DAYS} to compare them on."
        )
        return Outcome(False, f"not compared with {name}", reason)
    settings = spans.proof.model_copy(update={"first_day": first_day})
    ledger, compute = FolderLedger(prove.LEDGER), Compute(**dict(params.compute))
    own, held = (
        Gains.of(run_backtest(spans.records, settings, ledger, progress, model, compute))
        for model in (ours, theirs)
    )
    lead = own.over(held).total
    wins = lead.gain_eur > HALF_CENT_EUR
    verdict = f"{BEAT if wins else LOST} {name}"
    return Outcome(wins, verdict, lead_sentence(verdict, lead), (own, held))


def result_tag(holder: Version) -> str:
    """Name the tag in which a version keeps the result of its duel with another."""
    return f"against_{holder.number}"
