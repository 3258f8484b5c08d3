"""Large moves: take stops out, and put them back greedily. Each returns its effort in moves."""

import math

from formulations.runtime.compiled import kernel
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.screening import drafted_load, likely_price, priced_rise
from heuristics.avns.evaluation.solution import record_of
from heuristics.avns.evaluation.stops import NO_VISIT, node_of
from heuristics.avns.operators.choices import any_route, is_alike, new_visit, visit_at
from heuristics.avns.operators.replanning import ANY_CYCLE, Wish, replan
from heuristics.avns.operators.waiting import (
    COMMIT_EFFORT,
    draft_insertion,
    take_out,
    with_own_time,
)
from heuristics.avns.state import State, roster_of
from heuristics.core.moves import Segment, trade
from heuristics.core.random_numbers import Random, below, between, chance
from heuristics.core.routes import POOL

# A larger ruin reaches further, but is slower and less often accepted.
_STRINGS, _LONGEST_STRING = 2, 5
_WHOLE_ROUTE, _LONGEST_ROUTE = 0.05, 20
_NEIGHBOURS_TRIED = 8  # for a site to go back beside
# Over several cycles, these shares of the ruins reach further, and are less often accepted.
_SHUNNED, _ALL_VISITS = 0.3, 0.4
_NEXT_CYCLE = 0.7  # of the routes that change their cycle: one that moves further seldom fits
_STOPS_MOVED = 10  # with more, a change of cycle is slow and seldom pays, and is tried less often


@kernel
def put_back(state: State, random: Random, node: int, spare: int) -> int:
    """Add a visit where it looks best, if that pays: at either end of a `spare` route, or beside
    a neighbour that the same kind of fleet visits in that cycle."""
    problem, solution, routes = state.problem, state.solution, state.solution.routes
    roster, visit = roster_of(state, spare), new_visit(state, node)
    if visit == NO_VISIT:
        return 1
    visit = with_own_time(state, random, visit, spare)
    least, best, effort = 0.0, (POOL, 0), COMMIT_EFFORT
    for rank in range(-1, min(_NEIGHBOURS_TRIED, state.neighbours.shape[2])):
        route, before, after = spare, 0, routes.trips[spare].length
        if rank >= 0:
            near = visit_at(state, random, state.neighbours[roster.fleet, node, rank], roster)
            record = record_of(routes.visits, near)
            route, before, after = record.route, record.position, record.position + 1
        trip = routes.trips[route]
        is_open = state.own_routes[route] and state.own_sites[node, trip.quota]
        has_room = trip.length < routes.stops.shape[1]
        if not (is_open and has_room and is_alike(roster_of(state, route), roster)):
            continue
        strain = likely_price(problem, solution, trip, trip.length, trip.load, 0.5)[1]
        for position in (before, after):
            effort += 1
            draft_insertion(state, route, position, visit)
            rise = priced_rise(problem, solution, state.move) - strain
            if rise < least:
                load = drafted_load(solution, state.move, 0)
                rise += likely_price(problem, solution, trip, trip.length + 1, load, 0.5)[1]
            if rise < least:
                least, best = rise, (route, position)
    if best[0] != POOL:
        draft_insertion(state, best[0], best[1], visit)
        commit(problem, solution, state.move)
    return effort


@kernel
def ruin(state: State, random: Random, visit: int) -> int:
    """Take strings of stops around a visit out of nearby routes, now and then a whole route.

    Returns how many sites are then loose.
    """
    routes, node = state.solution.routes, node_of(visit)
    roster = roster_of(state, record_of(routes.visits, visit).route)
    count, strings = 0, between(random, 1, _STRINGS)
    for rank in range(-1, state.neighbours.shape[2]):
        if rank >= 0:
            visit = visit_at(state, random, state.neighbours[roster.fleet, node, rank], roster)
        near = record_of(routes.visits, visit)
        route, trip = near.route, routes.trips[near.route]
        is_free = state.own_routes[route] and not trip.is_rerouted
        if not (is_free and is_alike(roster_of(state, route), roster)):
            continue
        size = trip.length
        is_whole = chance(random, _WHOLE_ROUTE) and size <= _LONGEST_ROUTE
        length = size if is_whole else between(random, 1, min(size, _LONGEST_STRING))
        first, last = max(0, near.position - length + 1), min(near.position, size - length)
        start = between(random, first, last)
        for position in range(start + length - 1, start - 1, -1):
            state.bench.loose[count] = node_of(routes.stops[route, position])
            take_out(state, route, position)
            count += 1
        strings -= 1
        if not strings:
            break
    return count


@kernel
def recreate(state: State, random: Random, count: int, spare: int, wish: Wish) -> int:
    """Give the loose sites their visits again, in random order."""
    loose, effort = state.bench.loose, COMMIT_EFFORT * count
    for left in range(count, 0, -1):
        pick = below(random, left)
        node, loose[pick] = loose[pick], loose[left - 1]
        if state.standing[0].open_cycles > 1:
            effort += replan(state, random, node, wish, math.inf)[0]
        else:
            effort += put_back(state, random, node, spare)
    return effort


@kernel
def rebuild(state: State, random: Random, visit: int) -> int:
    """Ruin, then recreate. Over several cycles, the sites may also lose their other visits, and be
    kept off the cycle of the ruin."""
    visits = state.solution.routes.visits
    home = record_of(visits, visit).route
    roster, shunned = roster_of(state, home), ANY_CYCLE
    spare = home if chance(random, 0.5) else any_route(state, random, roster, home)
    count = ruin(state, random, visit)
    if state.standing[0].open_cycles > 1:
        shunned = roster.cycle if chance(random, _SHUNNED) else shunned
        for index in range(count if chance(random, _ALL_VISITS) else 0):
            for slot in range(state.solution.sites[state.bench.loose[index]].slots):
                other = visits[slot, state.bench.loose[index]]
                if state.own_routes[other.route]:
                    take_out(state, other.route, other.position)
    return recreate(state, random, count, spare, Wish(shunned, ANY_CYCLE))


@kernel
def _loosen(state: State, route: int, other: int, count: int) -> int:
    """Ahead of a route's swap with an `other`: add its sites to the loose ones, and take away the
    visits that would then clash."""
    routes, quota = state.solution.routes, state.solution.routes.trips[other].quota
    for position in range(routes.trips[route].length - 1, -1, -1):
        node = state.bench.loose[count] = node_of(routes.stops[route, position])
        count, is_allowed = count + 1, state.own_sites[node, quota]
        for slot in range(state.solution.sites[node].slots):
            visit = routes.visits[slot, node]
            if visit.quota == quota and visit.route != other:
                is_allowed = is_allowed and state.own_routes[visit.route]
                if is_allowed:
                    take_out(state, visit.route, visit.position)
        if not is_allowed:
            take_out(state, route, position)
    return count


@kernel
def reschedule(state: State, random: Random, visit: int) -> int:
    """A route trades cycles with another, perhaps an empty one. Their sites are replanned."""
    problem, routes = state.problem, state.solution.routes
    route = record_of(routes.visits, visit).route
    own = roster_of(state, route)
    cycle = own.cycle + (1 if chance(random, 0.5) else -1)
    cycle = cycle if chance(random, _NEXT_CYCLE) else below(random, problem.cycles)
    if cycle == own.cycle or not 0 <= cycle < problem.cycles:
        return 0
    roster = problem.rosters[own.quota + (cycle - own.cycle) * len(state.neighbours)]
    if not roster.vehicles:
        return 0
    other = any_route(state, random, roster, POOL)
    stops = routes.trips[route].length + routes.trips[other].length
    if not state.own_routes[other] or not chance(random, _STOPS_MOVED / stops):
        return 0
    count = _loosen(state, other, route, _loosen(state, route, other, 0))
    whole = Segment(route, 0, routes.trips[route].length, False)
    trade(state.move, routes, whole, Segment(other, 0, routes.trips[other].length, False))
    commit(problem, state.solution, state.move)
    return recreate(state, random, count, other, Wish(ANY_CYCLE, ANY_CYCLE))
