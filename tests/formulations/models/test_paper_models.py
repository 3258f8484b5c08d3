"""Both models and the tree on the paper's problem, from an empty start, against enumeration."""

import threading
from dataclasses import replace
from functools import cache

import pytest

from formulations.branch_and_price import certify
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.models.arcs import solve_milp
from formulations.models.routes import full_model, solve_routes
from formulations.plan import read_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, tours_of
from instances.errors import InputError
from instances.reading import read
from tests.cases import KINDS, SMALL, enumerated_optimum, instance_of, mode, random_instance, site
from tests.formulations.models.working_days import listed_optimum, only_waiting, random_day


def solve_on_all_routes(instance, *_):
    solution = full_model(instance, pruned=False).solve()
    return solution.plan.with_bound(solution.lower_bound)


each_method = pytest.mark.parametrize("method", [solve_milp, solve_routes])
each_model = pytest.mark.parametrize("method", [solve_milp, solve_on_all_routes, certify])
enumerated = cache(enumerated_optimum)


def proven(method, instance):
    plan = method(instance, build_plan(instance), Deadline())
    assert plan.status == "optimal"
    assert evaluate(instance, plan).violations == ()
    return plan


@each_model
@pytest.mark.parametrize("kind", KINDS)
def test_tiny_instances_of_every_kind(method, kind):
    instance = replace(random_instance(0, kind), cycle_hours=6)
    assert proven(method, instance).cost == pytest.approx(enumerated(instance).cost, abs=0.005)


@each_model
@pytest.mark.parametrize(("seconds", "cost"), [(10_799, 60), (10_800, 120)])
def test_an_arrival_on_the_hour_misses_that_check(method, seconds, cost):
    """A is 10 short at each check until a delivery counts: 20 and 40 before lead 2, then 60."""
    a = site("A", demand=10, deviation=0, holding_cost=0)
    land = mode(travel_hours=[[0, seconds / 3600], [1, 0]], hourly_cost=0)
    assert proven(method, instance_of(a, land=land)).cost == pytest.approx(cost)


@each_model
def test_sites_in_one_place_cannot_supply_each_other(method):
    """A loop A-B-A takes no time, but the real route needs 5 h each way."""
    instance = instance_of(site("A", x=5), site("B", x=5), land=mode(fixed_cost=100))
    (route,) = proven(method, instance).routes
    assert [stop.arrival for stop in route.stops] == [5, 5]


@each_model
def test_waiting_would_pay_but_is_forbidden(method):
    """A's stock lasts for 10 h, so a delivery at 1:00 is held for longer than one at 10:00."""
    a = site("A", x=1, stock=200, deviation=0, holding_cost=0.5)
    near = instance_of(a, land=mode(hourly_cost=0))
    delayed = replace(near, land=mode(hourly_cost=0, travel_hours=[[0, 10], [1, 0]]))
    plan = proven(method, near)
    assert plan.cost == pytest.approx(build_plan(near, [Tour("land", (1,))]).cost)
    assert plan.cost > proven(method, delayed).cost + 100


@each_model
def test_a_stop_that_delivers_nothing_opens_the_way(method):
    hours = [[0, 1, None], [None, 0, 1], [1, None, 0]]
    instance = instance_of(site("A", stock=9000), site("B"), land=mode(travel_hours=hours))
    assert tours_of(instance, proven(method, instance)) == [Tour("land", (1, 2))]


@each_model
@pytest.mark.parametrize(("home", "routes"), [(23, 1), (23 + 1 / 3600, 0)])
def test_a_vehicle_may_return_as_the_cycle_ends_and_no_later(method, home, routes):
    instance = instance_of(site("A"), land=mode(travel_hours=[[0, 1], [home, 0]]))
    assert len(proven(method, instance).routes) == routes


@each_model
@pytest.mark.parametrize(
    "instance",
    [
        instance_of(),
        instance_of(site("A", x=1), land=None),
        instance_of(site("A", x=1), land=mode(vehicles=0)),
        instance_of(site("A", x=1), land=mode(capacity=0)),
        instance_of(site("A", x=13), air=mode(speed=0.5)),
        instance_of(site("A", x=1, demand=0, deviation=0)),
    ],
    ids=["no sites", "no mode", "no vehicles", "no room", "out of reach", "no demand"],
)
def test_nothing_to_do(method, instance):
    assert proven(method, instance).routes == ()


@pytest.mark.parametrize("method", [solve_milp, solve_routes, certify])
def test_a_huge_capacity_and_a_long_cycle(method):
    sites = site("A", x=10, stock=700), site("B", y=45, holding_cost=0.5)
    instance = instance_of(*sites, cycle_hours=110, land=mode(capacity=1e12))
    assert proven(method, instance).cost == pytest.approx(enumerated(instance).cost, abs=0.005)


class Countdown(Deadline):
    """Expires at the given look at the clock, so that a stop can be repeated."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def expired(self):
        self.looks -= 1
        return self.looks < 0


@each_method
def test_a_stop_at_any_moment_leaves_a_plan_and_a_true_bound(method):
    instance, best = read(SMALL / "dual-5.json"), read_plan(SMALL / "dual-5.plan.json")
    start = build_plan(instance, [Tour("land", (1, 2))])
    plans = [method(instance, start, Countdown(count)) for count in (0, 3, 8, 14)]
    for plan in plans:
        assert evaluate(instance, plan).feasible
        assert 0 < plan.lower_bound <= best.cost + 1e-3 <= plan.cost + 2e-3
        assert plan.cost <= start.cost
    assert (plans[0].status, plans[0].routes) == ("feasible", start.routes)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_ctrl_c_stops_highs(solver):
    """Without the interrupt, this would run for very long."""
    instance, deadline = read(SMALL / "dual-6.json"), Deadline()
    threading.Timer(1, deadline.interrupt).start()
    plan = solve_milp(instance, build_plan(instance), deadline, solver)
    assert plan.status == "feasible"
    assert plan.lower_bound < read_plan(SMALL / "dual-6.plan.json").cost


def test_too_many_sites_are_refused():
    instance = random_instance(0, sites=30)
    with pytest.raises(InputError, match=r"at most \d+ sites.*has 30.*--method avns"):
        solve_milp(instance, build_plan(instance), Deadline())


@pytest.mark.parametrize("seed", range(8))
def test_milp_with_waiting_against_every_vehicle_day(seed):
    instance = only_waiting(random_day(seed))
    best = listed_optimum(instance)
    assert proven(solve_milp, instance).cost == pytest.approx(best.cost, abs=0.002)


@each_method
def test_a_wait_is_paid_for_to_the_second(method):
    """A must be served before 2:00, and B is best served at 5:00. The truck leaves A at 1:59:59,
    and the day runs from 1 h before that until 2 h after B, at 3.6 a second."""
    urgent = {"demand": 100, "deviation": 0, "shortage_cost": 1e4}
    a = site("A", x=1, stock=100, **urgent)
    b = site("B", x=2, stock=500, holding_cost=500, **urgent)
    instance = instance_of(a, b, cycle_hours=8, waiting=True, land=mode(hourly_cost=3600 * 3.6))
    (route,) = proven(method, instance).routes
    assert [round(3600 * stop.arrival) for stop in route.stops] == [7199, 18_000]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"lot": 5}, "lot"),
        ({"land": mode(trips=2, visits=2)}, "trips, visits"),
        ({"sites": [site("A", storage=50, open=[(1, 2)])]}, "open, storage"),
        ({"fleets": {"van": mode(moving_cost=1)}, "waiting": True}, "fleets, moving_cost"),
    ],
)
def test_milp_names_the_fields_that_it_does_not_model(changes, named):
    instance = replace(instance_of(site("A")), **changes)
    with pytest.raises(InputError, match=f"milp does not model {named}; use --method exact"):
        solve_milp(instance, build_plan(instance), Deadline())
