"""Small moves, each of which brings one site to a gap on a route."""

from typing import NamedTuple

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Record
from heuristics.avns.state import Walk, may_change
from heuristics.core.moves import Move, Segment, append, begin, finish, insert, remove, trade
from heuristics.core.problem import Problem
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.routes import POOL, Routes, advance
from instances.model.travel import NO_WAY

OPERATORS = ("relocation", "exchange", "swap", "pool", "transfer", "rebuild")
RELOCATION, EXCHANGE, SWAP, POOL_MOVE, TRANSFER, REBUILD = range(6)
_SHORT = (1, 1, 1, 1, 2, 2, 3, 4)  # lengths of a short segment, equally likely
_BESIDE_NEIGHBOUR = 0.9
_CHAIN_ATTEMPTS = 100


class Gap(NamedTuple):
    """A place ahead of `position` on a route. The site is to follow the stop before the gap, or
    else to lead into the stop after it."""

    vehicle: int
    position: int
    follows: bool


@inlined
def _neighbour(walk: Walk, random: Random, node: int, mode: int) -> int:
    """A site from the candidate list, the closer the likelier."""
    return int(walk.neighbours[mode, node, int(random.random() ** 2 * walk.neighbours.shape[2])])


@inlined
def pick_gap(problem: Problem, walk: Walk, random: Random, node: int, mode: int) -> Gap:
    """Mostly a gap beside a neighbour; else any gap, since a far stop can pay by its timing."""
    routes = walk.solution.routes
    near = routes.visits[_neighbour(walk, random, node, mode), mode]
    draw = random.random()
    follows = bool(int(draw * 1024) & 1)
    if near.vehicle != POOL and draw < _BESIDE_NEIGHBOUR:
        return Gap(near.vehicle, near.position + follows, follows)
    vehicle = problem.fleets[mode].first + below(random, problem.fleets[mode].vehicles)
    return Gap(vehicle, between(random, 0, routes.vehicles[vehicle].length), follows)


@inlined
def _stops(routes: Routes, vehicle: int, at: int, count: int, onwards: bool, flip: bool) -> Segment:
    """Up to `count` stops, from position `at` onwards, or else up to it."""
    if onwards:
        return Segment(vehicle, at, min(at + count, routes.vehicles[vehicle].length), flip)
    return Segment(vehicle, max(at - count, 0), at, flip)


@inlined
def exchange(
    routes: Routes, visit: Record, gap: Gap, given: int, taken: int, onwards: bool, flip: bool
) -> tuple[Segment, Segment]:
    """The `given` stops from the site `onwards`, or up to it, go to the gap with the site at the
    gap's end. The `taken` stops there come back, reversed if `flip`. Taking none relocates."""
    at = visit.position + (not onwards)
    own = _stops(routes, visit.vehicle, at, given, onwards, onwards != gap.follows)
    return own, _stops(routes, gap.vehicle, gap.position, taken, gap.follows, flip)


@inlined
def swap(routes: Routes, visit: Record, gap: Gap) -> tuple[Segment, Segment]:
    """Two routes trade tails (2-opt*). Within one route, the stops between the site and the gap
    turn round (2-opt)."""
    if visit.vehicle == gap.vehicle:
        cut = visit.position + gap.follows
        start, end = min(cut, gap.position), max(cut, gap.position)
        return Segment(gap.vehicle, start, end, True), Segment(gap.vehicle, end, end, False)
    rest = routes.stops.shape[1]
    own = _stops(routes, visit.vehicle, visit.position + (not gap.follows), rest, True, False)
    return own, _stops(routes, gap.vehicle, gap.position, rest, True, False)


@inlined
def _is_a_change(routes: Routes, own: Segment, other: Segment) -> bool:
    """Whether two segments can trade places, and would make other routes by it."""
    if own.vehicle != other.vehicle:
        moved = own.end - own.start + other.end - other.start
        return (
            0 < moved < routes.vehicles[own.vehicle].length + routes.vehicles[other.vehicle].length
        )
    if other.start == other.end and other.start in (own.start, own.end):
        return own.backwards and own.end - own.start > 1
    return own.end <= other.start or other.end <= own.start


@inlined
def replace(move: Move, routes: Routes, vehicle: int, position: int, node: int) -> None:
    """A site from the pool takes a stop's place."""
    begin(move, 0, vehicle, position)
    append(move, 0, node)
    finish(move, 0, routes, vehicle, position + 1)
    move.head[0].dropped = routes.stops[vehicle, position]


@kernel
def chain(problem: Problem, walk: Walk, random: Random, gap: Gap, node: int) -> None:
    """Insert a site and a few more from the pool, each a neighbour of the last. The chain goes on
    while there is no way back to the route, so it finds sites that no single stop can reach."""
    routes, move = walk.solution.routes, walk.move
    route = routes.vehicles[gap.vehicle]
    onward = routes.stops[gap.vehicle, gap.position] if gap.position < route.length else 0
    added = begin(move, 0, gap.vehicle, gap.position)
    append(move, 0, node)
    for attempt in range(_CHAIN_ATTEMPTS):
        if attempt and advance(problem, route.mode, 0, node, onward) < NO_WAY and below(random, 2):
            break
        near = _neighbour(walk, random, node, route.mode)
        is_free = (
            routes.visits[near, route.mode].vehicle == POOL and walk.own_visits[near, route.mode]
        )
        for position in range(added.start, added.length):
            is_free &= move.stops[0, position] != near
        if is_free and added.length < routes.stops.shape[1]:
            node = near
            append(move, 0, node)
    finish(move, 0, routes, gap.vehicle, gap.position)


@inlined
def draft(
    problem: Problem, walk: Walk, random: Random, operator: int, node: int, mode: int
) -> bool:
    """Draft a random move of the operator's kind, if there is one."""
    routes, move = walk.solution.routes, walk.move
    visit = routes.visits[node, mode]
    if operator == POOL_MOVE and visit.vehicle != POOL:
        remove(move, routes, visit.vehicle, visit.position)
        return True
    gap = pick_gap(problem, walk, random, node, mode)
    if not may_change(walk, gap.vehicle):
        return False
    bits = below(random, 1 << 9)  # one draw serves for all the small choices
    if operator == POOL_MOVE:
        if bits & 3 == 0 and gap.position < routes.vehicles[gap.vehicle].length:
            replace(move, routes, gap.vehicle, gap.position, node)
        elif bits & 7 == 1:
            chain(problem, walk, random, gap, node)
        else:
            insert(move, routes, gap.vehicle, gap.position, node)
        return True
    if operator == SWAP:
        own, other = swap(routes, visit, gap)
    else:
        given, taken = _SHORT[bits & 7], _SHORT[bits >> 3 & 7] if operator == EXCHANGE else 0
        own, other = exchange(routes, visit, gap, given, taken, bits & 64 > 0, bits >> 7 == 0)
    if not _is_a_change(routes, own, other):
        return False
    trade(move, routes, own, other)
    return True
