from dataclasses import replace
from html.parser import HTMLParser

import pytest

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import BEST, best_case, instance_of, site
from tests.dsirp.report import scenes
from tests.dsirp.report.page import scenes as page_scenes


class Page(HTMLParser):
    """The tags and the words of a report."""

    def __init__(self, path):
        super().__init__()
        self.tags, self._words = [], []
        self.feed(path.read_text(encoding="utf-8").partition("</head>")[2])
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self._words.append(data)

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]

    def assert_says(self, *parts):
        """All of them, in this order."""
        rest = self.text
        for part in parts:
            assert part in rest
            rest = rest.partition(part)[2]

    def assert_self_contained(self):
        assert not self.values("src")
        assert len(set(self.values("id"))) == len(self.values("id"))
        assert set(self.values("href")) <= {f"#{name}" for name in self.values("id")}


@pytest.fixture
def report(tmp_path):
    def write(instance, plan, before=None):
        dsirp.write_report(instance, plan, tmp_path / "page.html", before=before)
        return Page(tmp_path / "page.html")

    return write


def test_it_opens_with_who_runs_out_and_has_every_part(report):
    instance, plan = scenes.worked()
    page = report(instance, plan.with_bound(0.8 * plan.cost))
    parts = [
        "2 of 3 sites run out", "Far 6:00 19 h 380 cut off", "Ayr 13:00 12 h 240 vehicles full",
        "No vehicle can reach Far", "Certified gap 25.00%", "Runs out: none can be in time",
        "Vehicles in use", "1 Ayr 1.5, 0.0 1:30 1.5 200 100",
        f"lower bound {0.8 * plan.cost:,.2f}", "Fixed 100.00", "Travel 40.00",
        "Worst-case shortfall: 480, from 9:00 Truck 1 brings 200 at 1:30",
    ]  # fmt: skip
    page.assert_says(*parts)
    page.assert_self_contained()


def test_a_sheet_has_the_whole_day(report):
    page = report(*scenes.working_day())
    assert (
        "Depot 0.0, 0.0 trip 1: leave 07:00 Load 300 (30 packs) "
        "1.1 Ayr 10.0, 0.0 08:00 10.0 200 (20 packs) 100 "
        "1.2 Bray 20.0, 0.0 arrive 09:15, wait 45 min; open 10:00-12:00 10:00 10.0 100 "
        "(10 packs) 0 Depot return 12:15 20.0 Depot 0.0, 0.0 trip 2: leave 13:00 Load 200"
    ) in page.text
    assert "Yard 0.0, 20.0 leave 08:30 Load 150 (15 packs)" in page.text
    assert "Distance 70.0 km Last one back 15:15" in page.text
    assert page.values("class").count("chart inset") == 2
    page.assert_self_contained()


def test_days_and_products(report):
    page = report(*scenes.relief_days())
    page.assert_says(
        "Camp (medicine) Sun 8 Mar 13:00 18 h 18", "the depot has no more medicine",
        "run the stock down", "Sat 7 Mar 0 1 2 370", "Sun 8 Mar 2 1 1 240",
        "water : 84.72% of the need is met; least at School , 54.17%",
        "Depot opens with 20 0 20 Shipped 20 0 20 Received 0 7 7 Depot closes with 0 7 7",
        "School water 120 shut out 22 h -110 54.17% Camp water 240 240 10 100.00%",
        "Sat 7 Mar: No site runs out", "Truck 1 , Sat 7 Mar",
        "Load 360 water (36 packs) and 20 medicine", "240 water (24 packs) 20 medicine",
        "Sun 8 Mar: 2 of 2 sites run out", "Camp (medicine) 13:00 18 h", "Truck 1 , Sun 8 Mar",
    )  # fmt: skip
    page.assert_self_contained()


def test_waste_and_lost_sales_by_site_and_day(report):
    page = report(*scenes.dairy())
    page.assert_says(
        "Stock spoils at Shop (30)", "Spoiled 30 20.00% costs 60.00 0",
        "Lost sales 120 50.00% costs 360.00 240 100.00% costs 720.00 360 75.00% costs 1,080.00",
        "Shop 150 out 12 h 120 lost 30 spoiled out 24 h 240 lost", "Waste 60.00",
    )  # fmt: skip
    assert page.text.count("; 30 spoiled") == 1  # on the first day's map


def test_a_new_plan_begins_with_what_changed_and_its_sheets_replace_the_old(report):
    page = report(*scenes.replanned())
    page.assert_says(
        "What has changed", "Truck 1", "Ayr gets 150", "Truck 2", "New stop: Cove", "Van 1",
        "1 of 3 sites runs out", "Truck 2 has the least slack: 1 h 55 min", "Vehicle sheets",
        "this replaces the earlier plan", "Ayr gets 150", "1.1 Ayr 10.0, 0.0 done",
    )  # fmt: skip
    assert page.text.count("this replaces the earlier plan") == 1 + 3
    assert "Yard return" not in page.text  # the van is lost
    page.assert_self_contained()


def test_a_sheet_has_the_times_in_traffic(report):
    report(*page_scenes.rush_hour()).assert_says(
        "Unloading runs past closing", "Traffic", "Times allow for traffic at 07:00-08:00",
        "unloading runs 15 min past closing; out of stock 08:30",
    )  # fmt: skip


def test_a_missed_floor_is_named_and_the_sheets_still_hold(report):
    instance, plan = scenes.worked()
    never = replace(instance.sites[1], shortage_cost="never")
    instance = replace(instance, sites=(instance.sites[0], never, instance.sites[2]))
    page = report(instance, replace(plan, cost=dsirp.evaluate(instance, plan).cost))
    page.assert_says("1 floor missed", "Bray must never be short, but may lack up to 220")
    assert "not valid" not in page.text


def test_each_day_has_its_own_closed_roads(report):
    page = report(*page_scenes.bridge_shut_on_sunday())
    saturday, sunday = page.text.split("Truck 1 , S")[1:]
    assert "Closed roads: Old Bridge" in sunday
    assert "Closed roads" not in saturday
    assert {"closures-1", "closures-2"} <= set(page.values("id"))


def test_a_benchmark_of_days_shows_no_times(report):
    page = report(*page_scenes.timeless())
    assert "Timeline" not in page.text
    assert "# Site km Deliver" in page.text
    page.assert_self_contained()


@pytest.mark.parametrize("case", ["everything-1", "split-1", *(c for c in BEST if c.endswith("1"))])
def test_any_operations_are_shown(report, case):
    instance, plan = best_case(case) if case in BEST else scenes.proven(case)
    page = report(instance, plan)
    total = page.text.partition("Total cost ")[2].split()[0].replace(",", "")
    assert float(total) == pytest.approx(plan.cost, abs=0.01)
    assert page.values("class").count("loading") == len(plan.routes)
    page.assert_self_contained()


def test_names_stay_text(report):
    page = report(*scenes.named(*scenes.AWKWARD_NAMES, "nul\0\uffff"))
    assert all(name in page.text for name in scenes.AWKWARD_NAMES)
    assert [tag for tag, _ in page.tags if tag in ("script", "img")] == ["script"]


def test_the_names_of_products_stay_text(report):
    names = scenes.AWKWARD_NAMES
    goods = {name: {"shelf_life": 2} for name in names}
    products = {name: {"unit": "<img>"} for name in names}
    instance = instance_of(site("A", 1, products=goods), products=products, cycles=2)
    page = report(instance, build_plan(instance, [Tour("land", (1,))], [[99] * len(names)]))
    assert all(name in page.text for name in names)
    assert [tag for tag, _ in page.tags if tag in ("script", "img")] == ["script"]


def test_a_broken_plan_says_so_first(report):
    instance, plan = scenes.worked()
    text = report(replace(instance, land=replace(instance.land, capacity=250)), plan).text
    assert text.index("Do not dispatch") < text.index("overloaded") < text.index("sites run out")


def test_a_map_without_positions_is_called_a_sketch(report):
    assert "Sketched from travel times" in report(*scenes.unplaced()).text


@pytest.mark.parametrize("scene", scenes.degenerate())
def test_nothing_to_show(report, scene):
    page = report(*scene)
    assert f"Total cost {scene[1].cost:,.2f}" in page.text
    assert not [path for path in page.values("d") if "nan" in path]
    page.assert_self_contained()


def test_a_thousand_sites_all_have_their_stock_in_a_modest_file(report, tmp_path):
    page = report(*scenes.crowded(1000))
    assert sum(tag == "article" for tag, _ in page.tags) == 1000
    assert (tmp_path / "page.html").stat().st_size < 2.5e6


@pytest.mark.parametrize(
    ("capacity", "reason"), [(480, "vehicles full"), (1e6, "left out of the plan")]
)
def test_a_run_opens_with_who_really_ran_out(tmp_path, capacity, reason):
    """The second day ends 220 short, so 980 of the 1,200 units are met from stock."""
    dsirp.write_run_report(*scenes.simulated(capacity), tmp_path / "run.html")
    page = Page(tmp_path / "run.html")
    assert "1 of 1 site ran out" in page.text
    assert f"A day 2 17:00 8 h 220 {reason}" in page.text
    assert "Fill rate 81.67%" in page.text
    assert "<b>.csv" in page.text
    assert page.text.count("Print this sheet") == 2
    page.assert_self_contained()


def test_a_run_that_was_interrupted_at_once(tmp_path):
    instance, run = scenes.simulated()
    dsirp.write_run_report(instance, replace(run, cycles=(), interrupted=True), tmp_path / "r.html")
    assert "was interrupted" in Page(tmp_path / "r.html").text
