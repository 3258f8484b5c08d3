"""Seeded property tests that hold the kernels to the plain cost and rules, and to the LP."""

import math
from dataclasses import replace

import numpy as np
import pytest

from formulations.cost import plan_cost
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from heuristics.avns.days import tours_in
from heuristics.avns.evaluation.balancing import balance
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.estimating import estimated_rise
from heuristics.avns.evaluation.screening import priced_rise, repricing_rise
from heuristics.avns.evaluation.solution import undo
from heuristics.avns.iteration import anneal
from heuristics.avns.operators.choices import any_fleet, visit_at
from heuristics.avns.operators.small_moves import POOL_MOVE, pool_move, reorder
from heuristics.avns.operators.waiting import adapt_holds, retime
from heuristics.avns.schedule import Episode
from heuristics.core.moves import Segment, fits, trade
from tests.cases import KINDS, random_instance, random_working_day
from tests.heuristics.searching import annealer

NOBODY = np.zeros(0, np.int64)
TIES = 1e-6  # the share that the search may add to break ties


def cases(sites, days):
    instances = [random_instance(seed, kind, sites) for seed, kind in enumerate(KINDS)]
    instances += [random_working_day(seed, sites) for seed in range(days)]
    return pytest.mark.parametrize("instance", instances, ids=range(len(instances)))


def annealed(instance, moves):
    """A worker in the middle of a hot episode."""
    worker = annealer(instance, moves=3 * moves)
    worker.run(Episode(0, 1, hottest=(50.0, 50.0), cooling=2.0, rise_rate=None), until=1 / 3)
    return worker


def draft_any(state, random):
    node, fleet = int(random.integers(1, state.problem.nodes)), any_fleet(state, random)
    visit, operator = visit_at(state, random, node, fleet), random.integers(POOL_MOVE + 2)
    if not visit or operator == POOL_MOVE:
        is_drafted = pool_move(state, random, node, fleet)
    elif operator < POOL_MOVE or not state.problem.may_wait:
        is_drafted = reorder(state, random, operator % POOL_MOVE, visit, math.inf)
    else:
        retime(state, random, visit)
        return True
    if is_drafted and state.problem.may_wait:
        adapt_holds(state, random)
    return is_drafted and fits(state.move, state.solution.routes)


@cases(sites=6, days=16)
def test_screens_are_bounds_and_balancing_is_exact(instance):
    worker = annealed(instance, 3_000)
    worker.load(worker.finish().days)
    state, problem, solution = worker.state, worker.state.problem, worker.state.solution
    start, before, costed = tours_in(instance, solution), solution.head[0].total, 0
    for _ in range(150):
        if costed == 6 or not draft_any(state, worker.random):
            continue
        if (bound := priced_rise(problem, solution, state.move)) == math.inf:
            continue
        bound += repricing_rise(problem, solution, state.move, 0.0)
        commit(problem, solution, state.move)
        assert balance(problem, solution, state.paths, math.inf)
        assert bound <= solution.head[0].total - before + 1e-6
        tours = tours_in(instance, solution)[0]
        if not solution.head[0].late:
            best = build_plan(instance, tours)
            assert evaluate(instance, best).feasible
            assert solution.head[0].total == pytest.approx(best.cost, rel=TIES)
            costed += 1
        undo(solution)
        assert tours_in(instance, solution) == start
    assert costed >= 2


@cases(sites=15, days=40)
def test_the_compiled_search_keeps_true_costs(instance):
    """Thousands of moves are kept and undone; the running total must still be the LP's."""
    worker = annealed(replace(instance, cycle_hours=14), 10_000)
    instance, state = replace(instance, cycle_hours=14), worker.state
    tracked = worker.finish()
    worker.load(tracked.days)
    assert state.solution.head[0].total == pytest.approx(tracked.cost, rel=1e-9)
    state.heat.temperature, state.solution.head.per_second_late = 30.0, 1e100
    anneal(state, worker.wheel.slots, worker.random, NOBODY, 5_000, 1)
    tours, quantities = tours_in(instance, state.solution)
    assert tours
    assert evaluate(instance, build_plan(instance, tours, quantities)).feasible
    for cost in (plan_cost(instance, tours, quantities).total, build_plan(instance, tours).cost):
        assert state.solution.head[0].total == pytest.approx(cost, rel=TIES)


@cases(sites=10, days=10)
def test_load_is_bought_and_sold_at_the_bounds_on_prices(instance):
    """The total is the cost of the loads, plus the highest price for each unit over a capacity,
    less the lowest for each unit under."""
    worker = annealed(instance, 3_000)
    worker.load(worker.finish().days)
    state, head = worker.state, worker.state.solution.head[0]
    trips = state.solution.routes.trips[:-1]
    state.heat.temperature, head.per_second_late = 30.0, 1e100
    for lowest, highest in ((0, 3.0), (0, 0.5), (1.0, 1.5), (0.2, 4.0), (0, math.inf)):
        trips.lowest, trips.highest = lowest * (trips.length > 0), highest
        anneal(state, worker.wheel.slots, worker.random, NOBODY, 1_000, 1)
        tours, quantities = tours_in(instance, state.solution)
        over = trips.load - trips.capacity
        paid = sum(highest * each for each in over if each > 1e-6)
        credits = (trips.lowest * over)[over < -1e-6]
        assert head.misloaded == np.count_nonzero(over > 1e-6) + np.count_nonzero(credits)
        cost = plan_cost(instance, tours, quantities).total
        assert head.total == pytest.approx(cost + paid + credits.sum(), abs=TIES * cost)


def any_segment(trips, route, random):
    start, end = sorted(random.integers(trips[route].length + 1, size=2))
    return Segment(route, start, end, bool(random.integers(2)))


@cases(sites=8, days=0)
def test_with_room_to_spare_an_estimate_is_the_true_rise(instance):
    roomy = {name: replace(fleet, capacity=1e7) for name, fleet in instance.modes.items()}
    instance = replace(instance, **roomy)
    worker = annealed(instance, 3_000)
    worker.load(worker.finish().days)
    problem, solution, move = worker.state.problem, worker.state.solution, worker.state.move
    trips, random, costed = solution.routes.trips, worker.random, 0
    before = build_plan(instance, tours_in(instance, solution)[0]).cost
    for _ in range(300):
        route = random.choice(np.flatnonzero(trips.length))
        partner = random.choice(np.flatnonzero(trips.fleet[:-1] == trips[route].fleet))
        one, other = (any_segment(trips, each, random) for each in (route, partner))
        if costed == 12 or (route == partner and one.end >= other.start):
            continue
        estimate = estimated_rise(problem, solution, one, other)
        trade(move, solution.routes, one, other)
        if priced_rise(problem, solution, move) < math.inf:
            commit(problem, solution, move)
            if not solution.head[0].late:
                after = build_plan(instance, tours_in(instance, solution)[0]).cost
                assert estimate == pytest.approx(after - before, abs=TIES * before)
                costed += 1
            undo(solution)
    assert costed >= 4
