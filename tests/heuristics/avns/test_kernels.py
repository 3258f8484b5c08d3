"""Seeded property tests that hold the kernels to the plain cost function and to the LP."""

import math
from dataclasses import replace

import numpy as np
import pytest

from formulations.cost import Delivery, plan_cost, site_cost
from formulations.inventory.closed_form import exact_rule, proposition_1
from formulations.inventory.quantities import build_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import leads, timetable
from heuristics.avns import crew_for
from heuristics.avns.evaluation.balancing import balance
from heuristics.avns.evaluation.pricing import quote
from heuristics.avns.evaluation.screening import priced_rise, repricing_rise
from heuristics.avns.evaluation.solution import commit, undo
from heuristics.avns.operators.small_moves import POOL_MOVE, draft
from heuristics.avns.schedule import Episode
from heuristics.core.moves import apply, remove
from heuristics.core.problem import problem_of
from heuristics.core.random_numbers import seeded
from heuristics.core.routes import POOL, tours_in
from heuristics.paper.objective import objective, operation_cost
from heuristics.parameters import AvnsParameters
from tests.cases import KINDS, random_instance
from tests.heuristics.searching import avns_state, paper_state, random_tours

every_kind = pytest.mark.parametrize("kind", KINDS)


def in_time(instance, tours):
    return [tour for tour in tours if timetable(instance, tour)[1] <= instance.cycle_seconds]


@every_kind
def test_quotes_match_the_exact_rule(kind):
    instance, random = random_instance(1, kind), seeded(1)
    problem = problem_of(instance)
    for node, site in enumerate(instance.inventories, 1):
        for _ in range(60):
            both = random.integers(instance.horizon + 1, size=2).tolist()
            prices = (random.integers(0, 12, 2) * random.choice([0, 0.7, 1], 2)).tolist()
            order = np.argsort(both)
            amounts = exact_rule(site, [both[k] for k in order], [prices[k] for k in order])

            def priced(quantities, site=site, both=both, prices=prices):
                cost = site_cost(site, map(Delivery, both, quantities)).total
                return cost + np.dot(prices, quantities) - site_cost(site).total

            value, *quantities = quote(problem, node, both[0], prices[0], both[1], prices[1])
            assert min(quantities) >= 0
            assert value == pytest.approx(priced(quantities), abs=1e-6)
            assert value == pytest.approx(priced(np.array(amounts)[order]), abs=1e-6)


@every_kind
def test_screens_are_bounds_and_balancing_is_exact(kind):
    instance, random = random_instance(2, kind, sites=7), seeded(2)
    tours = in_time(instance, random_tours(instance, random, 0.6))
    problem, walk = avns_state(instance, tours)
    solution, before, costed = walk.solution, build_plan(instance, tours).cost, 0
    for _ in range(70):
        node, mode, operator = random.integers((1, 0, 0), (8, 2, POOL_MOVE + 1))
        is_pooled = solution.routes.visits[node, mode].vehicle == POOL
        operator = POOL_MOVE if is_pooled else operator
        if not (walk.own_visits[node, mode] and draft(problem, walk, random, operator, node, mode)):
            continue
        if (bound := priced_rise(problem, solution, walk.move)) == math.inf:
            continue
        bound += repricing_rise(problem, solution, walk.move, 0.0)
        commit(problem, solution, walk.move)
        assert balance(problem, solution, walk.paths, math.inf)
        after = build_plan(instance, tours_in(solution.routes)).cost
        assert solution.head[0].total == pytest.approx(after, rel=1e-8)
        assert bound <= after - before + 1e-6
        undo(problem, solution)
        assert tours_in(solution.routes) == tours
        costed += 1
    assert costed >= 5


@every_kind
@pytest.mark.parametrize("seed", range(3))
def test_the_compiled_search_keeps_true_costs(kind, seed):
    """Thousands of moves are kept and undone; the running totals must still be the LP's."""
    instance, tuning = random_instance(seed, kind, sites=20), AvnsParameters()
    (worker,) = crew_for(instance, Deadline(), 30_000, seed, 1, tuning)
    worker.load([])
    worker.run(Episode(0, 1, hottest=(50.0, 50.0), cooling=2.0, rise_rate=None), until=0.3)
    current, head = tours_in(worker.walk.solution.routes), worker.walk.solution.head[0]
    total, backs = head.total, [timetable(instance, tour)[1] for tour in current]
    assert head.late == sum(max(0, back - instance.cycle_seconds) for back in backs)
    assert total == pytest.approx(build_plan(instance, current).cost, rel=1e-8)
    assert total == pytest.approx(plan_cost(instance, current, worker.quantities()).total, rel=1e-8)
    best = worker.finish()
    assert best.tours and best.tours == in_time(instance, best.tours)
    assert best.cost == pytest.approx(build_plan(instance, best.tours).cost, rel=1e-8)


def papers_quantities(instance, tours):
    arrivals = [
        (lead, tour.mode != "air", index, position, node)
        for index, tour in enumerate(tours)
        for position, (node, lead) in enumerate(zip(tour.nodes, leads(instance, tour), strict=True))
        if lead < instance.horizon
    ]
    quantities = [[0.0] * len(tour.nodes) for tour in tours]
    for node, site in enumerate(instance.inventories, 1):
        own = sorted(arrival for arrival in arrivals if arrival[-1] == node)
        for arrival, amount in zip(own, proposition_1(site, [a[0] for a in own]), strict=True):
            quantities[arrival[2]][arrival[3]] = amount
    return quantities


@every_kind
@pytest.mark.parametrize("seed", range(4))
def test_the_papers_objective_is_the_cost_plus_the_penalty(kind, seed):
    instance = replace(random_instance(seed, kind, sites=6), cycle_hours=6 + 6 * (seed % 2))
    tours = random_tours(instance, seeded(seed))
    problem, walk = paper_state(instance, tours)
    quantities, ledger = papers_quantities(instance, tours), walk.ledger
    penalty = sum(
        ledger.per_unit_over * max(0, sum(amounts) - instance.modes[tour.mode].capacity)
        + ledger.per_second_late * max(0, timetable(instance, tour)[1] - instance.cycle_seconds)
        for tour, amounts in zip(tours, quantities, strict=True)
    )
    value, feasible = objective(problem, walk.routes, ledger)
    assert value == pytest.approx(plan_cost(instance, tours, quantities).total + penalty)
    assert feasible == (penalty == 0)

    remove(walk.move, walk.routes, 0, 0)
    foreseen = operation_cost(problem, walk.routes, ledger, walk.move)
    apply(problem, walk.routes, walk.move)
    assert objective(problem, walk.routes, ledger)[0] == pytest.approx(value + foreseen, abs=1e-4)
