"""Moves on the holds of stops, by which vehicles come to leave later or to wait."""

from formulations.runtime.compiled import inlined, kernel
from heuristics.avns.evaluation.solution import record_of
from heuristics.avns.evaluation.stops import held, hold_of, node_of
from heuristics.avns.state import State, fleet_of
from heuristics.core.moves import Move, begin, finish
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.routes import Routes
from instances.model.travel import HOUR

_INHERITED, _NEW = 0.7, 0.05  # how often a moved stop gets the hold of its place, or a random one


@inlined
def inherit_hold(move: Move, routes: Routes, index: int) -> None:
    """Give a draft's first new stop the hold of the stop whose place it takes."""
    draft = move.drafts[index]
    if draft.start < min(draft.length, routes.trips[draft.route].length):
        hold = hold_of(routes.stops[draft.route, draft.start])
        move.stops[index, draft.start] = held(move.stops[index, draft.start], hold)


@kernel
def _any_hold(state: State, random: Random, stop: int, route: int) -> int:
    """The start of the hour that a stop has or of the next, of the hour when its site is due, of
    one of its opening hours, or of any hour in the shift."""
    problem, choice = state.problem, below(random, 8)
    hours, fleet = problem.hours[node_of(stop)], problem.fleets[fleet_of(state, route)]
    if choice < 4:
        return int(record_of(state.solution.routes.visits, stop).lead + (choice > 0)) * HOUR
    if choice == 4:
        return int(hours.due + 1 - HOUR)
    if choice == 5 and hours.first < hours.last:
        return int(problem.windows[between(random, hours.first, hours.last)].opens)
    return between(random, fleet.start // HOUR, fleet.end // HOUR) * HOUR


@kernel
def adapt_holds(state: State, random: Random) -> None:
    """After a move on the order of stops: mostly, a wait stays at its place in the route, and a
    new trip may get a time of its own."""
    routes, move = state.solution.routes, state.move
    for index in range(move.head[0].drafts):
        draft, draw = move.drafts[index], random.random()
        is_new_trip = not routes.trips[draft.route].length
        if draft.start < draft.length and draw > 1 - (0.5 if is_new_trip else _NEW):
            stop = move.stops[index, draft.start]
            move.stops[index, draft.start] = held(stop, _any_hold(state, random, stop, draft.route))
        elif draw < _INHERITED:
            inherit_hold(move, routes, index)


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
