"""Planning again from now: the rules on random days, and each kind of news on a small one."""

import csv
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import dsirp
from formulations.rules import vehicle_name
from tests.cases import instance_of, mode, random_rules, site

pytestmark = pytest.mark.filterwarnings("ignore:only trips under way", "ignore:no opening stock")
QUICKLY = {"iterations": 3000}
NEEDY = {"demand": 10, "deviation": 0, "holding_cost": 0.01, "shortage_cost": 50}
# On a line, an hour apart. Each site lasts for 8 of the 12 hours, and so needs 40.
LINE = instance_of(
    *(site(name, x, stock=80, **NEEDY) for name, x in (("A", 1), ("B", 2), ("C", 3), ("W", -1))),
    cycle_hours=12,
    starts_at=6,
    waiting=True,
    land=mode(vehicles=3, capacity=120, fixed_cost=10),
)


def morning(instance=LINE):
    """Both trucks leave at 07:00. The first is at A at 08:00, B at 09:00 and C at 10:00."""
    routes = [
        dsirp.Route(
            "land", tuple(dsirp.Stop(name, k + 2, 40) for k, name in enumerate(names)), n, 1
        )
        for n, names in ((1, "ABC"), (2, "W"))
    ]
    plan = dsirp.Plan(cost=0, routes=tuple(routes))
    return replace(plan, cost=dsirp.evaluate(instance, plan).cost)


def days(plan):
    return {
        r.vehicle: [(s.site, s.arrival, approx(s.quantity)) for s in r.stops] for r in plan.routes
    }


def goods(stops):
    return sum((Counter(stop.quantities or {"": stop.quantity}) for stop in stops), Counter())


def left_by(instance, plan, now):
    """The trips that have left, by vehicle, cycle and departure."""
    trips = {}
    for trip in dsirp.evaluate(instance, plan).trips:
        start = (trip.cycle - 1) * instance.cycle_hours
        if start + trip.departure_hour < now:
            trips[trip.route.mode, trip.vehicle, trip.cycle, trip.tour.departure] = (
                start,
                trip.route,
            )
    return trips


def assert_agrees(instance, old, new, now, lost, late, loads):
    """`loads` gains what each trip left with, the first time that it is seen to have left."""
    before, after = left_by(instance, old, now), left_by(instance, new, now)
    assert after.keys() <= before.keys()
    for key, (start, route) in before.items():
        stops = after[key][1].stops if key in after else ()
        begun = tuple(stop for stop in route.stops if start + stop.arrival <= now)
        assert stops[: len(begun)] == begun
        assert all(start + stop.arrival > now for stop in stops[len(begun) :])
        loaded = loads.setdefault(key, goods(route.stops))
        assert all(amount <= loaded[name] + 1e-6 for name, amount in goods(stops).items())
        if begun:
            node = instance.node_of[begun[-1].site]
            stop_hours = instance.modes[route.mode].stop_hours + instance.places[node].stop_hours
        if len(stops) > len(begun) and (not begun or start + begun[-1].arrival + stop_hours < now):
            wanted, made = route.stops[len(begun)], stops[len(begun)]
            if delay := late.get(vehicle_name(*key[:2])):
                assert made.arrival >= wanted.arrival + delay - 1e-6
            else:
                assert (made.site, made.arrival) == (wanted.site, wanted.arrival)
    for trip in dsirp.evaluate(instance, new).trips:
        if trip.label in lost and trip.cycle == 1 + now // instance.cycle_hours:
            assert trip.route.stops[-1].arrival <= now % instance.cycle_hours
    for product, supply in instance.supplies.items():
        waiting = [r for r in new.routes if all(r is not left for _, left in after.values())]
        fresh = sum(goods(r.stops)[product or ""] for r in waiting if r.cycle == 1)
        gone = sum(load[product or ""] for key, load in loads.items() if key in before)
        is_one_trip_each = len({key[:2] for key in before}) == len(before) and old.now is None
        if is_one_trip_each and now < instance.cycle_hours:
            assert gone + fresh <= supply.stock + 1e-4


@pytest.mark.parametrize("seed", range(16))
def test_no_replan_changes_the_past_or_delivers_what_is_not_on_board(seed):
    random, instance = np.random.default_rng(seed), random_rules(seed, sites=6)
    plan, lost, loads = dsirp.solve(instance, **QUICKLY).plan, set(), {}
    cycle = random.integers(instance.cycles)
    for hour in np.sort(random.integers(1, 8 * 3600, 2)) / 3600:
        now = cycle * instance.cycle_hours + float(hour)
        used = [
            trip.label for trip in dsirp.evaluate(instance, plan).trips if trip.cycle == cycle + 1
        ]
        news = {str(random.choice(used))} if used and random.random() < 0.6 else set()
        counts = instance.by_item(random.choice([None, 0.0]) for _ in instance.items) or None
        lost |= news
        late = {
            v: 0.5 for v in used if instance.may_wait and v not in lost and random.random() < 0.4
        }
        result = dsirp.replan(
            instance, plan, now, lost=news, delayed=late, stocks=counts, trifle=0, **QUICKLY
        )
        assert dsirp.evaluate(instance, result.plan).broken == ()
        assert_agrees(instance, plan, result.plan, now, lost, late, loads)
        plan = result.plan


def test_a_spare_truck_takes_over_from_a_lost_one():
    plan = dsirp.replan(LINE, morning(), "08:30", lost="truck 1", **QUICKLY).plan
    assert (plan.now, plan.lost) == (2.5, ("Truck 1",))
    assert days(plan)[1] == [("A", 2, 40)]
    assert sorted((name, amount) for name, _, amount in days(plan)[3]) == [("B", 40), ("C", 40)]
    later = dsirp.replan(LINE, plan, "09:00", **QUICKLY).plan
    assert (later.lost, days(later)) == (plan.lost, days(plan))


def test_what_is_on_a_lost_truck_cannot_be_loaded_again():
    short = replace(LINE, depot=dsirp.Depot(x=0, y=0, stock=190))
    plan = morning(short)
    for now, lost in (("08:30", ["Truck 1"]), ("08:31", [])):
        plan = dsirp.replan(short, plan, now, lost=lost, **QUICKLY).plan
        assert sum(route.load for route in plan.routes) == approx(40 + 40 + 30)


def test_a_replans_list_needs_its_plan_to_tell_what_was_lost(tmp_path):
    short = replace(LINE, depot=dsirp.Depot(x=0, y=0, stock=190))
    noon = dsirp.replan(short, morning(short), "08:30", lost="Truck 1", **QUICKLY).plan
    dsirp.write_dispatch(short, noon, tmp_path / "noon.csv")
    with pytest.warns(dsirp.InputWarning, match="give that re-plan as --original"):
        dsirp.read_dispatch(short, tmp_path / "noon.csv")
    listed = dsirp.read_dispatch(short, tmp_path / "noon.csv", noon)
    later = dsirp.replan(short, listed, "08:31", **QUICKLY).plan
    assert sum(route.load for route in later.routes) == approx(40 + 40 + 30)


def test_a_late_truck_skips_a_site_that_has_shut():
    shuts = replace(
        LINE, sites=[replace(s, open=[(0, 4)]) if s.name == "B" else s for s in LINE.sites]
    )
    plan = dsirp.replan(
        shuts, morning(shuts), "08:30", delayed={"Truck 1": "90 min"}, **QUICKLY
    ).plan
    assert [stop[:2] for stop in days(plan)[1]] == [("A", 2), ("C", 5.5)]


@pytest.mark.parametrize(("now", "hours"), [("06:30", [2.5, 3.5, 4.5]), ("08:30", [2, 3.5, 4.5])])
def test_a_short_delay_changes_only_that_drivers_times(now, hours):
    plan = dsirp.replan(
        LINE, morning(), now, delayed={"Truck 1": "0:30"}, trifle=20, **QUICKLY
    ).plan
    assert days(plan) == days(morning()) | {1: [*zip("ABC", hours, [40] * 3, strict=True)]}


def test_a_truck_that_is_late_to_leave_stays_so_in_the_next_replan():
    plan = dsirp.replan(LINE, morning(), 0, lost="Truck 3", delayed={"Truck 1": 3}, **QUICKLY).plan
    plan = dsirp.replan(LINE, plan, 0.5, lost="Truck 2", trifle=0, **QUICKLY).plan
    assert [route.departure >= 4 for route in plan.routes] == [True]


def test_a_count_is_the_stock_at_that_time():
    """At 08:30 C should have 55. With 25, it needs 30 more than the 40 that are on their way."""
    twice = replace(LINE, land=replace(LINE.land, visits=2))
    result = dsirp.replan(twice, morning(), "08:30", stocks={"C": 25}, **QUICKLY)
    assert result.plan.stocks["C"] == 50
    assert sum(each.quantity for each in result.evaluation.sites[2].deliveries) == approx(70)


def test_a_road_that_closed_after_it_was_driven_and_a_new_site():
    places = np.array([0, 1, 2, 3, -1, -2.0])
    hours = abs(places[:, None] - places)
    hours[0, 1] = hours[2, 3] = np.inf
    changed = replace(
        LINE,
        sites=(*LINE.sites, site("New", -2, stock=80, **NEEDY)),
        land=mode(vehicles=3, capacity=120, fixed_cost=10, travel_hours=hours),
    )
    result = dsirp.replan(changed, morning(), "08:30", **QUICKLY)
    assert result.evaluation.feasible
    assert [stop[:2] for stop in days(result.plan)[1][:2]] == [("A", 2), ("B", 3)]
    assert not any(each.runs_out_at for each in result.evaluation.sites)


def test_a_driver_is_told_of_a_trip_that_can_no_longer_be_driven():
    changed = replace(LINE, sites=LINE.sites[:3])
    new = dsirp.replan(changed, morning(), "06:30", trifle=20, **QUICKLY).plan
    opening = dsirp.summary(changed, new, before=morning()).partition("\n\n")[0]
    assert opening.splitlines()[1:] == [
        "  Truck 2",
        "    No longer calls at W.",
        "  No change for Truck 1.",
    ]


def test_new_times_are_told_against_the_old_sheet():
    """In traffic from 09:00, the hour from B to C takes two."""
    slow = replace(LINE, land=replace(LINE.land, periods=[dsirp.Period(3, 8, factor=2)]))
    new = dsirp.replan(slow, morning(), "08:30", trifle=20, **QUICKLY).plan
    assert days(new)[1] == [("A", 2, 40), ("B", 3, 40), ("C", approx(5, abs=1), 40)]
    assert "Truck 1\n    New times: C 1" in dsirp.summary(slow, new, before=morning())


def test_one_text_may_name_several_lost_vehicles():
    plan = dsirp.replan(LINE, morning(), "08:30", lost="Truck 1, Truck 2", **QUICKLY).plan
    assert plan.lost == ("Truck 1", "Truck 2")


@pytest.mark.parametrize(("trifle", "is_kept"), [(2, True), (0.1, False)])
def test_a_drivers_day_is_not_changed_for_a_trifle(trifle, is_kept):
    """Coming as late as possible would save a little holding: under 2 for each stop."""
    single = replace(LINE, sites=[replace(s, holding_cost=0.002) for s in LINE.sites])
    plan = dsirp.replan(single, morning(single), "06:30", trifle=trifle, **QUICKLY).plan
    assert (days(plan) == days(morning())) == is_kept


def test_without_news_a_plan_that_looked_ahead_stays():
    instance = replace(dsirp.generate(8), waiting=True, look_ahead=2)
    old = dsirp.solve(instance, iterations=100_000).plan
    new = dsirp.replan(instance, old, 1.5, iterations=50_000).plan
    assert (days(new), new.outlook.keys()) == (days(old), old.outlook.keys())


def test_a_breakdown_on_the_second_day_is_shown_on_that_day(tmp_path):
    hungry = replace(LINE, cycles=2, land=replace(LINE.land, capacity=1000))
    old = replace(morning(), cycles=2, routes=tuple(replace(r, cycle=2) for r in morning().routes))
    new = dsirp.replan(hungry, old, 12 + 2.5, lost="Truck 1", **QUICKLY).plan
    assert "No longer calls at B and C" in dsirp.summary(hungry, new, before=old)
    dsirp.write_report(hungry, new, tmp_path / "page.html", before=old)
    assert "No longer calls at B and C" in (tmp_path / "page.html").read_text()


@pytest.fixture
def replan(cli):
    dsirp.write(LINE, "line.json")
    morning().save("morning.json")
    cli("check", "line.json", "morning.json", "--dispatch", "morning.csv")
    return lambda *given: cli("replan", "line.json", *given, "--iterations", 4000)


@pytest.mark.parametrize("start", ["morning.json", "morning.csv"])
def test_the_command_opens_with_what_changed(cli, replan, start):
    files = "--out", "noon.json", "--dispatch", "noon.csv", "--report", "noon.html"
    code, printed, _ = replan(start, "--now", "08:30", "--lost", "Truck 1", *files)
    assert (code, "had to save more than 0.25" in printed) == (0, True)
    assert printed.index("No longer calls at B") < printed.index(
        f"{dsirp.read_plan('noon.json').cost:,.2f}"
    )
    with Path("noon.csv").open(encoding="utf-8-sig") as rows:
        assert vehicle_name("land", 3) in {row["vehicle"] for row in csv.DictReader(rows)}
    assert cli("check", "line.json", "noon.json")[0] == 0
    assert replan("noon.json", "--now", "08:00")[2].endswith(
        "before 08:30, when this plan was made\n"
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--now", "19:00"], "'19:00' is outside the cycle, from 06:00 to 18:00"),
        (["--now", "05:00"], "outside the cycle"),
        (["--now", "25:00"], "for the next day, add +1"),
        (["--now", "soon"], "'soon' is not a time of day"),
        (["--now", "9:00", "--lost", "Truck 4"], "no vehicle 'Truck 4': its fleet has 3"),
        (["--now", "9:00", "--lost", "Boat"], "no vehicle 'Boat'"),
        (["--now", "9:00", "--delayed", "Truck 1"], "Truck 1=45min"),
        (["--now", "9:00", "--delayed", "Truck 1=45"], "must be like 45min"),
        (["--now", "9:00", "--out", "morning.json"], "is an input"),
        (["--now", "9:00", "--dispatch", "morning.csv"], "was there before"),
    ],
)
def test_bad_news_is_refused_by_name(replan, flags, message):
    code, _, errors = replan("morning.json", *flags)
    assert (code, message in errors) == (2, True), errors
