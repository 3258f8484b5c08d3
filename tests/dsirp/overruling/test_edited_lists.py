"""Edits to the list of `scenes.working_day`, whose rows are Ayr, Bray, Ayr again, and Cove."""

import csv
import warnings
from dataclasses import replace
from datetime import time

import openpyxl
import pytest
from openpyxl.styles import Font

import dsirp
from dsirp.overruling.edited import read_dispatch
from dsirp.overruling.vehicles import only_vehicles
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import instance_of, mode, site
from tests.dsirp.report import scenes


@pytest.fixture
def edited(tmp_path):
    """Write a scene's list, let `edit` change its rows in place, and read it back."""

    def read_back(scene, edit=lambda rows: None, **dialect):
        path = tmp_path / "list.csv"
        dsirp.write_dispatch(*scene, path)
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        edit(rows)
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), **dialect)
            writer.writeheader()
            writer.writerows(rows)
        return read_dispatch(scene[0], path)

    return read_back


def stops(plan):
    return [[(stop.site, stop.arrival, stop.quantity) for stop in r.stops] for r in plan.routes]


def sites(plan):
    return ["".join(stop.site for stop in route.stops) for route in plan.routes]


def line():
    """Two trucks that never wait, on a line with A at 1 km, B at 2, and so on."""
    places = (site(name, km) for km, name in enumerate("ABCDE", 1))
    instance = instance_of(*places, land=mode(vehicles=3, capacity=100))
    tours = [Tour("land", (2, 1, 3)), Tour("land", (5, 4))]
    return instance, build_plan(instance, tours, [[10, 30, 20], [50, 40]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("case", scenes.OPERATIONS)
def test_an_untouched_list_is_the_plan(tmp_path, case, ending):
    instance, plan = scenes.proven(case)
    instance = replace(instance, starts_at=21.5 if ending == "csv" else None)
    dsirp.write_dispatch(instance, plan, tmp_path / f"list.{ending}")
    again = read_dispatch(instance, tmp_path / f"list.{ending}")
    assert again.cost == pytest.approx(plan.cost, abs=0.02)
    assert dsirp.evaluate(instance, again).feasible


def test_rounding_does_not_overload_a_full_truck(edited):
    """Seven times 14.28576 is written as 7 x 14.2858, which is 0.0003 too much."""
    places = (site(name, 1) for name in "ABCDEFG")
    instance = instance_of(*places, land=mode(capacity=7 * 14.28576))
    plan = build_plan(instance, [Tour("land", tuple(range(1, 8)))], [[14.28576] * 7])
    assert dsirp.evaluate(instance, edited((instance, plan))).feasible


def test_awkward_names_come_back(edited):
    scene = scenes.named(*scenes.AWKWARD_NAMES, "bell\a")
    assert sites(edited(scene, delimiter=";")) == sites(scene[1])


def test_a_name_that_a_spreadsheet_made_a_number(edited):
    assert sites(edited(scenes.named("007"), lambda rows: rows[0].update(site="7"))) == ["007"]


def test_a_struck_stop_brings_the_later_ones_forward(edited):
    assert stops(edited(line(), lambda rows: rows.pop(0)))[0] == [("A", 1, 30), ("C", 3, 20)]


def pasted(rows):
    rows.insert(1, rows.pop(4) | {"vehicle": "truck 1"})


@pytest.mark.parametrize(
    ("edit", "expected", "followed"),
    [
        (lambda rows: rows.insert(0, rows.pop(2)), ["CBA", "ED"], "the rows"),
        (lambda rows: rows[2].update(stop=0), ["CBA", "ED"], "the stop numbers"),
        (lambda rows: rows[2].update(stop=1), ["CBA", "ED"], "the stop numbers"),
        (lambda rows: rows[1].update(stop=1), ["ABC", "ED"], "the stop numbers"),
        (lambda rows: rows[0].update(stop=2.5), ["ABC", "ED"], "the stop numbers"),
        (lambda rows: rows[4].update(vehicle="Truck 1"), ["BDAC", "E"], "the stop numbers"),
        (lambda rows: rows[0].update(vehicle="Truck 2", stop=9), ["AC", "EDB"], "the stop numbers"),
        (lambda rows: rows.sort(key=lambda row: row["site"]), ["BAC", "ED"], "the stop numbers"),
        (lambda rows: rows.sort(key=lambda row: row["arrival"]), ["BAC", "ED"], None),
        (pasted, ["BDAC", "E"], None),
    ],
)
def test_the_ways_to_move_a_stop(edited, edit, expected, followed):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert sites(edited(line(), edit)) == expected
    assert {str(each.message).rpartition("; ")[2] for each in said} == (
        {f"{followed} are followed"} if followed else set()
    )


def test_a_vehicle_keeps_its_number(edited):
    plan = edited(line(), lambda rows: [rows.pop(0) for _ in range(3)])
    assert "Truck 2: 2 stops" in dsirp.summary(line()[0], plan)


def test_what_breaks_is_named_by_vehicle(edited):
    plan = edited(line(), lambda rows: rows[3].update(quantity=70))
    assert "Truck 2, route 2 (land): it is overloaded: 110" in dsirp.summary(line()[0], plan)


def test_a_day_is_timed_anew_within_opening_hours(edited):
    """Bray opens at 4:00 and is two hours out; Ayr is 1 h 15 min on from there."""
    scene = scenes.working_day()
    with pytest.warns(dsirp.InputWarning, match="the rows are followed"):
        plan = edited(scene, lambda rows: rows.insert(0, rows.pop(1)))
    assert stops(plan)[0] == [("Bray", 4, 100), ("Ayr", 5.25, 200)]
    assert plan.routes[0].departure == 2
    assert stops(plan)[2] == [("Cove", 3, 150)]
    assert dsirp.evaluate(scene[0], plan).feasible


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("change", "stop"),
    [
        ({"quantity": 120}, ("Ayr", 8, 120)),
        ({"packs": 12}, ("Ayr", 8, 120)),
        ({"arrival_clock": "3:30 pm"}, ("Ayr", 9.5, 200)),
        ({"arrival": "09:30:00"}, ("Ayr", 9.5, 200)),
        ({"arrival_hours": 9.5}, ("Ayr", 9.5, 200)),
        ({"departure_clock": "14:30"}, ("Ayr", 9.5, 200)),
    ],
)
def test_the_column_that_was_changed_counts(edited, change, stop):
    assert stops(edited(scenes.working_day(), lambda rows: rows[2].update(change)))[1] == [stop]


def test_a_stop_keeps_its_time_if_it_would_not_fit_sooner(edited):
    """B is full at first, and has room for 50 from 5:00, when the way by A gets there."""
    full = site("B", 1, stock=100, storage=100)
    instance = instance_of(site("A", 3, stock=900), full, waiting=True)
    scene = instance, build_plan(instance, [Tour("land", (1, 2))], [[10, 50]])
    assert stops(edited(scene, lambda rows: rows.pop(0))) == [[("B", 5, 50)]]


def test_a_workbook_with_a_row_struck_through_and_a_typed_time(tmp_path):
    instance, plan = scenes.working_day()
    dsirp.write_dispatch(instance, plan, path := tmp_path / "list.xlsx")
    book = openpyxl.load_workbook(path)
    book["Dispatch"]["D3"].font = Font(strike=True)
    book["Dispatch"]["E5"] = time(11, 0)
    book.save(path)
    with pytest.warns(dsirp.InputWarning, match="row 3 is struck through"):
        again = read_dispatch(instance, path)
    assert sites(again) == ["Ayr", "Ayr", "Cove"]
    assert stops(again)[2] == [("Cove", 5, 150)]


def test_three_columns_are_enough(tmp_path):
    instance, _ = scenes.working_day()
    (tmp_path / "own.csv").write_text("Vehicle,Site,Quantity\nvan,cove,50\nTruck 2,Bray,20\n")
    plan = read_dispatch(instance, tmp_path / "own.csv")
    assert stops(plan) == [[("Bray", 4, 20)], [("Cove", 0.5, 50)]]


def test_every_bad_cell_is_named(edited):
    def spoil(rows):
        rows[0]["site"], rows[1]["vehicle"], rows[2]["quantity"] = "Ayre", "Boat 1", ""

    with pytest.raises(dsirp.InputError) as refusal:
        edited(scenes.working_day(), spoil)
    for part in ("row 2", "did you mean 'Ayr'", "row 3", "no vehicle 'Boat 1'", "row 4", "empty"):
        assert part in str(refusal.value)


def test_a_stop_with_no_way_to_it_is_a_broken_rule(tmp_path):
    instance = instance_of(site("Isle", 1, closed_to=["land"]), waiting=True)
    (tmp_path / "own.csv").write_text("vehicle,site,quantity\nTruck 1,Isle,5\n")
    plan = read_dispatch(instance, tmp_path / "own.csv")
    assert "no way" in dsirp.evaluate(instance, plan).violations[0]


def test_the_original_gives_the_stocks_and_the_horizon(tmp_path):
    instance, _ = line()
    cycle = instance.for_cycle(horizon=30, stocks={"A": 540})
    original = replace(build_plan(cycle, [Tour("land", (1,))], [[90]]), stocks={"A": 540})
    dsirp.write_dispatch(instance, original, tmp_path / "list.csv")
    assert read_dispatch(instance, tmp_path / "list.csv", original) == original


def test_vehicles_are_chosen_by_name():
    instance, plan = scenes.working_day()
    assert sites(only_vehicles(instance, plan, ["truck1"])) == ["AyrBray", "Ayr"]
    assert len(only_vehicles(instance, plan, "Van, land 1").routes) == 3
    assert [route.vehicle for route in only_vehicles(*line(), "Truck 2").routes] == [2]
    with pytest.raises(dsirp.InputError, match="Truck 2 has no day to keep; the plan uses 'Truck"):
        only_vehicles(instance, plan, "Truck 2")


def drops(plan):
    return [(r.cycle, s.site, *s.quantities.values()) for r in plan.routes for s in r.stops]


# The rows of `scenes.relief_days` are Camp's water and medicine, School, and Camp on day 2.
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("edit", "first", "last"),
    [
        (lambda rows: rows[0].update(packs=20), (200, 20), (240, 0)),
        (lambda rows: rows.pop(1), (240, 0), (240, 0)),
        (lambda rows: rows.append({"vehicle": "Truck 1", "site": "camp", "product": "Medicine",
                                   "quantity": 3}), (240, 20), (240, 3)),
        (lambda rows: rows[1].update(day=2, date=""), (240, 0), (240, 20)),
        (lambda rows: rows[1].update(day="", date="2026-03-08"), (240, 0), (240, 20)),
        (lambda rows: rows[1].update(day="Sunday", date="3/8/2026"), (240, 0), (240, 20)),
    ],
)  # fmt: skip
def test_a_product_is_changed_struck_added_or_put_off(edited, edit, first, last):
    plan = edited(scenes.relief_days(), edit)
    assert drops(plan) == [(1, "Camp", *first), (1, "School", 120), (2, "Camp", *last)]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"product": "medicine"}, "site 'School' does not stock 'medicine'"),
        ({"product": "watr"}, "did you mean 'water'"),
        ({"day": 2}, "is not that of day 2"),
        ({"date": "Sun 2026-03-07"}, "is a Saturday"),
        ({"day": 0}, "not the number of a day"),
    ],
)
def test_a_wrong_day_or_product_is_named(edited, change, words):
    with pytest.raises(dsirp.InputError, match=f"row 4.*{words}"):
        edited(scenes.relief_days(), lambda rows: rows[2].update(change))


def test_a_date_on_a_list_of_one_day_is_a_heading(tmp_path):
    (tmp_path / "own.csv").write_text("Date,Vehicle,Site,Quantity\n02/03/26,Truck 1,A,5\n")
    with pytest.warns(dsirp.InputWarning, match="taken for the day that is being planned"):
        assert stops(read_dispatch(line()[0], tmp_path / "own.csv")) == [[("A", 1, 5)]]


def test_a_list_tells_its_own_days_and_date(tmp_path):
    instance, plan = scenes.relief_days()
    dsirp.write_dispatch(instance, plan, tmp_path / "list.csv")
    again = read_dispatch(replace(instance, cycles=1, date=None), tmp_path / "list.csv")
    assert (again.cycles, again.date, again.cost) == (2, plan.date, pytest.approx(plan.cost))


@pytest.mark.parametrize(
    ("names", "cycles"), [("Truck 1", [1, 2]), ("truck 1 on day 2", [2]), ("Day 1", [1])]
)
def test_a_vehicle_is_kept_on_all_days_or_on_one(names, cycles):
    assert [route.cycle for route in only_vehicles(*scenes.relief_days(), names).routes] == cycles
