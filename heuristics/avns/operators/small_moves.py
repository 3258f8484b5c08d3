"""Small moves, each of which brings one site to a gap on a route."""

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Record
from heuristics.avns.evaluation.estimating import estimated_rise
from heuristics.avns.evaluation.solution import record_of
from heuristics.avns.evaluation.stops import NO_VISIT, node_of
from heuristics.avns.operators.choices import Gap, neighbour, new_visit, pick_gap, visit_at
from heuristics.avns.state import State, fleet_of
from heuristics.core.moves import Move, Segment, append, begin, finish, insert, remove, trade
from heuristics.core.random_numbers import Random, below
from heuristics.core.routes import POOL, Routes
from instances.model.travel import NO_WAY

OPERATORS = ("relocation", "exchange", "swap", "pool", "transfer", "rebuild", "retime")
RELOCATION, EXCHANGE, SWAP, POOL_MOVE, TRANSFER, REBUILD, RETIME = range(7)
_SHORT = (1, 1, 1, 1, 2, 2, 3, 4)  # lengths of a short segment, equally likely
_CHAIN_ATTEMPTS = 100


@inlined
def _stops(routes: Routes, route: int, at: int, count: int, onwards: bool, flip: bool) -> Segment:
    """Up to `count` stops, from position `at` onwards, or else up to it."""
    if onwards:
        return Segment(route, at, min(at + count, routes.trips[route].length), flip)
    return Segment(route, max(at - count, 0), at, flip)


@inlined
def exchange(
    routes: Routes, visit: Record, gap: Gap, given: int, taken: int, onwards: bool, flip: bool
) -> tuple[Segment, Segment]:
    """The `given` stops from the site `onwards`, or up to it, go to the gap with the site at the
    gap's end. The `taken` stops there come back, reversed if `flip`. Taking none relocates."""
    at = visit.position + (not onwards)
    own = _stops(routes, visit.route, at, given, onwards, onwards != gap.follows)
    return own, _stops(routes, gap.route, gap.position, taken, gap.follows, flip)


@inlined
def swap(routes: Routes, visit: Record, gap: Gap) -> tuple[Segment, Segment]:
    """Two routes trade tails (2-opt*). Within one route, the stops between the site and the gap
    turn round (2-opt)."""
    if visit.route == gap.route:
        cut = visit.position + gap.follows
        start, end = min(cut, gap.position), max(cut, gap.position)
        return Segment(gap.route, start, end, True), Segment(gap.route, end, end, False)
    rest = routes.stops.shape[1]
    own = _stops(routes, visit.route, visit.position + (not gap.follows), rest, True, False)
    return own, _stops(routes, gap.route, gap.position, rest, True, False)


@inlined
def _is_a_change(own: Segment, other: Segment) -> bool:
    """Whether two segments can trade places, and would make other routes by it."""
    if own.route != other.route:
        return own.start < own.end or other.start < other.end
    if other.start == other.end and other.start in (own.start, own.end):
        return own.backwards and own.end - own.start > 1
    return own.end <= other.start or other.end <= own.start


@inlined
def replace(move: Move, routes: Routes, route: int, position: int, visit: int) -> None:
    """A site from the pool takes a stop's place."""
    begin(move, 0, route, position)
    append(move, 0, visit)
    finish(move, 0, routes, route, position + 1)
    move.head[0].dropped = routes.stops[route, position]


@kernel
def chain(state: State, random: Random, gap: Gap, visit: int) -> None:
    """Insert a visit and a few more from the pool, each a neighbour of the last. The chain goes on
    while there is no way back to the route, so it finds sites that no single stop can reach."""
    routes, move, fleet = state.solution.routes, state.move, fleet_of(state, gap.route)
    legs, is_last = (
        state.problem.legs[state.problem.fleets[fleet].layer],
        gap.position == routes.trips[gap.route].length,
    )
    node, onward = node_of(visit), 0 if is_last else node_of(routes.stops[gap.route, gap.position])
    added = begin(move, 0, gap.route, gap.position)
    append(move, 0, visit)
    for attempt in range(_CHAIN_ATTEMPTS):
        if attempt and legs[node, onward] < NO_WAY and below(random, 2):
            break
        near = neighbour(state, random, node, fleet)
        route = record_of(routes.visits, visit_at(state, random, near, fleet)).route
        is_free = state.own_sites[near, fleet] and (
            route == POOL
            or fleet_of(state, route) != fleet
            or (route != gap.route and state.problem.fleets[fleet].visits > 1)
        )
        for position in range(added.start, added.length):
            is_free &= node_of(move.stops[0, position]) != near
        more = new_visit(state, near) if is_free else NO_VISIT
        if more != NO_VISIT and added.length < routes.stops.shape[1]:
            node = near
            append(move, 0, more)
    finish(move, 0, routes, gap.route, gap.position)


@kernel
def pool_move(state: State, random: Random, node: int, fleet: int) -> bool:
    """Draft the removal of one of a fleet's visits to a site, or the addition of one."""
    routes, move, bits = state.solution.routes, state.move, below(random, 16)
    made = record_of(routes.visits, visit_at(state, random, node, fleet))
    is_visited = made.route != POOL and fleet_of(state, made.route) == fleet
    if is_visited and (state.problem.fleets[fleet].visits == 1 or bits & 8):
        remove(move, routes, made.route, made.position)
        return bool(state.own_routes[made.route])
    gap, visit = pick_gap(state, random, node, fleet, POOL), new_visit(state, node)
    is_own = state.own_routes[gap.route] and state.own_sites[node, fleet_of(state, gap.route)]
    if visit == NO_VISIT or not is_own:
        return False
    if bits & 3 == 0 and gap.position < routes.trips[gap.route].length:
        replace(move, routes, gap.route, gap.position, visit)
    elif bits & 7 == 1:
        chain(state, random, gap, visit)
    else:
        insert(move, routes, gap.route, gap.position, visit)
    return True


@kernel
def _may_change_fleets(state: State, segment: Segment, route: int) -> bool:
    """Whether this worker may give a segment's sites visits by the fleet of `route`."""
    for position in range(segment.start, segment.end):
        node = node_of(state.solution.routes.stops[segment.route, position])
        if not state.own_sites[node, fleet_of(state, route)]:
            return False
    return True


@inlined
def reorder(state: State, random: Random, operator: int, visit: int, limit: float) -> bool:
    """Draft a random relocation, exchange or swap that moves `visit`, if there is one and its
    estimated rise is at most `limit`."""
    routes = state.solution.routes
    record = record_of(routes.visits, visit)
    fleet = fleet_of(state, record.route)
    gap = pick_gap(state, random, node_of(visit), fleet, record.route)
    if not state.own_routes[gap.route]:
        return False
    bits = below(random, 1 << 9)  # one draw serves for all the small choices
    is_other_fleet = fleet_of(state, gap.route) != fleet
    if operator != SWAP:
        given, taken = _SHORT[bits & 7], _SHORT[bits >> 3 & 7] if operator == EXCHANGE else 0
        own, other = exchange(routes, record, gap, given, taken, bits & 64 > 0, bits >> 7 == 0)
    elif bits & 7 or not (is_other_fleet or state.problem.fleets[fleet].trips > 1):
        own, other = swap(routes, record, gap)
    else:  # two whole trips change vehicles, or their places in a day
        own = _stops(routes, record.route, 0, routes.stops.shape[1], True, bits >> 7 == 0)
        other = _stops(routes, gap.route, 0, routes.stops.shape[1], True, False)
    if not _is_a_change(own, other) or (
        is_other_fleet
        and not (
            _may_change_fleets(state, own, other.route)
            and _may_change_fleets(state, other, own.route)
        )
    ):
        return False
    if estimated_rise(state.problem, state.solution, own, other) > limit:
        return False
    trade(state.move, routes, own, other)
    return True
