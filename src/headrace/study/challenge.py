"""The stage that registers the challenger, and gives it the alias if it beats the holder.

It always runs, as someone may have moved the alias or deleted the store.
"""

import shutil

from headrace.case.base import Progress
from headrace.files.writing.atomic import write_file
from headrace.study import days, layout, prove
from headrace.study.duel import UNOPPOSED, duel
from headrace.study.handover import Challenge, json_text
from headrace.study.params import load_params
from headrace.study.review import Review
from headrace.tracking.kinds import STANDING
from headrace.tracking.naming import study_name
from headrace.tracking.place import in_throw_away_copy
from headrace.tracking.registry import Registry, Version
from headrace.tracking.store import open_store


def run(progress: Progress) -> None:
    """Register the challenger with its review, and settle who has the alias."""
    if days.UNUSED.exists():
        reason = days.UNUSED.read_text(encoding="utf-8").strip()
        write_file(layout.CHALLENGE, json_text(Challenge(reason)))
        return
    review = Review(params := load_params())
    with open_store(create=True) as client:
        name = study_name(client, params.tracking, claim=True)
        registry = Registry(client, name, STANDING)
        known, holder = registry.find(prove.MODEL, review.inputs), _holder(registry)
    outcome = None
    if holder is None or holder != known:
        # The store is left free meanwhile, as a duel may take minutes and a bid must not wait.
        outcome = duel(known, holder, params, progress) if holder else UNOPPOSED
    with open_store(create=True) as client:
        registry = Registry(client, name, STANDING)
        version = review.register(registry)
        number, by_person = registry.holder()
        if outcome:
            review.add(registry, version, holder, outcome)
        # An experiment that may be thrown away does not take the alias from the study's model.
        free = number is None or (holder and holder.number == number and not in_throw_away_copy())
        if number is not None and by_person:
            # Noted, so that moving the alias back to the pipeline's old choice is a person's too.
            registry.promote(number)
        elif free and outcome and outcome.wins:
            registry.appoint(number := version.number)
    reason = outcome.reason if outcome else "It already holds the alias."
    result = Challenge(reason, version.number, number, by_person, review.track_record)
    write_file(layout.CHALLENGE, json_text(result))
    shutil.rmtree(prove.LEDGER, ignore_errors=True)


def _holder(registry: Registry) -> Version | None:
    number = registry.holder()[0]
    return next((one for one in registry.versions() if one.number == number), None)
