"""The report in Chromium, which must be on the PATH. No test reaches the network."""

import math
import re
import shutil
from functools import cache

import pytest

import dsirp
from tests.dsirp.report import scenes

pytestmark = pytest.mark.browser
DESKTOP, PHONE = 1280, 360
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
TILE = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'
WRITERS = {
    "roads": lambda path: dsirp.write_report(*scenes.bridged(), path),
    "names": lambda path: dsirp.write_report(*scenes.named(*scenes.AWKWARD_NAMES, "w" * 150), path),
    "run": lambda path: dsirp.write_run_report(*scenes.simulated(), path),
    "day": lambda path: dsirp.write_report(*scenes.working_day(), path),
    "busy": lambda path: dsirp.write_report(*scenes.crowded(200), path),
    "crowded": lambda path: dsirp.write_report(*scenes.crowded(1000), path),
}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium")
    assert chromium, "these tests need `chromium` on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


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
    """Open a report offline. Any error, or request for another file, fails the test, unless
    `tiles` is given to answer the requests in place of a server."""
    context, trouble = browser.new_context(offline=True, has_touch=True), []

    def opened(name, width=DESKTOP, tiles=None):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 740})
        page.on("pageerror", lambda error: trouble.append(error))
        if tiles:
            page.route(re.compile("^http"), tiles)
        else:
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
    assert page.locator(".map .chart").first.bounding_box()["width"] > 0.7 * width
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


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def on_the_map(page, *nodes):
    page.locator(".frame").scroll_into_view_if_needed()
    return [centre(page.locator(f".frame a[href='#site-{node}'] use")) for node in nodes]


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_chosen_vehicle_has_its_stops_numbered_in_order(visit, width):
    page = visit("busy", width)
    colours = page.locator(".frame .route").evaluate_all("all => all.map(a => a.style.color)")
    assert len(set(colours)) == len(colours) == 14
    page.get_by_label("Route to show").select_option(label="Truck 3")
    nodes = [int(stop.site) - 1 for stop in scenes.crowded(200)[1].routes[2].stops]
    numbers = page.locator(".itinerary .stop")
    assert numbers.all_text_contents() == [str(n) for n in range(1, len(nodes) + 1)]
    for number, site in zip(numbers.all(), on_the_map(page, *nodes), strict=True):
        assert math.dist(centre(number.locator("rect")), site) < 25
    other = page.locator(".frame .route[href='#vehicle-1']")
    assert float(other.evaluate("route => getComputedStyle(route).opacity")) < 0.2


def test_arrows_point_the_way(visit):
    """The van drives 3 east and 4 north, and back."""
    page = visit("day")
    page.locator(".key").get_by_text("Van 1").click()
    turns = page.locator(".itinerary .arrow").evaluate_all(
        "arrows => arrows.map(arrow => arrow.transform.baseVal[1].angle)"
    )
    assert turns == [-53, 127]
    page.get_by_role("link", name="Open its sheet").click()
    assert page.locator(".sheet:target summary b").inner_text() == "Van 1"


def test_the_map_zooms_about_the_pointer_and_pans(visit):
    page = visit("busy")
    first, second = on_the_map(page, 1, 2)
    named = page.locator(".frame .named").count()
    page.mouse.move(*first)
    page.mouse.wheel(0, -500 * math.log(4))
    page.wait_for_function("document.querySelector('.frame .zoomed')")
    here, there = on_the_map(page, 1, 2)
    assert math.dist(here, first) < 4
    assert math.dist(here, there) == pytest.approx(4 * math.dist(first, second), rel=0.02)
    assert page.locator(".frame a[href='#site-1'] use").bounding_box()["width"] < 20
    page.mouse.down()
    page.mouse.move(first[0] + 40, first[1] + 30, steps=3)
    page.mouse.up()
    assert on_the_map(page, 1)[0] == pytest.approx((here[0] + 40, here[1] + 30), abs=2)
    assert "#" not in page.url  # the drag began on a site, and was no click on it
    page.get_by_label("Show the whole map").click()
    assert math.dist(*on_the_map(page, 1, 2)) == pytest.approx(math.dist(first, second), abs=1)
    assert page.locator(".frame .named").count() == named


def test_two_fingers_zoom_on_a_phone(visit):
    page = visit("busy", PHONE)
    before = math.dist(*on_the_map(page, 1, 2))
    (x, y), touch = centre(page.locator(".frame")), page.context.new_cdp_session(page)
    for kind, gap in (("touchStart", 30), ("touchMove", 60), ("touchMove", 90), ("touchEnd", 0)):
        points = [{"x": x + side * gap, "y": y} for side in (-1, 1) if gap]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert math.dist(*on_the_map(page, 1, 2)) == pytest.approx(3 * before, rel=0.05)


def test_the_scale_is_true(visit):
    """Ayr and Bray are 10 km apart."""
    page = visit("day")
    pixels, bar = math.dist(*on_the_map(page, 1, 2)), page.locator(".scale")
    km = float(bar.inner_text().removesuffix(" km"))
    assert pixels / bar.bounding_box()["width"] * km == pytest.approx(10, rel=0.02)


def test_a_base_map_loads_only_when_asked_and_lies_under_the_right_place(visit):
    asked = []

    def serve(route):
        asked.append(route.request.url)
        route.fulfill(body=TILE, content_type="image/svg+xml")

    page = visit("roads", tiles=serve)
    page.get_by_label("Zoom in").click()
    page.get_by_label("Show the whole map").click()
    assert not asked
    with page.expect_response(re.compile("^http")):
        page.get_by_label("Base map").select_option(index=1)
    assert "OpenStreetMap" in page.locator(".credit").inner_text()
    # A is at 11° E, 50° N.
    server, zoom, *_ = asked[0].rsplit("/", 3)
    x = (11 + 180) / 360 * 2 ** int(zoom)
    y = (1 - math.asinh(math.tan(math.radians(50))) / math.pi) / 2 * 2 ** int(zoom)
    (site,) = on_the_map(page, 1)
    box = page.locator(f"image[href='{server}/{zoom}/{int(x)}/{int(y)}.png']").bounding_box()
    on_tile = box["x"] + x % 1 * box["width"], box["y"] + y % 1 * box["height"]
    assert math.dist(site, on_tile) < 2
    page.get_by_label("Base map").select_option(index=0)
    assert page.locator(".tiles image").count() == 0


def test_a_base_map_that_cannot_load_says_so(visit):
    page = visit("roads", tiles=lambda route: route.abort())
    page.get_by_label("Base map").select_option(index=2)
    page.get_by_text("could not be loaded").wait_for()
    assert visit("day").get_by_label("Base map").count() == 0


def test_a_printed_sheet_has_the_day_and_its_map_on_one_page(visit):
    page = visit("busy")
    page.evaluate("() => { window.print = () => {} }")
    page.get_by_role("button", name="Print all sheets").click()
    assert sheets_of_paper(page) == 14
    page = visit("day")
    page.emulate_media(media="print")
    sheet = page.locator(".sheet").first
    assert sheet.locator(".inset .stop").all_text_contents() == ["1.1, 2.1", "1.2"]
    assert all(sheet.get_by_text(part).is_visible() for part in ("Received by", "13:00", "Driver"))
    assert sheet.locator(".inset").is_visible()


@pytest.mark.parametrize(("button", "sheets"), [("Print all sheets", 2), ("Print this sheet", 1)])
def test_each_vehicle_prints_on_its_own_sheet(visit, button, sheets):
    page = visit("roads")
    page.evaluate("() => { window.print = () => {} }")  # the dialogue would never close
    page.get_by_role("button", name=button).last.click()
    assert sheets_of_paper(page) == sheets
    assert sheets_of_paper(page) > 2  # and the next printing is of the whole report again
