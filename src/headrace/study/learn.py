"""The stage that tunes each standing family on the data set, and keeps the one that earns most."""

import time
from dataclasses import dataclass

import pandas as pd

from headrace.case.base import Progress
from headrace.case.gain import Earned
from headrace.files.documents.models import model_bytes
from headrace.files.documents.past_days import FolderShelf
from headrace.files.writing.atomic import write_folder
from headrace.files.writing.spreadsheets import csv_text
from headrace.learning.fitting import fit_families, split_days
from headrace.study import days, layout
from headrace.study.handover import json_text
from headrace.study.metrics import standing_trial_metrics
from headrace.study.params import load_params
from headrace.surrogate.search import Trial
from headrace.tracking.runs import Data

MODEL, SEARCH = layout.LEARNED / "model.npz", layout.LEARNED / "search.json"


@dataclass(frozen=True)
class Learned:
    """How the model beside it was found."""

    trials: dict[str, list[Trial]]
    choices: dict[str, Earned]
    """What each family's best settings gained on the choosing days."""
    data: list[Data]
    began_s: float


def run(progress: Progress) -> None:
    """Write the challenger and its search, unless there is no data set."""
    params, began_s = load_params(), time.time()
    stale = [MODEL.name, SEARCH.name, "trials.csv", days.UNUSED.name]
    if days.UNUSED.exists():
        write_folder(layout.LEARNED, {days.UNUSED.name: days.UNUSED.read_bytes()}, stale=stale)
        return
    dataset = FolderShelf(layout.DAYS).load()
    fitted = fit_families(dataset, params.standing, params.compute.workers, progress)
    table, count = dataset.frame(), len(split_days(dataset, params.standing.choosing_share)[0])
    parts = {"learn": table[:count], "choose": table[count:]}
    cards = [one.model.card for one in fitted]
    learned = Learned(
        {one.model.card.family: one.trials for one in fitted},
        {card.family: card.choice for card in cards if card.choice},
        [Data.of_days(part, use, layout.DAYS) for use, part in parts.items()],
        began_s,
    )
    rows = [
        {"family": family, "trial": one.number, **standing_trial_metrics(one), **one.parameters}
        for family, trials in learned.trials.items()
        for one in trials
    ]
    files: dict[str, str | bytes] = {
        MODEL.name: model_bytes(fitted[0].model),
        SEARCH.name: json_text(learned),
        "trials.csv": csv_text(pd.DataFrame(rows)),
    }
    write_folder(layout.LEARNED, files, stale=stale)
