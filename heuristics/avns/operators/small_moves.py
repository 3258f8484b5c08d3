"""Small moves, each of which brings one site to a gap on a route."""

from formulations.arrays import Roster
from formulations.runtime.compiled import inlined, kernel
from heuristics.avns.evaluation.estimating import estimated_trade
from heuristics.avns.evaluation.legs import leg
from heuristics.avns.evaluation.solution import PricedRoutes, Visit, record_of
from heuristics.avns.evaluation.stops import NO_VISIT, node_of
from heuristics.avns.operators import EXCHANGE, SWAP
from heuristics.avns.operators.choices import Gap, neighbour, new_visit, pick_gap, visit_at
from heuristics.avns.state import State, roster_of
from heuristics.core.moves import Move, Segment, append, begin, finish, insert, remove, trade
from heuristics.core.random_numbers import Random, below, chance
from heuristics.core.routes import POOL
from instances.model.travel import NO_WAY

_SHORT = (1, 1, 1, 1, 2, 2, 3, 4)  # lengths of a segment: longer ones are seldom accepted
# The shares of the rarer forms of a move, which seldom pay but reach what the others cannot.
_REVERSED, _WHOLE_TRIPS, _REPLACING, _CHAINED = 0.25, 0.125, 0.25, 0.125
_CHAIN_ATTEMPTS = 100  # to get back to the route, over one-way links


@inlined
def _stops(
    routes: PricedRoutes, route: int, at: int, count: int, onwards: bool, flip: bool
) -> Segment:
    """Up to `count` stops, from position `at` onwards, or else up to it."""
    if onwards:
        return Segment(route, at, min(at + count, routes.trips[route].length), flip)
    return Segment(route, max(at - count, 0), at, flip)


@inlined
def exchange(
    routes: PricedRoutes, visit: Visit, gap: Gap, given: int, taken: int, onwards: bool, flip: bool
) -> tuple[Segment, Segment]:
    """The `given` stops from the site `onwards`, or up to it, go to the gap with the site at the
    gap's end. The `taken` stops there come back, reversed if `flip`. Taking none relocates."""
    at = visit.position + (not onwards)
    own = _stops(routes, visit.route, at, given, onwards, onwards != gap.follows)
    return own, _stops(routes, gap.route, gap.position, taken, gap.follows, flip)


@inlined
def swap(routes: PricedRoutes, visit: Visit, gap: Gap) -> tuple[Segment, Segment]:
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
def replace(move: Move, routes: PricedRoutes, route: int, position: int, visit: int) -> None:
    """A site from the pool takes a stop's place."""
    begin(move, 0, route, position)
    append(move, 0, visit)
    finish(move, 0, routes, route, position + 1)
    move.drafts[0].dropped = routes.stops[route, position]


@kernel
def chain(state: State, random: Random, gap: Gap, visit: int) -> None:
    """Insert a visit and a few more from the pool, each a neighbour of the last. The chain goes on
    while there is no way back to the route, so it finds sites that no single stop can reach."""
    routes, move, roster = state.solution.routes, state.move, roster_of(state, gap.route)
    is_last = gap.position == routes.trips[gap.route].length
    node, onward = node_of(visit), 0 if is_last else node_of(routes.stops[gap.route, gap.position])
    added = begin(move, 0, gap.route, gap.position)
    append(move, 0, visit)
    for attempt in range(_CHAIN_ATTEMPTS):
        if attempt and leg(state.problem, roster, node, onward) < NO_WAY and chance(random, 0.5):
            break
        near = neighbour(state, random, node, roster)
        made = record_of(routes.visits, visit_at(state, random, near, roster))
        may_repeat = made.route != gap.route and state.problem.quotas[near, roster.quota] > 1
        is_free = state.own_sites[near, roster.quota] and (made.quota != roster.quota or may_repeat)
        for position in range(added.start, added.length):
            is_free &= node_of(move.stops[0, position]) != near
        more = new_visit(state, near) if is_free else NO_VISIT
        if more != NO_VISIT and added.length < routes.stops.shape[1]:
            node = near
            append(move, 0, more)
    finish(move, 0, routes, gap.route, gap.position)


@kernel
def pool_move(state: State, random: Random, node: int, roster: Roster) -> bool:
    """Draft the removal of one of a roster's visits to a site, or the addition of one."""
    routes, move = state.solution.routes, state.move
    made = record_of(routes.visits, visit_at(state, random, node, roster))
    may_add = state.problem.quotas[node, roster.quota] > 1
    if made.quota == roster.quota and not (may_add and chance(random, 0.5)):
        remove(move, routes, made.route, made.position)
        return bool(state.own_routes[made.route])
    gap, visit = pick_gap(state, random, node, roster, POOL), new_visit(state, node)
    trip, form = routes.trips[gap.route], random.random()
    if visit == NO_VISIT or not (state.own_routes[gap.route] and state.own_sites[node, trip.quota]):
        return False
    if form < _REPLACING and gap.position < trip.length:
        replace(move, routes, gap.route, gap.position, visit)
    elif form > 1 - _CHAINED:
        chain(state, random, gap, visit)
    else:
        insert(move, routes, gap.route, gap.position, visit)
    return True


@kernel
def _may_join(state: State, segment: Segment, route: int) -> bool:
    """Whether this worker may give a segment's sites visits in the quota of `route`."""
    routes = state.solution.routes
    for position in range(segment.start, segment.end):
        node = node_of(routes.stops[segment.route, position])
        if not state.own_sites[node, routes.trips[route].quota]:
            return False
    return True


@inlined
def reorder(state: State, random: Random, operator: int, visit: int, limit: float) -> bool:
    """Draft a random relocation, exchange or swap that moves `visit`, if there is one and its
    estimated rise is at most `limit`."""
    routes = state.solution.routes
    record = record_of(routes.visits, visit)
    roster = roster_of(state, record.route)
    gap = pick_gap(state, random, node_of(visit), roster, record.route)
    if not state.own_routes[gap.route]:
        return False
    is_across = routes.trips[gap.route].quota != record.quota
    if operator != SWAP:
        given = _SHORT[below(random, len(_SHORT))]
        taken = _SHORT[below(random, len(_SHORT))] if operator == EXCHANGE else 0
        onwards, flip = chance(random, 0.5), taken > 1 and chance(random, _REVERSED)
        own, other = exchange(routes, record, gap, given, taken, onwards, flip)
    elif (is_across or roster.trips > 1) and chance(random, _WHOLE_TRIPS):
        whole = routes.stops.shape[1]
        own = _stops(routes, record.route, 0, whole, True, chance(random, _REVERSED))
        other = _stops(routes, gap.route, 0, whole, True, False)
    else:
        own, other = swap(routes, record, gap)
    if not _is_a_change(own, other):
        return False
    if is_across and not (
        _may_join(state, own, other.route) and _may_join(state, other, own.route)
    ):
        return False
    if estimated_trade(state.problem, state.solution, own, other) > limit:
        return False
    trade(state.move, routes, own, other)
    return True
