from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace.operation.status import Step
from headrace.report.status import status_lines, status_page
from tests.desk.desks import make_desk
from tests.report.samples import charts_of, desk, text_of


@pytest.fixture(scope="module")
def status(tmp_path_factory):
    return desk(tmp_path_factory.mktemp("desk"))


def test_the_page_goes_from_the_next_step_to_the_forecasts(status):
    page = status_page(status)
    text = text_of(page.html())
    assert text.index("What do I do next?") < text.index("What have I sold?")
    titles = ["Position", "Schedule", "Reservoirs", "Result", "Forecast errors"]
    assert [section.title for section in page.sections] == titles
    # It sells 100 MW for 12 hours a day at 60 EUR/MWh, and the forecasts are exact.
    figures = ["1,200 MWh", "0.250 hm³", "72,000 EUR", "0.00 EUR/MWh"]
    assert [answer.figure for answer in page.answers] == figures
    assert "12:00 60.00 100.0 0.0 100.0" in text
    assert "2024-03-10 * 72,000 1,200 0 0" in text and "A day with * has no meter" in text


def test_a_far_reading_needs_attention_until_a_schedule_has_used_it(status):
    [concern] = status_page(status).concerns
    assert concern.startswith("The gauge of mill read 0.250 hm³ at 2024-03-11 11:00, far from")
    assert "Attention: The gauge of mill" in status_lines(status)
    used = status.market[status.market["time"] >= status.reservoirs["time"][0]]
    assert "The gauge of" not in status_lines(replace(status, market=used))


def test_a_step_says_by_when_and_what_it_waits_for(status):
    midnight = pd.Timestamp("2024-03-12", tz="Europe/Paris")
    late = Step("Clear 2024-03-12", "headrace clear", midnight, True, "the prices")
    page = status_page(replace(status, steps=(late, Step("Settle", "headrace settle"))))
    assert (page.alarm, page.concerns[0]) == ("bad", "Clear 2024-03-12: this is overdue.")
    assert (
        "Clear 2024-03-12 before Tuesday 12 March begins. This is overdue. The command needs the "
        "prices in the records. headrace clear Settle. headrace settle"
    ) in text_of(page.html())


def test_a_position_of_hours_then_of_a_long_day_of_quarters(status):
    hours = pd.date_range("2025-10-25", periods=24, freq="h", tz="Europe/Paris")
    quarters = pd.date_range("2025-10-26", periods=100, freq="15min", tz="Europe/Paris")
    position = pd.DataFrame({"time": hours.append(quarters), "price_eur_mwh": np.nan})
    position = position.assign(
        cleared_mw=[1.0] * 24 + [8] * 100, intraday_mw=[0.0] * 120 + [-2] * 4
    )
    page = status_page(replace(status, position=position))
    assert (page.answers[0].figure, page.answers[0].detail) == (
        "198 MWh",
        "For 2025-10-26: 200 MWh sold day-ahead, then 0 sold and 2 bought intraday.",
    )
    assert charts_of(page.html())["The position"]["traces"][0]["y"] == [1] * 96 + [8] * 101


def test_a_new_desk_has_a_next_step_and_no_figures(tmp_path):
    headrace.status(make_desk(tmp_path))
    text = text_of((tmp_path / "journal/report.html").read_text(encoding="utf-8"))
    assert "What do I do next? Bid for" in text
    assert "No day has been cleared yet." in text and "What have I" not in text
