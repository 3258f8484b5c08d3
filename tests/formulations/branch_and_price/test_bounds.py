"""The certified bound against plain enumeration and proven optima."""

from dataclasses import replace
from functools import cache

import pytest

from formulations.branch_and_price.bounds import ascent, certificate, certify, labels, supplies
from formulations.branch_and_price.bounds.supplies import floor_bound
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.plan import read_plan
from formulations.runtime.deadline import Deadline
from instances.reading import read
from tests.cases import KINDS, SMALL, enumerated_optimum, instance_of, mode, random_instance, site


class Countdown(Deadline):
    """Expires at a given look at the clock, so that a test does the same work on any machine."""

    def __init__(self, looks):
        super().__init__(1e6)
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return self.seconds if self.looks > 0 else 0.0

    def part(self, seconds):
        return self


@cache
def solved(kind, seed=0):
    instance = random_instance(seed, kind)
    return instance, enumerated_optimum(instance).cost


def bound_of(instance, looks):
    """Starting from the empty plan, so that no good plan's cost holds the bound down."""
    plan = certify(instance, build_plan(instance), Countdown(looks))
    assert evaluate(instance, plan).feasible
    return plan.lower_bound


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_valid_and_near_the_optimum(kind):
    instance, optimum = solved(kind)
    assert 0.95 * optimum <= bound_of(instance, 4000) <= optimum


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_valid_wherever_it_is_stopped(kind):
    instance, optimum = solved(kind, seed=1)
    bounds = [bound_of(instance, looks) for looks in (0, 5, 40, 300, 900)]
    assert bounds[0] < bounds[-1]
    assert max(bounds) <= optimum


@pytest.mark.parametrize("kind", ["tight", "hourly"])
def test_the_proximal_master_serves_as_well(kind, monkeypatch):
    monkeypatch.setattr(ascent, "MAX_SIMPLEX_ROWS", 0)
    instance, optimum = solved(kind)
    assert 0.9 * optimum <= bound_of(instance, 4000) <= optimum


@pytest.mark.parametrize("name", ["paper-6", "dual-6", "rationed-6", "roads-6", "varied-6"])
def test_the_bound_is_near_a_proven_optimum(name):
    instance, best = read(SMALL / f"{name}.json"), read_plan(SMALL / f"{name}.plan.json")
    assert 0.9 * best.cost <= bound_of(instance, 2000) <= best.cost + 0.005


def test_columns_that_combine_into_the_optimum_are_returned_as_proven():
    instance, best = read(SMALL / "paper-10.json"), read_plan(SMALL / "paper-10.plan.json")
    clock = Countdown(10_000)
    plan = certify(instance, build_plan(instance), clock)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(best.cost))
    assert not clock.expired


def test_running_out_of_labels_costs_only_tightness(monkeypatch):
    monkeypatch.setattr(labels, "MAX_LABELS", 150)
    instance, optimum = solved("plain")
    assert floor_bound(instance) < bound_of(instance, 4000) <= optimum


@pytest.mark.parametrize("kind", KINDS)
def test_the_bounds_for_larger_instances_are_weaker_in_turn(kind, monkeypatch):
    instance, optimum = solved(kind)
    bounds = []
    for module, limit in [
        (certificate, "MAX_SITES"),
        (supplies, "MAX_SURVEYED_SITES"),
        (certificate, "MAX_LEAD_PAIRS"),
    ]:
        monkeypatch.setattr(module, limit, 0)
        bounds.append(bound_of(instance, 4000))
    assert optimum >= bounds[0] >= bounds[1] * (1 - 1e-3) > bounds[2]


def test_the_quick_bound_of_a_worked_example(monkeypatch):
    """The site is 3.5 hours away, which the bound pays once, with the fixed cost of 100. Served
    with lead 3 from a stock of 200, it costs 623.707 (see formulations.closed_form)."""
    monkeypatch.setattr(certificate, "MAX_SITES", 0)
    instance = instance_of(site("A", 3.5, stock=200), land=mode(fixed_cost=100, hourly_cost=2))
    instance = replace(instance, cycle_hours=7, overhang=17)  # lead 3 is the only one
    assert bound_of(instance, 4000) == pytest.approx(623.707 + 7 + 100, abs=0.01)


@pytest.mark.parametrize(
    "fleets",
    [
        {"land": None},
        {"land": mode(vehicles=0)},
        {"land": mode(vehicles=0), "air": mode()},
        {"land": mode(capacity=0)},
        {"land": mode(speed=0.01)},
        {"land": mode(vehicles=1000, hourly_cost=0)},
    ],
)
def test_odd_fleets(fleets):
    instance = instance_of(site("A", 1), site("B", 1), cycle_hours=6, **fleets)
    optimum = enumerated_optimum(instance).cost
    assert 0.99 * optimum <= bound_of(instance, 4000) <= optimum


def test_no_sites_cost_nothing():
    assert bound_of(instance_of(), 10) == 0
