"""The random choices that operators share: a fleet, a route, a visit, and a gap on a route."""

from typing import NamedTuple

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import unsigned
from heuristics.avns.evaluation.solution import record_of
from heuristics.avns.evaluation.stops import NO_VISIT, visit_in_slot
from heuristics.avns.state import State, fleet_of
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.routes import POOL

_BESIDE_NEIGHBOUR = 0.9
_ACROSS_KINDS = 0.1  # how often a neighbour counts whose visit is by the other kind of fleet
_ANY_FLEET = 0.2


class Gap(NamedTuple):
    """A place ahead of `position` on a route. The site is to follow the stop before the gap, or
    else to lead into the stop after it."""

    route: int
    position: int
    follows: bool


@inlined
def any_fleet(state: State, random: Random) -> int:
    count = state.head[0].active
    return int(state.active[below(random, count) if count > 1 else 0])


@kernel
def any_route(state: State, random: Random, fleet: int, near: int) -> int:
    """One of a fleet's routes. Half the time it is a trip of the vehicle that drives `near`, if
    that one makes several."""
    own, trip = state.problem.fleets[fleet], state.solution.routes.trips[near]
    if own.trips > 1 and near != POOL and trip.fleet == fleet and below(random, 2):
        return int(trip.day + below(random, own.trips))
    return int(own.first + below(random, own.vehicles * own.trips))


@inlined
def neighbour(state: State, random: Random, node: int, fleet: int) -> int:
    """A site from the candidate list, the closer the likelier."""
    rank = int(random.random() ** 2 * state.neighbours.shape[2])
    return int(state.neighbours[unsigned(fleet), unsigned(node), unsigned(rank)])


@kernel
def _one_of_several(state: State, random: Random, visit: int, fleet: int) -> int:
    chosen, highest = NO_VISIT, -1.0
    while visit != NO_VISIT:
        record = record_of(state.solution.routes.visits, visit)
        draw = random.random() + (fleet_of(state, record.route) == fleet)
        if draw > highest:
            chosen, highest = visit, draw
        visit = record.next
    return chosen


@inlined
def visit_at(state: State, random: Random, node: int, fleet: int) -> int:
    """A random visit to a site, by `fleet` if it makes any; NO_VISIT if nobody does."""
    site = state.solution.sites[unsigned(node)]
    return _one_of_several(state, random, site.first, fleet) if site.count > 1 else int(site.first)


@kernel
def new_visit(state: State, node: int) -> int:
    """A visit to a site from the pool; NO_VISIT if it has all that its fleets may make."""
    visits, site = state.solution.routes.visits, state.solution.sites[node]
    for slot in range(len(visits)):
        if visits[slot, node].route == POOL:
            site.slots = max(site.slots, slot + 1)
            return visit_in_slot(node, slot)
    return NO_VISIT


@inlined
def pick_gap(state: State, random: Random, node: int, fleet: int, home: int) -> Gap:
    """Mostly a gap beside a neighbour; else any gap, since a far stop can pay by its timing."""
    routes, fleets = state.solution.routes, state.problem.fleets
    visit = visit_at(state, random, neighbour(state, random, node, fleet), fleet)
    near, draw = record_of(routes.visits, visit), random.random()
    follows = bool(int(draw * 4096) & 1)
    if visit != NO_VISIT and draw < _BESIDE_NEIGHBOUR:
        is_alike = (
            fleets[unsigned(fleet_of(state, near.route))].kind == fleets[unsigned(fleet)].kind
        )
        if is_alike or draw < _ACROSS_KINDS:
            return Gap(near.route, near.position + follows, follows)
    if home != POOL and random.random() < _ANY_FLEET:
        fleet = any_fleet(state, random)
    route = any_route(state, random, fleet, home if follows and home != POOL else near.route)
    return Gap(route, between(random, 0, routes.trips[route].length), follows)
