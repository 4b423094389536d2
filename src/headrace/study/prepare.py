"""The stage that prepares the case, with members to learn from, to choose on and to prove on."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from headrace.case.base import Progress
from headrace.case.case import Case
from headrace.case.ensemble import Ensemble
from headrace.case.errors import InputError
from headrace.case.grid import TimeGrid, local_times
from headrace.case.records import Records
from headrace.case.uncertain import UNCERTAIN
from headrace.files.documents.case import load_case, write_case
from headrace.files.writing.atomic import write_folder
from headrace.forecast.calendar import DAY_S, clock_seconds
from headrace.forecast.prepare import Forecaster
from headrace.forecast.reliability import reliability
from headrace.report.figures import inputs
from headrace.report.figures.canvas import pictures
from headrace.study import layout
from headrace.study.handover import Split, json_text
from headrace.study.loading import forecaster_for
from headrace.study.params import HeldOut, Morning, load_params
from headrace.surrogate.scenarios import is_small, split_members

# Of a user's own members: to learn from, to choose on and to prove on.
OWN_CASE_SHARES = [0.5, 0.2, 0.3]
MEMBER_KEYS = tuple(f"{kind.word}_members" for kind in UNCERTAIN)
DAYS_SHOWN = 3


def run(progress: Progress) -> None:
    """Write the case, its held-out members and the forecasts' figures."""
    params, figures, observed = load_params(), {}, None
    if params.source.case:
        case = replace(load_case(Path(params.source.case)), history=None)
        sets = [case] if is_small(case) else split_members(case, OWN_CASE_SHARES, seed=0)
    else:
        forecaster, morning = forecaster_for(params), params.case
        records = forecaster.records
        sets = _drawn(forecaster, morning, params.held_out)
        observed = _observed(records, sets[0].grid, morning)
        if len((scored := reliability(records, morning.day, morning.settings)).scores):
            figures["rank-histograms"] = inputs.rank_histograms(scored.ranks, scored.scores)
    learning, *held_out = sets
    figures["figure-02-ensembles"] = inputs.ensembles(learning, observed)
    write_case(learning, layout.CASE)
    for name, held in zip(("choosing", "proof"), held_out, strict=False):
        write_case(held, layout.HELD_OUT / name)
    split = Split(bool(held_out), learning.warnings)
    write_folder(layout.HELD_OUT, {"split.json": json_text(split)})
    write_folder(layout.FIGURES / "forecasts", pictures(figures, learning.notes))


def _drawn(forecaster: Forecaster, morning: Morning, held: HeldOut) -> list[Case]:
    """The learning members do not depend on the others, so neither does the data set."""
    settings, extra = morning.settings, held.choosing_members + held.proof_members
    learning = forecaster.prepare_case(morning.day, settings)
    if is_small(learning):
        return [learning]
    counts = {key: count + extra for key in MEMBER_KEYS if (count := getattr(settings, key))}
    try:
        larger = forecaster.prepare_case(morning.day, settings.model_copy(update=counts))
    except InputError as error:
        raise InputError(
            f"{layout.PARAMS}, held_out: its {extra} members come on top of the case's own. {error}"
        ) from error
    parts = slice(held.choosing_members), slice(held.choosing_members, extra)
    others = (learning.map_ensembles(partial(_unseen, part=part), larger) for part in parts)
    return [learning, *others]


def _unseen(seen: Ensemble, larger: Ensemble, part: slice) -> Ensemble:
    """A part of the members that `seen` lacks. An ensemble without members stays as it is."""
    fresh = np.flatnonzero(~np.isin(larger.names, seen.names))
    return larger.subset(fresh[part]) if len(fresh) else seen


def _observed(records: Records, grid: TimeGrid, morning: Morning) -> pd.DataFrame:
    """The last days before the start, as far as they were known at the issue time."""
    issue_s = clock_seconds(morning.day, morning.issue_hour, grid.timezone)
    edges_s = np.arange(grid.start_s - DAYS_SHOWN * DAY_S, grid.start_s + 1, 60 * grid.step_minutes)
    inflows = [series.until(issue_s).average(edges_s) for series in records.inflows_m3s.values()]
    columns = {"inflow": np.sum(inflows, axis=0), "price": records.prices_eur_mwh.average(edges_s)}
    return pd.DataFrame(columns, local_times(edges_s[:-1], grid.timezone))
