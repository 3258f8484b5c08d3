"""Moves on the holds of stops, by which vehicles come to leave later or to wait."""

from formulations.inventory.compiled_rule import checks_covered
from formulations.runtime.compiled import inlined, kernel
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.legs import leg
from heuristics.avns.evaluation.solution import PricedRoutes, record_of
from heuristics.avns.evaluation.stops import NO_VISIT, held, hold_of, node_of, slot_of
from heuristics.avns.state import State, roster_of
from heuristics.core.moves import Move, begin, draft_count, finish, insert, remove
from heuristics.core.random_numbers import Random, below, between, chance
from heuristics.core.routes import POOL
from instances.model.travel import HOUR

COMMIT_EFFORT = 4  # a commit takes about as long as costing this many moves
_INHERITED = 0.7  # how often a moved stop gets the hold of its new place, which keeps a wait there
_OWN_TIME = 0.25  # and how often a random one, which mostly spoils a move, if its site may want it
_DROP, _SHIFT_ONE, _SHIFT_ALL, _REPLACE, _ADD = range(5)  # what `retime` does to a route's holds
_RETIMINGS = (_DROP, _SHIFT_ONE, _SHIFT_ALL, _REPLACE, _ADD, _ADD)


@inlined
def inherit_hold(move: Move, routes: PricedRoutes, index: int) -> None:
    """Give a draft's first new stop the hold of the stop whose place it takes."""
    draft = move.drafts[index]
    if draft.start < min(draft.length, routes.trips[draft.route].length):
        hold = hold_of(routes.stops[draft.route, draft.start])
        move.stops[index, draft.start] = held(move.stops[index, draft.start], hold)


@kernel
def take_out(state: State, route: int, position: int) -> None:
    """Remove a stop, and leave its wait to the next."""
    routes = state.solution.routes
    remove(state.move, routes, route, position)
    if hold_of(routes.stops[route, position]):
        inherit_hold(state.move, routes, 0)
    commit(state.problem, state.solution, state.move)


@kernel
def draft_insertion(state: State, route: int, position: int, visit: int) -> None:
    insert(state.move, state.solution.routes, route, position, visit)
    if not position and not hold_of(visit):  # the trip keeps its time
        inherit_hold(state.move, state.solution.routes, 0)


@kernel
def _when_needed(state: State, stop: int, route: int) -> int:
    """The hour in which a site's other deliveries up to a route's cycle run out, or the last that
    the route can make."""
    problem, solution, roster = state.problem, state.solution, roster_of(state, route)
    node = node_of(stop)
    hour = (roster.end - leg(problem, roster, node, 0)) // HOUR
    for item in range(problem.sites[node].first_item, problem.sites[node].end_item):
        visit, brought = solution.sites[node].first, problem.tolerance
        while visit != NO_VISIT:
            record = record_of(solution.routes.visits, visit)
            if solution.routes.trips[record.route].cycle <= roster.cycle:
                brought += solution.shares[slot_of(visit), item].quantity
            visit = record.next
        covered = checks_covered(problem.needs, item, 0, problem.horizon, brought)
        hour = min(hour, covered - roster.first_lead)
    return max(hour, 1) * HOUR


@kernel
def _any_hold(state: State, random: Random, stop: int, route: int) -> int:
    """The start of the hour that a stop has or of the next, of the hour when its site is due, of
    one of its opening hours, or of any hour in the shift."""
    problem, roster, node = state.problem, roster_of(state, route), node_of(stop)
    visit, is_sooner = record_of(state.solution.routes.visits, stop), chance(random, 0.25)
    if chance(random, 0.5):
        if visit.route != POOL:
            return (visit.arrival // HOUR + (not is_sooner)) * HOUR
        if state.solution.sites[node].count:
            return _when_needed(state, stop, route) - is_sooner * HOUR
    opening, due = problem.openings[roster.calendar, node], problem.sites[node].due
    if is_sooner and due > roster.first_lead:
        return min((due - roster.first_lead) * HOUR, roster.end)
    if opening.first < opening.last and chance(random, 1 / 3):
        return problem.windows[between(random, opening.first, opening.last)].opens
    return between(random, roster.start // HOUR, roster.end // HOUR) * HOUR


@kernel
def with_own_time(state: State, random: Random, stop: int, route: int) -> int:
    """Now and then, `stop` with a random hold. Without one, a stop comes by the hour when its site
    is due. That may be too soon if storage is short, or if the site has another visit."""
    problem, site = state.problem, state.problem.sites[node_of(stop)]
    is_new = record_of(state.solution.routes.visits, stop).route == POOL
    others = state.solution.sites[node_of(stop)].count - (not is_new)
    is_sensitive = others > 0
    for item in range(site.first_item, site.end_item):
        is_sensitive |= problem.needs.checks[item, 0].room_covers < problem.horizon
    probability = 2 * _OWN_TIME if others and is_new else _OWN_TIME
    if problem.may_wait and is_sensitive and chance(random, probability):
        return held(stop, _any_hold(state, random, stop, route))
    return stop


@kernel
def adapt_holds(state: State, random: Random) -> None:
    """After a move on the order of stops: mostly, a wait stays at its place in the route, and a
    new trip may get a time of its own."""
    routes, move = state.solution.routes, state.move
    for index in range(draft_count(move)):
        draft, stops = move.drafts[index], move.stops[index]
        if draft.start == draft.length:
            continue
        if chance(random, _INHERITED):
            inherit_hold(move, routes, index)
        if not routes.trips[draft.route].length and chance(random, 0.5):
            stops[0] = held(stops[0], _any_hold(state, random, stops[0], draft.route))
        stops[draft.start] = with_own_time(state, random, stops[draft.start], draft.route)


@kernel
def retime(state: State, random: Random, visit: int) -> bool:
    """Draft a visit's route with other holds. Returns whether that only takes a hold away."""
    routes, move = state.solution.routes, state.move
    record = record_of(routes.visits, visit)
    draft, stops = begin(move, 0, record.route, 0), move.stops[0]
    finish(move, 0, routes, record.route, 0)
    chosen, holds = 0, 0
    for position in range(draft.length):
        if hold_of(stops[position]):
            holds += 1
            chosen = position if below(random, holds) == 0 else chosen
    change = _RETIMINGS[below(random, len(_RETIMINGS))] if holds else _ADD
    step = HOUR if chance(random, 0.5) else -HOUR
    if roster_of(state, record.route).has_traffic:  # every minute may count
        step = int(step * random.random())
    if change in (_DROP, _REPLACE):
        stops[chosen] = held(stops[chosen], 0)
    for position in range(draft.length):
        is_shifted = change == _SHIFT_ALL or (change == _SHIFT_ONE and position == chosen)
        if is_shifted and hold_of(stops[position]):
            stops[position] = held(stops[position], max(hold_of(stops[position]) + step, 0))
    if change >= _REPLACE:
        stops[record.position] = held(visit, _any_hold(state, random, visit, record.route))
    return change == _DROP
