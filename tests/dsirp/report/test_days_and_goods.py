"""Every output by day and by product. The scenes work their figures out by hand."""

import json
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

import dsirp
from dsirp.report.history import RunReview
from dsirp.report.review import Review
from dsirp.report.text.run_summary import run_summary
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import SAMPLES, instance_of, mode, random_rules, random_tours, site
from tests.dsirp.report import scenes
from tests.heuristics.rolling.test_carrying_over import MILK, milk_run


def printed(instance, plan, **options):
    return " ".join(dsirp.summary(instance, plan, **options).split())


def workbook(scene, path, **options):
    dsirp.write_dispatch(*scene, path / "list.xlsx", **options)
    sheets = {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path / "list.xlsx")
    }
    return {
        title: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        for title, rows in sheets.items()
    }


def test_relief_is_printed_by_day_and_product():
    text = printed(*scenes.relief_days())
    for part in (
        "2 products, 2 days from Sat 7 Mar 2026 06:00",
        "== Sun 8 Mar: 1 of 1 truck ==",
        "Load: 360 water (36 packs) and 20 medicine",
        "water (packs) medicine Site 111 07:00 240 (24) 20 Camp",
        "Sat 7 Mar 20 20 0 0 medicine Sun 8 Mar 0 0 7 7 medicine",
        "54% School 100% 62% Camp",
        "Sun 8 Mar 13:00 18 h 18 Camp (medicine): the depot has no more medicine",
        "Sun 8 Mar 09:00 22 h 110 School (water): it is shut on Sun 8 Mar, and its storage of 120",
        "Shut all day on Sun 8 Mar: School.",
        "its last day may run the stock down",
    ):
        assert part in text
    assert "Camp: 240 water (24 packs) and 20 medicine" in printed(*scenes.relief_days(), width=55)


def test_a_site_that_shuts_at_the_weekend_is_stocked_on_friday_or_named():
    school = site("School", 1, stock=100, demand=10, deviation=0, open_on={"Sa": (), "Su": ()})
    friday = instance_of(school, land=mode(capacity=1000), cycle_hours=24, date="2026-03-06")
    advice = "No vehicle can call at School on the day after"
    assert advice in printed(friday, dsirp.solve(friday, iterations=2000).plan)
    run = dsirp.simulate(friday, 2, iterations=2000)
    assert advice in " ".join(run_summary(friday, run).split())
    run = dsirp.simulate(friday, 4, look_ahead=5, iterations=5000)
    loads = [sum(route.load for route in cycle.plan.routes) for cycle in run.cycles]
    assert (loads[0] >= 3 * 240 - 100, loads[1:3]) == (True, [0, 0])
    assert advice not in " ".join(run_summary(friday, run).split())


def test_each_day_has_its_own_shortages():
    saturday, sunday = Review(*scenes.relief_days()).cycles
    assert (saturday.verdict, saturday.risks) == ("No site runs out of anything", ["any", "any"])
    assert [(s.label, s.cause) for s in sunday.shortages] == [
        ("School (water)", "storage"),
        ("Camp (medicine)", "supply"),
    ]


def test_the_workbook_of_relief(tmp_path):
    book = workbook(scenes.relief_days(), tmp_path)
    columns = ("day", "date", "site", "product", "quantity", "packs", "left_on_board")
    assert [tuple(map(row.get, columns)) for row in book["Dispatch"]] == [
        (1, "Sat 2026-03-07", "Camp", "water", 240, 24, 120),
        (1, "Sat 2026-03-07", "Camp", "medicine", 20, None, 0),
        (1, "Sat 2026-03-07", "School", "water", 120, 12, 0),
        (2, "Sun 2026-03-08", "Camp", "water", 240, 24, 0),
    ]
    assert [row["closing"] for row in book["Depot"]] == [0, 7]
    assert book["Sites"][3]["closing_stock"] == -18
    assert book["Sites"][3]["share_of_need"] == 30 / 48


def test_the_geojson_of_relief(tmp_path):
    dsirp.write_geojson(*scenes.relief_days(), path := tmp_path / "routes.geojson")
    _, sunday, depot, camp, _ = (f["properties"] for f in json.loads(path.read_text())["features"])
    assert (sunday["day"], sunday["date"], sunday["loads"]) == (2, "2026-03-08", {"water": 240})
    assert [day["closing"] for day in depot["balance"]] == [0, 7]
    assert (camp["lacks"], camp["cause"], camp["delivered"]) == (["medicine"], "supply", 490)


def test_waste_and_lost_sales(tmp_path):
    """30 of the 150 used up spoil. Of each day's 240, 120 and then all are lost."""
    text = printed(*scenes.dairy())
    assert "1 30 20.0% 60.00 120 50.0% 360.00 2 0 0.0% 0.00 240 100.0% 720.00" in text
    assert "30 20.0% 60.00 360 75.0% 1,080.00 Shop: Day 1, Day 2" in text
    assert "day 1 13:00 36 h Shop: its last 30 spoil" in text
    first = workbook(scenes.dairy(), tmp_path)["Sites"][0]
    assert (first["spoiled"], first["waste_cost"], first["lost_share"]) == (30, 60, 0.5)


def test_a_run_tells_waste_the_depot_and_its_end():
    """The figures are those of `test_ages_and_the_depot_carry_over`."""
    text = " ".join(run_summary(MILK, milk_run()).split())
    assert "1 200 100 30 130 2 130 20 5 115" in text
    assert "Total 45 31.0% 45.00 20 16.7% 60.00" in text
    assert "1 of 1 site ran out" in text
    assert "its last cycle runs the stock down" in text


def test_a_missed_floor_is_named_and_the_plan_can_still_be_dispatched(tmp_path, recwarn):
    instance = instance_of(site("A", 3, stock=50, deviation=0, shortage_cost="never"))
    scene = instance, build_plan(instance, [Tour("land", (1,))])
    text = printed(*scene)
    assert "A must never be short, but may lack up to 10, first by 3:00" in text
    assert "it can be driven, but misses 1 floor" in text
    assert len(workbook(scene, tmp_path)["Missed floors"]) == 1
    assert not recwarn


def test_where_driving_takes_no_time_none_is_shown():
    never = {"demand": 5, "deviation": 0, "shortage_cost": "never"}
    fleet = mode(travel_hours=[[0, 0], [0, 0]], leg_costs=[[0, 7], [7, 0]], capacity=50)
    instance = instance_of(site("A", stock=5, **never), land=fleet, cycle_hours=1, cycles=2, lot=1)
    text = printed(instance, build_plan(instance, [Tour("land", (1,), cycle=2)]))
    assert "Truck 1: 1 stop, load 5 of 50 Delivers On board Site 5 0 A" in text
    assert ":00" not in text


def test_a_wait_is_what_traffic_leaves_of_it():
    """The hour's drive takes two, so the truck waits one hour for 3:00, and not two."""
    fleet = mode(periods=[{"from": 0, "to": 5, "factor": 2}])
    instance = instance_of(site("A", 1, open=[(3, 9)]), land=fleet)
    (duty,) = Review(instance, build_plan(instance, [Tour("land", (1,), 1, 0, (10_800,))])).duties
    assert duty.visits[0].remarks[0] == "arrive 2:00, wait 1 h"
    assert str(duty.slack) == "6 h before A shuts"


def test_a_site_out_of_range():
    instance = instance_of(site("A", 3, stock=200), land=mode(range_hours=5))
    text = printed(instance, build_plan(instance))
    assert "A: it is out of a truck's range. To help, raise range_hours under [land]." in text


def test_unloading_past_closing_is_said():
    folder = SAMPLES / "faults" / "plans" / "unloading-after-closing"
    instance = dsirp.read(folder / "sites.csv", folder / "fleet.toml")
    plan = build_plan(instance, [Tour("land", (1,), 1, 41_400, (12 * 3600,))])
    assert "(Truck 1 at Alder Clinic by 45 min). Set unload_by_closing" in printed(instance, plan)
    strict = replace(instance, unload_by_closing=True)
    plan = dsirp.solve(strict, iterations=500).plan
    assert plan.routes[0].stops[0].arrival <= 11.25
    assert "past closing" not in printed(strict, plan)


def test_a_day_of_a_run_lists_who_really_ran_out():
    """No plan expects it, but at 30 an hour, the second day's 500 last for 16 checks."""
    first, second = RunReview(*scenes.simulated()).cycles
    assert (first.shortages, [(s.site, s.hour) for s in second.shortages]) == ([], [("A", 17)])


def test_a_replan_begins_with_what_changed(tmp_path):
    instance, plan, morning = scenes.replanned()
    assert printed(instance, plan, before=morning).startswith(
        "Planned again at 11:00: this replaces the earlier plan. What changes: "
        "Truck 1 Trip 2 now leaves at 13:00 with 150 (15 packs). "
        "Ayr gets 150 (15 packs) instead of 200 (20 packs). "
        "Truck 2 Trip 1 leaves at 12:00 with 40 (4 packs). "
        "New stop: Cove at 14:25, with 40 (4 packs). "
        "Van 1 Is lost."
    )
    book = workbook((instance, plan), tmp_path, before=morning)
    assert [row["status"] == "done" for row in book["Dispatch"]] == [True, True, False, False, True]
    assert len(book["Changes"]) == 5
    again = dsirp.read_dispatch(instance, tmp_path / "list.xlsx", plan)
    assert set(again.routes) == set(plan.routes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(16))
def test_under_any_rules_the_reasons_fit_and_the_list_reads_back(tmp_path, seed):
    instance = random_rules(seed)
    plan = build_plan(instance, random_tours(instance, seed))
    evaluation = dsirp.evaluate(instance, plan)
    assert {(s.site, s.product, s.hour, s.hours_out) for s in dsirp.shortages(instance, plan)} == {
        (s.name, s.product, s.runs_out_at, s.hours_out) for s in evaluation.sites if s.runs_out_at
    }
    assert max(map(len, dsirp.summary(instance, plan).splitlines())) <= 80
    dsirp.write_dispatch(instance, plan, path := tmp_path / f"list.{('csv', 'xlsx')[seed % 2]}")
    again = dsirp.evaluate(instance, dsirp.read_dispatch(instance, path))
    assert (again.cost, again.broken) == (approx(plan.cost, abs=0.05), ())
    assert len(again.missed) == len(evaluation.missed)
