"""Seeded property tests that hold the kernels to the plain cost and rules, and to the LP."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from formulations.arrays import problem_of
from formulations.cost import plan_cost, routing_cost
from formulations.evaluation import evaluate
from formulations.inventory.quantities import best_quantities, build_plan
from formulations.past import Past, routes_by_vehicle
from heuristics.avns.episodes import Episode
from heuristics.avns.evaluation.balancing import balance
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.estimating import estimated_trade
from heuristics.avns.evaluation.screening import priced_rise, repricing_rise
from heuristics.avns.evaluation.solution import PricedRoute, undo
from heuristics.avns.evaluation.traffic import drive
from heuristics.avns.iteration import anneal
from heuristics.avns.operators import POOL_MOVE
from heuristics.avns.operators.choices import any_roster, visit_at
from heuristics.avns.operators.small_moves import pool_move, reorder
from heuristics.avns.operators.waiting import adapt_holds, retime
from heuristics.avns.penalties import FORBIDDEN
from heuristics.avns.state import Heat
from heuristics.core.moves import Segment, fits, trade
from tests.cases import KINDS, mode, random_instance, random_rules, random_tours, random_working_day
from tests.heuristics.searching import Worker, without_lots

pytestmark = pytest.mark.filterwarnings("ignore:invalid value encountered:RuntimeWarning")
NOBODY = np.zeros(0, np.int64)
TIES = 1e-6  # the share that the search may add to break ties
EXACT_RULES = ("cycles", "products", "leg_costs", "traffic", "range", "unload_by_closing")


def with_exact_rules(seed, sites):
    """Rules under which the search's own costs are exact. Odd seeds have a depot that pays for
    holding, but is never short."""
    random = np.random.default_rng(seed)
    rules = [rule for rule in EXACT_RULES if random.random() < 0.6]
    made = without_lots(random_rules(seed, sites, rules))
    store = {"stock": 1e5, "holding_cost": 0.02}
    stores = {"products": dict.fromkeys(made.products, store)} if made.products else store
    return replace(made, depot=replace(made.depot, **stores)) if seed % 2 else made


def cases(sites, days, rules=0):
    made = {kind: random_instance(seed, kind, sites) for seed, kind in enumerate(KINDS)}
    made |= {f"day {seed}": random_working_day(seed, sites) for seed in range(days)}
    made |= {f"rules {seed}": with_exact_rules(seed, sites) for seed in range(rules)}
    return pytest.mark.parametrize("instance", made.values(), ids=made)


def annealed(instance, moves, **options):
    """A worker that has loaded the best plan of the first third of a hot episode."""
    worker = Worker(instance, moves=3 * moves, **options)
    worker.run(Episode(0, 1, hottest=(50.0, 50.0), cooling=2.0, rise_rate=None), until=1 / 3)
    tracked = worker.finish()
    worker.load(tracked.duties)
    assert worker.totals.total == approx(tracked.cost, rel=1e-9)
    return worker


def stir(worker, moves):
    """Hot moves, none of which is late."""
    worker.state.heat[Heat.temperature], worker.totals.per_second_late = 30.0, FORBIDDEN
    anneal(worker.state, worker.wheel.sectors, worker.random, NOBODY, moves, 1)


def draft_any(state, random):
    node, roster = int(random.integers(1, state.problem.nodes)), any_roster(state, random)
    visit, operator = visit_at(state, random, node, roster), random.integers(POOL_MOVE + 2)
    if not visit or operator == POOL_MOVE:
        is_drafted = pool_move(state, random, node, roster)
    elif operator < POOL_MOVE or not state.problem.may_wait:
        is_drafted = reorder(state, random, operator % POOL_MOVE, visit, math.inf)
    else:
        retime(state, random, visit)
        return True
    if is_drafted and state.problem.may_wait:
        adapt_holds(state, random)
    return is_drafted and fits(state.move, state.solution.routes)


@cases(sites=6, days=10, rules=16)
def test_screens_are_bounds_and_balancing_is_exact(instance):
    worker = annealed(instance, 3_000)
    state, problem, solution = worker.state, worker.state.problem, worker.state.solution
    start, before, costed = worker.sketch(), worker.totals.total, 0
    for _ in range(150):
        if costed == 4 or not draft_any(state, worker.random):
            continue
        if (bound := priced_rise(problem, solution, state.move)) == math.inf:
            continue
        bound += repricing_rise(problem, solution, state.move, 0.0)
        commit(problem, solution, state.move)
        assert balance(problem, solution, state.paths, math.inf)
        assert bound <= worker.totals.total - before + 1e-6
        if not worker.totals.late:
            best = build_plan(instance, worker.sketch().tours)
            assert evaluate(instance, best).feasible
            assert worker.totals.total == approx(best.cost, rel=TIES)
            costed += 1
        undo(problem, solution)
        assert worker.sketch() == start
    assert costed >= 2


@cases(sites=12, days=20, rules=30)
def test_the_compiled_search_keeps_true_costs(instance):
    """Thousands of moves are kept and undone; the running total must still be the LP's."""
    worker = annealed(instance, 5_000)
    stir(worker, 5_000)
    tours, quantities = worker.sketch()
    assert tours
    assert evaluate(instance, build_plan(instance, tours, quantities)).feasible
    for cost in (plan_cost(instance, tours, quantities).total, build_plan(instance, tours).cost):
        assert worker.totals.total == approx(cost, rel=TIES)


@pytest.mark.parametrize("seed", range(8))
def test_so_it_does_with_lost_sales_where_demand_is_known(seed):
    made = without_lots(random_rules(seed, 8, ["cycles"]))
    lost = {"deviation": 0, "storage": None, "lost_cost": 8}
    sites = [replace(each, stock=abs(each.stock), **lost) for each in made.sites]
    test_the_compiled_search_keeps_true_costs(replace(made, sites=sites))


@cases(sites=10, days=5, rules=5)
def test_overload_is_paid_for_at_the_highest_price(instance):
    worker = annealed(instance, 3_000)
    trips = worker.state.solution.routes.trips
    for highest in (3.0, 0.5, 4.0, math.inf):
        worker.totals.highest_price = highest
        stir(worker, 1_000)
        over = [
            each for each in trips[PricedRoute.load] - trips[PricedRoute.capacity] if each > 1e-6
        ]
        assert worker.totals.overloaded == len(over)
        cost = plan_cost(instance, *worker.sketch()).total
        assert worker.totals.total == approx(cost + sum(highest * each for each in over), rel=TIES)


def any_segment(trips, route, random):
    start, end = sorted(random.integers(trips[route].length + 1, size=2))
    return Segment(route, start, end, bool(random.integers(2)))


@cases(sites=8, days=0)
def test_with_room_to_spare_an_estimate_is_the_true_rise(instance):
    roomy = {name: replace(fleet, capacity=1e7) for name, fleet in instance.modes.items()}
    instance = replace(instance, **roomy)
    worker = annealed(instance, 3_000)
    problem, solution, move = worker.state.problem, worker.state.solution, worker.state.move
    trips, random, costed = solution.routes.trips, worker.random, 0
    before = build_plan(instance, worker.sketch().tours).cost
    for _ in range(300):
        route = random.choice(np.flatnonzero(trips[PricedRoute.length]))
        partner = random.choice(np.flatnonzero(trips[PricedRoute.roster] == trips[route].roster))
        one, other = (any_segment(trips, each, random) for each in (route, partner))
        if costed == 8 or (route == partner and one.end >= other.start):
            continue
        estimate = estimated_trade(problem, solution, one, other)
        trade(move, solution.routes, one, other)
        if priced_rise(problem, solution, move) < math.inf:
            commit(problem, solution, move)
            if not worker.totals.late:
                after = build_plan(instance, worker.sketch().tours).cost
                assert estimate == approx(after - before, abs=TIES * before)
                costed += 1
            undo(problem, solution)
    assert costed >= 4


@pytest.mark.parametrize("seed", range(10))
def test_compiled_legs_in_traffic_are_the_plain_ones(seed):
    instance = random_rules(seed, 3, ["traffic"])
    problem, travel, random = problem_of(instance), instance.travel, np.random.default_rng(seed)
    for roster, name in zip(problem.rosters, instance.modes, strict=True):
        for leg in random.integers((4, 4, instance.cycle_seconds), size=(60, 3)).tolist():
            plain = travel.leg(name, *leg), travel.on_the_move(name, *leg)
            assert drive(problem, roster, *leg) == plain


@pytest.mark.parametrize("seed", range(16))
def test_floors_and_kept_vehicles_are_costed_as_the_lp_does(seed):
    """The floors are those of a roomy helicopter that reaches every site in the first hour."""
    made = without_lots(random_rules(seed, 6, ["cycles", "products", "never", "fair_share"]))
    sites = [replace(each, open=None, storage=None) for each in made.sites]
    fleets = {**made.fleets, "quick": mode(vehicles=2, speed=100, fixed_cost=400, kind="air")}
    instance = replace(made, sites=sites, fleets=fleets)
    first = build_plan(instance, *annealed(instance, 3_000).sketch())
    days = routes_by_vehicle(first.routes)
    past = Past.keeping(next(iter(days.values())) if seed % 2 else ())
    worker = annealed(instance, 3_000, past=past)
    stir(worker, 2_000)
    tours, quantities = worker.sketch()
    assert evaluate(instance, build_plan(instance, tours, quantities)).violations == ()
    best = best_quantities(instance, tours, past.limits(instance, tours)[0])
    total = worker.totals.total + routing_cost(instance, tours[: len(past.routes)]).total
    for amounts in (quantities, best):
        assert total == approx(plan_cost(instance, tours, amounts).total, rel=TIES)


@pytest.mark.parametrize("seed", range(12))
def test_under_short_supply_the_total_rises_to_the_cost(seed):
    instance = without_lots(random_rules(seed, 5, ["cycles", "products", "supply"]))
    worker = Worker(instance, random_tours(instance, seed))
    worker.state.standing[0].active, totals = 0, []  # no moves, so only the premiums change
    for _ in range(10):
        stir(worker, 1)
        totals.append(worker.totals.total)
    cost = build_plan(instance, worker.sketch().tours).cost
    assert worker.problem.is_scarce.any()
    assert np.diff(totals).min() >= -TIES * cost
    assert 0.998 * cost <= totals[-1] <= cost * (1 + TIES)
