"""Sites use 20 an hour and vehicles cover 1 km an hour, so a stock of 50 is out by check 3."""

import numpy as np
import pytest

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour, timetable
from tests.cases import KINDS, feasible_fleets, instance_of, mode, random_instance, site


def shortages(instance, *routes, quantities=None):
    plan = build_plan(instance, [Tour("land", route) for route in routes], quantities)
    return {shortage.site: shortage for shortage in dsirp.shortages(instance, plan)}


def test_a_site_that_is_short_only_in_the_worst_case_does_not_run_out():
    """480 is exactly the mean demand of a day."""
    assert not shortages(instance_of(site("A", 1, stock=480)))


@pytest.mark.parametrize(("km", "reason"), [(2.999, "cost"), (3, "reach")])
def test_an_arrival_on_the_hour_is_too_late_for_that_check(km, reason):
    shortage = shortages(instance_of(site("A", km, stock=50)))["A"]
    assert (shortage.hour, shortage.reason) == (3, reason)


def test_reach_lasts_until_the_first_possible_arrival():
    """Arriving at 5:30 leaves checks 3, 4 and 5 short, the last by 100 - 50."""
    shortage = shortages(instance_of(site("A", 5.5, stock=50)), (1,))["A"]
    assert (shortage.reason, shortage.later) == ("reach", ())
    assert (shortage.hours_out, shortage.units) == (3, 50)
    assert shortage.explanation == "nothing can be there before 5:30; Truck 1 comes at 5:30"


def test_reach_does_not_excuse_the_later_hours():
    assert shortages(instance_of(site("A", 5.5, stock=50)))["A"].later == ("cost",)


@pytest.mark.parametrize(
    "instance",
    [
        instance_of(site("A", 13, stock=400)),  # there by check 21, but not back within the day
        instance_of(site("A", 1, closed_to=["land"])),
        instance_of(site("A", 1), land=mode(vehicles=0)),
        instance_of(site("A", 1), land=None),
    ],
)
def test_a_site_that_nothing_can_visit_is_out_of_reach(instance):
    shortage = shortages(instance)["A"]
    assert (shortage.reason, shortage.later) == ("reach", ())


def test_a_site_that_only_an_empty_fleet_may_serve_names_its_vehicles():
    instance = instance_of(site("A", 1, closed_to=["land"]), air=mode(vehicles=0))
    assert shortages(instance)["A"].remedy == (
        "change the site's closed_to, or raise vehicles under [air]"
    )


def test_a_full_truck_is_capacity():
    """50 + 100 lasts 7.5 hours."""
    shortage = shortages(instance_of(site("A", 1, stock=50), land=mode(capacity=100)), (1,))["A"]
    assert (shortage.hour, shortage.reason) == (8, "capacity")
    assert shortage.explanation == "Truck 1 is full"


def test_a_full_truck_is_not_blamed_when_more_would_not_pay():
    """With h near s the best level covers 13 of 24 checks: 260, which just fills the truck."""
    dear = site("A", 0.5, deviation=0, holding_cost=0.9, shortage_cost=1)
    shortage = shortages(instance_of(dear, land=mode(capacity=260)), (1,))["A"]
    assert (shortage.hour, shortage.reason) == (14, "cost")


def test_a_stingy_delivery_is_not_capacity():
    shortage = shortages(instance_of(site("A", 0.5)), (1,), quantities=[[100]])["A"]
    assert shortage.reason == "cost"
    assert "has room" in shortage.explanation


@pytest.mark.parametrize(
    ("fleet", "reason"),
    [
        ({"land": mode(capacity=100)}, "capacity"),
        ({"land": mode(capacity=100), "air": mode(speed=5, fixed_cost=1e6)}, "capacity"),
        ({"land": mode(capacity=100, vehicles=2)}, "cost"),
        ({"land": mode()}, "cost"),
    ],
)
def test_a_site_that_is_passed_over(fleet, reason):
    instance = instance_of(site("A", 0.5), site("B", 1, stock=50), **fleet)
    assert shortages(instance, (1,))["B"].reason == reason


def test_an_idle_helicopter_is_cost_when_only_it_is_fast_enough():
    instance = instance_of(site("A", 6, stock=50), air=mode(speed=5, fixed_cost=1e6))
    shortage = shortages(instance, (1,))["A"]
    assert shortage.reason == "cost"
    assert "helicopter" in shortage.explanation


def test_a_truck_without_time_is_capacity():
    """A and B are 20 hours there and back, in opposite directions."""
    instance = instance_of(site("A", 10, stock=300), site("B", -10, stock=300))
    assert shortages(instance, (1,))["B"].explanation == "no truck has both room and time"


def test_a_full_truck_that_could_call_sooner_is_cost():
    instance = instance_of(site("A", 4, stock=100), site("B", 1, stock=50), land=mode(capacity=300))
    shortage = shortages(instance, (1, 2))["B"]
    assert (shortage.hour, shortage.reason, shortage.later) == (3, "cost", ("capacity",))


def test_a_site_that_needs_two_loads_names_the_limit_on_visits():
    """4,800 a day, and trucks of 2,000 of which four stand idle."""
    camp = site("Camp", 0.5, demand=200, deviation=0)
    shortage = shortages(instance_of(camp, land=mode(vehicles=5, capacity=2000)), (1,))["Camp"]
    assert (shortage.hour, shortage.reason, shortage.cause) == (11, "capacity", "visits")
    assert "only 1 visit by truck" in shortage.explanation
    assert shortage.remedy == "raise visits or capacity under [land]"


# One truck takes 100 to A, which is an hour away and holds 50. The 150 are out by check 8.
@pytest.mark.parametrize(
    ("place", "fleet", "cause", "setting"),
    [
        ({}, {}, "full", "capacity"),
        ({}, {"trips": 2}, "visits", "visits"),
        ({}, {"trips": 2, "visits": 2}, "omitted", "have Truck 1 call at"),
        ({}, {"trips": 2, "visits": 2, "reload_hours": 5}, "full", "capacity"),  # there at 8:00
        ({}, {"trips": 2, "visits": 2, "reload_hours": 4.9}, "omitted", "have Truck 1 call at"),
        ({}, {"trips": 2, "visits": 2, "shift": (0, 3.9)}, "shift", "extend shift under"),
        ({}, {"trips": 2, "visits": 2, "shift": (0, 4)}, "omitted", "have Truck 1 call at"),
        ({}, {"trips": 2, "visits": 2, "max_hours": 3.9}, "shift", "extend max_hours under"),
        ({"open": [(0, 2)]}, {"trips": 2, "visits": 2}, "shut", "(open)"),
        ({"storage": 140}, {"capacity": 500}, "storage", "storage"),
    ],
)
def test_why_one_load_is_all(place, fleet, cause, setting):
    instance = instance_of(site("A", 1, stock=50, **place), land=mode(**{"capacity": 100} | fleet))
    shortage = shortages(instance, (1,), quantities=[[100]])["A"]
    assert (shortage.hour, shortage.cause) == (8, cause)
    assert setting in shortage.remedy


@pytest.mark.parametrize(
    ("place", "fleet", "cause", "words"),
    [
        ({"open": [(4, 9)]}, {}, "shut", "it is shut until 10:00"),
        ({"open": [(0, 0.5)]}, {}, "shut", "shut when a truck could come"),
        ({}, {"shift": (2, 12)}, "shift", "no shift lets a truck be there in time"),
        ({}, {"max_hours": 1.5}, "shift", "and return"),
        ({"x": 4}, {"shift": (2, 12)}, "far", "nothing can be there before 12:00"),
        ({"closed_to": ["land"]}, {}, "cut off", "no truck may call there"),
    ],
)
def test_which_rule_puts_a_site_out_of_reach(place, fleet, cause, words):
    instance = instance_of(site("A", **{"x": 1} | place, stock=50), land=mode(**fleet), starts_at=6)
    shortage = shortages(instance)["A"]
    assert (shortage.reason, shortage.cause) == ("reach", cause)
    assert words in shortage.explanation


@pytest.mark.parametrize(("closes", "cause"), [(1, "busy"), (3, "omitted")])
def test_a_detour_keeps_the_other_stops_open(closes, cause):
    """By way of B, the truck is at A at 3:00. After A, it is at B too late for check 3."""
    instance = instance_of(site("A", 1, open=[(0, closes)]), site("B", -1, stock=50))
    assert shortages(instance, (1,), quantities=[[480]])["B"].cause == cause


def test_a_truck_without_room_for_another_lot_is_full():
    instance = instance_of(site("A", 1, stock=50), land=mode(capacity=110), lot=25)
    assert shortages(instance, (1,), quantities=[[100]])["A"].explanation == "Truck 1 is full"


@pytest.mark.parametrize("kind", KINDS)
def test_shortages_agree_with_the_evaluation_and_reach_with_enumeration(kind):
    """The reason is reach exactly when no feasible route at all calls before the check."""
    for seed in range(4):
        instance = random_instance(seed, kind)
        fleets = [feasible_fleets(instance, name) for name in instance.modes]
        random = np.random.default_rng(seed)
        plan = build_plan(instance, [t for f in fleets for t in f[random.integers(len(f))]])
        calls = [
            call
            for tour in {tour for options in fleets for fleet in options for tour in fleet}
            for call in zip(tour.nodes, timetable(instance, tour)[0], strict=True)
        ]
        found = dsirp.shortages(instance, plan)
        outcomes = dsirp.evaluate(instance, plan).sites
        assert {(s.site, s.hour, s.hours_out) for s in found} == {
            (s.name, s.runs_out_at, s.hours_out) for s in outcomes if s.runs_out_at
        }
        for shortage in found:
            node = instance.node_of[shortage.site]
            in_time = any(at == node and second < 3600 * shortage.hour for at, second in calls)
            assert (shortage.reason == "reach") == (not in_time)


@pytest.mark.parametrize(
    ("place", "fleet", "explanation", "remedy"),
    [
        ({"open_on": {"Su": []}}, {}, "it is shut on Sun 8 Mar", "opening hours for Sun 8 Mar"),
        (
            {},
            {"vehicles_on": {"Su": 0}},
            "no truck for Sun 8 Mar",
            "raise vehicles_on for Sun 8 Mar",
        ),
        ({}, {"shift_on": {"Su": (9, 12)}}, "no shift lets a truck", "extend shift for Sun 8 Mar"),
        ({}, {"periods": [{"from": 0, "to": 9, "factor": 4}]}, "in that traffic", "stock"),
        ({"x": 5, "stock_life": 2}, {}, "its last 10 spoil", "with goods that keep until then"),
    ],
)
def test_the_remedy_names_the_setting_that_holds_on_that_day(place, fleet, explanation, remedy):
    only = site("A", **{"x": 1} | place, stock=50)
    shortage = shortages(instance_of(only, land=mode(**fleet), date="2026-03-08"))["A"]
    assert explanation in shortage.explanation
    assert remedy in shortage.remedy


def test_a_full_truck_is_not_blamed_while_an_idle_one_could_take_the_stop():
    instance = instance_of(
        site("A", 0.5, deviation=0),
        site("B", 0.6, deviation=0),
        land=mode(vehicles=2, capacity=580),
    )
    shortage = shortages(instance, (1, 2), quantities=[[480, 100]])["B"]
    assert shortage.remedy.startswith("have an idle truck call at 0:36 instead")
