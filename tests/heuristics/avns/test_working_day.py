"""What `avns` makes of operations: proven optima, kept vehicles, and no idle stop."""

from dataclasses import replace

import pytest

import dsirp
from formulations.inventory.quantities import best_quantities, build_plan
from formulations.tours import Tour, tours_of
from tests.cases import SAMPLES, instance_of, mode, random_working_day, site
from tests.formulations.models.working_days import listed_optimum, random_day

PROVEN = sorted((SAMPLES / "operations").glob("*.plan.json"))


def planned(instance, **options):
    plan = dsirp.solve(instance, **{"iterations": 20_000} | options).plan
    assert dsirp.evaluate(instance, plan).violations == ()
    return plan


@pytest.mark.parametrize("path", PROVEN, ids=lambda path: path.name)
def test_it_finds_the_proven_optima(path):
    instance = dsirp.read(path.with_name(path.name.replace(".plan", "")))
    plan = planned(instance, iterations=1_000_000 if "everything" in path.name else 50_000)
    assert plan.cost == pytest.approx(dsirp.read_plan(path).cost, abs=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_optimum_of_all_listed_days(seed):
    instance = random_day(seed)
    plan = planned(instance, iterations=100_000)
    assert plan.cost == pytest.approx(listed_optimum(instance).cost, abs=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_a_start_is_never_made_dearer(seed):
    instance = random_working_day(seed, sites=8)
    first = planned(instance)
    again = planned(instance, iterations=0, start=first)
    assert again.cost <= first.cost + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_kept_days_stay_and_the_rest_has_its_best_quantities(seed):
    instance = random_working_day(seed, sites=8)
    first = planned(instance)
    chosen = first.routes[0].mode, first.routes[0].vehicle
    routes = [route for route in first.routes if (route.mode, route.vehicle) == chosen]
    struck = replace(routes[0].stops[0], quantity=0.0)
    routes[0] = replace(routes[0], stops=(struck, *routes[0].stops[1:]))
    keep = replace(first, routes=tuple(routes))
    plan = planned(instance, keep=keep, seed=2, start=first if seed % 2 else None)
    assert [route for route in plan.routes if (route.mode, route.vehicle) == chosen] == routes
    fixed = {plan.routes.index(route): [s.quantity for s in route.stops] for route in routes}
    tours = tours_of(instance, plan)
    best = build_plan(instance, tours, best_quantities(instance, tours, fixed))
    assert plan.cost == pytest.approx(best.cost, abs=1e-3)


def test_a_vehicle_waits_at_its_base_rather_than_driving_in_circles():
    """Only b needs anything, from hour 8. Without waiting, a detour by a saves holding cost."""
    sites = site("a", -3, stock=900), site("b", 1, stock=240, holding_cost=1)
    instance = instance_of(*sites)
    assert [stop.site for stop in planned(instance).routes[0].stops] == ["a", "b"]
    (route,) = planned(replace(instance, waiting=True)).routes
    assert [stop.site for stop in route.stops] == ["b"]
    assert route.stops[0].arrival == route.departure + 1 >= 8


@pytest.mark.parametrize("seed", range(5))
def test_of_equal_plans_it_takes_the_least_driving_and_no_wait(seed):
    """Driving and holding are free, and nobody is short early. Round the square is best."""
    corners = [
        site(f"{x}{y}", x, y, stock=500, holding_cost=0) for x, y in ((0, 1), (1, 0), (1, 1))
    ]
    idle = site("idle", 0.5, 0, stock=900, holding_cost=0)
    instance = instance_of(*corners, idle, land=mode(hourly_cost=0, vehicles=3), waiting=True)
    (route,) = planned(instance, seed=seed).routes
    assert (route.departure, [stop.arrival for stop in route.stops]) == (0, [1, 2, 3])


def test_a_site_that_needs_many_loads_gets_them_from_several_trips():
    """It uses 1,000 in the day, and a truck holds 250."""
    camp = site("camp", 0.5, demand=1000 / 24, deviation=0, stock=0)
    plan = planned(instance_of(camp, land=mode(vehicles=2, capacity=250, trips=2, visits=4)))
    assert sum(route.load for route in plan.routes) == pytest.approx(1000)


def test_workers_divide_a_large_day_and_keep_its_rules():
    instance = random_working_day(7, sites=120)
    fleet = mode(vehicles=40, capacity=150, speed=2, trips=2, visits=2)
    instance = replace(instance, land=fleet, fleets={"van": replace(fleet, visits=1)})
    assert len(planned(instance, iterations=60_000, workers=2).routes) >= 50


@pytest.mark.parametrize("seed", range(12))
def test_with_little_effort_the_helicopter_flies_to_an_island(seed):
    """Unserved, the island would cost 20 x 12 x (1 + ... + 24) = 72,000."""
    needy = {"demand": 10, "deviation": 2, "shortage_cost": 20}
    instance = instance_of(
        site("Island", 10, 0, closed_to="land", **needy),
        site("Town", 10, 9, closed_to="air", **needy),
        land=mode(vehicles=2, capacity=2000, speed=40, fixed_cost=100, hourly_cost=20),
        air=mode(capacity=500, speed=200, fixed_cost=1000, hourly_cost=500),
    )
    both = build_plan(instance, [Tour("land", (2,)), Tour("air", (1,))])
    assert planned(instance, iterations=2000, seed=seed).cost == pytest.approx(both.cost)
