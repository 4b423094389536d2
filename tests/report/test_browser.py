import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest

from headrace.planner.methods import plan
from headrace.report.backtest import backtest_html
from headrace.report.plan import plan_page
from tests.report.samples import MARKUP, backtest, clock_change_case, gain, portfolio_plan, study

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SCREEN = {"width": 1366, "height": 768}


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("put Chromium on the PATH to open the reports in a browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@contextmanager
def opened(browser, html, folder):
    """The page once it is drawn. It must answer on its first screen, fetch nothing and not err."""
    path, requests, errors = folder / "report.html", [], []
    path.write_text(html, encoding="utf-8")
    with browser.new_page(viewport=SCREEN, offline=True) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", errors.append)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        attention = page.locator("#attention").bounding_box()
        assert attention["y"] + attention["height"] < SCREEN["height"]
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
