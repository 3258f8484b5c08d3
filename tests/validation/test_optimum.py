"""The optimum over several cycles, against every sequence of routes."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from formulations.cost import routing_cost
from formulations.evaluation import evaluate
from formulations.runtime.deadline import Deadline
from formulations.tours import leads
from heuristics.rolling.horizon import realise
from instances.errors import InputError
from tests.cases import instance_of, mode, random_instance, site
from tests.formulations.models.working_days import all_routings, random_day
from validation.optimum import optimum_over_cycles


def best_cost_of(instance, days, demand):
    """The realised cost of these tours for each cycle, by an LP in quantities and costs."""
    hours, (sites, checks) = instance.cycle_hours, demand.shape
    stops = [
        (c, r, node - 1, c * hours + lead)
        for c, tours in enumerate(days)
        for r, tour in enumerate(tours)
        for node, lead in zip(tour.nodes, leads(instance, tour), strict=True)
    ]
    rows, limits = [], []
    for (i, each), t in product(enumerate(instance.sites), range(checks)):
        arrived = np.array([at == i and lead <= t for _, _, at, lead in stops], float)
        for slope in (each.holding_cost, -each.shortage_cost):
            rows.append([*slope * arrived, *-np.eye(sites * checks)[i * checks + t]])
            limits.append(slope * (demand[i, : t + 1].sum() - each.stock))
    for c, tours in enumerate(days):
        for r, tour in enumerate(tours):
            rows.append([*(stop[:2] == (c, r) for stop in stops), *np.zeros(sites * checks)])
            limits.append(instance.modes[tour.mode].capacity)
    stock_cost = linprog([0] * len(stops) + [1] * sites * checks, rows, limits).fun
    return stock_cost + sum(routing_cost(instance, tours).total for tours in days)


def replayed(instance, found, demand):
    """The realised cost of the plans, each checked against the stocks that the last one left."""
    total, stocks = 0, {each.name: each.stock for each in instance.sites}
    for plan, part in zip(found.plans, np.split(demand, len(found.plans), axis=1), strict=True):
        assert plan.stocks == pytest.approx(stocks)
        assert evaluate(instance, plan).violations == ()
        cycle = realise(plan.cycle_of(instance), plan, part)
        total, stocks = total + cycle.cost, cycle.closing_stocks
    return total


@pytest.mark.parametrize("seed", [0, 2, 4, 22, 28])
def test_two_cycles_against_every_pair_of_routings(seed):
    instance = random_day(seed)
    instance = replace(instance, lot=None, sites=[replace(s, storage=None) for s in instance.sites])
    demand = np.random.default_rng(seed).uniform(0, 30, (2, 8))
    pairs = product(list(all_routings(instance)), repeat=2)
    found = optimum_over_cycles(instance, demand, Deadline())
    assert found.proven
    assert found.cost == pytest.approx(min(best_cost_of(instance, days, demand) for days in pairs))
    assert replayed(instance, found, demand) == pytest.approx(found.cost)


@pytest.mark.parametrize(("storage", "trips"), [(None, 1), (60, 2), (30, 3)])
def test_one_trip_serves_as_many_cycles_as_storage_allows(storage, trips):
    """Each cycle uses 30 units, holding is free, and a trip costs 100."""
    a = site("A", demand=10, deviation=0, holding_cost=0, shortage_cost=50, storage=storage)
    instance = instance_of(a, cycle_hours=3, land=mode(fixed_cost=100))
    demand = np.full((1, 9), 10.0)
    found = optimum_over_cycles(instance, demand, Deadline())
    assert (found.proven, found.cost) == (True, pytest.approx(100 * trips))
    assert replayed(instance, found, demand) == pytest.approx(found.cost)


@pytest.mark.parametrize("seed", [5, 11, 13])
def test_plans_keep_every_rule_when_demand_leaves_the_box(seed):
    instance = random_day(seed)
    demand = np.random.default_rng(seed).uniform(0, 40, (2, 12))
    found = optimum_over_cycles(instance, demand, Deadline())
    assert found.lower_bound <= found.cost == pytest.approx(replayed(instance, found, demand))


def test_without_time_the_vehicles_stay_at_home():
    found = optimum_over_cycles(random_day(0), np.ones((2, 8)), Deadline(0))
    assert [plan.routes for plan in found.plans] == [(), ()]
    assert not found.proven


def test_too_large_an_instance_is_refused():
    instance = random_instance(0, sites=9)
    with pytest.raises(InputError, match="too large for 9 sites over 2 cycles"):
        optimum_over_cycles(instance, np.ones((9, 24)), Deadline())
