import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from headrace.case.bids import Bids
from headrace.planner.methods import plan
from headrace.report import answers
from headrace.report.backtest import backtest_html
from headrace.report.outputs import write_plan
from headrace.report.plan import plan_page
from headrace.report.records import backtest_lines, backtest_places
from headrace.report.terminal import plan_summary
from tests.builders import at, make_case, plant
from tests.report.samples import backtest, charts_of, clock_change_case, gain, study, text_of

RUNNING = "Running gain over the deterministic bids, with the water in store valued"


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
        ({"method": "deterministic"}, "Nothing", "These are the deterministic bids", "plain"),
        ({"trained_gain_eur": (30, -15, 75)}, "Not measured today", "was -15 to +75", "plain"),
        ({}, "Not measured", "did not compare", "plain"),
    ],
)
def test_the_gain_is_told_as_it_is(simple, changes, figure, said, tone):
    answer = answers.gain_answer(replace(simple, **changes))
    assert (answer.figure, answer.tone) == (figure, tone)
    assert said in answer.detail


def test_a_gain_says_where_it_was_measured_and_whether_risk_counted(simple):
    def told(measured):
        return answers.gain_answer(replace(simple, gain=measured)).detail

    assert told(gain(100, 60, 140)).startswith(
        "10.00 % more than the deterministic bids, on 3 scenarios that were not used to choose"
    )
    assert told(gain(-40, -70, -10)).startswith("4.00 % less than")
    assert "extra weight on the worst" in told(replace(gain(100, 60, 140), cvar_weight=0.5))


@pytest.mark.parametrize(
    "changes",
    [
        {"gain": gain(100, 60, 140)},
        {"gain": gain(30, -15, 75), "fell_back": True},
        {"trained_gain_eur": (30, -15, 75), "trained_gain_biased": True},
        {"method": "extensive", "status": "feasible", "gap": 0.02},
    ],
)
def test_the_methods_language_is_left_to_the_details(simple, changes):
    solved = replace(simple, **changes)
    plain, details = text_of(plan_page(solved).html()).rsplit("Details", 1)
    jargon = r"Eq\.|α|[Ss]urrogate|[Ss]tochastic|held-out|CVaR|objective|dual|\bgap|[Rr]eference"
    assert re.findall(jargon, plain + plan_summary(solved, Path("out"))) == []
    assert "Eq. 3" in details and "α₀" in details


def test_the_water_left_and_the_spill_above_the_minimum(simple):
    water = answers.water_answer(simple)
    assert (water.figure, water.detail[-38:]) == (
        "0.000 hm³",
        "No plant spills more than its minimum.",
    )
    # 130 m³/s for two hours: 100 go through the turbines, 5 must spill, and 0.1 hm³ is kept.
    limits = [{"quantity": "spill_m3s", "min": 5}]
    states = {"mill": {"volume_hm3": 0, "final_volume_hm3": 0.1}}
    flood = make_case([plant(volume=0.1, limits=limits)], [10, 20], 130, states=states)
    water = answers.water_answer(plan(flood, "deterministic"))
    assert water.figure == "0.100 hm³"
    assert "from 0.000 hm³ at the start. Most is spilled at mill: 0.080 hm³" in water.detail


def test_an_order_with_a_stop_is_no_curve_and_its_files_are_named(tmp_path):
    case = make_case([plant(volume=0)], [10, 20], 30)
    solved = plan(case.with_market(exchange="nordpool"), "deterministic")
    write_plan(solved, tmp_path)
    said = " ".join(plan_summary(solved, tmp_path).split())
    assert solved.bids.has_curves
    assert "30.0 MW in 2 periods of 60 minutes. The orders sell less below 0.00 EUR/MWh." in said
    assert (
        "curve" not in (said + text_of(plan_page(solved).html())).replace(str(tmp_path), "").lower()
    )
    assert f"Orders: {tmp_path / 'orders.csv'} {tmp_path / 'orders.json'} Bids:" in said
    write_plan(plain := plan(case, "deterministic"), tmp_path)
    assert "Orders:" not in plan_summary(plain, tmp_path)


@pytest.mark.parametrize(
    ("prices", "powers", "said"),
    [
        ([-0.01, 0, 90, 90.01], [-9, -5, -5, 0], "below 0.00 EUR/MWh and buy less above 90.00"),
        ([-0.01, 0, 4.99, 5], [0, 2, 2, 8], "The orders sell less below 5.00 EUR/MWh."),
        ([-0.01, 0, 5, 25], [0, 2, 2, 8], "Curves of up to 4 points"),
    ],
)
def test_stops_are_told_from_curves(simple, prices, powers, said):
    bids = Bids((np.array(prices),) * 2, (np.array(powers, dtype=float),) * 2)
    assert said in answers.bid_answer(replace(simple, bids=bids)).detail


def test_after_a_fallback_the_risk_is_that_of_the_deterministic_bids(simple):
    measured = replace(simple, gain=gain(-40, -70, -10))
    shrunk = replace(simple, gain=replace(measured.gain, kept_share=0.6))
    assert "moved 40 % nearer the deterministic bids" in answers.risk_answer(shrunk).detail
    assert "moved" not in answers.risk_answer(replace(shrunk, fell_back=True)).detail
    assert "average 960 EUR" in answers.risk_answer(measured).detail
    assert "average 1,000 EUR" in answers.risk_answer(replace(measured, fell_back=True)).detail


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"status": "time_limit"}, "The time limit ended the search"),
        ({"status": "feasible", "gap": 0.02}, "the best may earn up to 2.0 % more"),
        ({"gain": gain(-40, -70, -10)}, "earn less than the deterministic"),
        ({"warnings": ("Prices are all zero.",)}, "Prices are all zero."),
    ],
)
def test_what_needs_attention(simple, changes, said):
    [concern] = answers.concerns(replace(simple, **changes))
    assert said in concern


def test_a_planned_imbalance_needs_attention_unless_it_was_given_a_band():
    closed = make_case([plant(volume=0)], [10, 20], 30, market={"delivery_start": at(1)})
    [concern] = answers.concerns(plan(closed, "deterministic"))
    assert "imbalance of up to 30.0 MW" in concern
    banded = {"delivery_start": at(1), "imbalance_mw": {"max": 40}}
    assert not answers.concerns(
        plan(make_case([plant(volume=0)], [10, 20], 30, market=banded), "deterministic")
    )


def test_the_page_of_a_plan_shows_its_figures(simple):
    html = plan_page(simple).html()
    text, charts = text_of(html), charts_of(html)
    for said in ("The prices are generated.", "bid? 60 MWh", "earn? 1,100 EUR", "attention? No."):
        assert said in text
    # One m³/s less spill for two hours is 2 MWh more at 20 EUR/MWh.
    assert "mill spill_m3s &gt;= 5 2.00 EUR 40 EUR per m³/s 2.0 h" in text
    assert traces(charts["The bids"])["Bid"] == [10, 50, 50]
    reservoir = traces(charts["mill"])
    assert reservoir["Volume"] == [0, 0.072, 0]
    assert (reservoir["Greatest"], reservoir["Least spill"]) == ([1, 1, 1], [5, 5, 5])


def test_reserve_is_told_and_listed_by_block(tmp_path):
    case = make_case(
        [plant(reserve_max_mw=20)],
        [10, 20, 30, 50],
        states={"mill": {"volume_hm3": 10}},
        market={"reserve_block_hours": 2},
        reserve_prices=25,
    )
    write_plan(solved := plan(case, "deterministic"), tmp_path)
    said = plan_summary(solved, tmp_path)
    assert "Reserve:   0 to 20 MW. Up and down, in 1 of 2 blocks. It earns 1,000 EUR" in said
    assert f"Reserve:   {tmp_path / 'reserve.csv'}" in said
    assert "Tue 00:00 20 25.00 15.00 Tue 02:00 0 25.00 40.00" in text_of(plan_page(solved).html())


def test_pumping_is_drawn_with_the_plants_other_flows():
    upper = plant("upper", volume=1, downstream="lower", pump={"max_m3s": 10, "mw_per_m3s": 1.25})
    lower = plant("lower", volume=1, power_curve=[[0, 0], [1, 0]])
    states = {"upper": {"volume_hm3": 0}, "lower": {"volume_hm3": 0.5}}
    solved = plan(make_case([upper, lower], [10, 50], 0, states=states), "deterministic")
    charts = charts_of(plan_page(solved).html())
    assert traces(charts["upper"])["Pumped"] == [10, 0, 0]
    assert "Pumped" not in traces(charts["lower"])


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
    assert "gain? +100 EUR" in text
    assert "Yes, 1 thing. The gate was lowered." in text
    assert "cuts (champion) 1 +100 EUR +60 to +140 EUR +10.000 25 % 0.9876 0.35 % 1,234" in text
    assert traces(charts_of(html)["Expected revenue against CVaR"])["Stochastic bids"] == [
        1100,
        1080,
    ]


def test_a_study_without_a_champion_claims_no_gain(simple):
    text = text_of(study(replace(simple, fell_back=True), {"linear": gain(100, 60, 140)}, None))
    assert "champion: none" in text
    assert "gain? Nothing These are the deterministic bids" in text


def test_a_backtest_answers_for_curves_even_where_another_method_won():
    html = backtest_html(backtest({"linear": [50] * 6, "curves": [10] * 6}))
    text = text_of(html)
    assert "have earned? 6,060 EUR" in text
    assert "+60 EUR +1.000 % of the settled revenue. The 95 % interval is +60 to +60 EUR" in text
    assert "a limit was broken on 1 day, first on 2017-03-02" in text
    assert traces(charts_of(html)[RUNNING])["Headrace, bid curves"] == [10, 20, 30, 40, 50, 60]


def test_water_held_overnight_makes_no_spike_in_the_running_gain():
    # Water worth 500 EUR is held and sold, then held as a stretch ends, where it is paid 520.
    run = backtest({"curves": [-490, 510, 10 - 500 + 520, -290, 310]})
    curves = run.days["method"] == "curves"
    run.days.loc[curves, "held_eur"] = [500, 0, 500, 300, 0]
    run.days.loc[6:, "stretch"] = run.days["day"][6]
    running = traces(charts_of(backtest_html(run))[RUNNING])["Headrace, bid curves"]
    assert running == [10, 20, 50, 60, 70]
    assert running[-1] == run.summary["gain_eur"][1]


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
