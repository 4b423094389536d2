import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from headrace.case.bids import Bids
from headrace.planner.methods import plan
from headrace.report.backtest import backtest_html
from headrace.report.plan import plan_page
from headrace.report.status import status_page
from tests.report.samples import (
    MARKUP,
    backtest,
    clock_change_case,
    desk,
    gain,
    portfolio_plan,
    study,
)

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SCREEN, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 800}
# The captions of the charts whose toolbar lies on the legend, on the caption or off the card.
CROWDED = """() => [...document.querySelectorAll("figure:has(.chart)")].filter((figure) => {
  const box = (one) => one.getBoundingClientRect();
  const bar = box(figure.querySelector(".modebar")), words = document.createRange();
  words.selectNodeContents(figure.querySelector("figcaption"));
  const hit = (one) => one.left < bar.right && bar.left < one.right
    && one.top < bar.bottom && bar.top < one.bottom;
  const others = [words, ...figure.querySelectorAll(".legend, .controls > *")];
  return !bar.width || bar.top < box(figure).top || others.map(box).some(hit);
}).map((figure) => figure.querySelector("figcaption").textContent)"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("put Chromium on the PATH to open the reports in a browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@contextmanager
def opened(browser, html, folder, screen=SCREEN):
    """The page once it is drawn. It must answer on its first screen, fetch nothing and not err."""
    path, requests, errors = folder / "report.html", [], []
    path.write_text(html, encoding="utf-8")
    with browser.new_page(viewport=screen, offline=True) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", errors.append)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        attention = page.locator("#attention").bounding_box()
        assert screen is PHONE or attention["y"] + attention["height"] < screen["height"]
        assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"]
        assert page.evaluate(CROWDED) == []
        assert page.locator(".chart .cartesianlayer").count() == page.locator(".chart").count()
        assert page.locator("a:not([href^='#']), .modebar-btn[data-title*='Share']").count() == 0
        yield page
    assert (requests, errors) == ([path.as_uri()], [])


def hover(page, chart, across):
    """The label that shows with the pointer this share of the way across a chart."""
    chart.scroll_into_view_if_needed()
    box = chart.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + box["height"] / 2, steps=2)
    return chart.locator(".hoverlayer")


def test_hover_gives_the_value_in_each_of_the_repeated_hours(browser, tmp_path):
    from playwright.sync_api import expect

    html = plan_page(plan(clock_change_case(), "deterministic")).html()
    with opened(browser, html, tmp_path) as page:
        for hour, time in ((2, "02:00 CEST"), (3, "02:00 CET"), (7, "06:00 CET")):
            label = hover(page, page.locator(".chart").first, hour / 25)
            for said in (f"Sun 26 Oct {time}", f"{10 + hour}.00 EUR/MWh", "30.0 MW"):
                expect(label).to_contain_text(said)


def test_the_picker_shows_any_one_of_100_quarter_hours_on_a_phone(browser, tmp_path):
    from playwright.sync_api import expect

    case = clock_change_case(step_minutes=15).with_market(period_minutes=15)
    # Period n sells n MW at 0 EUR/MWh, and 100 MW more at 200.
    bids = Bids((np.array([0.0, 200]),) * 100, tuple(np.array([n, n + 100.0]) for n in range(100)))
    html = plan_page(replace(plan(case, "deterministic"), bids=bids)).html()
    with opened(browser, html, tmp_path, PHONE) as page:
        overview, detail = page.locator(".picker .chart").all()

        def shows(period, label):
            expect(page.locator("option:checked")).to_have_text(label)
            cells = ["0.00", f"{period}.00", "200.00", f"{period + 100}.00"]
            expect(page.locator(".picker td:visible")).to_have_text(cells)
            assert detail.evaluate("chart => chart.data[1].y") == [period, period + 100]
            assert overview.evaluate("chart => chart.layout.shapes[0].x0") == period

        shows(0, "Sun 00:00 CEST")
        expect(page.get_by_label("Earlier")).to_be_disabled()
        page.get_by_label("Period from").select_option("Sun 02:45 CEST")
        page.get_by_label("Later").click()
        shows(12, "Sun 02:00 CET")
        expect(hover(page, overview, 0.605)).to_contain_text("Sun 14:00 CET: 95.0 MW at 70.00")
        page.mouse.down()
        page.mouse.up()
        shows(60, "Sun 14:00 CET")
        page.get_by_label("Earlier").click()
        shows(59, "Sun 13:45 CET")


def test_a_name_with_markup_stays_text_in_a_study(browser, tmp_path):
    from playwright.sync_api import expect

    solved = replace(portfolio_plan(MARKUP), warnings=(MARKUP,))
    html = study(solved, {MARKUP: gain(100, 60, 140)}, None)
    with opened(browser, html, tmp_path) as page:
        for place in ("#attention li", "figcaption", "td", ".legendtext", ".ytick"):
            assert MARKUP in page.locator(place).all_text_contents()
        gains = page.locator("figure", has_text="Gain over the").locator(".chart")
        gains.scroll_into_view_if_needed()
        gains.locator(".point").hover(force=True)
        expect(gains.locator(".hoverlayer")).to_have_text(f"{MARKUP}: 100 EUR (60 to 140)")
        reservoir = page.locator("section", has_text="From upstream down").locator(".chart")
        label = hover(page, reservoir, 0.1)
        for said in ("Volume : 0.3000 hm³", "Spill : 5.0 m³/s"):
            expect(label).to_contain_text(said)


def test_a_backtest_shows_its_running_gain(browser, tmp_path):
    from playwright.sync_api import expect

    html = backtest_html(backtest({"curves": [10] * 5, "foresight": [90] * 5}, MARKUP))
    with opened(browser, html, tmp_path) as page:
        assert page.title().startswith(MARKUP)
        label = hover(page, page.locator(".chart").first, 0.5)
        expect(label).to_contain_text("03 Mar 2017")
        expect(label).to_contain_text("Headrace, bid curves : 30 EUR")


def test_the_desks_page_opens_with_the_next_step_and_keeps_names_as_text(browser, tmp_path):
    from playwright.sync_api import expect

    html = status_page(desk(tmp_path / "<b>my `desk`", MARKUP)).html()
    with opened(browser, html, tmp_path) as page:
        first = page.locator("main > :first-child li").first
        expect(first).to_contain_text("Bid for 2024-03-12 by 12:00 on Monday 11 March")
        expect(first.locator("code")).to_contain_text("<b>my `desk`")
        for place in ("#attention li", "figcaption", "th", "td"):
            assert any(MARKUP in text for text in page.locator(place).all_text_contents())
        reservoir = page.locator("section", has_text="as scheduled").locator(".chart")
        reservoir.scroll_into_view_if_needed()
        reservoir.locator(".scatterlayer .point").hover(force=True)
        expect(reservoir.locator(".hoverlayer")).to_contain_text("Mon 11 Mar 11:00: 0.250 hm³")
