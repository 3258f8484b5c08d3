"""Quantities under supply, floors, products and spoiling."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx

from formulations.cost import plan_cost
from formulations.evaluation import evaluate
from formulations.floors import missed_load
from formulations.inventory import packing
from formulations.inventory.quantities import best_quantities, build_plan, settled
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, drops
from instances.model.places import Depot
from tests.cases import instance_of, mode, random_rules, random_tours, site

FLAT = {"demand": 10, "deviation": 0}
BOTH = [Tour("land", (1, 2))]


def merit(instance, tours, quantities):
    missed = round(missed_load(instance, tours, quantities), 3)
    return missed, plan_cost(instance, tours, quantities).total


@pytest.mark.parametrize("seed", range(12))
def test_under_any_rules_they_are_valid_and_no_small_change_is_better(seed):
    instance, random = random_rules(seed, sites=3), np.random.default_rng(seed)
    tours = random_tours(instance, seed)
    best = best_quantities(instance, tours)
    assert evaluate(instance, build_plan(instance, tours, best)).broken == ()
    missed, cost = merit(instance, tours, best)
    for index, tour in enumerate(tours):
        for at, (_, item) in enumerate(drops(instance, tour)):
            changed = [list(own) for own in best]
            changed[index][at] += random.choice([-1, 1]) * (instance.items[item].lot or 1)
            other = merit(instance, tours, settled(instance, tours, changed))
            assert other[0] >= missed
            assert missed or other[0] or other[1] >= cost - 1e-4


def test_a_floor_comes_before_any_cost():
    """A needs 240 and saves nothing by it; B would save up to 24,000 a unit."""
    sites = site("A", shortage_cost="never", **FLAT), site("B", shortage_cost=1000, **FLAT)
    for capacity, amounts, missed in (300, [240, 60], []), (200, [200, 0], [40]):
        instance = instance_of(*sites, land=mode(capacity=capacity))
        assert best_quantities(instance, BOTH) == [approx(amounts, abs=1e-6)]
        evaluation = evaluate(instance, build_plan(instance, BOTH))
        assert [each.amount for each in evaluation.missed] == approx(missed)
        assert (evaluation.broken, evaluation.feasible) == ((), not missed)


def test_a_site_that_holds_more_cheaply_than_the_depot_is_filled():
    sites = site("A", storage=400, **FLAT), site("B", holding_cost=0.5, shortage_cost=90, **FLAT)
    instance = instance_of(*sites, depot=Depot(x=0, y=0, stock=1000, holding_cost=0.1))
    assert best_quantities(instance, BOTH) == [approx([400, 240])]


def test_what_a_vehicle_left_with_is_its_limit_and_is_gone_from_the_depot():
    instance = instance_of(site("A"), site("B"), depot=Depot(x=0, y=0, stock=900))
    tours, fixed = [Tour("land", (1,)), Tour("land", (2,))], {0: [50]}
    assert best_quantities(instance, tours, carried={0: {None: 500}}) == [
        approx([500]),
        approx([400]),
    ]
    assert best_quantities(instance, tours, fixed, carried={0: {None: 500}})[1] == approx([400])


def packs(capacity):
    goods = {"water": {"demand": 4}, "food": {"demand": 1.5, "shortage_cost": 7}}
    sites = site("A", products=goods, deviation=0), site("B", stock=9, products=goods, deviation=1)
    products = {"water": {"lot": 20}, "food": {"size": 2.5, "lot": 7}}
    return instance_of(*sites, products=products, land=mode(capacity=capacity))


@pytest.mark.parametrize("capacity", [53, 90])
def test_lots_of_unlike_size_are_packed_as_enumeration_packs_them(capacity, monkeypatch):
    instance, lots = packs(capacity), np.array([20, 7, 20, 7])
    counts = (n for n in product(range(6), repeat=4) if np.dot(n, [20, 17.5] * 2) <= capacity)
    least = min(plan_cost(instance, BOTH, [lots * n]).total for n in counts)
    assert build_plan(instance, BOTH).cost == approx(least)
    monkeypatch.setattr(packing, "_SMALL_MILP", 1)  # as in a large plan
    assert build_plan(instance, BOTH).cost == approx(least, rel=0.05)


def test_without_time_the_result_is_valid_or_is_the_start():
    instance, start = packs(90), [[20, 0, 0, 7]]
    hurried = best_quantities(instance, BOTH, deadline=Deadline(0))
    assert sum(hurried[0])
    assert evaluate(instance, build_plan(instance, BOTH, hurried)).feasible
    assert best_quantities(instance, BOTH, start=start, deadline=Deadline(0)) == start


def test_goods_that_spoil_balance_waste_against_lost_sales():
    """Over a life of 24 hours, 120 to 360 are wanted: 1 (q - 120) = 3 (360 - q) at q = 300."""
    fresh = {"demand": 10, "deviation": 5, "holding_cost": 0, "lost_cost": 3, "waste_cost": 1}
    instance = instance_of(site("A", shelf_life=24, **fresh))
    plan = build_plan(instance, [Tour("land", (1,))])
    assert (plan.routes[0].load, plan.cost) == approx((300, 180))
    (outcome,) = evaluate(instance, plan).sites
    assert (outcome.spoiled, outcome.worst_spoiled, outcome.worst_shortfall) == approx(
        (60, 180, 60)
    )
    small = replace(instance, sites=[replace(instance.sites[0], storage=200)])
    assert "room for only 200" in evaluate(small, plan).violations[0]
    assert settled(small, [Tour("land", (1,))], [[300]]) == [approx([200])]
