"""The default search's operators, each on a case that is small enough to work out."""

import pytest

import dsirp
from formulations.arrays import problem_of
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.solution import PricedRoute
from heuristics.avns.evaluation.stops import visit_in_slot
from heuristics.avns.operators.choices import Gap, new_visit
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.operators.rebuilding import rebuild
from heuristics.avns.operators.small_moves import chain, exchange, replace, swap
from heuristics.core.moves import trade
from heuristics.core.random_numbers import seeded
from heuristics.parameters import AvnsParameters
from tests.cases import instance_of, mode, site
from tests.heuristics.searching import Worker, land

LINE = instance_of(*(site(str(n), n / 10) for n in range(1, 9)), land=mode(vehicles=2))


def stops_in(worker):
    return [list(tour.nodes) for tour in worker.sketch().tours]


def made(worker):
    """The routes once the drafted move is made."""
    commit(worker.state.problem, worker.state.solution, worker.state.move)
    return stops_in(worker)


def after(operator, node, *arguments):
    """The routes 1 2 3 4 and 5 6 7, after the operator has moved `node`."""
    worker = Worker(LINE, land([1, 2, 3, 4], [5, 6, 7]))
    routes = worker.state.solution.routes
    trade(worker.state.move, routes, *operator(routes, routes.visits[0, node], *arguments))
    return made(worker)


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
    worker = Worker(LINE, land([1, 2, 3]))
    state = worker.state
    replace(state.move, state.solution.routes, 0, 1, new_visit(state, 8))
    assert made(worker) == [[1, 8, 3]]


def test_a_chain_finds_a_one_way_ring():
    """The only ways are 0 - 1 - 2 - 0, so neither site can be served alone."""
    ring = [[0, 1, None], [None, 0, 1], [1, None, 0]]
    instance = instance_of(site("a"), site("b"), land=mode(travel_hours=ring))
    worker = Worker(instance)
    state = worker.state
    chain(state, seeded(1), Gap(0, 0, True), new_visit(state, 1))
    assert made(worker) == [[1, 2]]


def test_rebuild():
    """Empty sites at 1, 2 and 3 km, with nothing to pay for holding, are best served outwards.
    Taking stops out of 3 1 2 and putting them back where they cost least gets there."""
    instance = instance_of(*(site(str(x), x, holding_cost=0) for x in (1, 2, 3)))
    rebuilt = []
    for seed in range(10):
        worker = Worker(instance, land([3, 1, 2]))
        state = worker.state
        rebuild(state, seeded(seed), visit_in_slot(3, 0))
        rebuilt += stops_in(worker)
    assert all(stops[-1] == 3 for stops in rebuilt)
    assert [1, 2, 3] in rebuilt


def test_a_full_truck_hands_load_to_the_helicopter():
    """Both sites are empty and use 10 an hour for 4 hours, so each wants 40. The truck holds 50 and
    serves both; the helicopter holds 25 and serves only b. The truck gives a its 40 and b 10.
    Then b has 35, and is 5 short at one check. A unit more on either vehicle would save 2."""
    sites = (site(name, demand=10, deviation=0, holding_cost=0) for name in "ab")
    instance = instance_of(*sites, cycle_hours=4, land=mode(capacity=50), air=mode(capacity=25))
    worker = Worker(instance, [Tour("land", (1, 2)), Tour("air", (2,))])
    assert worker.totals.total == pytest.approx(10, abs=1e-3)
    by_truck, by_helicopter = worker.sketch().quantities
    assert (sum(by_truck), sum(by_helicopter)) == pytest.approx((50, 25))
    assert worker.state.solution.routes.trips[PricedRoute.price][:2] == pytest.approx([2, 2])


def test_neighbours_count_timing():
    """b is the nearest to a, but has stock for a day. c is a little further, and as empty as a."""
    problem = problem_of(instance_of(site("a", 1), site("b", 2, stock=700), site("c", 3)))
    for timing, closest in ((0.0, [2, 3]), (0.25, [3, 2])):
        lists = neighbours_of(problem, Deadline(), AvnsParameters(neighbours=2, timing=timing))
        assert list(lists[0, 1]) == closest


@pytest.mark.parametrize("gone", [{"trading": False}, {"weights": (1, 1, 1.5, 0.5, 0, 0.3, 0.5)}])
def test_the_parameters_of_deleted_parts_are_accepted_with_a_warning(gone):
    with pytest.warns(DeprecationWarning, match="no longer have any effect") as caught:
        params = dsirp.Parameters(avns=dsirp.AvnsParameters(**gone))
    assert caught[0].filename == __file__
    plans = (dsirp.solve(LINE, iterations=2_000, params=each).plan for each in (params, None))
    assert next(plans).routes == next(plans).routes
