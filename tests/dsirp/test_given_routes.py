"""A costed plan from routes alone, and the routes that a solve is given to keep."""

from dataclasses import replace

import pytest
from pytest import approx

import dsirp
from tests.cases import SAMPLES, SMALL, instance_of, mode, site

TWO_SITES = instance_of(site("a", 1), site("b", 2))


def with_optimum(paths):
    cases = [(path.with_name(path.name.replace(".plan", "")), path) for path in sorted(paths)]
    assert cases
    return pytest.mark.parametrize(("case", "optimum"), cases, ids=[c.stem for c, _ in cases])


@with_optimum(SMALL.glob("*-5.plan.json"))
def test_the_optimal_order_of_sites_gives_the_optimum(case, optimum):
    best, routes = dsirp.read_plan(optimum), {"land": [], "air": []}
    for route in best.routes:
        routes[route.mode].append([stop.site for stop in route.stops])
    plan = dsirp.plan_from_routes(dsirp.read(case), routes)
    assert plan.cost == approx(best.cost, abs=0.005)
    assert plan.to_json()["format"] == 1


@with_optimum(SAMPLES.glob("operations/*.plan.json"))
def test_the_optimal_days_give_the_optimum(case, optimum):
    best = dsirp.read_plan(optimum)
    assert dsirp.plan_from_routes(dsirp.read(case), best).cost == approx(best.cost, abs=0.005)


def test_a_vehicle_leaves_in_time_for_opening_hours():
    instance = instance_of(site("a", 1, open=[(6, 6.5)]))
    (route,) = dsirp.plan_from_routes(instance, {"land": [["a"]]}).routes
    assert 6 <= route.stops[0].arrival == route.departure + 1 <= 6.5


def test_a_stated_departure_is_waited_for():
    route = dsirp.Route("land", (dsirp.Stop("a", 0, 0),), departure=5)
    (timed,) = dsirp.plan_from_routes(replace(TWO_SITES, waiting=True), [route]).routes
    assert int(timed.stops[0].arrival) == 6


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ({"land": [["a", "c"]]}, "there is no site 'c'"),
        ({"air": [["a"]]}, "no mode 'air'"),
        ({"land": [["a"], ["b"]]}, "too many land"),
        ({"land": [[["a"], ["b"]]]}, "makes 2 trips"),
        ({"land": ["a", "b"]}, "the sites of land vehicle 1 must be a list"),
        ([["a", "b"]], "give routes by fleet"),
    ],
)
def test_routes_that_do_not_fit_are_refused(routes, message):
    with pytest.raises(dsirp.InputError, match=message):
        dsirp.plan_from_routes(TWO_SITES, routes)


def test_a_day_to_keep_must_keep_the_rules():
    keep = dsirp.plan_from_routes(TWO_SITES, {"land": [["a", "b"]]})
    with pytest.raises(dsirp.InputError, match=r"vehicles to keep .* overloaded"):
        dsirp.solve(replace(TWO_SITES, land=mode(capacity=10)), keep=keep)


def test_given_quantities_stay_and_the_rest_fit_around_them():
    instance = instance_of(site("A"), site("B"), land=mode(capacity=500))
    routes = {"land": [["A", "B"]]}
    plan = dsirp.plan_from_routes(instance, routes, {"land": [[400, None]]})
    assert [stop.quantity for stop in plan.routes[0].stops] == pytest.approx([400, 100])
    assert dsirp.plan_from_routes(instance, plan, quantities=True) == plan
    for wrong, cause in ([400], "has 1 for a trip of 2"), ([400, 101], "overloaded"):
        with pytest.raises(dsirp.InputError, match=cause):
            dsirp.plan_from_routes(instance, routes, {"land": [wrong]})


def test_routes_by_cycle_with_quantities_by_product():
    sites = [site("A", products={"water": {}, "food": {"demand": 10}})]
    instance = instance_of(*sites, products={"water": {}, "food": {"size": 2}})
    plan = dsirp.plan_from_routes(
        instance, [{}, {"land": [["A"]]}], [{}, {"land": [[{"food": 7}]]}]
    )
    ((route,), (stop,)) = plan.routes, plan.routes[0].stops
    assert (plan.cycles, route.cycle, stop.quantity) == (2, 2, 14)
    frame = dsirp.Result(instance=instance, plan=plan, method="given", seconds=0).to_frame()
    assert frame[["cycle", "lead", "quantity food"]].values.tolist() == [[2, 24, 7]]
    with pytest.raises(dsirp.InputError, match="no product 'soap'"):
        dsirp.plan_from_routes(instance, {"land": [["A"]]}, {"land": [[{"soap": 1}]]})
