"""Whatever rules are mixed, and however it is asked, `avns` returns a plan that keeps them."""

from dataclasses import replace

import numpy as np
import pytest

import dsirp
from formulations.past import routes_by_vehicle
from tests.cases import RULES, instance_of, mode, random_rules, site
from tests.heuristics.searching import without_lots

QUICK = {"iterations": 4_000}


def mixed(seed, sites=5):
    """Goods that spoil come without lots, since the two together take a MILP seconds."""
    made = random_rules(seed, sites)
    return without_lots(made) if "shelf_life" in made.operations else made


def checked(instance, plan):
    """The load by which the plan misses floors, and its cost."""
    evaluation = dsirp.evaluate(instance, plan)
    assert evaluation.broken == ()
    return round(evaluation.missed_load, 2), evaluation.cost


def planned(instance, **options):
    plan = dsirp.solve(instance, **QUICK | options).plan
    checked(instance, plan)
    return plan


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_keeps_the_rules_and_as_a_start_is_never_made_dearer(seed):
    instance = mixed(seed)
    first = planned(instance, seed=seed)
    again = planned(instance, start=first, iterations=(0, 500)[seed % 2])
    missed, cost = checked(instance, first)
    assert checked(instance, again) <= (missed, cost + 1e-3)


@pytest.mark.parametrize("seed", range(20, 28))
@pytest.mark.parametrize("options", [{"look_ahead": 2}, {"workers": 2}, {"iterations": 0}], ids=str)
def test_so_it_does_with_other_options(seed, options):
    planned(mixed(seed, 3), **options)


@pytest.mark.parametrize("seed", range(30, 42))
def test_a_kept_vehicle_stays_as_it_is(seed):
    instance = mixed(seed, 4)
    first = planned(instance)
    vehicle, routes = next(iter(routes_by_vehicle(first.routes).items()))
    keep, start = replace(first, routes=tuple(routes)), (None, first)[seed % 2]
    plan = planned(instance, keep=keep, start=start, look_ahead=int(seed % 3 == 0))
    assert routes_by_vehicle(plan.routes)[vehicle] == routes


@pytest.mark.parametrize("seed", range(4))
def test_a_large_plan_keeps_to_a_short_supply(seed):
    """It is too large to be repriced after each move, so the supply is allotted in rounds."""
    instance = without_lots(random_rules(seed, 16, ["cycles", "products", "supply", "fair_share"]))
    first = planned(instance, workers=1 + seed % 2)
    missed, cost = checked(instance, first)
    assert checked(instance, planned(instance, start=first, iterations=0)) <= (missed, cost + 1e-3)


def on_the_calendar(seed):
    """Friday to Monday. Nobody drives on Sunday, and the first site is shut on Saturday."""
    made = random_rules(seed, 4, [rule for rule in RULES[1:] if rule != "spoils"][seed % 2 :: 2])
    days = {"vehicles_on": {"Su": 0, "Mo": 1}, "shift_on": {"Sa": (2, 9)}}
    shut = replace(made.sites[0], open_on={"Sa": ()}, weekly=(1, 1, 1, 1, 2, 3, 0))
    fleets = {name: replace(fleet, **days) for name, fleet in made.modes.items()}
    made = replace(made, cycle_hours=24, overhang=0, land=None, air=None, fleets=fleets)
    return replace(made, sites=(shut, *made.sites[1:]), date="2026-03-06", cycles=4)


@pytest.mark.parametrize("seed", range(4))
def test_closed_days_get_no_visit(seed):
    plan = planned(on_the_calendar(seed))
    assert plan.routes
    assert all(route.cycle != 3 for route in plan.routes)
    assert all(s.site != "S1" for route in plan.routes if route.cycle == 2 for s in route.stops)


def test_a_closed_day_may_be_all_that_is_planned_or_only_looked_ahead_to():
    instance = on_the_calendar(0)
    assert planned(instance, date="2026-03-08", cycles=1, look_ahead=1).routes == ()
    assert planned(instance, date="2026-03-07", cycles=1, look_ahead=1).routes


IDLE = {
    "no sites": instance_of(),
    "no vehicles": instance_of(site("a", 1), land=mode(vehicles=0)),
    "no capacity": instance_of(site("a", 1, shortage_cost="never"), land=mode(capacity=0)),
    "no items": instance_of(site("a", 1, products={}), products={"water": {}}),
    "no supply": instance_of(site("a", 1), depot=dsirp.Depot(x=0, y=0, stock=0), fair_share=1),
    "no demand": instance_of(site("a", 1, demand=0, deviation=0, shelf_life=3)),
    "no way": instance_of(site("a", 100, shortage_cost="never"), fair_share=0.5),
    "never open": instance_of(site("a", 1, open=())),
}


@pytest.mark.parametrize("case", IDLE)
@pytest.mark.parametrize(
    "options", [{}, {"iterations": 0, "look_ahead": 1}, {"workers": 2}], ids=str
)
def test_with_nothing_to_do_nothing_is_done(case, options):
    assert planned(IDLE[case], cycles=2, **options).routes == ()


def test_a_site_without_items_is_only_a_way_through():
    """The only ways are 0 - 1 - 2 - 0."""
    ring = [[0, 1, None], [None, 0, 1], [1, None, 0]]
    sites = site("junction", products={}), site("camp", products={"water": {}})
    instance = instance_of(*sites, products={"water": {}}, land=mode(travel_hours=ring), cycles=2)
    for route in planned(instance).routes:
        assert [(s.site, s.quantity > 0) for s in route.stops] == [("junction", 0), ("camp", 1)]


@pytest.mark.parametrize("seed", range(10))
def test_visits_stay_within_their_limit_when_routes_run_into_the_next_cycle(seed):
    """Cycles are so short that most routes on the search's way are late."""
    random = np.random.default_rng(seed)
    sites = (site(str(n), *random.uniform(-1, 1, 2), storage=60, stock=30) for n in range(8))
    planned(instance_of(*sites, cycle_hours=3, cycles=6, land=mode(vehicles=3)), iterations=20_000)
