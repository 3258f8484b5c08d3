"""The report in Chromium, which must be on the PATH."""

import re
import shutil
from functools import cache

import pytest

import dsirp
from tests.dsirp.report import scenes

pytestmark = pytest.mark.browser
DESKTOP, PHONE = 1280, 360
WRITERS = {
    "roads": lambda path: dsirp.write_report(*scenes.bridged(), path),
    "names": lambda path: dsirp.write_report(*scenes.named(*scenes.AWKWARD_NAMES, "w" * 150), path),
    "run": lambda path: dsirp.write_run_report(*scenes.simulated(), path),
    "crowded": lambda path: dsirp.write_report(*scenes.crowded(1000), path),
}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium")
    assert chromium, "these tests need `chromium` on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    @cache
    def written(name):
        path = tmp_path_factory.mktemp(name) / "report.html"
        WRITERS[name](path)
        return path.as_uri()

    return written


@pytest.fixture
def visit(browser, address):
    """Open a report offline. Any error, or request for another file, fails the test."""
    context, trouble = browser.new_context(offline=True), []

    def opened(name, width=DESKTOP):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 740})
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda sent: sent.url == address(name) or trouble.append(sent.url))
        page.goto(address(name))
        return page

    yield opened
    context.close()
    assert not trouble


def sheets_of_paper(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
@pytest.mark.parametrize("name", WRITERS)
def test_it_fits_the_screen_and_opens_with_who_runs_out(visit, name, width):
    page = visit(name, width)
    assert page.locator(".verdict").bounding_box()["y"] < 400
    page.evaluate("document.querySelectorAll('.cycle').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".map svg:visible").first.bounding_box()["width"] > 0.7 * width
    heights = page.locator("figure text:visible").evaluate_all(
        "labels => labels.map(label => label.getBoundingClientRect().height)"
    )
    assert min(heights) >= 9


def test_names_are_shown_and_never_run(visit):
    page = visit("names")
    assert set(page.locator("article bdi").all_inner_texts()) >= set(scenes.AWKWARD_NAMES)
    assert page.evaluate("window.hacked") is None
    assert page.locator("img").count() == 0


def test_a_site_can_be_found_among_a_thousand(visit):
    page = visit("crowded")
    assert page.locator("article:visible").count() < 30
    page.get_by_label("Find a site").fill("987")
    assert page.locator("article:visible bdi").all_text_contents() == ["987"]
    page.locator(".shortages a").first.click()
    assert page.locator("article:target").is_visible()


def test_one_route_can_be_picked_out(visit):
    page = visit("roads")
    page.get_by_label("Route to show").select_option(label="Truck 1")
    opacity = "mark => getComputedStyle(mark).opacity"
    truck, helicopter = (
        page.locator(f".map .wide a[href='#{m}-1']").first for m in ("land", "air")
    )
    assert float(helicopter.evaluate(opacity)) < 0.2 < float(truck.evaluate(opacity))


@pytest.mark.parametrize(("button", "sheets"), [("Print all sheets", 2), ("Print this sheet", 1)])
def test_each_vehicle_prints_on_its_own_sheet(visit, button, sheets):
    page = visit("roads")
    page.evaluate("() => { window.print = () => {} }")  # the dialogue would never close
    page.get_by_role("button", name=button).last.click()
    assert sheets_of_paper(page) == sheets
    assert sheets_of_paper(page) > 2  # and the next printing is of the whole report again
