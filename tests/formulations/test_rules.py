"""The rules of a working day, its cost, its times and its plan file."""

import json
from dataclasses import replace

import pytest

import dsirp
from formulations.evaluation import evaluate
from formulations.plan import Plan, Route, Stop
from formulations.timing.schedule import timed
from formulations.tours import Tour
from tests.cases import SAMPLES, best_case, instance_of, mode, site

FLAT = {"demand": 10, "deviation": 0, "holding_cost": 0, "stock": 100}
VAN = mode(
    capacity=60, fixed_cost=100, hourly_cost=3, moving_cost=10, trips=2, visits=2, reload_hours=0.5,
    shift=(1, 9), max_hours=7, base=dsirp.Depot(name="Yard", x=-1, y=0),
)  # fmt: skip
DAY = instance_of(
    site("a", 0, open=[(2, 3), (6, 7.5)], storage=110, stop_hours=0.25, **FLAT),
    site("b", -2, closed_to=["land"], **FLAT),
    cycle_hours=10,
    land=None,
    fleets={"van": VAN},
    lot=10,
)


def trip(departure, *stops, vehicle=1):
    return Route("van", tuple(Stop(*stop) for stop in stops), vehicle, departure)


FIRST, SECOND = trip(1, ("a", 2, 30)), trip(5, ("a", 6, 40))


def test_a_day_costs_its_vehicle_once_its_hours_and_its_moving():
    """Out from 1 to 7.25, and on the move for 4 hours. Nobody runs short, and holding is free."""
    evaluation = dsirp.evaluate(DAY, Plan(cost=100 + 3 * 6.25 + 40, routes=(SECOND, FIRST)))
    assert evaluation.violations == ()
    assert [(t.label, t.number, t.return_hour) for t in evaluation.trips] == [
        ("van 1", 2, 7.25),
        ("van 1", 1, 3.25),
    ]


@pytest.mark.parametrize(
    ("routes", "rule"),
    [
        ([trip(0.5, ("a", 2, 10))], "before its shift starts at 1 h"),
        ([trip(1, ("a", 3.001, 10))], "'a' is shut at 3.0011 h; it is open 2 h to 3 h, 6 h to"),
        ([trip(1.5, ("a", 2, 10))], "'a' cannot be reached before 2.5000 h"),
        ([trip(1, ("a", 2, 15))], "not a whole number of lots of 10"),
        ([trip(1, ("a", 2, 40))], "storage of 110 has room for only 30"),
        ([FIRST, trip(5, ("a", 6, 50))], "has received 80"),
        ([FIRST, trip(3.7, ("a", 6, 10))], "not back and reloaded until 3.7500 h"),
        ([FIRST, trip(5, ("a", 7, 10))], "van 1 is out for 7.2500 h; max_hours allows 7"),
        ([FIRST, SECOND, trip(6, ("a", 7, 0))], "van 1 makes 3 trips; trips allows 2"),
        ([FIRST, SECOND, trip(6, ("a", 7, 0))], "visited 3 times by van; visits allows 2"),
        ([FIRST, replace(SECOND, vehicle=2)], "too many van vehicles: 2, for 1"),
        ([replace(FIRST, vehicle=2)], "there is no van 2"),
        ([trip(1, ("a", 2, 10), ("a", 3, 10))], "'a' is twice on one trip"),
        ([trip(1, ("b", 2, 10))], "no way from 'Yard' to 'b'"),
        ([trip(7, ("a", 8, 10))], "back late, at 9.2500 h; its shift ends at 9 h"),
    ],
)
def test_each_broken_rule_is_named(routes, rule):
    violations = dsirp.evaluate(DAY, Plan(cost=0, routes=tuple(routes))).violations
    assert any(rule in violation for violation in violations), violations


def test_on_the_clock_rules_give_clock_times():
    plan = Plan(cost=0, routes=(trip(1, ("a", 4, 10)),))
    violations = dsirp.evaluate(replace(DAY, starts_at=6), plan).violations
    assert "shut at 10:00; it is open 08:00 to 09:00" in violations[0]


def test_without_waiting_a_vehicle_leaves_at_once():
    plan = Plan(cost=0, routes=(Route("land", (Stop("a", 2, 0),), 1, 1.0),))
    assert "leave at 0" in dsirp.evaluate(instance_of(site("a", 1)), plan).violations[0]


def test_a_day_is_timed_as_short_as_its_opening_hours_allow():
    """The second trip misses the morning, so the first leaves as late as the morning allows."""
    first, second = timed(DAY, [Tour("van", (1,), 1)] * 2)
    assert (first.departure, first.arrivals) == (2 * 3600, (3 * 3600,))
    assert (second.departure, second.arrivals) == (5 * 3600, (6 * 3600,))


def test_a_plan_with_vehicles_is_format_2_and_reads_back(tmp_path):
    plan = Plan(cost=158.75, routes=(FIRST, SECOND))
    plan.save(path := tmp_path / "plan.json")
    assert json.loads(path.read_text())["format"] == 2
    assert dsirp.read_plan(path) == plan == dsirp.read_plan(SAMPLES / "plan-format-2.json")


def test_in_format_1_vehicles_and_departures_have_no_effect():
    data = Plan(cost=0, routes=(FIRST,)).to_json() | {"format": 1, "note": 7}
    with pytest.warns(dsirp.InputWarning, match="no effect to vehicle and departure"):
        assert Plan.from_json(data) == Plan(cost=0, routes=(Route("van", FIRST.stops),))


def test_the_papers_search_names_what_it_does_not_model():
    with pytest.raises(dsirp.InputError, match=r"paper does not model fleets, lot, .*storage"):
        dsirp.solve(DAY, "paper")


def test_legs_that_stand_keep_their_times_on_a_road_that_has_since_closed():
    """It left at 0 and was at A at 1, by a road that is now closed. B is an hour on, and home 2."""
    legs = [[0, None, 2], [None, 0, 1], [2, 1, 0]]
    instance = instance_of(site("A"), site("B"), land=mode(travel_hours=legs, moving_cost=10))
    route = Route("land", (Stop("A", 1, 0), Stop("B", 2, 0)), standing=1)
    plan = Plan(cost=36_000 + 4 + 40, routes=(route,), now=0.5)
    assert evaluate(instance, Plan.from_json(plan.to_json())).violations == ()
    assert "had not begun" in evaluate(instance, replace(plan, now=None)).violations[0]
    driven_now = replace(plan, routes=(replace(route, standing=0),))
    assert "no way" in evaluate(instance, driven_now).violations[0]


def first_stop(plan, **changes):
    route, *rest = plan.routes
    stops = (replace(route.stops[0], **changes), *route.stops[1:])
    return replace(plan, routes=(replace(route, stops=stops), *rest))


def land(instance, **changes):
    return replace(instance, land=replace(instance.land, **changes))


@pytest.mark.parametrize(
    ("name", "change", "rule"),
    [
        ("supply-1", lambda i, p: (i.for_cycle(depot_stock=200), p), "but the depot has 200"),
        ("supply-1", lambda i, p: (i, replace(p, cycles=2)), "in cycle 3, but the plan covers 2"),
        ("never-1", lambda i, p: (i, first_stop(p, quantity=9)), "'S3' must never be short"),
        ("fair-1", lambda i, p: (i, replace(p, routes=())), "for its fair share"),
        ("packs-1", lambda i, p: (i, first_stop(p, quantities={"food": 5})), "lots of 10"),
        ("packs-1", lambda i, p: (i, first_stop(p, quantities={"tea": 5})), "does not stock"),
        ("packs-1", lambda i, p: (i, first_stop(p, quantity=1)), "make a load of 329"),
        ("rush-1", lambda i, p: (land(i, periods=()), p), "as stated"),
        ("rush-1", lambda i, p: (land(i, range_hours=2), p), "range_hours allows 2 h"),
    ],
)
def test_each_newer_rule_is_named_when_it_is_broken(name, change, rule):
    assert rule in " ".join(evaluate(*change(*best_case(name))).violations)


def test_with_unload_by_closing_a_stop_ends_within_the_opening_hours():
    instance = instance_of(site("A", 1, open=[[8, 12]], stop_hours=0.75), unload_by_closing=True)

    def broken(arrival):
        plan = Plan(cost=0, routes=(Route("land", (Stop("A", arrival, 0),)),))
        return [rule for rule in evaluate(instance, plan).violations if "shuts during" in rule]

    assert (len(broken(11.25)), len(broken(11.26))) == (0, 1)


def test_an_older_plan_gives_the_new_fields_no_effect():
    route = {"mode": "land", "stops": [], "cycle": "morning"}
    with pytest.warns(dsirp.InputWarning, match="format 2 gives no effect to date and cycle"):
        plan = Plan.from_json({"format": 2, "cost": 0, "date": "today", "routes": [route]})
    assert plan == Plan(cost=0, routes=(Route("land", ()),))
