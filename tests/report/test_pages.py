from dataclasses import replace
from pathlib import Path

import pytest

from headrace.planner.methods import plan
from headrace.report import words
from headrace.report.backtest import backtest_html
from headrace.report.plan import plan_page
from headrace.report.records import backtest_lines, backtest_places
from headrace.report.terminal import plan_summary
from tests.builders import at, make_case, plant
from tests.report.samples import backtest, charts_of, clock_change_case, gain, study, text_of


@pytest.fixture(scope="module")
def simple():
    """Sells 10 then 50 MW, and keeps spilling 5 m³/s."""
    limits = [{"quantity": "spill_m3s", "min": 5}, {"quantity": "discharge_m3s", "min": 10}]
    case = make_case([plant(volume=1, limits=limits)], [10, 20], 35)
    solved = plan(case.with_situation(note="The prices are generated."), "deterministic")
    return replace(solved, method="surrogate")


def traces(chart):
    return {trace["name"]: trace["y"] for trace in chart["traces"]}


@pytest.mark.parametrize(
    ("changes", "figure", "said", "tone"),
    [
        ({"gain": gain(100, 60, 140)}, "+100 EUR", "+60 to +140 EUR. It lies above 0", "good"),
        ({"gain": gain(30, -15, 75)}, "+30 EUR", "includes 0: no gain is proven", "doubt"),
        ({"gain": gain(-40, -70, -10)}, "-40 EUR", "this is a loss", "bad"),
        ({"gain": gain(2.5, 2.5, 2.5, held_out=False)}, "+2.50 EUR", "exact for the", "good"),
        ({"gain": gain(30, -15, 75), "fell_back": True}, "Nothing", "set aside", "doubt"),
        ({"method": "deterministic"}, "Nothing", "These are the deterministic bids.", "plain"),
        ({"trained_gain_eur": (30, -15, 75)}, "Not measured today", "was -15 to +75", "plain"),
        ({}, "Not measured", "did not compare", "plain"),
    ],
)
def test_the_gain_is_told_as_it_is(simple, changes, figure, said, tone):
    answer = words.gain_answer(replace(simple, **changes))
    assert (answer.figure, answer.tone) == (figure, tone)
    assert said in answer.detail
    assert ("Eq. 3" in answer.detail) == any("gain" in key for key in changes)


def test_after_a_fallback_the_revenue_is_that_of_the_deterministic_bids(simple):
    measured = replace(simple, gain=gain(-40, -70, -10))
    assert "average 960 EUR" in words.revenue_answer(measured).detail
    assert "average 1,000 EUR" in words.revenue_answer(replace(measured, fell_back=True)).detail


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"status": "time_limit"}, "The time limit ended the search"),
        ({"status": "feasible", "gap": 0.02}, "not proven to be the best (gap 2.000 %)"),
        ({"gain": gain(-40, -70, -10)}, "earn less than the deterministic"),
        ({"warnings": ("Prices are all zero.",)}, "Prices are all zero."),
    ],
)
def test_what_needs_attention(simple, changes, said):
    [concern] = words.concerns(replace(simple, **changes))
    assert said in concern


def test_a_planned_imbalance_needs_attention_unless_it_was_given_a_band():
    closed = make_case([plant(volume=0)], [10, 20], 30, market={"delivery_start": at(1)})
    [concern] = words.concerns(plan(closed, "deterministic"))
    assert "imbalance of up to 30.0 MW" in concern
    banded = {"delivery_start": at(1), "imbalance_mw": {"max": 40}}
    assert not words.concerns(
        plan(make_case([plant(volume=0)], [10, 20], 30, market=banded), "deterministic")
    )


def test_the_page_of_a_plan_shows_its_figures(simple):
    html = plan_page(simple).html()
    text, charts = text_of(html), charts_of(html)
    for said in ("The prices are generated.", "bid? 60 MWh", "earn? 1,100 EUR", "attention? No."):
        assert said in text
    # One m³/s less spill for two hours is 2 MWh more at 20 EUR/MWh.
    assert "mill spill_m3s &gt;= 5 2.0 h 2.00 EUR 40 EUR per m³/s" in text
    assert traces(charts["The bids"])["Bid"] == [10, 50, 50]
    reservoir = traces(charts["mill"])
    assert reservoir["Volume"] == [0, 0.072, 0]
    assert (reservoir["Greatest"], reservoir["Least spill"]) == ([1, 1, 1], [5, 5, 5])


def test_the_terminal_ends_with_the_answers_and_the_files(simple):
    lines = plan_summary(simple, Path("out")).splitlines()
    assert lines[1].startswith(
        "Bid:       60 MWh. A fixed quantity of 10.0 to 50.0 MW in 2 periods"
    )
    assert "Note:      The prices are generated." in lines
    assert lines[-1] == f"Report:    {Path('out/report.html')}"


@pytest.mark.parametrize(
    ("day", "hours", "night"),
    [
        ("2025-10-26", 25, ["01:00 CEST", "02:00 CEST", "02:00 CET", "03:00 CET"]),
        ("2025-03-30", 23, ["01:00 CET", "03:00 CEST", "04:00 CEST", "05:00 CEST"]),
    ],
)
def test_each_hour_of_a_clock_change_has_its_own_place(day, hours, night):
    page = plan_page(plan(clock_change_case(day, hours), "deterministic"))
    labels = page.lead.layout["xaxis"]["categoryarray"]
    assert len(set(labels)) == hours + 1
    assert [label[11:] for label in labels[1:5]] == night
    assert page.title.startswith("test: bids for Sunday")


def test_a_study_answers_with_its_champions_gain(simple):
    gains = {"linear": gain(-40, -70, -10), "cuts": gain(100, 60, 140)}
    html = study(replace(simple, warnings=("The gate was lowered.",)), gains, "cuts")
    text = text_of(html)
    assert "deterministic plan? +100 EUR" in text
    assert "Yes, 1 thing. The gate was lowered." in text
    assert "cuts (champion) 1 +100 EUR +60 to +140 EUR +10.000 25 % 0.9876 0.35 % 1,234" in text
    assert traces(charts_of(html)["Expected revenue against CVaR"])["Stochastic bids"] == [
        1100,
        1080,
    ]


def test_a_study_without_a_champion_claims_no_gain(simple):
    text = text_of(study(replace(simple, fell_back=True), {"linear": gain(100, 60, 140)}, None))
    assert "champion: none" in text
    assert "deterministic plan? Nothing These are the deterministic bids." in text


def test_a_backtest_answers_for_curves_even_where_another_method_won():
    html = backtest_html(backtest({"linear": [50] * 6, "curves": [10] * 6}))
    text = text_of(html)
    assert "have earned? 6,060 EUR" in text
    assert "+60 EUR +1.000 % of the settled revenue. The 95 % interval is +60 to +60 EUR" in text
    assert "a limit was broken on 1 day, first on 2017-03-02" in text
    running = traces(charts_of(html)["Running gain over the deterministic bids"])
    assert running["Headrace, bid curves"] == [10, 20, 30, 40, 50, 60]


@pytest.mark.parametrize(
    ("gains", "said"),
    [({"fixed": [20]}, "too few for an interval"), ({"foresight": [9, 9]}, "Not measured")],
)
def test_a_short_backtest_claims_no_gain(gains, said):
    text = text_of(backtest_html(backtest(gains)))
    assert said in text
    assert "nan" not in text.split()


def test_a_backtest_on_the_terminal_has_no_signed_zero_and_no_broken_path():
    folder = Path("My own studies " * 8)
    text = backtest_lines(backtest({"fixed": [-0.01] * 6}))
    assert text.splitlines()[3].split()[:7] == ["fixed", "6,000", "0", "0.00", "0.00", "to", "0.00"]
    assert backtest_places(folder).endswith(f"Report:    {folder / 'report.html'}")
