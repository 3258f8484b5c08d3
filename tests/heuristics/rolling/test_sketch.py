"""The schedule that a look-ahead sketches, against the plain rules and costs."""

import numpy as np
import pytest
from pytest import approx

import dsirp
from formulations.cost import routing_cost
from formulations.inventory.quantities import build_plan
from formulations.runtime.deadline import Deadline
from formulations.timing.schedule import timed
from formulations.tours import Tour
from heuristics.avns.schedule import Effort
from heuristics.core.random_numbers import seeded
from heuristics.rolling.look_ahead.annealing import anneal
from heuristics.rolling.look_ahead.costs import total_cost
from heuristics.rolling.look_ahead.valuation import expected_visits, salvage_of
from heuristics.rolling.look_ahead.window import window_of
from instances.model.demand import cumulative
from instances.model.travel import HOUR
from tests.cases import KINDS, SAMPLES, instance_of, mode, random_instance, random_working_day, site

OPERATIONS = sorted(path.name for path in (SAMPLES / "operations").glob("*-1.json"))


def sketch(instance, look_ahead=3, moves=5_000):
    instance = instance.for_cycle(look_ahead=look_ahead)
    window = window_of(instance)
    return instance, window, anneal(window, Effort(Deadline(), moves), seeded(1), lambda _: None)


def case(name):
    if isinstance(name, int):
        return random_working_day(name)
    if name in KINDS:
        return random_instance(2, name, sites=7)
    return dsirp.read(SAMPLES / "operations" / name)


@pytest.mark.parametrize("name", [*KINDS, *OPERATIONS, *range(12)])
def test_every_cycle_of_a_sketch_can_be_driven(name):
    instance, window, schedule = sketch(case(name))
    assert schedule.routes.length.any()
    leads = {
        (node, route): lead
        for node, count in enumerate(schedule.sites.visits)
        for route, lead, *_ in schedule.visits[node, :count].tolist()
    }
    assert len(leads) == schedule.routes.length.sum()
    for start in set(window.routes.start):
        tours, driving = [], 0.0
        for route in np.flatnonzero((window.routes.start == start) & (schedule.routes.length > 0)):
            fleet = window.routes.fleet[route]
            nodes = tuple(schedule.stops[route, : schedule.routes.length[route]].tolist())
            first = int(np.argmax((window.routes.start == start) & (window.routes.fleet == fleet)))
            vehicle = 1 + int(route - first) // window.fleets.trips[fleet].item()
            hours = tuple(HOUR * int(leads[node, route] - start) for node in nodes)
            arrivals = hours if instance.may_wait else None
            tours.append(Tour(list(instance.modes)[fleet], nodes, vehicle, 0, arrivals))
            driving += schedule.routes.cost[route]
        tours = timed(instance, tours)
        plan = build_plan(instance, tours, [[0] * len(tour.nodes) for tour in tours])
        assert dsirp.evaluate(instance, plan).violations == ()
        if not instance.may_wait:
            assert driving == approx(routing_cost(instance, tours).total)


@pytest.mark.parametrize("name", [*KINDS, *OPERATIONS, *range(12)])
def test_without_uncertainty_a_sketch_costs_its_sites_hour_by_hour(name):
    instance, window, schedule = sketch(case(name).for_cycle(budget=0))
    used = cumulative(instance.hourly_demand(window.hours)[0])
    loads = np.zeros(len(window.routes))
    for node, place in enumerate(instance.sites, 1):
        stock = place.stock - used[node - 1]
        count = schedule.sites.visits[node]
        for route, lead, _, quantity in schedule.visits[node, :count].tolist():
            stock[lead + 1 :] += quantity
            loads[route] += quantity
        costs = np.maximum(place.holding_cost * stock, -place.shortage_cost * stock)
        assert schedule.sites.cost[node] == approx(costs[1:].sum())
    assert schedule.routes.load == approx(loads, abs=1e-6)


def test_a_sketch_finds_the_economic_order_interval():
    """A visit costs 500 and k days' supply 0.1 x 10 x 24k (24k - 1) / 2 to hold. A day then costs
    776 at k = 1, 814 at k = 2 and more beyond. With visits at 2,500, k = 3 is best: 1,685."""
    lone = site("A", demand=10, deviation=0, holding_cost=0.1, shortage_cost=100)
    for fixed, days in ((500, 1), (2_500, 3)):
        _, window, schedule = sketch(instance_of(lone, land=mode(fixed_cost=fixed)), 5)
        [visits] = expected_visits(window, schedule)
        assert [visit.lead for visit in visits] == list(range(0, 144, 24 * days))
        held = 12 * days * (24 * days - 1)
        assert total_cost(window, schedule) == approx(6 / days * (fixed + held))


def salvage_value(salvage, amount):
    return -salvage.gain[0] * amount + salvage.rises[0] @ np.maximum(amount - salvage.amounts[0], 0)


def test_the_salvage_is_the_cost_of_the_hours_until_the_next_visit():
    lone = site("A", 3, demand=10, deviation=0, holding_cost=0.1, shortage_cost=100, stock=30)
    instance, window, schedule = sketch(instance_of(lone, land=mode(fixed_cost=2_500)), 5)
    salvage = salvage_of(instance, window, expected_visits(window, schedule))

    def cost(amount):
        stock = 30 + amount - 10 * np.arange(25, 72 + 3 + 1)
        return np.maximum(0.1 * stock, -100 * stock).sum()

    for amount in (100, 400, 720, 900):
        assert salvage_value(salvage, amount) == approx(cost(amount) - cost(0))


def test_stock_is_worth_bringing_early_for_a_day_that_will_be_too_much_for_the_truck():
    rush = site("A", demand=(1,) * 4 + (40,) * 4, deviation=0, holding_cost=0.1, shortage_cost=9)
    lone = instance_of(rush, cycle_hours=4, land=mode(capacity=100))
    instance, window, schedule = sketch(lone, 1)
    salvage = salvage_of(instance, window, expected_visits(window, schedule))
    best = min(range(100), key=lambda amount: salvage_value(salvage, amount) + 0.4 * amount)
    assert best == 4 + 160 - 100
