"""The default search's operators, each on a case that is small enough to work out."""

import math

import pytest

from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from heuristics.avns.evaluation.balancing import balance
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.operators.rebuilding import rebuild, transfer
from heuristics.avns.operators.small_moves import Gap, chain, exchange, replace, swap
from heuristics.core.moves import apply, trade
from heuristics.core.problem import AIR, LAND, problem_of
from heuristics.core.random_numbers import seeded
from heuristics.core.routes import tours_in
from tests.cases import instance_of, mode, site
from tests.heuristics.searching import avns_state, land, stops_in

LINE = instance_of(*(site(str(n), n / 10) for n in range(1, 9)), land=mode(vehicles=2))


def after(operator, node, *arguments):
    """The routes 1 2 3 4 and 5 6 7, after the operator has moved `node`."""
    problem, walk = avns_state(LINE, land([1, 2, 3, 4], [5, 6, 7]))
    routes = walk.solution.routes
    trade(walk.move, routes, *operator(routes, routes.visits[node, LAND], *arguments))
    apply(problem, routes, walk.move)
    return stops_in(routes)


def test_relocation():
    """2 3 moves to follow 5. To lead into 6 instead, it has to turn round."""
    assert after(exchange, 2, Gap(1, 1, True), 2, 0, True, False) == [[1, 4], [5, 2, 3, 6, 7]]
    assert after(exchange, 2, Gap(1, 1, False), 2, 0, True, False) == [[1, 4], [5, 3, 2, 6, 7]]


def test_relocation_within_a_route():
    """1 moves to follow 3."""
    assert after(exchange, 1, Gap(0, 3, True), 1, 0, True, False) == [[2, 3, 1, 4], [5, 6, 7]]


def test_exchange():
    """2 follows 5 in place of 6 7, which come back turned round."""
    assert after(exchange, 2, Gap(1, 1, True), 1, 2, True, True) == [[1, 7, 6, 3, 4], [5, 2]]


def test_exchange_stops_at_the_ends_of_routes():
    """Up to nine stops that end in 3 lead into 7, in place of up to nine that did."""
    assert after(exchange, 3, Gap(1, 2, False), 9, 9, False, False) == [[5, 6, 4], [1, 2, 3, 7]]


def test_swap():
    """The tail from 3 on follows 5. On its own route, 4 comes to follow 1 by a reversal."""
    assert after(swap, 3, Gap(1, 1, True)) == [[1, 2, 6, 7], [5, 3, 4]]
    assert after(swap, 4, Gap(0, 1, True)) == [[1, 4, 3, 2], [5, 6, 7]]


def test_a_swap_of_a_whole_route_closes_it():
    """All of the second route follows 4, which frees its vehicle."""
    assert after(swap, 5, Gap(0, 4, True)) == [[1, 2, 3, 4, 5, 6, 7]]


def test_replacement():
    """8 comes from the pool in place of 2."""
    problem, walk = avns_state(LINE, land([1, 2, 3]))
    replace(walk.move, walk.solution.routes, 0, 1, 8)
    apply(problem, walk.solution.routes, walk.move)
    assert stops_in(walk.solution.routes) == [[1, 8, 3]]


def test_a_chain_finds_a_one_way_ring():
    """The only ways are 0 - 1 - 2 - 0, so neither site can be served alone."""
    ring = [[0, 1, None], [None, 0, 1], [1, None, 0]]
    problem, walk = avns_state(instance_of(site("a"), site("b"), land=mode(travel_hours=ring)), [])
    chain(problem, walk, seeded(1), Gap(0, 0, True), 1)
    apply(problem, walk.solution.routes, walk.move)
    assert stops_in(walk.solution.routes) == [[1, 2]]


def test_transfer():
    """The truck takes 5 hours to an empty site, and the helicopter half an hour. Once the
    helicopter has brought all that it needs, a truck has nothing to add."""
    problem, walk = avns_state(
        instance_of(site("a", 5, holding_cost=0), air=mode(speed=10)), land([1])
    )
    transfer(problem, walk, seeded(1), 1, LAND)
    assert tours_in(walk.solution.routes) == [Tour("air", (1,))]


def test_rebuild():
    """Empty sites at 1, 2 and 3 km, with nothing to pay for holding, are best served outwards.
    Taking stops out of 3 1 2 and putting them back where they cost least gets there."""
    sites = (site(str(x), x, holding_cost=0) for x in (1, 2, 3))
    problem, walk = avns_state(instance_of(*sites), land([3, 1, 2]))
    rebuild(problem, walk, seeded(2), 3, LAND)
    assert stops_in(walk.solution.routes) == [[1, 2, 3]]


def test_a_full_truck_hands_load_to_the_helicopter():
    """Both sites are empty and use 10 an hour for 4 hours, so each wants 40. The truck holds 50 and
    serves both; the helicopter holds 25 and serves only b. The truck gives a its 40 and b 10.
    Then b has 35, and is 5 short at one check. A unit more on either vehicle would save 2."""
    sites = (site(name, demand=10, deviation=0, holding_cost=0) for name in "ab")
    instance = instance_of(*sites, cycle_hours=4, land=mode(capacity=50), air=mode(capacity=25))
    problem, walk = avns_state(instance, [Tour("land", (1, 2)), Tour("air", (2,))])
    solution = walk.solution
    assert balance(problem, solution, walk.paths, math.inf)
    assert solution.head[0].total == pytest.approx(10)
    assert solution.supplies[2, AIR].quantity == pytest.approx(25)
    assert solution.supplies.quantity[1:, LAND].sum() == pytest.approx(50)
    assert solution.cargo.price[:2] == pytest.approx([2, 2])


def test_neighbours_count_timing():
    """b is the nearest to a, but has stock for a day. c is a little further, and as empty as a."""
    problem = problem_of(instance_of(site("a", 1), site("b", 2, stock=700), site("c", 3)))
    assert list(neighbours_of(problem, Deadline(), 2, timing=0.0)[LAND, 1]) == [2, 3]
    assert list(neighbours_of(problem, Deadline(), 2, timing=0.25)[LAND, 1]) == [3, 2]
