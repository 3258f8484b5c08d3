"""Moves on the holds of stops, by which vehicles come to leave later or to wait."""

from formulations.inventory.compiled_rule import checks_covered
from formulations.runtime.compiled import inlined, kernel
from heuristics.avns.evaluation.solution import record_of
from heuristics.avns.evaluation.stops import NO_VISIT, held, hold_of, node_of
from heuristics.avns.state import State, fleet_of
from heuristics.core.moves import Move, begin, finish
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.routes import POOL, Routes
from instances.model.travel import HOUR

_INHERITED = 0.7  # how often a moved stop gets the hold of its new place
_OWN_TIME = 0.25  # and how often a random one, if its site may want that


@inlined
def inherit_hold(move: Move, routes: Routes, index: int) -> None:
    """Give a draft's first new stop the hold of the stop whose place it takes."""
    draft = move.drafts[index]
    if draft.start < min(draft.length, routes.trips[draft.route].length):
        hold = hold_of(routes.stops[draft.route, draft.start])
        move.stops[index, draft.start] = held(move.stops[index, draft.start], hold)


@kernel
def _when_needed(state: State, node: int, route: int) -> int:
    """The hour in which a site's present deliveries run out, or the last that a route can make."""
    problem, visits = state.problem, state.solution.routes.visits
    fleet, visit, brought = (
        problem.fleets[fleet_of(state, route)],
        state.solution.sites[node].first,
        0.0,
    )
    while visit != NO_VISIT:
        brought, visit = brought + record_of(visits, visit).quantity, record_of(visits, visit).next
    covered = checks_covered(problem.needs, node, 0, problem.horizon, brought + problem.tolerance)
    return (
        max(min(covered, (fleet.end - int(problem.legs[fleet.layer, node, 0])) // HOUR), 1) * HOUR
    )


@kernel
def _any_hold(state: State, random: Random, stop: int, route: int) -> int:
    """The start of the hour that a stop has or of the next, of the hour when its site is due, of
    one of its opening hours, or of any hour in the shift."""
    problem, choice = state.problem, below(random, 8)
    hours, fleet = problem.hours[node_of(stop)], problem.fleets[fleet_of(state, route)]
    visit = record_of(state.solution.routes.visits, stop)
    if choice < 4 and visit.route != POOL:
        return int(visit.lead + (choice > 0)) * HOUR
    if choice < 4 and state.solution.sites[node_of(stop)].count:
        return _when_needed(state, node_of(stop), route) - (choice == 0) * HOUR
    if choice == 4:
        return int(hours.due + 1 - HOUR)
    if choice == 5 and hours.first < hours.last:
        return int(problem.windows[between(random, hours.first, hours.last)].opens)
    return between(random, fleet.start // HOUR, fleet.end // HOUR) * HOUR


@kernel
def with_own_time(state: State, random: Random, stop: int, route: int) -> int:
    """Now and then, `stop` with a random hold. Without one, a stop comes by the hour when its site
    is due. That may be too soon if storage is short, or if the site has another visit."""
    problem, node = state.problem, node_of(stop)
    others = state.solution.sites[node].count - (
        record_of(state.solution.routes.visits, stop).route != POOL
    )
    is_sensitive = (
        others > 0 or problem.needs.checks[node, 0].room < problem.needs.checks[node, -1].need
    )
    is_extra = others > 0 and others == state.solution.sites[node].count
    if problem.may_wait and is_sensitive and random.random() < _OWN_TIME * (1 + is_extra):
        return held(stop, _any_hold(state, random, stop, route))
    return stop


@kernel
def adapt_holds(state: State, random: Random) -> None:
    """After a move on the order of stops: mostly, a wait stays at its place in the route, and a
    new trip may get a time of its own."""
    routes, move = state.solution.routes, state.move
    for index in range(move.head[0].drafts):
        draft, stops = move.drafts[index], move.stops[index]
        if draft.start == draft.length:
            continue
        if random.random() < _INHERITED:
            inherit_hold(move, routes, index)
        if not routes.trips[draft.route].length and below(random, 2):
            stops[0] = held(stops[0], _any_hold(state, random, stops[0], draft.route))
        stops[draft.start] = with_own_time(state, random, stops[draft.start], draft.route)


@kernel
def retime(state: State, random: Random, visit: int) -> bool:
    """Draft a visit's route with other holds. Returns whether that only takes holds away."""
    routes, move = state.solution.routes, state.move
    record = record_of(routes.visits, visit)
    draft, stops = begin(move, 0, record.route, 0), move.stops[0]
    finish(move, 0, routes, record.route, 0)
    chosen, holds = 0, 0
    for position in range(draft.length):
        if hold_of(stops[position]):
            holds += 1
            chosen = position if below(random, holds) == 0 else chosen
    choice, step = below(random, 6) if holds else 5, HOUR * (2 * below(random, 2) - 1)
    if choice in (0, 3):  # drop a hold, perhaps for a new one
        stops[chosen] = held(stops[chosen], 0)
    for position in range(draft.length):  # shift a hold, or all of them
        if hold_of(stops[position]) and (choice == 2 or (choice == 1 and position == chosen)):
            stops[position] = held(stops[position], max(hold_of(stops[position]) + step, 0))
    if choice >= 3:
        stops[record.position] = held(visit, _any_hold(state, random, visit, record.route))
    return choice == 0
