"""Proofs and bounds from an empty start, against enumeration and recorded optima."""

from dataclasses import replace
from functools import cache

import pytest

from formulations.branch_and_price import certify, goods, problem, reduction, tree
from formulations.branch_and_price.masters.simplex import SimplexMaster
from formulations.branch_and_price.pricing import ng_sets
from formulations.evaluation import evaluate
from formulations.inventory.floor import floor_bound
from formulations.inventory.quantities import build_plan
from formulations.plan import read_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, tours_of
from instances.reading import read
from tests.cases import (
    KINDS,
    SAMPLES,
    SMALL,
    best_case,
    enumerated_optimum,
    instance_of,
    mode,
    random_instance,
    site,
)
from tests.formulations.branch_and_price.plain_routing import plain_routing
from tests.units import rescaled

enumerated = cache(enumerated_optimum)


class Countdown(Deadline):
    """Expires at a given look at the clock, so that a test does the same work on any machine."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return self.seconds if self.looks > 0 else 0.0


def from_cold(instance, deadline=None, workers=1):
    plan = certify(instance, build_plan(instance), deadline or Deadline(), workers)
    assert evaluate(instance, plan).violations == ()
    return plan


def proven(instance, workers=1):
    plan = from_cold(instance, workers=workers)
    assert (plan.status, plan.note) == ("optimal", None)
    return plan


def recorded(path):
    return read(path.with_suffix(".json")), read_plan(path.with_suffix(".plan.json")).cost


@pytest.mark.parametrize("kind", ["plain", "zero legs", "tight"])
def test_several_vehicles_in_each_mode(kind):
    instance = random_instance(1, kind)
    fleets = {
        name: replace(fleet, vehicles=3, capacity=fleet.capacity / 2, fixed_cost=10)
        for name, fleet in instance.modes.items()
    }
    instance = replace(instance, cycle_hours=8, **fleets)
    assert proven(instance).cost == pytest.approx(enumerated(instance).cost, abs=0.005)


@pytest.mark.parametrize(("name", "workers"), [("paper-10", 1), ("rationed-5", 1), ("roads-6", 3)])
def test_recorded_optima(name, workers):
    instance, optimum = recorded(SMALL / name)
    assert proven(instance, workers).cost == pytest.approx(optimum, abs=0.01)


def test_a_proof_that_lists_routes_for_part_of_the_gap_at_a_time(monkeypatch):
    instance, ceilings = plain_routing(11, seed=1), set()
    optimum, push = proven(instance).cost, tree.Tree._push

    def noting(self, *nodes):
        ceilings.update(node.ceiling for node in nodes)
        push(self, *nodes)
        assert min(self.bound, self.plan.cost) <= optimum + 0.005

    monkeypatch.setattr(reduction, "MAX_POOL", 25)
    monkeypatch.setattr(tree.Tree, "_push", noting)
    plan = from_cold(instance, Deadline(1e6))
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, abs=0.005))
    assert len(ceilings) > 1


def test_a_proof_through_routes_with_cycles(monkeypatch):
    monkeypatch.setattr(ng_sets, "MAX_SITES_WITHOUT_CYCLES", 0)
    monkeypatch.setattr(ng_sets, "FIRST_NEIGHBOURS", 0)
    instance, optimum = recorded(SMALL / "varied-5")
    assert proven(instance).cost == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("name", ["hours-1", "lots-1", "mixed-2", "storage-2"])
def test_operations_with_one_trip_and_one_visit_are_proven(name):
    instance, optimum = recorded(SAMPLES / "operations" / name)
    assert proven(instance).cost == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("name", ["everything-1", "shuttle-1", "split-1"])
def test_several_trips_or_visits_get_a_bound_and_a_note(name):
    instance, optimum = recorded(SAMPLES / "operations" / name)
    plan = from_cold(instance)
    assert 0.9 * optimum < plan.lower_bound <= optimum + 0.005
    assert "may be loose" in plan.note


@pytest.mark.parametrize(
    ("name", "budget", "cost"),
    [
        ("tie-1e6", None, 293.70),
        ("tie-1e9", None, 293.70),
        ("units", 0, 387.91),
        ("fill", None, 41),
    ],
)
def test_known_optima_in_unusual_units(name, budget, cost):
    instance = read(SAMPLES / "proofs" / f"{name}.json").for_cycle(budget=budget)
    assert proven(instance).cost == pytest.approx(cost, abs=0.005)


def test_a_start_that_is_nearly_optimal_is_not_called_so():
    instance = read(SAMPLES / "proofs" / "tie-1e6.json")
    start = read_plan(SAMPLES / "proofs" / "tie-1e6.start.json")
    plan = certify(instance, build_plan(instance, tours_of(instance, start)), Deadline())
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(293.70, abs=0.005))


@pytest.mark.parametrize("name", ["edge-s1e9", "edge-s1e12"])
def test_a_cost_with_more_digits_than_a_proof_can_have(name):
    instance = read(SAMPLES / "proofs" / f"{name}.json")
    plan, optimum = from_cold(instance), enumerated(instance).cost
    assert (1 - 1e-6) * optimum < plan.lower_bound <= optimum
    assert plan.status == "feasible"
    assert "rounding" in plan.note


@pytest.mark.parametrize("seed", range(1, 3))
def test_the_same_optimum_is_proven_in_any_units(seed):
    instance = replace(random_instance(seed, KINDS[3 * seed]), cycle_hours=8)
    costs = [proven(rescaled(instance, factor)).cost for factor in (1e-4, 1e5, 1e9)]
    assert costs == pytest.approx([enumerated(instance).cost] * 3, abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_sites_that_must_not_run_out(seed):
    instance = replace(random_instance(seed), cycle_hours=8)
    sites = [replace(each, stock=160, shortage_cost=1e9) for each in instance.sites]
    instance = replace(instance, sites=sites)
    optimum = enumerated(instance).cost
    assert optimum < 1e6
    assert proven(instance).cost == pytest.approx(optimum, abs=0.005)


def test_a_crowd_of_sites_in_one_place():
    """Loops among them take no time. The best route serves all at 1:00, for two hours' cost."""
    instance = instance_of(*(site(str(n), x=1) for n in range(8)), cycle_hours=3)
    best = build_plan(instance, [Tour("land", tuple(range(1, 9)))])
    assert proven(instance).cost == pytest.approx(best.cost, abs=0.005)


@pytest.mark.parametrize(
    "changes",
    [
        {"land": None},
        {"land": mode(vehicles=0)},
        {"land": mode(vehicles=0), "air": mode()},
        {"land": mode(capacity=0)},
        {"land": mode(speed=0.01)},
        {"land": mode(vehicles=1000, hourly_cost=0)},
        {"land": mode(capacity=1e12), "cycle_hours": 110},
        {"sites": []},
        {"sites": [site("A", 1, demand=0, deviation=0)]},
    ],
)
def test_odd_instances(changes):
    instance = replace(instance_of(site("A", 1), site("B", 1), cycle_hours=6), **changes)
    assert proven(instance).cost == pytest.approx(enumerated(instance).cost, abs=0.005)


def test_a_stop_at_any_moment_leaves_a_plan_and_a_true_bound():
    instance, optimum = recorded(SMALL / "dual-5")
    plans = [from_cold(instance, Countdown(looks)) for looks in (0, 3, 300)]
    assert 0 < plans[0].lower_bound < plans[-1].lower_bound
    assert max(plan.lower_bound for plan in plans) <= optimum + 0.001
    assert {plan.note for plan in plans} == {None}


def test_a_failing_master_leaves_a_true_bound_and_says_so(monkeypatch):
    def fail(*_):
        raise ArithmeticError("no digits left")

    monkeypatch.setattr(SimplexMaster, "_run", fail)
    instance, optimum = recorded(SMALL / "dual-5")
    plan = from_cold(instance)
    assert floor_bound(instance) < plan.lower_bound < optimum
    assert "no digits left" in plan.note


@pytest.mark.parametrize("kind", KINDS[::3])
def test_the_bounds_for_larger_instances_are_weaker_in_turn(kind, monkeypatch):
    instance = replace(random_instance(0, kind), cycle_hours=8)
    bounds = [enumerated(instance).cost]
    for limit in (
        (tree, "MAX_SITES"),
        (problem, "MAX_SURVEYED_SITES"),
        (goods, "MAX_LAYER_COSTS"),
    ):
        monkeypatch.setattr(*limit, 0)
        plan = from_cold(instance)
        bounds.append(plan.lower_bound)
        assert "loose" in plan.note
    assert bounds[0] >= bounds[1] >= bounds[2] * (1 - 1e-3) > bounds[3]


def test_the_quick_bound_of_a_worked_example(monkeypatch):
    """The site is 3.5 hours away, which the bound pays once, with the fixed cost of 100. Served
    with lead 3 from a stock of 200, it costs 623.707 (see formulations.inventory.closed_form)."""
    monkeypatch.setattr(tree, "MAX_SITES", 0)
    instance = instance_of(site("A", 3.5, stock=200), land=mode(fixed_cost=100, hourly_cost=2))
    instance = replace(instance, cycle_hours=7, overhang=17)  # lead 3 is the only one
    assert from_cold(instance).lower_bound == pytest.approx(623.707 + 7 + 100, abs=0.1)


def test_a_branch_without_the_other_fleets_gets_none_of_their_layers_free():
    instance = read(SAMPLES / "proofs" / "gives-up.json")
    plan = proven(instance)
    assert plan.cost == pytest.approx(1606.62, abs=0.005)


@pytest.mark.parametrize("name", ["products-1", "products-2", "range-1", "range-2"])
def test_products_and_range_are_proven(name):
    instance, best = best_case(name)
    assert proven(instance).cost == pytest.approx(best.cost, abs=0.005)


def test_a_rule_that_is_relaxed_is_named():
    instance, best = best_case("packs-1")
    plan = certify(instance, best, Deadline())
    assert floor_bound(instance) < plan.lower_bound < best.cost - 0.005
    assert "may split a product's lots" in plan.note


def test_a_plan_that_misses_a_floor_gets_no_bound():
    instance, _ = best_case("fair-1")
    plan = certify(instance, build_plan(instance), Deadline())
    assert (plan.status, plan.lower_bound) == ("feasible", None)
    assert "misses a floor" in plan.note
