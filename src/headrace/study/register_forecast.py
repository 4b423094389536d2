"""The stage that registers the forecast model, and writes out the champion among those.

It always runs. The case depends on the champion's content alone, so a moved alias prepares it anew.
"""

import pandas as pd

from headrace.case.base import Progress
from headrace.files.documents.forecasts import load_forecast_model
from headrace.files.writing.atomic import write_folder
from headrace.forecast.models.combined import NAMES
from headrace.forecast.stored import ForecastCard
from headrace.study import layout
from headrace.study.forecast import MODEL, SEARCH, Searched, flat_tuning
from headrace.study.handover import load_json
from headrace.study.params import Params, load_params
from headrace.tracking.kinds import FORECAST
from headrace.tracking.naming import study_name
from headrace.tracking.promotion import choose
from headrace.tracking.registry import Registry, fetched
from headrace.tracking.runs import NOTE, Data, Run
from headrace.tracking.store import open_store

LOGGED = ("forecasts.csv", "days.csv", "ranks.csv", "trials.csv", "rank-histograms.png")


def run(progress: Progress) -> None:
    """Write the file of the model that the case is to be prepared with, if there is one."""
    params, content = load_params(), None
    if MODEL.is_file():
        content = _champion(params)
    elif not params.source.case and params.case.forecast_model not in NAMES:
        content = _content(params.case.forecast_model)
    target = layout.FORECAST_CHAMPION
    files: dict[str, str | bytes] = {"unused.txt": "No stored forecast model is used.\n"}
    stale = [target.name, *files]
    write_folder(target.parent, {target.name: content} if content else files, stale=stale)


def _champion(params: Params) -> bytes | None:
    searched, card = load_json(SEARCH, Searched), ForecastCard.of(load_forecast_model(MODEL))
    scores = {key: str(value) for key, value in searched.metrics.items() if value is not None}
    tags = {"model": card.name, "day": str(card.day), **scores}
    with open_store(create=True) as client:
        registry = Registry(client, study_name(client, params.tracking, claim=True), FORECAST)
        logged = _run(card, searched, params)
        version = registry.register(MODEL, searched.judged_on, logged, tags, _description(card))
        champion = choose(registry, searched.judged_on, lambda one: one.figure("skill")).champion
    if champion is None:
        return None
    return MODEL.read_bytes() if champion.number == version.number else _content(champion.uri)


def _content(uri: str) -> bytes:
    with fetched(uri) as path:
        load_forecast_model(path)
        return path.read_bytes()


def _description(card: ForecastCard) -> str:
    drivers = ", ".join(card.drivers) or "none"
    text = (
        f"Forecasts for {card.cascade} from {card.day} on. Model: {card.name}. Drivers: {drivers}."
    )
    return " ".join(filter(None, [text, card.note]))


def _run(card: ForecastCard, searched: Searched, params: Params) -> Run:
    tags = {"kind": "forecast", "data": params.source.kind}
    trials = (
        Run(
            f"forecast trial {number}",
            flat_tuning(one.tuning),
            {f"validation_{name}_mae": mae for name, mae in one.maes.items()},
            tags,
            began_s=one.began_s,
            ended_s=one.ended_s,
        )
        for number, one in enumerate(searched.attempts)
    )
    scored = pd.read_csv(days := layout.FORECAST / "days.csv")
    paths = (layout.FORECAST / name for name in LOGGED)
    return Run(
        f"forecast for {card.day}",
        params={"model": card.name, **flat_tuning(card.tuning), **dict(params.forecasts)},
        metrics=searched.metrics,
        tags=tags | {NOTE: _description(card)},
        artifacts={path.name: path.read_bytes() for path in paths if path.is_file()},
        children=tuple(trials),
        data=[Data.of_days(scored, "score", days)],
        began_s=searched.began_s,
        ended_s=searched.ended_s,
    )
