"""Pricing at random duals, against the reduced cost of every route as its plan's cost gives it."""

from dataclasses import replace
from functools import cache
from itertools import chain, combinations, pairwise, permutations

import numpy as np
import pytest

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import NO_CUTS, ByRow, Duals, zeros_by_row
from formulations.branch_and_price.pricing import ng_sets
from formulations.branch_and_price.pricing.pricer import LEVELS, Pricer
from formulations.branch_and_price.pricing.running import Runner
from formulations.branch_and_price.problem import NODE, TIME, LayeredProblem, joined
from formulations.branch_and_price.shifts import PERIODS
from formulations.inventory.quantities import build_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads, timetable
from instances.model.travel import HOUR
from tests.cases import instance_of, mode, random_instance, site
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


def assert_is_the_least(pricer, costs, least):
    """A limit just over the answer makes the pruning as hard as it can be."""
    found, bound = pricer.best_routes(costs, least + 1e-3, np.inf)
    assert (found.values.min(initial=np.inf), bound) == pytest.approx((least, least), abs=1e-6)


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("level", [0, len(LEVELS) - 1])
def test_the_best_route_is_found_and_bounded(kind, level):
    _, pricer, costs, values = pricer_of(kind, level)
    best = min(values.values())
    assert_is_the_least(pricer, costs, best)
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


def assert_finds_the_least(problem, duals, least):
    pricer = Pricer(problem, 0, 100.0, Runner(Deadline()))
    assert_is_the_least(pricer, pricer.with_lanes(duals.reduced_costs(0)), least)


def random_duals(problem, seed, spread):
    vector, random = zeros_by_row(problem, 0), np.random.default_rng(seed)
    rows, above_floor = ByRow.of(problem, vector), (problem.widths * problem.unfilled).sum(axis=1)
    rows.visits[0] = random.uniform(0.1, 0.9, problem.nodes) * above_floor
    rows.capacities[:] = random.uniform(0, 1) * problem.typical_need
    rows.periods[:] = random.uniform(0, 30, rows.periods.shape) * (random.random(PERIODS) < 0.6)
    return Duals(problem, Branch.of_all_plans(problem), NO_CUTS, vector, spread)


def values_of(problem, costs, routes):
    pricer = Pricer(problem, 0, 100.0, Runner(Deadline()))
    return pricer.evaluate(pricer.with_lanes(costs), routes, np.arange(len(routes)))[0]


@pytest.mark.parametrize("kind", CASES[:-1])
def test_a_table_by_ticks_loses_no_route(kind):
    problem, _, tours = case(kind)
    routes = problem.routes_of(list(tours))
    for seed in range(12):
        duals = random_duals(problem, seed, spread=0.0)
        values = values_of(problem, duals.reduced_costs(0), routes)
        assert_finds_the_least(problem, duals, values.min())


def test_a_table_by_ticks_knows_of_a_stop_just_on_the_hour():
    """The last site wants nothing before then, and rounded legs would bring it there sooner."""
    wanted = site("C", stock=0, demand=(0, 100), deviation=0, holding_cost=1, shortage_cost=5)
    sites = *(site(name, demand=0, deviation=0) for name in "AB"), wanted
    for leg in range(1000, 1060, 5):
        legs = np.full((4, 4), np.inf)
        legs[range(4), [1, 2, 3, 0]] = np.array([leg, leg, HOUR - 2 * leg, leg]) / HOUR
        instance = instance_of(*sites, cycle_hours=2, land=mode(travel_hours=legs))
        problem = LayeredProblem(instance, Deadline())
        duals, routes = random_duals(problem, 0, 0.0), problem.routes_of([Tour("land", (1, 2, 3))])
        assert_finds_the_least(problem, duals, *values_of(problem, duals.reduced_costs(0), routes))


@cache
def timed_trips():
    """Every trip whose times are on the edges of periods, or a second before. One is the best."""
    random, quarter = np.random.default_rng(0), HOUR // 4
    legs = random.choice([0, 0.25, 0.75, 1], (4, 4))
    sites = [
        site(str(n), stock=30 * n, holding_cost=1, shortage_cost=4, open=opens)
        for n, opens in enumerate([None, [(1.25, 2), (3.5, 4.25)], None])
    ]
    truck = mode(travel_hours=legs, capacity=150, trips=2, reload_hours=0.5, shift=(0.5, 6))
    problem = LayeredProblem(instance_of(*sites, cycle_hours=6, land=truck), Deadline())
    graph, batches = problem.graphs[0], []
    assert graph.period == quarter
    grid = (np.arange(2, 25)[:, None] * quarter - [1, 0]).ravel()
    for order in chain(*(permutations((1, 2, 3), size) for size in (1, 2, 3))):
        nodes = np.array([0, *order, 0])
        seconds = graph.legs[nodes[:-1], nodes[1:]]
        stops = np.stack(np.meshgrid(*[grid] * len(order)), axis=-1).reshape(-1, len(order))
        times = np.column_stack([stops[:, 0] - seconds[0], stops, stops[:, -1] + seconds[-1]])
        kept = (np.diff(times) >= seconds).all(axis=1)
        kept &= (times[:, 0] >= graph.start) & (times[:, -1] <= graph.end)
        opens, closes = graph.windows[list(order)].transpose(2, 0, 1)
        kept &= ((opens <= stops[..., None]) & (stops[..., None] <= closes)).any(axis=2).all(axis=1)
        batches.append(np.empty((kept.sum(), len(nodes), 2), dtype=np.int32))
        batches[-1][..., NODE], batches[-1][..., TIME] = nodes, times[kept]
    return problem, joined(*batches)


@pytest.mark.parametrize("spread", [0.0, np.inf])
def test_the_best_trip_is_found_when_its_time_has_prices(spread):
    problem, routes = timed_trips()
    for seed in range(25):
        duals = random_duals(problem, seed, spread)
        untimed = values_of(problem, duals.reduced_costs(0)._replace(clock=np.zeros(0)), routes)
        paid = problem.periods_taken(0, routes) @ ByRow.of(problem, duals.vector).periods[0]
        assert_finds_the_least(problem, duals, (untimed + paid).min())
