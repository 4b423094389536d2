"""What a model's bids gained over the deterministic ones that were made beside them, unsent.

Both start from the same morning's state and get the best dispatch for what then really happened,
so gauges, meters and trades, which only one of them had, play no part.
"""

from contextlib import suppress
from typing import Literal

import numpy as np
import pandas as pd

from headrace.case import sizes
from headrace.case.base import Frozen
from headrace.case.errors import HeadraceError
from headrace.case.fingerprint import data_fingerprint
from headrace.desk.desk import Desk
from headrace.dispatch.compiled import Dispatch
from headrace.files.documents.bids import load_bids
from headrace.files.documents.case import load_case
from headrace.files.documents.journal import DayRecord
from headrace.files.tables.text import read_bytes
from headrace.files.writing.atomic import write_file
from headrace.forecast.calendar import DAY_S
from headrace.operation.knowledge import Truth
from headrace.recourse.second_stage import Recourse, WarmStart
from headrace.solver.effort import Effort

SHADOW_BIDS, SCORE = "shadow_bids.csv", "shadow.json"
COLUMNS = ["day", "model", "gain_eur", "shadow_sales_eur"]


class _Score(Frozen):
    """A day's comparison, kept with a hash of the records that it rests on."""

    format_version: Literal[1] = 1
    inputs: str
    gain_eur: float
    shadow_sales_eur: float


def shadow_days(desk: Desk, records: list[DayRecord]) -> pd.DataFrame:
    """Return a row for each day that a model bid and whose prices and inflows are recorded."""
    rows = []
    for record in records:
        folder = desk.journal.place(record.day)
        if record.bidding.model and record.sales and (folder / SHADOW_BIDS).is_file():
            try:
                score = _score(desk, record)
            except HeadraceError as error:
                desk.warn(f"{record.day} is left out of the gain over the shadow bids. {error}")
                continue
            if score:
                rows.append(
                    (record.day, record.bidding.model, score.gain_eur, score.shadow_sales_eur)
                )
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.assign(running_eur=table["gain_eur"].cumsum())


def _score(desk: Desk, record: DayRecord) -> _Score | None:
    """Solved once, and again whenever the records of the morning's horizon grow or change."""
    records, edges_s = desk.records, desk.grid(record.day, record.settings).edges_s
    series = records.prices_eur_mwh, *records.inflows_m3s.values(), *records.generation_mw.values()
    if not desk.prices_out(record) or any(np.isnan(one.average(edges_s)).any() for one in series):
        return None
    case = record.settings.case
    horizon_s = edges_s[0] + np.arange(
        -DAY_S, case.horizon_days * DAY_S + 1, 60 * case.step_minutes
    )
    inputs = data_fingerprint([one.average(horizon_s).round(4) for one in series], record.sales)
    path = desk.journal.place(record.day) / SCORE
    with suppress(HeadraceError, ValueError):
        kept = _Score.model_validate_json(read_bytes(path, sizes.JSON_BYTES))
        if kept.inputs == inputs:
            return kept
    score = _solved(desk, record, inputs)
    write_file(path, score.model_dump_json(indent=1) + "\n")
    return score


def _solved(desk: Desk, record: DayRecord, inputs: str) -> _Score:
    assert record.sales
    folder, grid = desk.journal.place(record.day), desk.grid(record.day, record.settings)
    morning = load_case(folder / "case").offering(desk.bids(record).reserve_mw)
    outcome = Truth(desk.records).foreseen(morning).reference
    prices_eur_mwh = morning.grid.delivery_means(outcome.price_eur_mwh)
    shadow_mw = load_bids(folder / SHADOW_BIDS, grid, desk.findings).cleared_mw(prices_eur_mwh)
    start = WarmStart(Dispatch(morning.knowing(outcome), structures=desk.structures))
    sent, shadow = (
        Recourse(start, Effort()).solve(outcome, power_mw).value_eur
        for power_mw in (np.array(record.sales.power_mw), shadow_mw)
    )
    return _Score(
        inputs=inputs,
        gain_eur=round(sent - shadow, 2),
        shadow_sales_eur=round(grid.period_hours * float(shadow_mw @ prices_eur_mwh), 2),
    )
