"""Large moves: take stops out, and put them back greedily. Each returns its effort in moves."""

from formulations.runtime.compiled import kernel
from heuristics.avns.evaluation.screening import likely_price, priced_rise, strain
from heuristics.avns.evaluation.solution import commit
from heuristics.avns.state import Walk, may_change
from heuristics.core.moves import fits, insert, remove
from heuristics.core.problem import Problem
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.routes import POOL

_STRINGS, _LONGEST_STRING = 2, 5
_NEIGHBOURS_TRIED = 8
_COMMIT_EFFORT = 4  # a commit takes about as long as costing this many moves
_WHOLE_ROUTE = 0.05


@kernel
def take_out(problem: Problem, walk: Walk, node: int, mode: int) -> None:
    visit = walk.solution.routes.visits[node, mode]
    if visit.vehicle != POOL:
        remove(walk.move, walk.solution.routes, visit.vehicle, visit.position)
        commit(problem, walk.solution, walk.move)


@kernel
def put_back(problem: Problem, walk: Walk, node: int, mode: int, spare: int) -> int:
    """Insert a site where it looks best, if that pays: beside a neighbour, or at either end of
    the route of a `spare` vehicle."""
    solution, move, routes = walk.solution, walk.move, walk.solution.routes
    least, best, effort = 0.0, (POOL, 0), _COMMIT_EFFORT
    for option in range(-2, 2 * min(_NEIGHBOURS_TRIED, walk.neighbours.shape[2])):
        if option < 0:
            vehicle, position = spare, (option & 1) * routes.vehicles[spare].length
        else:
            near = routes.visits[walk.neighbours[mode, node, option >> 1], mode]
            vehicle, position = near.vehicle, near.position + (option & 1)
        if not may_change(walk, vehicle):
            continue
        effort += 1
        insert(move, routes, vehicle, position, node)
        rise = priced_rise(problem, solution, move)
        if fits(move, routes):
            rise += likely_price(problem, solution, move, 0)[1] - strain(problem, solution, vehicle)
            if rise < least:
                least, best = rise, (vehicle, position)
    if best[0] != POOL:
        insert(move, routes, best[0], best[1], node)
        commit(problem, solution, move)
    return effort


@kernel
def _any_vehicle(problem: Problem, random: Random, mode: int) -> int:
    return int(problem.fleets[mode].first + below(random, problem.fleets[mode].vehicles))


@kernel
def transfer(problem: Problem, walk: Walk, random: Random, node: int, mode: int) -> int:
    """Take a site off both modes, and offer it to the other mode first."""
    effort = 0
    if walk.own_visits[node, 1 - mode]:
        for each in (mode, 1 - mode):
            take_out(problem, walk, node, each)
        for each in (1 - mode, mode):
            effort += put_back(problem, walk, node, each, _any_vehicle(problem, random, each))
    return effort


@kernel
def ruin(problem: Problem, walk: Walk, random: Random, node: int, mode: int) -> int:
    """Take strings of stops around a site out of nearby routes, now and then a whole route.
    Returns how many sites are then `loose`."""
    routes, count, strings = walk.solution.routes, 0, between(random, 1, _STRINGS)
    for rank in range(-1, walk.neighbours.shape[2]):
        near = routes.visits[node if rank < 0 else walk.neighbours[mode, node, rank], mode]
        vehicle = near.vehicle
        if not strings or not may_change(walk, vehicle) or walk.solution.cargo[vehicle].rerouted:
            continue
        size = routes.vehicles[vehicle].length
        is_whole = random.random() < _WHOLE_ROUTE and size <= 4 * _LONGEST_STRING
        length = size if is_whole else between(random, 1, min(size, _LONGEST_STRING))
        start = between(
            random, max(0, near.position - length + 1), min(near.position, size - length)
        )
        for position in range(start + length - 1, start - 1, -1):
            walk.loose[count] = routes.stops[vehicle, position]
            take_out(problem, walk, walk.loose[count], mode)
            count += 1
        strings -= 1
    return count


@kernel
def rebuild(problem: Problem, walk: Walk, random: Random, node: int, mode: int) -> int:
    """Ruin, then recreate in random order."""
    home = walk.solution.routes.visits[node, mode].vehicle
    spare = home if below(random, 2) else _any_vehicle(problem, random, mode)
    count = ruin(problem, walk, random, node, mode)
    effort = _COMMIT_EFFORT * count
    for left in range(count, 0, -1):
        pick = below(random, left)
        site, walk.loose[pick] = walk.loose[pick], walk.loose[left - 1]
        effort += put_back(problem, walk, site, mode, spare)
    return effort
