"""Pricing at random duals, against the reduced cost of every route as its plan's cost gives it."""

from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import ByRow, Duals, zeros_by_row
from formulations.branch_and_price.pricing import ng_sets
from formulations.branch_and_price.pricing.pricer import LEVELS, Pricer
from formulations.branch_and_price.pricing.running import Runner
from formulations.branch_and_price.problem import LayeredProblem
from formulations.inventory.quantities import build_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads, timetable
from tests.cases import random_instance
from tests.formulations.branch_and_price.plain_routing import plain_routing

SITES = 5
CASES = ["plain", "on the hour", "zero legs", "missing links", "shortcuts", "tight", "firm loads"]


@cache
def case(kind):
    """A pricer's problem and reduced costs, and each tour's reduced cost from its plan's cost."""
    instance = plain_routing(SITES) if kind == "firm loads" else random_instance(0, kind, SITES)
    instance, random = replace(instance, air=None), np.random.default_rng(1)
    problem, nodes = LayeredProblem(instance, Deadline()), range(1, SITES + 1)
    cuts = np.array([(0, *sites) for sites in combinations(nodes, 3)])
    vector, idle = zeros_by_row(problem, len(cuts)), build_plan(instance).cost
    rows = ByRow.of(problem, vector)
    above_floor = (problem.widths * problem.unfilled).sum(axis=1)
    rows.visits[0, 1:] = random.uniform(0.2, 0.8, SITES) * np.minimum(
        above_floor[1:], 100 if kind == "firm loads" else np.inf
    )
    rows.cuts[:] = -random.uniform(0, 10, len(cuts)) * (random.random(len(cuts)) < 0.5)
    values = {}
    for order in (order for size in nodes for order in permutations(nodes, size)):
        if timetable(instance, tour := Tour("land", order))[1] <= instance.cycle_seconds:
            change = build_plan(instance, [tour]).cost - idle - instance.land.fixed_cost
            paid = rows.cuts @ (np.isin(cuts[:, 1:], order).sum(axis=1) // 2)
            values[tour] = change + (above_floor - rows.visits[0])[list(order)].sum() - paid
    duals = Duals(problem, Branch.of_all_plans(problem), cuts, vector, np.inf)
    return problem, duals.reduced_costs(0), values


def pricer_of(kind, level=1, price=0.5):
    problem, costs, values = case(kind)
    pricer = Pricer(problem, 0, 100.0, Runner(Deadline()))
    pricer.level, pricer.price = level, price
    return problem, pricer, pricer.with_lanes(costs), values


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("level", [0, len(LEVELS) - 1])
def test_the_best_route_is_found_and_bounded(kind, level):
    _, pricer, costs, values = pricer_of(kind, level)
    best = min(values.values())
    # A limit just over the answer makes the pruning as hard as it can be.
    found, bound = pricer.best_routes(costs, best + 1e-3, np.inf)
    assert (found.values.min(), bound) == pytest.approx((best, best), abs=1e-6)
    assert pricer._is_by_load == (kind == "firm loads")


@pytest.mark.parametrize("kind", CASES)
def test_a_search_cut_short_or_with_cycles_still_gives_a_bound(kind, monkeypatch):
    monkeypatch.setattr(ng_sets, "MAX_SITES_WITHOUT_CYCLES", 0)
    monkeypatch.setattr(ng_sets, "FIRST_NEIGHBOURS", 1)
    _, pricer, costs, values = pricer_of(kind)
    for budget in (1, 30, np.inf):
        assert -np.inf < pricer.best_routes(costs, 1e3, budget)[1] <= min(values.values()) + 1e-6


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("by_leads", [False, True])
def test_listing_keeps_the_cheapest_of_each_kind_under_the_limit(kind, by_leads):
    problem, pricer, costs, values = pricer_of(kind)
    limit, expected = np.quantile(list(values.values()), 0.2) + 1e-4, {}

    def key(tour):
        return frozenset(
            zip(tour.nodes, by_leads * np.array(leads(problem.instance, tour)), strict=True)
        )

    for tour in sorted(values, key=values.get, reverse=True):
        expected |= {key(tour): values[tour]} if values[tour] < limit else {}
    routes, _ = pricer.all_routes(costs, min(values.values()), limit, by_leads, np.full(2, 1e9))
    tours = [problem.tour_of(0, route) for route in routes]
    assert {key(tour): values[tour] for tour in tours} == pytest.approx(expected)
    assert len(tours) == len(expected)


@pytest.mark.parametrize("kind", CASES)
def test_no_visit_or_leg_of_a_route_under_the_limit_is_ruled_out(kind):
    problem, pricer, costs, values = pricer_of(kind)
    limit = sorted(values.values())[3] + 1e-4
    visits, legs = pricer.possible(costs, limit)
    for tour in (tour for tour, value in values.items() if value < limit):
        assert visits[tour.nodes, leads(problem.instance, tour)].all()
        assert all(legs[leg] for leg in pairwise(tour.nodes))
    assert kind == "firm loads" or visits.sum() < np.isfinite(costs.visits).sum()
