"""The random choices that operators share: a roster, a route, a visit, and a gap on a route."""

from typing import NamedTuple

from formulations.arrays import Roster
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.solution import record_of
from heuristics.avns.evaluation.stops import NO_VISIT, visit_in_slot
from heuristics.avns.state import State, roster_of
from heuristics.core.random_numbers import Random, below, between, chance
from heuristics.core.routes import POOL

# Each of these gives up likely moves for a few far-fetched ones, without which a search gets stuck.
_BESIDE_NEIGHBOUR = 0.9  # of the gaps
_UNLIKE = 0.1  # how often a neighbour counts whose visit is in another cycle, or of the other kind
_ANY_ROSTER = 0.2  # of the other gaps
_NEIGHBOURS_ASKED = 4  # in search of one that is visited in the same cycle


class Gap(NamedTuple):
    """A place ahead of `position` on a route. The site is to follow the stop before the gap, or
    else to lead into the stop after it."""

    route: int
    position: int
    follows: bool


@inlined
def any_roster(state: State, random: Random) -> Roster:
    count = state.standing[0].active
    return state.problem.rosters[unsigned(state.active[below(random, count) if count > 1 else 0])]


@kernel
def any_route(state: State, random: Random, roster: Roster, near: int) -> int:
    """One of a roster's routes. Half the time it is a trip of the vehicle that drives `near`, if
    that one makes several."""
    routes, trip = roster.vehicles * roster.trips, state.solution.routes.trips[near]
    if roster.trips > 1 and 0 <= near - roster.first_route < routes and chance(random, 0.5):
        return trip.duty + below(random, roster.trips)
    return roster.first_route + below(random, routes)


@inlined
def neighbour(state: State, random: Random, node: int, roster: Roster) -> int:
    """A site from the candidate list, the closer the likelier."""
    rank = int(random.random() ** 2 * state.neighbours.shape[2])
    return int(state.neighbours[unsigned(roster.fleet), unsigned(node), unsigned(rank)])


@inlined
def is_alike(one: Roster, other: Roster) -> bool:
    return one.cycle == other.cycle and one.kind == other.kind


@kernel
def _one_of_several(state: State, random: Random, visit: int, roster: Roster) -> int:
    chosen, best, ties, fleets = NO_VISIT, -1, 0, len(state.neighbours)
    while visit != NO_VISIT:
        record = record_of(state.solution.routes.visits, visit)
        fleet = record.quota - roster.cycle * fleets
        match = int(0 <= fleet < fleets) + int(fleet == roster.fleet)
        ties = 1 if match > best else ties + (match == best)
        if match > best or (match == best and match and below(random, ties) == 0):
            chosen, best = visit, match
        visit = record.next
    return chosen


@inlined
def visit_at(state: State, random: Random, node: int, roster: Roster) -> int:
    """A visit to a site: by the roster's fleet in its cycle, or else in that cycle, or else any.
    NO_VISIT if it has none."""
    site = state.solution.sites[unsigned(node)]
    return _one_of_several(state, random, site.first, roster) if site.count > 1 else site.first


@inlined
def any_visit(state: State, random: Random, node: int) -> int:
    """One of a site's visits, all alike; NO_VISIT if it has none."""
    site = state.solution.sites[unsigned(node)]
    visit = site.first
    for _ in range(below(random, site.count)):
        visit = record_of(state.solution.routes.visits, visit).next
    return visit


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
def pick_gap(state: State, random: Random, node: int, roster: Roster, home: int) -> Gap:
    """Mostly a gap beside a neighbour; else any gap, since a far stop can pay by its timing."""
    routes, draw, near_route = state.solution.routes, random.random(), POOL
    follows = chance(random, 0.5)
    for _ in range(min(state.problem.cycles, _NEIGHBOURS_ASKED)):
        visit = visit_at(state, random, neighbour(state, random, node, roster), roster)
        near = record_of(routes.visits, visit)
        near_route, is_beside = near.route, visit != NO_VISIT and draw < _BESIDE_NEIGHBOUR
        if is_beside and (draw < _UNLIKE or is_alike(roster_of(state, near.route), roster)):
            return Gap(near.route, near.position + follows, follows)
    if not roster.vehicles or (home != POOL and chance(random, _ANY_ROSTER)):
        roster = any_roster(state, random)
    route = any_route(state, random, roster, home if follows and home != POOL else near_route)
    return Gap(route, between(random, 0, routes.trips[route].length), follows)
