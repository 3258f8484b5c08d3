"""The paper's routes: one for each vehicle, of nodes, with a site visited once by each mode."""

import numpy as np

from formulations.arrays import Problem, Roster
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Int, Record, unsigned
from formulations.tours import Tour
from heuristics.core.moves import Move, draft_count
from heuristics.core.routes import POOL, Routes, Row, empty_stops
from instances.model.kinds import MODES
from instances.model.travel import HOUR

LAND, AIR = 0, 1


class Vehicle(Row):
    mode: Int
    back: Int  # the second of its return


class ModeVisit(Record):
    """A site's visit by one mode."""

    vehicle: Int  # or POOL
    position: Int
    arrival: Int
    lead: Int


PaperRoutes = Routes[Vehicle, ModeVisit]


def empty_routes(problem: Problem) -> PaperRoutes:
    """Routes with every site in both pools. Visits are by node and mode."""
    stops = empty_stops(problem)
    trips, visits = Vehicle.zeros(len(stops)), ModeVisit.grid(problem.nodes, 2)
    trips[Vehicle.mode] = np.repeat([LAND, AIR], problem.rosters[Roster.vehicles])
    visits[ModeVisit.vehicle], visits[ModeVisit.lead] = POOL, problem.horizon
    return Routes(stops, trips, visits)


def tours_in(routes: PaperRoutes) -> list[Tour]:
    """The tours of the vehicles in use."""
    modes, lengths = routes.trips[Vehicle.mode], routes.trips[Vehicle.length]
    return [
        Tour(MODES[modes[vehicle]], tuple(routes.stops[vehicle, : lengths[vehicle]].tolist()))
        for vehicle in np.flatnonzero(lengths)
    ]


@inlined
def lead_at(problem: Problem, second: int) -> int:
    """A lead of H counts at no check, just like no visit."""
    return min(max(second, 0) // HOUR, problem.horizon)


@inlined
def advance(problem: Problem, mode: int, clock: int, here: int, there: int) -> int:
    """When a vehicle that reached `here` at `clock` reaches `there`."""
    return clock + int(
        problem.legs[unsigned(problem.rosters[mode].layer), unsigned(here), unsigned(there)]
    )


@inlined
def route_cost(fleet: Roster, stops: int, back: int) -> float:
    return float(fleet.fixed + fleet.per_second * back) if stops else 0.0


@inlined
def overtime(problem: Problem, back: int) -> int:
    """By how many seconds a return is late."""
    return max(0, back - problem.cycle)


@inlined
def stop_before(routes: PaperRoutes, vehicle: int, position: int) -> tuple[int, int]:
    """The node ahead of `position` on a route, and the second at which it is reached."""
    if position == 0:
        return 0, 0
    node = int(routes.stops[vehicle, position - 1])
    return node, routes.visits[node, routes.trips[vehicle].mode].arrival


@kernel
def release(problem: Problem, routes: PaperRoutes, vehicle: int, start: int) -> None:
    """Put a route's stops from position `start` on into the pool, ahead of a `schedule`."""
    mode = routes.trips[vehicle].mode
    for position in range(start, routes.trips[vehicle].length):
        visit = routes.visits[routes.stops[vehicle, position], mode]
        visit.vehicle, visit.lead = POOL, problem.horizon


@kernel
def schedule(problem: Problem, routes: PaperRoutes, vehicle: int, start: int) -> None:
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


def drive(problem: Problem, routes: PaperRoutes, vehicle: int, nodes: tuple[int, ...]) -> None:
    """Give an unused vehicle a route, from Python."""
    routes.stops[vehicle, : len(nodes)] = nodes
    routes.trips[vehicle].length = len(nodes)
    schedule(problem, routes, vehicle, 0)


@kernel
def apply(problem: Problem, routes: PaperRoutes, move: Move) -> None:
    for index in range(draft_count(move)):
        release(problem, routes, move.drafts[index].route, move.drafts[index].start)
    for index in range(draft_count(move)):
        draft = move.drafts[index]
        for position in range(draft.start, draft.length):
            routes.stops[draft.route, position] = move.stops[index, position]
        routes.trips[draft.route].length = draft.length
        schedule(problem, routes, draft.route, draft.start)
