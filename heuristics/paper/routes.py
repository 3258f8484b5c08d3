"""The paper's routes: one for each vehicle, of nodes, with a site visited once by each mode."""

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Record, records, unsigned
from formulations.tours import Tour
from heuristics.core.moves import Move
from heuristics.core.problem import Problem, lead_at
from heuristics.core.routes import POOL, Routes, empty_stops
from instances.model.kinds import MODES


def empty_routes(problem: Problem) -> Routes:
    """Routes with every site in both pools. Visits are by node and mode."""
    stops = empty_stops(problem)
    trips = records(len(stops), mode=int, length=int, back=int)
    trips.mode = np.repeat([0, 1], problem.fleets.vehicles)
    visits = records((problem.nodes, 2), vehicle=int, position=int, arrival=int, lead=int)
    visits.vehicle, visits.lead = POOL, problem.horizon
    return Routes(stops, trips, visits)


def tours_in(routes: Routes) -> list[Tour]:
    """The tours of the vehicles in use."""
    modes, lengths = routes.trips.mode, routes.trips.length
    return [
        Tour(MODES[modes[vehicle]], tuple(routes.stops[vehicle, : lengths[vehicle]].tolist()))
        for vehicle in np.flatnonzero(lengths)
    ]


@inlined
def advance(problem: Problem, mode: int, clock: int, here: int, there: int) -> int:
    """When a vehicle that reached `here` at `clock` reaches `there`."""
    return clock + int(
        problem.legs[unsigned(problem.fleets[mode].layer), unsigned(here), unsigned(there)]
    )


@inlined
def route_cost(fleet: Record, stops: int, back: int) -> float:
    return float(fleet.fixed + fleet.per_second * back) if stops else 0.0


@inlined
def overtime(problem: Problem, back: int) -> int:
    """By how many seconds a return is late."""
    return max(0, back - problem.cycle)


@inlined
def stop_before(routes: Routes, vehicle: int, position: int) -> tuple[int, int]:
    """The node ahead of `position` on a route, and the second at which it is reached."""
    if position == 0:
        return 0, 0
    node = int(routes.stops[vehicle, position - 1])
    return node, routes.visits[node, routes.trips[vehicle].mode].arrival


@kernel
def release(problem: Problem, routes: Routes, vehicle: int, start: int) -> None:
    """Put a route's stops from position `start` on into the pool, ahead of a `schedule`."""
    mode = routes.trips[vehicle].mode
    for position in range(start, routes.trips[vehicle].length):
        visit = routes.visits[routes.stops[vehicle, position], mode]
        visit.vehicle, visit.lead = POOL, problem.horizon


@kernel
def schedule(problem: Problem, routes: Routes, vehicle: int, start: int) -> None:
    """Time the stops of a route from position `start` on, and record them as its visits."""
    route = routes.trips[vehicle]
    here, clock = stop_before(routes, vehicle, start)
    for position in range(start, route.length):
        node = routes.stops[vehicle, position]
        here, clock = node, advance(problem, route.mode, clock, here, node)
        visit = routes.visits[node, route.mode]
        visit.vehicle, visit.position = vehicle, position
        visit.arrival, visit.lead = clock, lead_at(problem, clock)
    route.back = advance(problem, route.mode, clock, here, 0)


def drive(problem: Problem, routes: Routes, vehicle: int, nodes: tuple[int, ...]) -> None:
    """Give an unused vehicle a route, from Python."""
    routes.stops[vehicle, : len(nodes)] = nodes
    routes.trips[vehicle].length = len(nodes)
    schedule(problem, routes, vehicle, 0)


@kernel
def apply(problem: Problem, routes: Routes, move: Move) -> None:
    for index in range(move.head[0].drafts):
        release(problem, routes, move.drafts[index].route, move.drafts[index].start)
    for index in range(move.head[0].drafts):
        draft = move.drafts[index]
        for position in range(draft.start, draft.length):
            routes.stops[draft.route, position] = move.stops[index, position]
        routes.trips[draft.route].length = draft.length
        schedule(problem, routes, draft.route, draft.start)
