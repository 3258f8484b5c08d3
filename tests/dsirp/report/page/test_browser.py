"""The report in Chromium. It and `pdftotext` must be on the PATH. No test reaches the network."""

import math
import re
import shutil
import subprocess
from functools import cache

import pytest

import dsirp
from tests.dsirp.report import scenes
from tests.dsirp.report.page import scenes as page_scenes

pytestmark = pytest.mark.browser
DESKTOP, PHONE = 1280, 360
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
SVG = "image/svg+xml"
TILE = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'
ALIKE = "Upper St Luke\u2019s", "St Luke\u2019s School", "St Luke\u2019s", "Tromsø", "São Tomé"
WRITERS = {
    "roads": lambda path: dsirp.write_report(*scenes.bridged(), path),
    "names": lambda path: dsirp.write_report(*scenes.named(*scenes.AWKWARD_NAMES, "w" * 150), path),
    "run": lambda path: dsirp.write_run_report(*scenes.simulated(), path),
    "day": lambda path: dsirp.write_report(*scenes.working_day(), path),
    "busy": lambda path: dsirp.write_report(*scenes.crowded(200), path),
    "long": lambda path: dsirp.write_report(*page_scenes.long_days(), path),
    "water": lambda path: dsirp.write_report(*page_scenes.from_a_table(), path),
    "relief": lambda path: dsirp.write_report(*scenes.relief_days(), path),
    "turns": lambda path: dsirp.write_report(*page_scenes.taking_turns(), path),
    "alike": lambda path: dsirp.write_report(*scenes.named(*ALIKE), path),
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

    def opened(name, width=DESKTOP, tiles=None, at=""):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 740})
        page.on("pageerror", lambda error: trouble.append(error))
        if tiles:
            page.route(re.compile("^http"), tiles)
        else:
            page.on("console", lambda message: trouble.append(message.text))
            page.on("request", lambda sent: sent.url.startswith("file") or trouble.append(sent.url))
        page.goto(address(name) + at)
        return page

    yield opened
    context.close()
    assert not trouble


def printed(page, button=None, size="A4"):
    """The words on each page, after pressing a print button."""
    page.evaluate("() => { window.print = () => {} }")  # the dialogue would never close
    if button:
        page.get_by_role("button", name=button).last.click()
    return words_on_paper(page, size)


def words_on_paper(page, size="A4"):
    words = subprocess.check_output(["pdftotext", "-layout", "-", "-"], input=page.pdf(format=size))
    return [" ".join(leaf.split()) for leaf in words.decode().split("\f")[:-1]]


def in_view(locator):
    box = locator.bounding_box()
    return box is not None and 0 <= box["y"] < 740


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
@pytest.mark.parametrize("name", ["roads", "names", "run", "relief", "crowded"])
def test_it_fits_the_screen_and_opens_with_who_runs_out(visit, name, width):
    page = visit(name, width)
    assert page.locator(".verdict").bounding_box()["y"] < 400
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".map .chart").first.bounding_box()["width"] > 0.7 * width


def test_names_are_shown_and_never_run(visit):
    page = visit("names")
    assert set(page.locator("article bdi").all_inner_texts()) >= set(scenes.AWKWARD_NAMES)
    assert page.evaluate("window.hacked") is None
    assert page.locator("img").count() == 0


def test_a_site_can_be_found_among_a_thousand(visit):
    page = visit("crowded")
    assert page.locator("article:visible").count() < 30
    page.get_by_label("Find a site").fill("987")
    assert page.locator("article:visible h3 bdi").all_text_contents() == ["987"]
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
        route.fulfill(body=TILE, content_type=SVG)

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


def test_a_page_opened_as_a_file_says_why_streets_may_be_refused(visit):
    """The refusal comes as a picture, so no tile fails to load."""
    page = visit("roads", tiles=lambda r: r.fulfill(status=403, body=TILE, content_type=SVG))
    why = page.get_by_text("refuses a page that is opened as a file")
    assert not why.is_visible()
    page.get_by_label("Base map").select_option(index=1)
    assert why.is_visible()
    page.get_by_label("Base map").select_option(index=2)
    assert not why.is_visible()


@pytest.mark.parametrize("size", ["A4", "Letter"])
def test_a_sheet_takes_one_page_if_it_can_and_every_page_is_named(visit, size):
    """The trucks have 5, 25, 40 and 72 stops."""
    pages = printed(visit("long"), "Print all sheets", size)
    feet = [re.search(r"Truck (\d), Day 1 Page (\d of \d)$", page).groups() for page in pages]
    assert feet == [*((truck, "1 of 1") for truck in "123"), ("4", "1 of 2"), ("4", "2 of 2")]
    assert all("Received by" in page and "Driver" in page for page in pages)
    assert re.findall(r"Site(\d+)", " ".join(pages)) == [str(n) for n in range(142)]


def test_one_sheet_or_all_or_the_whole_report_is_printed(visit):
    page = visit("day")
    (van,) = printed(page, "Print this sheet")
    assert van.startswith("Van 1")
    truck, _ = printed(page, "Print all sheets")
    assert "1.1, 2.1" in truck  # on its map
    first, *_, last = printed(page)
    assert "Total cost" in first
    assert last == van


def test_a_day_or_every_day_is_printed(visit):
    page = visit("run", at="#cycle-2")
    (sheet,) = printed(page, "Print all sheets of the day")
    assert sheet.endswith("Truck 1, Day 2 Page 1 of 1")
    assert [leaf[:14] for leaf in printed(page, "Print every day")] == [
        "Truck 1, Day 1", "Truck 1, Day 2",
    ]  # fmt: skip


def test_without_scripts_every_day_is_shown_and_printed(browser, address):
    context = browser.new_context(offline=True, java_script_enabled=False)
    page = context.new_page()
    page.goto(address("relief"))
    assert page.locator(".frame:visible").count() == page.locator(".stops:visible").count() == 2
    assert sum("Received by" in leaf for leaf in words_on_paper(page)) == 2
    context.close()


def test_on_screen_a_sheet_has_what_paper_has(visit):
    assert "Closed roads: Old Bridge" in visit("roads").locator(".sheet").first.inner_text()
    empty = visit("turns", at="#cycle-2").locator(".sheet:visible").inner_text()
    assert "Truck 2, Day 2" in empty
    assert "nothing to deliver: can be left out" in empty
    page = visit("long", at="#vehicle-4")  # it is overloaded
    assert in_view(page.locator("#vehicle-4").get_by_text("This plan is not valid"))


def test_an_address_opens_its_day_and_its_sheet(visit):
    page = visit("run", at="#cycle-2")
    assert page.locator(".sheet summary b:visible").all_inner_texts() == ["Truck 1, Day 2"]
    assert in_view(page.locator("#cycle-2"))
    assert in_view(visit("run", at="#cycle-2-vehicle-1").locator("#cycle-2 .stops"))
    assert in_view(visit("run", at="#vehicle-1").locator("#cycle-1 .stops"))
    assert in_view(visit("busy", at="#vehicle-9").locator("#vehicle-9 .stops"))
    assert in_view(visit("busy", at="#site-150").locator("#site-150"))


def test_days_are_stepped_through_and_back_retraces_them(visit):
    page = visit("turns", PHONE)

    def assert_shown(number):
        page.locator(f"#cycle-{number} .frame").wait_for()
        assert page.locator(".cycle:visible").count() == 1
        assert page.locator(".steps [aria-current]").inner_text() == f"Day {number}"

    page.get_by_label("The day after").click()
    assert_shown(2)
    page.get_by_label("The day before").click()
    assert_shown(1)
    page.go_back()
    assert_shown(2)
    page.go_back()
    assert_shown(1)


def test_after_back_the_menu_and_the_search_box_agree_with_the_page(visit, address):
    page = visit("day")
    page.get_by_label("Route to show").select_option(label="Van 1")
    page.get_by_label("Find a site").fill("Ayr")
    page.goto(address("roads"))
    page.go_back()
    chosen, wanted = (page.get_by_label(n).input_value() for n in ("Route to show", "Find a site"))
    assert bool(chosen) == bool(page.locator(".itinerary .stop").count())
    assert page.locator("article:visible").count() == (1 if wanted else 3)


def test_a_day_of_a_run_lists_who_really_ran_out(visit):
    """Under mean demand, the site would have lasted both days."""
    page = visit("run", at="#cycle-2")
    page.locator("#cycle-2 summary").first.click()
    assert "17:00 8 h 220" in " ".join(page.locator("#cycle-2 .shortages").inner_text().split())
    assert page.locator("#cycle-1 .shortages").count() == 0


def test_on_a_phone_a_driver_finds_the_sheet_and_each_figure_has_its_unit(visit):
    page = visit("day", PHONE)
    page.get_by_label("Vehicles").get_by_text("Van 1").click()
    assert in_view(page.locator("#vehicle-3 .stops"))
    figures = page.locator("#vehicle-3 .stops tbody tr").nth(1).locator("b, small, .left")
    said = figures.evaluate_all(
        "all => all.map(one => one.textContent + getComputedStyle(one, '::after').content)"
    )
    assert said == ['150" units"', "(15 packs)none", '0" on board"']


def test_on_a_phone_the_table_of_days_is_whole(visit):
    cells = visit("run", PHONE).locator(".cycles td")
    assert max(cells.evaluate_all("all => all.map(td => td.getBoundingClientRect().right)")) < PHONE


def test_notes_on_reading_follow_the_run_outs(visit):
    page = visit("water", PHONE)
    assert in_view(page.locator(".verdict"))
    assert page.locator(".read").bounding_box()["y"] > page.locator(".verdict").bounding_box()["y"]


def test_a_vehicle_keeps_its_colour_and_the_grid_leads_to_its_sheet_of_the_day(visit):
    page = visit("turns")
    colours = page.locator(".frame .route").evaluate_all("all => all.map(a => a.style.color)")
    assert colours[0] != colours[1] == colours[2]
    page = visit("relief")
    page.get_by_label("Find a row").fill("camp")
    assert page.locator("#grid .site:visible th").all_inner_texts() == [
        "Camp water",
        "Camp medicine",
    ]
    page.locator("#grid").get_by_role("link", name="240").last.click()
    assert page.locator(".sheet:target summary b").inner_text() == "Truck 1, Sun 8 Mar"
    assert in_view(page.locator(".sheet:target .stops"))
    (sheet,) = printed(page, "Print this sheet")
    assert "Load 240 water (24 packs)" in sheet


def test_a_card_leads_to_its_vehicle_and_to_the_map(visit):
    page = visit("busy", at="#site-150")
    page.locator("#site-150").get_by_text("Truck").click()
    assert "150" in page.locator(".sheet:target").get_attribute("data-nodes").split()
    assert in_view(page.locator(".sheet:target .stops"))
    page.go_back()
    page.locator("#site-150").get_by_text("On the map").click()
    assert in_view(page.locator("#map-150 .named"))
    assert math.dist(centre(page.locator("#map-150 use")), centre(page.locator(".frame"))) < 3


@pytest.mark.parametrize(
    ("typed", "found"),
    [("st luke's", ALIKE[2::-1]), ("TROMSO", ALIKE[3:4]), ("sao tome", ALIKE[4:]), ("x", ())],
)
def test_search_puts_the_exact_name_first_and_ignores_accents_and_quotes(visit, typed, found):
    page = visit("alike")
    page.get_by_label("Find a site").fill(typed)
    assert tuple(page.locator("article:visible h3 bdi").all_text_contents()) == found
    assert page.get_by_text("No site has that").is_visible() == (not found)
