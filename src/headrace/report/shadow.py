"""Say what the model has gained over the shadow deterministic bids, and when to retrain it."""

import pandas as pd

from headrace.case.base import HALF_CENT_EUR
from headrace.case.confidence import of_days
from headrace.report import charts, words
from headrace.report.charts import BLUE, axis, chart
from headrace.report.page import Block, Section, Table
from headrace.report.words import Answer, counted, eur, number

LEAST_DAYS, LAST_DAYS = 30, 90
RULE = (
    f"Retrain when a model has bid {LEAST_DAYS} days and its latest ones, up to {LAST_DAYS}, "
    "gained nothing in all."
)


def gain_answer(shadow: pd.DataFrame) -> Answer | None:
    """Answer with the running gain of all days that a model bid, and its interval."""
    if not len(shadow):
        return None
    total = of_days(shadow["gain_eur"].to_numpy()).times(len(shadow))
    detail = f"Over the shadow deterministic bids, in {counted(len(shadow), 'day')}"
    if sales_eur := abs(shadow["shadow_sales_eur"].sum()):
        detail += f": {number(100 * total.mean / sales_eur, 2, signed=True)} % of their sales"
    tone: words.Tone = "plain"
    if pd.notna(total.low):
        tone = words.tone(total.low, total.high)
        detail += (
            f". The 95 % interval is {number(total.low, signed=True)} to "
            f"{eur(total.high, signed=True)}"
        )
    return Answer("What has the model gained?", eur(total.mean, signed=True), f"{detail}.", tone)


def retraining_answer(shadow: pd.DataFrame) -> Answer | None:
    """Apply `RULE` to the model that bid last."""
    if not len(shadow):
        return None
    model = shadow["model"].iloc[-1]
    own = shadow.loc[shadow["model"] == model, "gain_eur"].tail(LAST_DAYS)
    question = "Should I retrain?"
    detail = (
        f"{_short(model)} gained {eur(own.sum(), signed=True)} in its latest "
        f"{counted(len(own), 'day')}. {RULE}"
    )
    if len(own) < LEAST_DAYS or own.sum() > HALF_CENT_EUR:
        return Answer(question, "Not yet", detail)
    step = "Add the new records to the study and run `dvc repro`, or run `headrace train`."
    return Answer(question, "Yes", f"{detail} {step}", "bad")


def shadow_sections(shadow: pd.DataFrame) -> list[Section]:
    """Draw the running gain, and tabulate it by model; nothing if no model has bid."""
    if not len(shadow):
        return []
    line = charts.daily("Over the shadow bids", shadow["running_eur"], "EUR", BLUE)
    x, y = charts.day_axis(shadow["day"]), axis("EUR", rangemode="tozero")
    models = shadow.groupby("model", sort=False)
    gains_eur, spans = models["gain_eur"].sum(), models["day"].agg(["min", "max"])
    labels = [f"{_short(name)}, {first} to {last}" for name, first, last in spans.itertuples()]
    columns = {"Days": (models.size(), 0), "Gain, EUR": (gains_eur, 0)}
    text = (
        "Each morning the deterministic bids are kept beside the model's, and not sent. Both are "
        "valued from that morning's state, with the best dispatch for the real prices and inflows "
        "and at the imbalance costs that the plan assumed."
    )
    blocks: list[Block] = [
        chart("The running gain", [line], x, y),
        Table.of("By model", "Model", labels, columns),
    ]
    return [Section("The model's gain", text, blocks)]


def _short(model: str) -> str:
    """A file is named with its hash, of which the start will do."""
    name, mark, digest = model.partition(" sha256:")
    return name + mark + digest[:8]
