"""Say what to do next at a desk and how it stands, on the terminal and on its page."""

import numpy as np
import pandas as pd

from headrace.operation.status import Status, Step
from headrace.report import status_sections, words
from headrace.report.page import Page, Task
from headrace.report.shadow import gain_answer, retraining_answer
from headrace.report.terminal import answer_lines, labelled, note_lines, wrapped
from headrace.report.words import Answer, counted, eur, hm3, number


def status_lines(status: Status) -> str:
    """Say what to do next and how the desk stands, in a few lines."""
    lines = [f"{status.name}: the desk"]
    for place, task in enumerate(map(_task, status.steps)):
        told = f"{task.words}. {task.detail}".strip()
        lines += [wrapped("Then" if place else "Next", told), labelled("", task.command)]
    attention = [wrapped("Attention", text) for text in _far_gauges(status)]
    return "\n".join(
        [*lines, *answer_lines(_answers(status)), *attention, *note_lines(status.notes)]
    )


def status_page(status: Status) -> Page:
    """Make the desk's page: the next step, the position, the schedule, water, money, forecasts."""
    late = [f"{step.words}: this is overdue." for step in status.steps if step.overdue]
    return Page(
        title=f"{status.name}: the desk",
        subtitle="As it stood when `headrace status` last ran. Each day's bids are in the report "
        "in that day's folder.",
        tasks=[_task(step) for step in status.steps],
        notes=status.notes,
        answers=list(_answers(status).values()),
        concerns=[*late, *_far_gauges(status), *status.warnings],
        alarm="bad" if late else "doubt",
        lead=status_sections.position_chart(status.position) if len(status.position) else None,
        sections=status_sections.sections(status),
    )


def _task(step: Step) -> Task:
    due = ""
    if (time := step.due) is not None:
        day = f"{time:%A} {time.day} {time:%B}"
        due = f" by {time:%H:%M} on {day}" if time.hour or time.minute else f" before {day} begins"
    said = (
        "This is overdue." if step.overdue else "",
        f"The command needs {step.waits_for} in the records." if step.waits_for else "",
    )
    detail = " ".join(filter(None, said))
    return Task(f"{step.words}{due}", detail, step.command, "bad" if step.overdue else "plain")


def _answers(status: Status) -> dict[str, Answer]:
    found = {
        "Position": _position(status.position),
        "Water": _water(status.reservoirs),
        "Result": _result(status.days),
        "Model": gain_answer(status.shadow),
        "Retrain": retraining_answer(status.shadow),
        "Forecasts": _forecasts(status.errors),
    }
    return {label: answer for label, answer in found.items() if answer}


def _position(position: pd.DataFrame) -> Answer | None:
    if not len(position):
        return None
    day = position["time"].iloc[-1].date()
    last = position[position["time"].dt.date == day]
    hours = np.diff(status_sections.period_edges(last)) / pd.Timedelta(hours=1)
    sold_mwh, traded_mwh = hours * last["cleared_mw"], hours * last["intraday_mw"]
    detail = f"For {day}: {number(sold_mwh.sum())} MWh sold day-ahead"
    if last["price_eur_mwh"].notna().all():
        detail += f" for {eur(sold_mwh @ last['price_eur_mwh'])}"
    if traded_mwh.any():
        sold, bought = traded_mwh.clip(lower=0).sum(), -traded_mwh.clip(upper=0).sum()
        detail += f", then {number(sold)} sold and {number(bought)} bought intraday"
    return Answer("What have I sold?", f"{number((sold_mwh + traded_mwh).sum())} MWh", f"{detail}.")


def _water(reservoirs: pd.DataFrame) -> Answer | None:
    if not len(reservoirs) or not len(read := reservoirs.dropna(subset="gauge_hm3")):
        return None
    detail = (
        f"By the gauges of {len(read)} of {counted(len(reservoirs), 'reservoir')}, last read at "
        f"{read['time'].max():%Y-%m-%d %H:%M}."
    )
    if read["planned_hm3"].notna().all():
        detail += f" The schedule had {hm3(read['planned_hm3'].sum())}."
    tone: words.Tone = "doubt" if read["far_apart"].any() else "plain"
    return Answer("How much water is there?", hm3(read["gauge_hm3"].sum()), detail, tone)


def _far_gauges(status: Status) -> list[str]:
    """A reading from before the latest schedule was used by it, and warned of then."""
    return [
        f"The gauge of {row.plant} read {hm3(row.gauge_hm3)} at {row.time:%Y-%m-%d %H:%M}, far "
        f"from the schedule's {hm3(row.planned_hm3)}. If it is right, run `headrace replan`."
        for row in status.reservoirs.itertuples()
        if row.far_apart and row.time > status.market["time"].iloc[0]
    ]


def _result(days: pd.DataFrame) -> Answer | None:
    if not len(days):
        return None
    detail = (
        f"{eur(days['revenue_eur'].sum())} settled in {counted(len(days), 'day')}, and "
        f"{eur(days['held_eur'].iloc[-1], signed=True)} for the change in the water held."
    )
    return Answer("What have I earned?", eur(days["running_eur"].iloc[-1]), detail)


def _forecasts(errors: pd.DataFrame) -> Answer | None:
    if not len(errors) or not len(price := errors["price_error_eur_mwh"].dropna()):
        return None
    detail = f"The price forecast's mean error over {counted(len(price), 'day')}."
    if len(inflow := (errors["inflow_forecast_m3s"] - errors["inflow_m3s"]).dropna()):
        detail += f" A day's inflow was off by {number(inflow.abs().mean(), 1)} m³/s on average."
    return Answer("How good are the forecasts?", f"{number(price.mean(), 2)} EUR/MWh", detail)
