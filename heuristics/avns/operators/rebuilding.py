"""Large moves: take stops out, and put them back greedily. Each returns its effort in moves."""

from formulations.runtime.compiled import kernel
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.screening import drafted_load, likely_price, priced_rise
from heuristics.avns.evaluation.solution import record_of
from heuristics.avns.evaluation.stops import NO_VISIT, hold_of, node_of
from heuristics.avns.operators.choices import any_fleet, any_route, new_visit, visit_at
from heuristics.avns.operators.waiting import inherit_hold, with_own_time
from heuristics.avns.state import State, fleet_of
from heuristics.core.moves import insert, remove
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.routes import POOL

_STRINGS, _LONGEST_STRING = 2, 5
_NEIGHBOURS_TRIED = 8
_COMMIT_EFFORT = 4  # a commit takes about as long as costing this many moves
_WHOLE_ROUTE = 0.05


@kernel
def take_out(state: State, route: int, position: int) -> None:
    routes = state.solution.routes
    remove(state.move, routes, route, position)
    if hold_of(routes.stops[route, position]):
        inherit_hold(state.move, routes, 0)
    commit(state.problem, state.solution, state.move)


@kernel
def _draft_insertion(state: State, route: int, position: int, visit: int) -> None:
    insert(state.move, state.solution.routes, route, position, visit)
    if not position and not hold_of(visit):  # the trip keeps its time
        inherit_hold(state.move, state.solution.routes, 0)


@kernel
def put_back(state: State, random: Random, node: int, spare: int) -> int:
    """Add a visit where it looks best, if that pays: at either end of a `spare` route, or beside
    a neighbour that the same kind of fleet visits."""
    problem, solution, routes = state.problem, state.solution, state.solution.routes
    fleet, visit, draft = fleet_of(state, spare), new_visit(state, node), state.move.drafts[0]
    visit = with_own_time(state, random, visit, spare) if visit != NO_VISIT else visit
    least, best, effort = 0.0, (POOL, 0), _COMMIT_EFFORT
    for rank in range(-1, min(_NEIGHBOURS_TRIED, state.neighbours.shape[2])):
        route, before, after = spare, 0, routes.trips[spare].length
        if rank >= 0:
            near = visit_at(state, random, state.neighbours[fleet, node, rank], fleet)
            route, before = (
                record_of(routes.visits, near).route,
                record_of(routes.visits, near).position,
            )
            after = before + 1
        trip = routes.trips[route]
        is_open = state.own_routes[route] and state.own_sites[node, trip.fleet]
        is_alike = problem.fleets[trip.fleet].kind == problem.fleets[fleet].kind
        if visit == NO_VISIT or trip.length == routes.stops.shape[1] or not (is_open and is_alike):
            continue
        strain = likely_price(problem, solution, route, trip.length, trip.load)[1]
        for position in (before, after):
            effort += 1
            _draft_insertion(state, route, position, visit)
            rise = priced_rise(problem, solution, state.move) - strain
            if rise < least:
                load = drafted_load(solution, draft)
                rise += likely_price(problem, solution, route, draft.length, load)[1]
            if rise < least:
                least, best = rise, (route, position)
    if best[0] != POOL:
        _draft_insertion(state, best[0], best[1], visit)
        commit(problem, solution, state.move)
    return effort


@kernel
def transfer(state: State, random: Random, visit: int) -> int:
    """Take a site off its route and off another fleet's, and offer it to that fleet first."""
    routes, node = state.solution.routes, node_of(visit)
    record = record_of(routes.visits, visit)
    home, own, other = record.route, fleet_of(state, record.route), any_fleet(state, random)
    if other == own or not state.own_sites[node, other]:
        return 0
    take_out(state, record.route, record.position)
    record = record_of(routes.visits, visit_at(state, random, node, other))
    if state.own_routes[record.route]:
        take_out(state, record.route, record.position)
    effort = 0
    for fleet in (other, own):
        effort += put_back(state, random, node, any_route(state, random, fleet, home))
    return effort


@kernel
def ruin(state: State, random: Random, visit: int) -> int:
    """Take strings of stops around a visit out of nearby routes, now and then a whole route.

    Returns how many sites are then `loose`.
    """
    routes, fleets, node = state.solution.routes, state.problem.fleets, node_of(visit)
    fleet = fleet_of(state, record_of(routes.visits, visit).route)
    count, strings = 0, between(random, 1, _STRINGS)
    for rank in range(-1, state.neighbours.shape[2]):
        if rank >= 0:
            visit = visit_at(state, random, state.neighbours[fleet, node, rank], fleet)
        near = record_of(routes.visits, visit)
        route, trip = near.route, routes.trips[near.route]
        is_alike = fleets[trip.fleet].kind == fleets[fleet].kind
        if not state.own_routes[route] or trip.rerouted or not is_alike:
            continue
        size = trip.length
        is_whole = random.random() < _WHOLE_ROUTE and size <= 4 * _LONGEST_STRING
        length = size if is_whole else between(random, 1, min(size, _LONGEST_STRING))
        start = between(
            random, max(0, near.position - length + 1), min(near.position, size - length)
        )
        for position in range(start + length - 1, start - 1, -1):
            state.loose[count] = node_of(routes.stops[route, position])
            take_out(state, route, position)
            count += 1
        strings -= 1
        if not strings:
            break
    return count


@kernel
def rebuild(state: State, random: Random, visit: int) -> int:
    """Ruin, then recreate in random order."""
    home = record_of(state.solution.routes.visits, visit).route
    spare = home if below(random, 2) else any_route(state, random, fleet_of(state, home), home)
    count = ruin(state, random, visit)
    effort = _COMMIT_EFFORT * count
    for left in range(count, 0, -1):
        pick = below(random, left)
        node, state.loose[pick] = state.loose[pick], state.loose[left - 1]
        effort += put_back(state, random, node, spare)
    return effort
