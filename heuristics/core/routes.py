"""The routes of a solution, and when they reach each stop."""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Array, Records, records, unsigned
from formulations.tours import Tour
from heuristics.core.problem import Problem, lead_at
from instances.model.fleet import MODES

POOL = -1  # the vehicle of a site that its mode does not visit
_ROOM = 4_000_000  # stops in all; it shortens routes only for thousands of sites and vehicles


class Routes(NamedTuple):
    stops: Array  # by vehicle and position: a node
    vehicles: Records  # by vehicle: its mode, its number of stops, and the second it is back
    visits: Records  # by node and mode


def empty_routes(problem: Problem, at_least: int = 0) -> Routes:
    """Routes with every site in both pools, and room for `at_least` stops on each."""
    nodes, count = len(problem.sites), int(problem.fleets.vehicles.sum())
    width = max(at_least, min(nodes, _ROOM // max(count, 1)))
    vehicles = records(count, mode=int, length=int, back=int)
    vehicles.mode = np.repeat([0, 1], problem.fleets.vehicles)
    visits = records((nodes, 2), vehicle=int, position=int, arrival=int, lead=int)
    visits.vehicle, visits.lead = POOL, problem.horizon
    return Routes(np.zeros((count, width), np.int64), vehicles, visits)


def tours_in(routes: Routes, chosen: Array = True) -> list[Tour]:
    """The tours of the vehicles in use, or of those among them that a mask has `chosen`."""
    modes, lengths = routes.vehicles.mode, routes.vehicles.length
    return [
        Tour(MODES[modes[vehicle]], tuple(routes.stops[vehicle, : lengths[vehicle]].tolist()))
        for vehicle in np.flatnonzero((lengths > 0) & chosen)
    ]


@inlined
def advance(problem: Problem, mode: int, clock: int, here: int, there: int) -> int:
    """When a vehicle that reached `here` at `clock` reaches `there`."""
    return clock + int(problem.legs[mode][unsigned(here), unsigned(there)])


@inlined
def stop_before(routes: Routes, vehicle: int, position: int) -> tuple[int, int]:
    """The node ahead of `position` on a route, and the second at which it is reached."""
    if position == 0:
        return 0, 0
    node = int(routes.stops[vehicle, position - 1])
    return node, routes.visits[node, routes.vehicles[vehicle].mode].arrival


@kernel
def release(problem: Problem, routes: Routes, vehicle: int, start: int) -> None:
    """Put a route's stops from position `start` on into the pool, ahead of a `schedule`."""
    mode = routes.vehicles[vehicle].mode
    for position in range(start, routes.vehicles[vehicle].length):
        visit = routes.visits[routes.stops[vehicle, position], mode]
        visit.vehicle, visit.lead = POOL, problem.horizon


@kernel
def schedule(problem: Problem, routes: Routes, vehicle: int, start: int) -> None:
    """Time the stops of a route from position `start` on, and record them as its visits."""
    route = routes.vehicles[vehicle]
    here, clock = stop_before(routes, vehicle, start)
    for position in range(start, route.length):
        node = routes.stops[vehicle, position]
        here, clock = node, advance(problem, route.mode, clock, here, node)
        visit = routes.visits[node, route.mode]
        visit.vehicle, visit.position = vehicle, position
        visit.arrival, visit.lead = clock, lead_at(problem, clock)
    route.back = advance(problem, route.mode, clock, here, 0)


@kernel
def copy_route(source: Routes, target: Routes, vehicle: int) -> None:
    """Copy one vehicle's stops and times, but not the visits."""
    target.vehicles[vehicle] = source.vehicles[vehicle]
    for position in range(source.vehicles[vehicle].length):
        target.stops[vehicle, position] = source.stops[vehicle, position]


def drive(problem: Problem, routes: Routes, vehicle: int, nodes: tuple[int, ...]) -> None:
    """Give an unused vehicle a route, from Python."""
    routes.stops[vehicle, : len(nodes)] = nodes
    routes.vehicles[vehicle].length = len(nodes)
    schedule(problem, routes, vehicle, 0)
