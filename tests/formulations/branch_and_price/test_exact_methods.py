"""The methods milp and exact, from an empty start, against plain enumeration."""

import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from formulations.branch_and_price.exact import solve_exact
from formulations.branch_and_price.exact.tours import TourSearch
from formulations.cost import tour_cost
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.models.arcs import solve_milp
from formulations.models.routes import RouteModel, all_tours
from formulations.plan import read_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads, tours_of
from instances.errors import InputError
from instances.reading import read
from tests.cases import KINDS, SMALL, enumerated_optimum, instance_of, mode, random_instance, site


def solve_on_all_routes(instance, start, deadline):
    solution = RouteModel(instance, all_tours(instance), deadline, pruned=False).solve()
    return solution.plan.with_bound(solution.lower_bound)


METHODS = [solve_milp, solve_exact]
each_method = pytest.mark.parametrize("method", METHODS)
each_model = pytest.mark.parametrize("method", [*METHODS, solve_on_all_routes])
enumerated = cache(enumerated_optimum)


def proven(method, instance):
    plan = method(instance, build_plan(instance), Deadline())
    assert plan.status == "optimal"
    assert evaluate(instance, plan).violations == ()
    return plan


@each_model
@pytest.mark.parametrize("kind", KINDS)
def test_tiny_instances_of_every_kind(method, kind):
    instance = replace(random_instance(0, kind), cycle_hours=8)
    assert proven(method, instance).cost == pytest.approx(enumerated(instance).cost, abs=0.005)


@pytest.mark.parametrize("kind", ["plain", "zero legs", "shortcuts", "tight"])
def test_exact_with_several_vehicles_in_each_mode(kind):
    instance = random_instance(1, kind)
    fleets = {
        name: replace(fleet, vehicles=3, capacity=fleet.capacity / 2, fixed_cost=10)
        for name, fleet in instance.modes.items()
    }
    instance = replace(instance, **fleets)
    assert proven(solve_exact, instance).cost == pytest.approx(enumerated(instance).cost, abs=0.005)


@pytest.mark.parametrize("name", ["dual-5", "rationed-6", "roads-6", "varied-6", "paper-6"])
def test_exact_on_the_recorded_optima(name):
    plan = proven(solve_exact, read(SMALL / f"{name}.json"))
    assert plan.cost == pytest.approx(read_plan(SMALL / f"{name}.plan.json").cost, abs=0.01)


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


@each_method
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
    looks = [0, 3, 8, 14] if method is solve_milp else [0, 30, 300, 450, 600, 750, 900, 1200]
    plans = [method(instance, start, Countdown(count)) for count in looks]
    for plan in plans:
        assert evaluate(instance, plan).feasible
        assert 0 < plan.lower_bound <= best.cost + 1e-3 <= plan.cost + 2e-3
        assert plan.cost <= start.cost
    assert (plans[0].status, plans[0].routes) == ("feasible", start.routes)


def test_ctrl_c_stops_highs():
    """Without the interrupt, this would run for hours."""
    instance, deadline = read(SMALL / "dual-10.json"), Deadline()
    threading.Timer(0.7, deadline.interrupt).start()
    plan = solve_milp(instance, build_plan(instance), deadline)
    assert plan.status == "feasible"
    assert plan.lower_bound < read_plan(SMALL / "dual-10.plan.json").cost


@each_method
def test_too_many_sites_are_refused(method):
    instance = random_instance(0, sites=30)
    with pytest.raises(InputError, match=r"at most \d+ sites.*has 30.*--method avns"):
        method(instance, build_plan(instance), Deadline())


@pytest.mark.parametrize("name", ["dual-5", "rationed-5", "varied-6"])
def test_exact_in_tiny_batches(name, monkeypatch):
    """Large instances stop and resume every loop; here small ones do."""
    for constant, size in {
        "tours._BATCH": 20, "tours._STEPS": 50, "tours._SETS": 5, "tours.MAX_SLOTS": 7,
        "fixing._MERGE": 10, "fleets._BATCH": 30, "sieve._WORK": 200,
    }.items():  # fmt: skip
        monkeypatch.setattr(f"formulations.branch_and_price.exact.{constant}", size)
    plan = proven(solve_exact, read(SMALL / f"{name}.json"))
    assert plan.cost == pytest.approx(read_plan(SMALL / f"{name}.plan.json").cost, abs=0.01)


def test_exact_out_of_memory_still_gives_a_true_bound(monkeypatch):
    monkeypatch.setattr("formulations.branch_and_price.exact.sieve.MAX_HOST_FLEETS", 0)
    monkeypatch.setattr("formulations.branch_and_price.exact.FALLBACK_SECONDS", 0)
    instance, best = read(SMALL / "dual-6.json"), read_plan(SMALL / "dual-6.plan.json")
    plan = solve_exact(instance, build_plan(instance), Deadline())
    assert plan.status == "feasible"
    assert 0.9 * best.cost < plan.lower_bound < best.cost


@pytest.mark.parametrize("kind", KINDS)
def test_the_tour_search_finds_just_the_tours_under_a_limit(kind):
    instance = random_instance(2, kind, sites=5)
    search = TourSearch(instance, 0, Deadline())
    rewards = np.random.default_rng(0).normal(20, 40, (5, instance.cycle_hours + 1))
    values = {
        tour.nodes: tour_cost(instance, tour).total
        - rewards[np.array(tour.nodes) - 1, leads(instance, tour)].sum()
        for tour in all_tours(instance)
        if tour.mode == search.name
    }
    limit = np.median(list(values.values())) + 1e-6
    found = [row for batch in search.under(rewards, limit) for row in batch.order + 1]
    assert sorted(tuple(row[row > 0]) for row in found) == sorted(
        nodes for nodes, value in values.items() if value < limit
    )
    assert search.best(rewards)[0] == pytest.approx(min(values.values()), abs=1e-6)
