"""The paper's operators, each on a case that is small enough to work out.

Sites stand on a line, and a truck covers 1 km an hour at a cost of 1. A `full` site needs nothing,
so only distance counts.
"""

from copy import deepcopy
from itertools import combinations

import numpy as np
import pytest

from formulations.tours import Tour
from heuristics.core.random_numbers import seeded
from heuristics.core.roulette import Sector, Wheel, reward, spin
from heuristics.paper.descent import OR_OPT, THREE_OPT, TWO_OPT, best_reordering, descend
from heuristics.paper.objective import objective
from heuristics.paper.routes import LAND, Vehicle, apply
from heuristics.paper.screening import focus
from heuristics.paper.shaking import EXCHANGE, RELOCATION, SWAP, between_routes, insertion, removal
from heuristics.parameters import RouletteParameters
from tests.cases import KINDS, instance_of, mode, random_instance, site
from tests.heuristics.searching import land, paper_state, random_tours, stops_in


def full(name, x, y=0):
    return site(name, x, y, stock=1000, holding_cost=0)


def one_way_streets(order):
    """Full sites, and legs that take 3 hours, but for those along `order`, which take 1."""
    hours = np.full((len(order) + 1,) * 2, 3.0)
    hours[[0, *order], [*order, 0]] = 1
    return instance_of(*(full(str(n), 0) for n in sorted(order)), land=mode(travel_hours=hours))


def reordered(instance, route, neighbourhood):
    problem, state = paper_state(instance, land(route))
    focus(problem, state.routes, state.ledger, state.screen, 0)
    if best_reordering(
        problem, state.routes, state.ledger, state.screen, state.move, 0, neighbourhood
    ):
        apply(problem, state.routes, state.move)
    return stops_in(state.routes)[0]


def test_removal_takes_the_stop_that_saves_most():
    """On 0 - 1 - 5 - 2 - 0, dropping the site at 5 km saves 6 hours; the others save none."""
    problem, state = paper_state(
        instance_of(full("a", 1), full("b", 5), full("c", 2)), land([1, 2, 3])
    )
    assert removal(problem, state.routes, state.ledger, state.move, LAND)
    apply(problem, state.routes, state.move)
    assert stops_in(state.routes) == [[1, 3]]


def test_insertion_takes_the_site_and_the_place_that_save_most():
    """Of the pool, c is empty and d is full. First on the route, c is reached at 2:00; after the
    site at 3 km it would wait until 4:00, two more checks short, for the same distance."""
    sites = full("a", 3), full("b", 1), site("c", 2), full("d", 1)
    problem, state = paper_state(instance_of(*sites), land([1, 2]))
    assert insertion(problem, state.routes, state.ledger, state.move, LAND)
    apply(problem, state.routes, state.move)
    assert stops_in(state.routes) == [[3, 1, 2]]


def outcomes(operator):
    """Every pair of routes that the operator makes of 1 2 and 3, in 150 seeded tries."""
    instance = instance_of(*(full(name, 1) for name in "abc"), land=mode(vehicles=2))
    (problem, state), random, seen = paper_state(instance, land([1, 2], [3])), seeded(1), set()
    for _ in range(150):
        routes = deepcopy(state.routes)
        assert between_routes(problem, routes, state.move, random, operator, LAND)
        apply(problem, routes, state.move)
        seen.add(" ".join(sorted("".join(map(str, stops)) for stops in stops_in(routes))))
    return seen


def test_exchange_trades_segments():
    """3 changes places with 1, with 2, or with both."""
    assert outcomes(EXCHANGE) == {"1 32", "13 2", "12 3"}


def test_swap_trades_tails():
    """Cuts before 3 give 3 | 12, 13 | 2 and 123; cuts after it give 312, 1 | 32 and no change."""
    assert outcomes(SWAP) == {"12 3", "13 2", "123", "312", "1 32"}


def test_relocation_moves_one_stop():
    """1 or 2 goes to either side of 3, or 3 goes to one of three places."""
    assert outcomes(RELOCATION) == {"13 2", "2 31", "1 23", "1 32", "312", "132", "123"}


@pytest.mark.parametrize("operator", [EXCHANGE, SWAP, RELOCATION])
def test_moves_between_routes_need_two_vehicles(operator):
    problem, state = paper_state(instance_of(full("a", 1)), land([1]))
    assert not between_routes(problem, state.routes, state.move, seeded(1), operator, LAND)


@pytest.mark.parametrize(
    ("neighbourhood", "best"),
    [
        (TWO_OPT, [1, 4, 3, 2, 5]),
        (OR_OPT, [4, 5, 1, 2, 3]),
        (THREE_OPT, [2, 1, 5, 4, 3]),
        (THREE_OPT, [3, 4, 5, 2, 1]),
        (THREE_OPT, [5, 4, 1, 2, 3]),
    ],
)
def test_reorderings(neighbourhood, best):
    """From 1 2 3 4 5, the only order with six quick legs is, in turn: A' for A = 2 3 4; B A for
    A = 1 2 3; A' B' and B A' for A = 1 2; and B' A for A = 1 2 3."""
    assert reordered(one_way_streets(best), [1, 2, 3, 4, 5], neighbourhood) == best


def all_reorderings(nodes):
    for i, k in combinations(range(len(nodes) + 1), 2):
        yield (*nodes[:i], *nodes[i:k][::-1], *nodes[k:])
        for j in range(i + 1, k):
            a, b = nodes[i:j], nodes[j:k]
            for middle in (b + a, a[::-1] + b[::-1], b + a[::-1], b[::-1] + a):
                yield (*nodes[:i], *middle, *nodes[k:])


@pytest.mark.parametrize("kind", KINDS)
def test_the_screen_hides_no_improving_move_from_the_descent(kind):
    instance = random_instance(3, kind, sites=6)
    tours = random_tours(instance, seeded(3))
    problem, state = paper_state(instance, tours)
    vehicle = int(state.routes.trips[Vehicle.length].argmax())
    index = max(range(len(tours)), key=lambda each: len(tours[each].nodes))
    descend(problem, state.routes, state.ledger, state.screen, state.move, vehicle)
    reached, _ = objective(problem, state.routes, state.ledger)
    for nodes in set(all_reorderings(tuple(stops_in(state.routes)[index]))):
        tours[index] = Tour(tours[index].mode, nodes)
        problem, other = paper_state(instance, tours)
        assert objective(problem, other.routes, other.ledger)[0] >= reached * (1 - 1e-9) - 1e-5


def test_a_halted_descent_gives_up():
    """1 - 3 - 2 - 4 drives 2 km more than it needs to, which only a whole descent mends."""
    instance = instance_of(*(full(str(x), x) for x in (1, 2, 3, 4)), land=mode())
    for halted, hours in ((True, 10), (False, 8)):
        problem, state = paper_state(instance, land((1, 3, 2, 4)))
        state.ledger.halt[0] = halted
        descend(problem, state.routes, state.ledger, state.screen, state.move, 0)
        assert state.routes.trips[0].back == 3600 * hours


def test_the_wheel_follows_scores_down_to_its_floor():
    """Scores of 10, 5 and 2 in five uses average 3.4, so the weight goes from 1 to 0.9 + 0.34.
    One use without a score gives 0.9, and no use leaves 1. After 22 such segments, 0.9^22 is
    under the floor of 0.1."""
    wheel = Wheel("abc", dict.fromkeys(range(3), 1.0), RouletteParameters())
    for improved, new_best in ((True, True), (True, False), (False, False)):
        reward(wheel.sectors[0], improved, new_best)
    wheel.sectors[Sector.segment_uses] = [5, 1, 0]
    wheel.end_segment()
    assert wheel.sectors[Sector.weight] == pytest.approx([1.24, 0.9, 1])
    for _ in range(21):
        wheel.sectors[Sector.segment_uses] = [0, 1, 0]
        wheel.end_segment()
    assert wheel.sectors[Sector.weight] == pytest.approx([1.24, 0.1, 1])
    statistics = wheel.statistics()
    assert (statistics.uses, statistics.new_bests) == ((5, 22, 0), (1, 0, 0))


def test_the_wheel_picks_in_proportion_to_weight():
    wheel, random = Wheel("abc", dict.fromkeys(range(3), 1.0), RouletteParameters()), seeded(1)
    wheel.sectors[Sector.weight] = [1, 0, 3]
    picks = np.bincount([spin(wheel.sectors, random).operator for _ in range(2000)])
    assert picks / 2000 == pytest.approx([0.25, 0, 0.75], abs=0.03)
